"""The screens between trials."""

from collections.abc import Sequence
from math import ceil
from typing import Literal

from labapp.design.experiment import Experiment
from labapp.design.trial import Trial
from labapp.session.form import speaker
from labapp.session.scene import Message
from labapp.session.seats import Seat

EYES_SWAPPED = (
    "The eyes are swapped. Check the glasses and the height of the seat. "
    "If they are swapped for everyone, leave, and change swap_eyes in the display's profile."
)


class Messages:
    def __init__(self, experiment: Experiment, seats: Sequence[Seat]) -> None:
        self._experiment, self._seats, self._say = experiment, seats, speaker(experiment)

    def instructions(self, first: Trial) -> Message:
        say = self._say
        parts = [say(self._experiment.instructions), self._reference_side(first), self._keys()]
        if first.role == "training":
            parts.append(say("A few examples come first. They do not count."))
        return self._before_session("instructions", say("Instructions"), "\n\n".join(filter(None, parts)))

    def flicker_warning(self) -> Message:
        say = self._say
        body = say(
            "This test shows flickering pictures, which can set off seizures in people with photosensitive "
            "epilepsy. Do not take part if that may be you. If you feel unwell, press Esc and look away."
        )
        return Message("instructions", say("Warning"), body, self._go_on())

    def after_training(self) -> Message:
        say = self._say
        body = say("If you have questions, please ask them now. The test itself comes next.")
        return Message("instructions", say("End of the examples"), body, self._go_on())

    def rest(self, session: int, of: int, left_s: float) -> Message:
        say = self._say
        body = say("Session {number} of {count} is over. Please rest your eyes.").format(
            number=session, count=of
        )
        if left_s > 0:
            minutes, seconds = divmod(ceil(left_s), 60)
            return Message("break", say("Break"), f"{body}\n\n{minutes}:{seconds:02}")
        return self._before_session("break", say("Break"), body)

    def end(self) -> Message:
        say = self._say
        return Message("end", say("Thank you"), say("The session is over."), say("Press Space to close."))

    def pause(self, fault: str, in_trial: bool) -> Message:
        say = self._say
        lines = [say("Something needs attention. Please call the experimenter.")] * bool(fault)
        if fault == EYES_SWAPPED:  # any other cause may name a file, and so give a condition away
            lines.append(fault)
        lines += [
            say("Your votes are saved."),
            *[say("If you leave, this trial will start again.")] * in_trial,
        ]
        key = "Shift+Q" if any("q" in seat.grade_keys for seat in self._seats) else "Q"
        prompt = say("Press Esc to go on, or {key} to leave.").format(key=key)
        return Message("pause", say("Paused"), "\n".join(lines), prompt)

    def _before_session(self, kind: Literal["instructions", "break"], title: str, body: str) -> Message:
        """With the eye check, where each eye has a view of its own: the subject has just sat down."""
        say = self._say
        if self._experiment.display.views != 2:
            return Message(kind, title, body, self._go_on())
        check = say("Close each eye in turn. Your left eye should see only L, and your right eye only R.")
        prompt = say("Press Space if that is so, or X if they are swapped.")
        return Message(kind, title, body, prompt, check)

    def _go_on(self) -> str:
        say = self._say
        return say("Press Space to go on.")

    def _reference_side(self, trial: Trial) -> str:
        experiment, say = self._experiment, self._say
        protocol = experiment.protocol
        announced = (
            protocol.trials in ("reference-test", "ladder") and protocol.reference_order == "announced"
        )
        if not (announced and experiment.screen.layout == "side-by-side" and trial.items):
            return ""
        left = trial.items[0].part == "reference"
        return say("The reference is on the left.") if left else say("The reference is on the right.")

    def _keys(self) -> str:
        lines = [(seat.subject, describe_keys(seat, self._experiment)) for seat in self._seats]
        return "\n".join(f"{subject}:  {keys}" for subject, keys in lines if keys)


def describe_keys(seat: Seat, experiment: Experiment) -> str:
    """The keys of a seat that has only some of the keyboard; else ""."""
    if not (seat.grade_keys and experiment.questions):
        return ""
    say, scale = speaker(experiment), experiment.questions[0].resolve()
    choices = ["A", *[say("The same")] * scale.ties, "B"]
    values = choices if scale.kind == "choice" else [str(grade) for grade in reversed(scale.grades)]
    keys = "   ".join(f"[{key.upper()}] {value}" for key, value in zip(seat.grade_keys, values, strict=False))
    return f"{keys}   [{seat.confirm_key.capitalize()}] {say('Confirm')}"
