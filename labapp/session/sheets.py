"""Paper voting sheets, as one HTML file to print."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from labapp.common.problems import refusal
from labapp.common.resources import data_dir
from labapp.common.text import write_atomically
from labapp.design.experiment import Experiment
from labapp.design.trial import Trial
from labapp.session.form import Form, speaker
from labapp.session.seats import assign_seats
from labapp.store.opening import exclusive
from labapp.store.plans import enrol
from labapp.store.record import Record, results_path

MAX_SHEET_ROWS = 50_000
_TASKS_ON_PAPER = ("timeline", "browse")


def write_sheets(
    experiment: Experiment, subjects: Sequence[str], path: Path | None = None, slot: int | None = None
) -> Path:
    """Enrols the subjects as one group, so that the order on paper is the order that they will see."""
    path = path or experiment.folder / "sheets.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise refusal(path, "Sheets are written as HTML.", "End the name in .html, and print from a browser.")
    codes = [seat.subject for seat in assign_seats(subjects, ["paper"])]
    results = results_path(experiment.folder)
    if not results.exists():  # a refusal must leave no empty record behind
        with Record.in_memory() as scratch:
            _refuse_unprintable(experiment, enrol(scratch, experiment, codes, slot), len(codes))
    with (
        exclusive(results),
        Record.open(results, write=True, simulated=False) as record,
        record.transaction(),
    ):
        plan = enrol(record, experiment, codes, slot)
        _refuse_unprintable(experiment, plan, len(codes))
        write_atomically(path, _html(experiment, codes, plan))
    return path


def _refuse_unprintable(experiment: Experiment, plan: Sequence[Trial], copies: int) -> None:
    remedy = "Seat the subjects at the keyboard or with tablets."
    if not all(trial.items for trial in plan):
        raise refusal(experiment.path, "An adaptive test needs each vote before the next trial.", remedy)
    if experiment.protocol.task_kind not in _TASKS_ON_PAPER or not experiment.questions:
        raise refusal(experiment.path, "This method has no answers that can be marked on paper.", remedy)
    if len(plan) * copies > MAX_SHEET_ROWS:
        cause = f"The sheets would hold {len(plan) * copies:,} trials; the limit is {MAX_SHEET_ROWS:,}."
        raise refusal(experiment.path, cause, "Print for fewer subjects at a time.")


def _html(experiment: Experiment, subjects: Sequence[str], plan: Sequence[Trial]) -> str:
    import jinja2

    say = speaker(experiment)
    # Only these reach the template: a dummy looks like any trial, and no stimulus is named.
    sessions = [
        (session, [(t.number, t.role == "training", Form(experiment, t).entries) for t in trials])
        for session, trials in groupby(plan, lambda trial: trial.session)
    ]
    words = {
        "subject": say("Subject"),
        "session": say("Session"),
        "date": say("Date"),
        "example": say("Example"),
        "how": say("Make one mark on each scale, in the row whose number is on the screen."),
        "spare": say("If the screen shows a number that is not above, write it here."),
        "ruler": say("Print at actual size: this line must be 100 mm long."),
    }
    source = (data_dir("assets/app") / "sheets" / "sheets.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return template.render(
        language=experiment.file.language,
        subjects=subjects,
        sessions=sessions,
        spare_rows=experiment.plan.later_dummies,  # a session resumed after a long pause adds as many
        words=words,
    )
