"""Lets a decoder's threads give way to the one that draws. Only Linux has a priority that threads inherit."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_NICER_BY = 10


def start_behind(start_threads: Callable[[], object]) -> None:
    """Calls it from a thread of low priority, which then ends: Python itself must never run at that."""

    def start() -> None:
        if sys.platform == "linux":
            with suppress(OSError):
                os.nice(_NICER_BY)  # of this thread alone
        start_threads()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(start).result()
