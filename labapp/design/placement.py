"""Where pictures sit on the screen: 1:1, on whole pixels, centred."""

from collections.abc import Sequence

Size = tuple[int, int]


def extent(sizes: Sequence[Size], gap: int, columns: int = 0) -> Size:
    """Width and height of pictures in a row, or in a grid of so many columns."""
    rows = _rows(sizes, columns)
    width = max(sum(w for w, _ in row) + gap * (len(row) - 1) for row in rows)
    return width, sum(max(h for _, h in row) for row in rows) + gap * (len(rows) - 1)


def place(sizes: Sequence[Size], screen: Size, gap: int, columns: int = 0, below: int = 0) -> list[Size]:
    """Each picture's top left. They move up from the centre only if that frees `below` rows for controls."""
    height = extent(sizes, gap, columns)[1]
    top = (screen[1] - height) // 2
    if height + below <= screen[1]:
        top = min(top, screen[1] - below - height)
    centred = not columns and top == (screen[1] - height) // 2
    corners = []
    for row in _rows(sizes, columns):
        row_width, row_height = extent(row, gap)
        left = (screen[0] - row_width) // 2
        for w, h in row:
            corners.append((left, (screen[1] - h) // 2 if centred else top + (row_height - h) // 2))
            left += w + gap
        top += row_height + gap
    return corners


def panel_height(screen: Size) -> int:
    """Rows that the controls take when they are shown together with pictures."""
    return round(min(screen[1] / 1080, screen[0] / 1440) * 220)


def _rows(sizes: Sequence[Size], columns: int) -> list[Sequence[Size]]:
    step = columns or len(sizes)
    return [sizes[start : start + step] for start in range(0, len(sizes), step)]
