"""How a session ended, in words."""

from dataclasses import dataclass
from typing import Any

from labapp.common.text import counted, some_of

_MAX_LINES_SHOWN = 4


@dataclass(frozen=True)
class Ending:
    status: int | None  # the command's exit status; None for a session that another shell started
    complete: bool | None  # None if it did not say
    message: str  # what the command wrote to standard error
    state: dict[str, Any]  # the last one; empty if it was refused


def verdict(ending: Ending) -> tuple[str, str]:
    """What to tell the experimenter, and in which role. With one screen, nobody has seen the console."""
    text, role = _outcome(ending)
    if trials := [str(number) for number in ending.state.get("flagged_trials", ())]:
        dropped = counted(ending.state["dropped_frames"], "frame was", "frames were")
        where = f"trial{'s' * (len(trials) > 1)} {some_of(trials)}"
        return (
            f"{text}\n{dropped} dropped, in {where}. Try Rehearse and Prepare, under Display.",
            role or "warning",
        )
    return text, role


def _outcome(ending: Ending) -> tuple[str, str]:
    lines, state = ending.message.splitlines(), ending.state
    said = "\n".join(lines[-_MAX_LINES_SHOWN:])  # the cause comes last, after any warnings
    if not state and ending.status != 0:
        return f"The session did not start.\n{said}".strip(), "error"
    if ending.status not in (None, 0, 3) or (state and ending.complete is None and ending.status is None):
        return (
            f"The session stopped early. Votes given so far are stored; Start resumes it.\n{said}".strip(),
            "error",
        )
    if not state:
        return said or "The session is complete.", ""
    if state["rehearsal"]:
        return "The rehearsal is over. Nothing was stored.", ""
    who = "The simulated observers" if state["simulated"] else some_of([s["subject"] for s in state["seats"]])
    if ending.status == 3 or ending.complete is False:
        return f"{who}: left after {state['done']} of {state['total']} trials. Start resumes from there.", ""
    return f"{who}: the session is complete, and every vote is stored.", ""
