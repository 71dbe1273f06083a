"""A mask that is painted with a round brush, with undo."""

import io
from collections import deque

import numpy as np

MAX_UNDO_STEPS = 200


class Painting:
    def __init__(self, width: int, height: int) -> None:
        self.mask = np.zeros((height, width), np.uint8)  # 255 where marked
        self.version = 0
        self._before: deque[np.ndarray] = deque(maxlen=MAX_UNDO_STEPS)
        self._last: tuple[int, int] | None = None

    def begin(self) -> None:
        """What is painted from here on is undone as one."""
        self._before.append(np.packbits(self.mask))
        self._last = None

    def line_to(self, x: int, y: int, diameter_px: int, erase: bool) -> None:
        (x0, y0), self._last = self._last or (x, y), (x, y)
        reach, (height, width) = diameter_px // 2 + 1, self.mask.shape
        left, right = max(min(x0, x) - reach, 0), min(max(x0, x) + reach + 1, width)
        top, bottom = max(min(y0, y) - reach, 0), min(max(y0, y) + reach + 1, height)
        if left >= right or top >= bottom:
            return
        across, down = np.arange(left, right)[None] - x0, np.arange(top, bottom)[:, None] - y0
        dx, dy = x - x0, y - y0
        along = np.clip((across * dx + down * dy) / max(dx * dx + dy * dy, 1), 0, 1)
        touched = np.hypot(across - along * dx, down - along * dy) <= diameter_px / 2
        self.mask[top:bottom, left:right][touched] = 0 if erase else 255
        self.version += 1

    def clear(self) -> None:
        if self.mask.any():
            self.begin()
            self.mask[:] = 0
            self.version += 1

    def undo(self) -> None:
        if self._before:
            self.mask[:] = 255 * np.unpackbits(self._before.pop(), count=self.mask.size).reshape(
                self.mask.shape
            )
            self.version, self._last = self.version + 1, None

    def as_png(self) -> bytes:
        from PIL import Image

        file = io.BytesIO()
        Image.fromarray(self.mask).save(file, "PNG")
        return file.getvalue()
