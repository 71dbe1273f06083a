"""A clip's sound, started with the swap that shows the frame it belongs to."""

from typing import Any

from labapp.common.problems import refusal
from labapp.media.audio import Audio
from labapp.stage.system.choose import surface_class


def check_sound() -> None:
    """Refuse where there is nothing to play it on: a test with sound must not run silent."""
    surface_class()
    import pyglet.media

    driver = pyglet.media.get_audio_driver()
    if driver is None or type(driver).__name__ == "SilentDriver":
        remedy = "Connect one (Linux also needs libopenal1 or PulseAudio), or set audio = false."
        raise refusal("audio", "The clips have sound, but no sound device can be opened.", remedy, "audio")


class Sound:
    def __init__(self, audio: Audio) -> None:
        check_sound()
        self._audio = audio
        self._player: Any = None

    def play(self, position_s: float) -> None:
        from pyglet.media import Player
        from pyglet.media.codecs.base import AudioFormat, StaticMemorySource

        self.stop()
        samples = self._audio.samples[round(position_s * self._audio.rate_hz) :]
        if len(samples):
            layout = AudioFormat(samples.shape[1], 16, self._audio.rate_hz)
            self._player = Player()
            self._player.queue(StaticMemorySource(samples.tobytes(), layout))
            self._player.play()

    def stop(self) -> None:
        if self._player:
            self._player.pause()
            self._player.delete()
        self._player = None
