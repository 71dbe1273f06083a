"""Random numbers that are the same on every machine and in every release of Python and numpy."""

import hashlib
import json
import struct
from collections.abc import Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")
_WORDS = struct.Struct(">64Q")


class Dice:
    """SHAKE-256 of a key and a counter. Changing anything here changes every plan."""

    def __init__(self, *key: str | int) -> None:
        self._key = json.dumps(key).encode()
        self._block = 0
        self._words: list[int] = []

    def below(self, count: int) -> int:
        if not self._words:
            self._block += 1
            digest = hashlib.shake_256(b"%b%d" % (self._key, self._block)).digest(_WORDS.size)
            self._words = list(_WORDS.unpack(digest))
        return self._words.pop() * count >> 64

    def fraction(self) -> float:
        """From 0 up to, but not including, 1."""
        return self.below(2**53) / 2**53

    def pick(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]

    def shuffled(self, things: Iterable[T]) -> list[T]:
        order = list(things)
        for last in range(len(order) - 1, 0, -1):
            other = self.below(last + 1)
            order[last], order[other] = order[other], order[last]
        return order
