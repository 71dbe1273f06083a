"""sureal's JSON data sets. Its Python ones are programs, and are never run."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from labapp.analysis.reading.names import stem
from labapp.analysis.stimuli import REFERENCE
from labapp.analysis.study import Question, Setup, Study
from labapp.analysis.votes import DEFAULT_QUESTION, MAX_SCORE
from labapp.common.problems import Problem, refusal
from labapp.common.text import clean, counted


def read_sureal(text: str, where: str, name: str, notices: list[Problem]) -> Study:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise refusal(
            f"{where}, line {error.lineno}", f"This is not valid JSON ({error.msg}).", "Correct it."
        ) from None
    except (RecursionError, ValueError):
        raise refusal(
            where, "The JSON is nested too deeply, or has an absurd number.", "Check the file."
        ) from None
    try:
        votes = pd.DataFrame(
            _votes(data, where), columns=["subject", "source", "condition", "score"], dtype=object
        )
        asked, top = str(data.get("question") or DEFAULT_QUESTION), data.get("ref_score")
        low, high = (
            map(float, data["scale"]) if "scale" in data else (None, None if top is None else float(top))
        )
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        cause = (
            f"This is not a sureal data set ({'it lacks ' if isinstance(error, KeyError) else ''}{error})."
        )
        raise refusal(
            where, cause, "It needs ref_videos, and dis_videos with content_id, path and os."
        ) from None
    cause = (
        f"Took the `os` of {counted(len(data['dis_videos']), 'entry', 'entries')} of dis_videos for votes."
    )
    notices.append(Problem(where, cause, severity="advice"))
    setup = Setup(
        name=str(data.get("dataset_name") or name),
        origin=where,
        questions={asked: Question(low=low, high=high)},
        simulated=data.get("simulated") is True,
        notices=tuple(notices),
    )
    return Study(votes.assign(question=asked), setup)


def _votes(data: dict[str, Any], where: str) -> Iterator[tuple[str, str, str, float | None]]:
    references = {entry["content_id"]: entry for entry in data["ref_videos"]}
    seen: dict[tuple[str, str], str] = {}
    for index, entry in enumerate(data["dis_videos"]):
        reference, path = references[entry["content_id"]], clean(entry["path"])
        source = clean(str(reference.get("content_name") or entry["content_id"]))
        if path == clean(reference["path"]):
            condition = REFERENCE
        elif path.startswith(f"{source}/"):
            condition = path.removeprefix(f"{source}/")
        else:
            condition = stem(path).removeprefix(f"{source}_")
        if seen.setdefault((source, condition), path) != path:  # the same name in two folders
            condition = path
        scores = entry["os"]
        if isinstance(scores, list):
            scores = {f"s{number:02}": own for number, own in enumerate(scores, 1)}
        for subject, own in scores.items():
            for score in own if isinstance(own, list) else [own]:
                if (
                    isinstance(score, bool)
                    or not isinstance(score, int | float | None)
                    or abs(score or 0) > MAX_SCORE
                ):
                    cause = f"The score {str(score)[:40]!r} of subject {subject} cannot be a vote."
                    raise refusal(f"{where}, dis_videos[{index}]", cause, "Correct it, or write null.")
                yield subject, source, condition, score
