"""Shows patches and reads them, one by one, while the window stays alive."""

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from labapp.common.problems import refusal
from labapp.display.sections import Triple
from labapp.instruments.journal import Journal
from labapp.instruments.meter import Photometer, Reading, TakeBack

_TICK_S = 0.02
_GRACE_S = 1.0  # lets a driver's own, more helpful message come first

T = TypeVar("T")


@dataclass(frozen=True)
class Patch:
    label: str  # unique in a run
    light: Triple | None  # cd/m² to ask the encoder for; None for raw LCD codes before a fixed backlight
    signal: Triple = (0.0, 0.0, 0.0)


Plan = Callable[[Mapping[str, Reading]], list[Patch]]
"""All the patches that are called for, given the readings so far."""


def measure(
    plan: Plan,
    show: Callable[[Patch], None],
    meter: Photometer,
    journal: Journal,
    settle_s: float = 0.5,
    progress: Callable[[int, int], None] | None = None,
    tick: Callable[[], None] = lambda: None,
) -> list[tuple[Patch, Reading]]:
    """Opens and closes `meter`. `tick` is called all the time; it and `progress` may raise to cancel."""
    opened = False
    try:
        while True:
            readings = journal.readings
            patches = plan(readings)
            waiting = [patch for patch in patches if patch.label not in readings]
            if progress:
                progress(len(patches) - len(waiting), len(patches))
            if not waiting:
                return [(patch, readings[patch.label]) for patch in patches]
            show(waiting[0])
            if not opened:
                _off_thread(meter.open, meter, tick)
                opened = True
            settled = time.monotonic() + settle_s
            while time.monotonic() < settled:
                tick()
                time.sleep(_TICK_S)
            try:
                journal.add(waiting[0].label, _off_thread(partial(meter.read, waiting[0].label), meter, tick))
            except TakeBack:
                journal.take_back()
    finally:
        meter.close()


def _off_thread(work: Callable[[], T], meter: Photometer, tick: Callable[[], None]) -> T:
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    tick()
    # A daemon, so that a driver stuck in the system cannot keep the program from ending.
    threading.Thread(target=run, daemon=True).start()
    started = time.monotonic()
    while not wait([outcome], _TICK_S).done:
        tick()
        if meter.time_limit_s and time.monotonic() - started > meter.time_limit_s + _GRACE_S:
            remedy = "Check that it is plugged in and on. If it is only slow, raise --time-limit."
            raise refusal(meter.name, f"It did not answer within {meter.time_limit_s:g} s.", remedy)
    return outcome.result()
