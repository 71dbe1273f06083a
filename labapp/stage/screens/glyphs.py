"""Refuses text that this machine's fonts would draw as boxes."""

from collections.abc import Sequence

from labapp.common.problems import Problem
from labapp.design.experiment import Experiment
from labapp.session.form import speaker
from labapp.session.seats import Seat
from labapp.stage.text.render import missing_glyphs


def font_problems(experiment: Experiment, seats: Sequence[Seat] = ()) -> list[Problem]:
    say = speaker(experiment)
    texts = [experiment.instructions, "Instructions", *(row.caption for row in experiment.stimuli)]
    texts += [phase.caption for phase in experiment.timeline.phases]
    for question in experiment.questions:
        texts += [question.text, *question.resolve().labels, *question.resolve().ends]
    texts += [seat.subject for seat in seats if len(seats) > 1]
    if not (missing := missing_glyphs(" ".join(map(say, texts)))):
        return []
    remedy = "Install a font for that script, such as Noto Sans."
    return [
        Problem(
            str(experiment.path), f"No font on this machine can draw {missing[:20]}.", remedy, key="language"
        )
    ]
