"""For work that makes millions of small objects."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def rare_collections() -> Iterator[None]:
    """Python's collector would walk a large table's rows again and again, for a third of the time."""
    atexit.register(gc.freeze)  # and once more, to no purpose, as the program ends
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
