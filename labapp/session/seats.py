"""Who sits where, and what they vote with."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from labapp.common.problems import refusal, suggest
from labapp.design.experiment import Experiment
from labapp.store.subjects import subject_code

DEVICES = ("keyboard", "keys", "keypad", "controller", "tablet", "operator", "paper")
MAX_SEATS = 100

# Rows of a US keyboard, one a seat: the grades from the bottom up, then the key that confirms.
KEY_ROWS = (("123456789", "0"), ("qwertyuio", "p"), ("asdfghjk", "l"), ("zxcvbn", "m"))
KEYPAD_GRADES = "123456789"


@dataclass(frozen=True)
class Seat:
    subject: str
    # keyboard: all keys and the mouse, for a subject alone. keys: one row of keys.
    device: str = "keyboard"
    unit: int = 0  # which row of keys or controller, from 0

    @property
    def grade_keys(self) -> str:
        return {"keys": KEY_ROWS[self.unit % len(KEY_ROWS)][0], "keypad": KEYPAD_GRADES}.get(self.device, "")

    @property
    def confirm_key(self) -> str:
        return {"keys": KEY_ROWS[self.unit % len(KEY_ROWS)][1], "keypad": "enter"}.get(self.device, "")


def assign_seats(subjects: Sequence[str], devices: Sequence[str], simulated: bool = False) -> list[Seat]:
    """One device for all, or one a subject. By default: the keyboard, or for several a row of it each."""
    codes = [subject_code(subject) for subject in subjects]
    if twice := [code for code, count in Counter(codes).items() if count > 1]:
        raise refusal("--subject", f"Subject '{twice[0]}' is named twice.", "Give each seat its own code.")
    if len(codes) > MAX_SEATS:
        raise refusal("--subject", f"More than {MAX_SEATS} subjects sit together.", "Run them in groups.")
    if simulated:
        return [Seat(code, "simulated") for code in codes]
    names = [name.strip().casefold() for name in devices] or ["keyboard" if len(codes) == 1 else "keys"]
    names *= len(codes) if len(names) == 1 else 1
    if len(names) != len(codes):
        raise refusal("--seat", "Seats and subjects differ in number.", "Give one for all, or one a subject.")
    for name in names:
        if name not in DEVICES:
            raise refusal("--seat", f"'{name}' is not a kind of seat.", suggest(name, DEVICES))
    most = {"keyboard": 1 if len(codes) == 1 else 0, "keys": len(KEY_ROWS), "keypad": 1}
    for name, limit in most.items():
        if names.count(name) > limit:
            cause = (
                f"There is room for {limit} '{name}' seats" if limit else "A 'keyboard' seat shows its votes"
            )
            raise refusal("--seat", f"{cause} in a group.", "Use keys, keypad, controller, tablet or paper.")
    return [
        Seat(code, name, names[:n].count(name))
        for n, (code, name) in enumerate(zip(codes, names, strict=True))
    ]


def check_seats(seats: Sequence[Seat], experiment: Experiment) -> None:
    """Refuse a seat that could not answer the questions."""
    for seat in seats:
        for question in experiment.questions if seat.grade_keys else ():
            scale = question.resolve()
            if scale.kind == "continuous" or len(scale.grades) > len(seat.grade_keys):
                cause = (
                    f"The question '{question.id}' has more values than subject '{seat.subject}' has keys."
                )
                raise refusal("--seat", cause, "Seat them with --seat tablet, controller, operator or paper.")
