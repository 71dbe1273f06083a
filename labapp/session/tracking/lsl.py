"""Lab Streaming Layer: markers out, positions in."""

import os
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import isfinite
from typing import Any

from labapp.common.problems import InputError, refusal
from labapp.common.resources import data_dir
from labapp.common.text import counted, keyword, some_of
from labapp.design.tracking import INSTALL_LSL
from labapp.session.tracking.tracks import MAX_HELD_SAMPLES, Sample

_SEARCH_S = 0.5
_SEARCHES = 4  # before a run is refused
_OPEN_S = 5.0
_PULL_S = 0.1
_FLUSH_S = 0.2
_CLOCK_SLACK_S = 5.0


class Lsl:
    """The library, and its clock. It reads its settings once a process, so the first `network` stands."""

    def __init__(self, where: object, network: bool) -> None:
        self.where, self.network = where, network
        settings = data_dir("assets/app") / "lsl-loopback.cfg"
        if not network:
            os.environ["LSLAPICFG"] = str(settings)
        try:
            import pylsl
        except (ImportError, RuntimeError, OSError) as error:
            cause = f"Lab Streaming Layer cannot be loaded ({str(error).splitlines()[0]})."
            raise refusal(where, cause, INSTALL_LSL, "tracking") from None
        if not network:
            # liblsl falls back on multicast if it cannot open the file, so newer ones get the text too.
            with suppress(AttributeError, NotImplementedError):
                pylsl.set_config_content(settings.read_text(encoding="utf-8"))
        self.api = pylsl
        readings = [(time.perf_counter(), pylsl.local_clock(), time.perf_counter()) for _ in range(9)]
        before_s, theirs_s, after_s = min(readings, key=lambda reading: reading[2] - reading[0])
        self.offset_s: float = theirs_s - (before_s + after_s) / 2  # add to perf_counter


class MarkerOutlet:
    def __init__(self, lsl: Lsl, name: str) -> None:
        api, self.name = lsl.api, name
        # A lasting source lets a recorder pick the stream up again after a restart.
        source = f"labapp-{uuid.uuid5(uuid.NAMESPACE_URL, f'{uuid.getnode()} {name}')}"
        try:
            self._outlet = api.StreamOutlet(api.StreamInfo(name, "Markers", 1, 0, "string", source))
        except RuntimeError as error:
            cause = f"The marker stream cannot be opened ({error})."
            raise refusal(lsl.where, cause, "Check the firewall.", "tracking.markers") from None

    @property
    def heard(self) -> bool:
        return bool(self._outlet.have_consumers())

    def send(self, text: str, lsl_s: float) -> None:
        self._outlet.push_sample([text], lsl_s)

    def close(self) -> None:
        if self.heard:
            time.sleep(_FLUSH_S)  # liblsl drops what it has not sent yet
        del self._outlet


class Stream:
    """Reads on a thread of its own, and finds the stream again if it is lost."""

    def __init__(
        self,
        lsl: Lsl,
        key: str,
        name: str,
        channels: Sequence[int],
        convert: Callable[..., tuple[float, float]],
    ) -> None:
        self._lsl, self._key, self._name, self._channels, self._convert = lsl, key, name, channels, convert
        self._samples: deque[Sample] = deque(maxlen=MAX_HELD_SAMPLES)
        self._closing = threading.Event()
        self._fault = ""
        self._last: tuple[float, Sample] | None = None  # when it arrived, and what
        self._thread = threading.Thread(target=self._follow, args=(self._open(_SEARCHES),), daemon=True)
        self._thread.start()

    def read(self, now_s: float) -> Iterator[Sample]:
        for _ in range(len(self._samples)):
            yield self._samples.popleft()

    def silence(self) -> str:
        stream, last = f"The stream '{self._name}'", self._last
        if self._fault:
            return self._fault
        if last is None or time.perf_counter() - last[0] > 2 * _PULL_S:
            return f"{stream} is connected, but sends nothing. Check that the tracker is running."
        arrived_s, (time_s, x, y) = last
        if not isfinite(x + y):
            return f"{stream} sends samples with no position: the tracker has lost the subject."
        if abs(arrived_s - time_s) > _CLOCK_SLACK_S:
            return (
                f"{stream} stamps its samples {time_s - arrived_s:+.0f} s from Lab Streaming Layer's clock."
            )
        return f"{stream} sends its samples late, or with gaps."

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2 * _SEARCH_S)

    def _refuse(self, cause: str, remedy: str) -> InputError:
        return refusal(self._lsl.where, cause, remedy, f"tracking.{self._key}_stream")

    def _find(self, searches: int) -> Any:
        wanted, seen = keyword(self._name), []
        for _ in range(searches):
            seen = self._lsl.api.resolve_streams(_SEARCH_S * (2 if self._lsl.network else 1))
            named = [info for info in seen if keyword(info.name()) == wanted]
            found = named or [info for info in seen if keyword(info.type()) == wanted]
            if found[1:]:
                cause = f"{len(found)} streams answer to '{self._name}': {_names(found)}."
                raise self._refuse(cause, f"Set `{self._key}_stream` to a name that only one has.")
            if found:
                return found[0]
        remedy = "Start the tracker's stream" + (f", or name one of {_names(seen)}." if seen else ".")
        remedy += "" if self._lsl.network else " If it is on another computer, set network = true."
        raise self._refuse(f"No stream is named '{self._name}', or is of that type.", remedy)

    def _open(self, searches: int) -> Any:
        api, info = self._lsl.api, self._find(searches)
        if info.channel_format() == api.cf_string:
            raise self._refuse(f"The stream '{info.name()}' carries text.", "Name one of positions.")
        if info.channel_count() < max(self._channels):
            has = counted(info.channel_count(), "channel")
            cause = f"The stream '{info.name()}' has {has}, and so no channel {max(self._channels)}."
            raise self._refuse(cause, "Correct the channels under [tracking].")
        try:
            inlet = api.StreamInlet(info, recover=False, processing_flags=api.proc_clocksync)
            inlet.time_correction(_OPEN_S)
            inlet.open_stream(_OPEN_S)
        except RuntimeError as error:
            cause = f"The stream '{info.name()}' cannot be opened: {error}"
            raise self._refuse(cause, "Check the firewall.") from None
        return inlet

    def _follow(self, inlet: Any) -> None:
        while not self._closing.is_set():
            try:
                inlet, self._fault = inlet or self._open(1), ""
                values, lsl_s = inlet.pull_sample(_PULL_S)
            except RuntimeError:
                inlet = None
                self._fault = f"The stream '{self._name}' has gone. Start it again, and it will be found."
            except InputError:
                self._closing.wait(_PULL_S)
            else:
                if values is not None:
                    position = self._convert(*(values[channel - 1] for channel in self._channels))
                    self._samples.append(sample := (lsl_s - self._lsl.offset_s, *position))
                    self._last = time.perf_counter(), sample


def _names(streams: Sequence[Any]) -> str:
    return some_of(sorted(f"'{info.name()}'" for info in streams))
