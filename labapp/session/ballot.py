"""One seat's answers to one trial, while they can still change."""

from collections.abc import Sequence
from dataclasses import replace

from labapp.design.scales import Scale, Value
from labapp.session.inputs import Answer, Confirm, Digit, Input, Move, Pick, Slide
from labapp.session.scene import BallotView, Entry

_STEPS = {"up": 1, "right": 1, "down": -1, "left": -1, "page_up": 10, "page_down": -10}


def allows(entry: Entry, value: object) -> bool:
    if entry.scale.kind == "choice":
        return isinstance(value, str) and value in dict(entry.options)
    return isinstance(value, int | float) and not isinstance(value, bool) and entry.scale.holds(value)


class Ballot:
    def __init__(self, entries: Sequence[Entry], absent: bool = False) -> None:
        self.entries = tuple(entries)
        self.values: list[Value | None] = [None] * len(entries)
        self.enabled = [True] * len(entries)  # can be answered now
        self.focus = 0
        self.absent = absent
        self.confirmed = False
        self.device = ""
        self._refused = False
        self._last_digit: int | None = None

    @property
    def open(self) -> bool:
        return not (self.absent or self.confirmed)

    @property
    def complete(self) -> bool:
        return None not in self.values

    def view(self) -> BallotView:
        entries = zip(self.entries, self.values, self.enabled, strict=True)
        return BallotView(
            tuple(replace(entry, value=value, enabled=enabled) for entry, value, enabled in entries),
            focus=self.focus,
            complete=self.complete,
            confirmed=self.confirmed,
            absent=self.absent,
            refused=self._refused,
        )

    def handle(self, action: Input) -> bool:
        """Apply an input. True if it asks to cast a complete ballot."""
        if not self.open or not self.entries:
            return False
        self._refused, self.device = False, action.device
        last_digit, self._last_digit = self._last_digit, None
        entry, value = self.entries[self.focus], self.values[self.focus]
        match action:
            case Confirm():
                return self._confirm(action.values)
            case Answer() if 0 <= action.entry < len(self.entries) and self.enabled[action.entry]:
                self.focus = action.entry
                self._set(action.value)
            case Move(key="next" | "previous"):
                self._move_focus(1 if action.key == "next" else -1)
            case Move():
                self._set(_moved(entry, value, action.key))
            case Digit() if entry.scale.kind == "category":
                self._last_digit = action.digit
                self._set(_typed(entry.scale, value, action.digit, last_digit))
            case Digit() if entry.numbered:
                self._set(_nth(entry, action.digit - 1))
            case Pick():
                if self._set(_nth(entry, action.index)):
                    self._move_focus(1)
            case Slide():
                self._set(value_at(entry, action.share))
        return False

    def _set(self, value: Value | None) -> bool:
        accepted = self.enabled[self.focus] and allows(self.entries[self.focus], value)
        if accepted:
            self.values[self.focus] = value
        return accepted

    def _move_focus(self, step: int) -> None:
        count = len(self.entries)
        order = [(self.focus + step * n) % count for n in range(1, count + 1)]
        self.focus = next((index for index in order if self.enabled[index]), self.focus)

    def _confirm(self, given: Sequence[Value | None] | None) -> bool:
        if given is not None:
            if len(given) != len(self.entries) or not all(map(allows, self.entries, given)):
                self._refused = True
                return False
            self.values = list(given)
        if self.complete:
            return True
        # Enter leads on from an answered question, but leaves sliders to Tab, as on paper both are in view.
        waiting = [index for index, value in enumerate(self.values) if value is None and self.enabled[index]]
        sliding = self.entries[self.focus].scale.kind == "continuous" and self.device == "keyboard"
        if waiting and self.values[self.focus] is not None and not sliding:
            self.focus = waiting[0]
        else:
            self._refused = True
        return False


def value_at(entry: Entry, share: float) -> Value | None:
    """The value at that share of the scale's length, from the bottom or the left."""
    share = min(max(share, 0.0), 1.0)
    scale = entry.scale
    if scale.kind == "continuous":
        return round(scale.bottom + share * (scale.top - scale.bottom), 1)
    count = len(entry.options or scale.grades)
    return _nth(entry, min(int(share * count), count - 1))


def _nth(entry: Entry, index: int) -> Value | None:
    values: Sequence[Value] = [value for value, _ in entry.options] or entry.scale.grades[::-1]
    return values[index] if entry.scale.kind != "continuous" and 0 <= index < len(values) else None


def _typed(scale: Scale, value: Value | None, digit: int, last_digit: int | None) -> int:
    if (last_digit, digit) == (1, 0) and scale.top == 10:
        return 10
    return -digit if isinstance(value, int | float) and value < 0 else digit


def _moved(entry: Entry, value: Value | None, key: str) -> Value | None:
    scale = entry.scale
    if entry.numbered:
        values = [option for option, _ in entry.options]
        at = values.index(str(value)) if value else -1 if key == "right" else 1
        return _nth(entry, at + (1 if key == "right" else -1)) if key in ("left", "right") else None
    if scale.kind == "choice":
        return {"left": "a", "right": "b", "down": "tie"}.get(key)
    if key in ("home", "end"):
        return scale.bottom if key == "home" else scale.top
    current = None if value is None else float(value)
    if key == "minus":
        return -current if current and scale.signed else None
    middle, step = (scale.bottom + scale.top) // 2, _STEPS[key]
    if scale.kind == "category":
        if current is None and not (scale.signed and key in ("left", "right")):
            return middle
        step = 1 if step > 0 else -1
    return round(min(max((middle if current is None else current) + step, scale.bottom), scale.top), 1)
