"""A clip's sound, kept in step with the swaps that show its frames."""

import ctypes
import time
from typing import Any

import numpy as np

from labapp.common.problems import refusal
from labapp.media.audio import Audio
from labapp.stage.system.choose import set_up_pyglet

set_up_pyglet()  # importing its media would otherwise open a hidden window

from pyglet import media  # noqa: E402
from pyglet.media.codecs.base import AudioData, AudioFormat, Source  # noqa: E402

_DEVICE_LATENCY = 0x1601  # ALC_DEVICE_LATENCY_SOFT, in nanoseconds


def check_sound() -> None:
    """Refuse where there is nothing to play it on: a test with sound must not run silent."""
    driver = media.get_audio_driver()
    if driver is None or type(driver).__name__ == "SilentDriver":
        remedy = "Connect one (Linux also needs libopenal1 or PulseAudio), or set audio = false."
        raise refusal("audio", "The clips have sound, but no sound device can be opened.", remedy, "audio")


def _latency_s() -> float:
    """How long a sample takes to be heard. Of pyglet's drivers, only OpenAL Soft can tell."""
    driver: Any = media.get_audio_driver()
    if type(driver).__name__ != "OpenALDriver" or not driver.have_extension("ALC_SOFT_device_clock"):
        return 0.0
    from pyglet.media.drivers.openal import lib_alc

    device, latency_ns = driver.device._al_device, ctypes.c_int64()
    signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_int, ctypes.c_void_p)
    read = ctypes.cast(lib_alc.alcGetProcAddress(device, b"alcGetInteger64vSOFT"), signature)
    read(device, _DEVICE_LATENCY, 1, ctypes.byref(latency_ns))
    return latency_ns.value / 1e9


class _Samples(Source):
    """Read in place: pyglet's own source would copy them all between two swaps."""

    def __init__(self, samples: np.ndarray, rate_hz: int) -> None:
        self._samples, self._rate_hz, self._at = samples, rate_hz, 0
        self.audio_format: Any = AudioFormat(samples.shape[1], 16, rate_hz)
        self._duration: Any = len(samples) / rate_hz

    def is_precise(self) -> bool:
        return True

    def seek(self, timestamp: float) -> None:
        self._at = round(timestamp * self._rate_hz)

    def get_audio_data(self, num_bytes: int, compensation_time: float = 0.0) -> AudioData | None:
        start, part = self._at, self._samples[self._at :][: int(num_bytes) // self._samples[0].nbytes]
        self._at += len(part)
        if not len(part):
            return None
        return AudioData(part.tobytes(), part.nbytes, start / self._rate_hz, len(part) / self._rate_hz)


class _Follower(media.Player):
    """pyglet pads or trims sound that strays 30 ms from `time`, which would be the computer's own clock."""

    zero_s = 0.0  # when the clip began, going by its last swap
    first_s = 0.0  # the place in the clip of this player's first sample

    @property
    def time(self) -> float:
        """What the device must be given now, to be heard with its picture. Its delay can change."""
        return time.perf_counter() + _latency_s() - self.zero_s - self.first_s


class Sound:
    def __init__(self, audio: Audio) -> None:
        check_sound()
        self._audio = audio
        self._player: _Follower | None = None

    def follow(self, position_s: float, seen_s: float) -> None:
        """The clip stood at `position_s` at the swap at `seen_s`. Starts the sound, if it is stopped."""
        starting, audio = self._player is None, self._audio
        player = self._player = self._player or _Follower()
        player.zero_s = seen_s - position_s
        if starting:
            player.first_s = max(0, player.time)  # what could no longer be heard in time is left out
            if len(samples := audio.samples[round(player.first_s * audio.rate_hz) :]):
                player.queue(_Samples(samples, audio.rate_hz))
                player.play()

    def stop(self) -> None:
        if self._player:
            self._player.pause()
            self._player.delete()
        self._player = None
