"""A study's votes in the formats of the field's tools."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from labapp.analysis.reading.files import SCALE_ROW, SETUP_SHEET
from labapp.analysis.stimuli import KEYS, REFERENCE, encode, encode_stimuli, with_points
from labapp.analysis.study import Options, Question, Study
from labapp.analysis.tasks.plain import plain_votes
from labapp.analysis.votes import LINE, is_pair, tidy
from labapp.analysis.writing import csv_text, workbook
from labapp.common.problems import Problem, refusal, suggest
from labapp.common.text import counted, some_of

FORMATS = {"csv": ".csv", "wide": ".csv", "xlsx": ".xlsx", "sureal": ".json", "pwcmp": ".csv"}
Note = Callable[[str], None]


def export(
    study: Study, file_format: str = "csv", question: str | None = None, notices: list[Problem] | None = None
) -> bytes:
    """What a format cannot hold is told in `notices`."""
    if file_format not in FORMATS:
        raise refusal("--format", f"'{file_format}' is not a format.", suggest(file_format, FORMATS))
    if question is not None:
        asked = study.votes.get("question", pd.Series(dtype=object))
        if question not in set(asked):
            raise refusal("--question", f"No votes answer '{question}'.", suggest(question, set(asked)))
        study = replace(study, votes=study.votes[asked == question])

    def note(cause: str) -> None:
        if notices is not None:
            notices.append(Problem(file_format, cause, severity="warning"))

    if file_format == "csv":
        return csv_text(_as_given(study)).encode()
    tidied = tidy(study, Options(), [])
    votes = tidied.votes[tidied.votes["score"].notna() | (tidied.votes["choice"] != "")]
    if votes.empty:
        raise refusal(study.setup.origin, "There are no test votes to export.", "Run a subject first.")
    votes = plain_votes(votes, file_format, note)
    if file_format == "xlsx":
        return _xlsx(study, _wide(votes, note))
    if study.setup.simulated:
        note("These votes are simulated.")
    if file_format == "sureal":
        return _sureal(
            Study(_one_question(votes[~is_pair(votes)], "sureal", "ratings"), tidied.setup)
        ).encode()
    if file_format == "pwcmp":
        return csv_text(_pwcmp(_one_question(votes[is_pair(votes)], "pwcmp", "pairs"), note)).encode()
    return csv_text(_wide(votes, note)).encode()


def _as_given(study: Study) -> pd.DataFrame:
    """The votes as stored, with the stimuli's decimal commas made points."""
    votes = study.votes.drop(columns=LINE, errors="ignore")
    known = study.setup.stimuli
    names = [name for name in ([] if known is None else known) if name not in KEYS]
    for name in {f"{name}{side}" for name in names for side in ("", "_a", "_b")} & set(votes):
        votes[name] = with_points(votes[name])
    return votes


def _one_question(votes: pd.DataFrame, name: str, kind: str) -> pd.DataFrame:
    questions = votes["question"].unique()
    if not len(questions):
        other = "pwcmp" if name == "sureal" else "sureal"
        raise refusal("--format", f"{name} takes {kind}, and these votes hold none.", f"Use {other} or csv.")
    if len(questions) > 1:
        cause = f"A {name} file holds one question, and there are {len(questions)}: {some_of(questions)}."
        raise refusal("--question", cause, f"Choose one, as in --question {questions[0]}.")
    return votes


def _wide(votes: pd.DataFrame, note: Note) -> pd.DataFrame:
    """A row a stimulus, or an ordered pair. A pair's cells hold its grade, or else its choices."""
    paired = is_pair(votes)
    keys = [
        "source",
        *["condition"] * (not paired.all()),
        *["condition_a", "condition_b"] * bool(paired.any()),
    ]
    keys += ["source_a", "source_b"] * bool((votes["source_a"] != votes["source_b"]).any())
    keys += ["question"] * (votes["question"].nunique() > 1)
    subject, subjects = encode(votes["subject"])
    _, first, row = np.unique(
        np.stack([encode(votes[key])[0] for key in keys], 1), axis=0, return_index=True, return_inverse=True
    )
    cell = row.ravel() * len(subjects) + subject
    cells = np.full(len(first) * len(subjects), np.nan, object if paired.any() else float)
    scored = votes["score"].notna().to_numpy()
    means = votes["score"][scored].groupby(cell[scored]).mean()
    cells[means.index] = means
    if len(means) < scored.sum():
        note("Where a subject voted on a stimulus more than once, the wide table holds the mean.")
    if not scored.all():
        choices = votes["choice"][~scored].groupby(cell[~scored]).agg(" ".join)
        cells[choices.index] = choices
    table = pd.DataFrame(cells.reshape(-1, len(subjects)), columns=subjects)
    return pd.concat([votes[keys].iloc[first].reset_index(drop=True), table], axis=1)


def _xlsx(study: Study, wide: pd.DataFrame) -> bytes:
    from labapp.analysis.analyse import analyse

    setup, result = study.setup, analyse(study.votes, setup=study.setup)
    rows: list[tuple[object, ...]] = [("Experiment", setup.name)]
    rows += [("Votes", "simulated" if setup.simulated else "real"), *setup.facts.items()]
    rows += [(SCALE_ROW + name, q.low, q.high) for name, q in setup.questions.items() if q.low is not None]
    rows += [("Methods", result.methods), *(("Warning", f"{w.cause} {w.remedy}") for w in result.warnings)]
    sheets = {"votes": _as_given(study), "wide": wide, "scores": result.scores, "subjects": result.subjects}
    items = pd.DataFrame([(*row, None)[:3] for row in rows], columns=["item", "value", "to"], dtype=object)
    return workbook(sheets | {SETUP_SHEET: items} | _log_sheet(setup.record))


def _log_sheet(path: Path | None) -> dict[str, pd.DataFrame]:
    """The operator's notes, and the pauses, skips and faults, if there were any."""
    if path is None:
        return {}
    from labapp.store.gaze import MARKERS
    from labapp.store.record import Record
    from labapp.store.runs import read_log

    with Record.open(path) as record:
        lines = [line for line in read_log(record) if line["kind"] != MARKERS]
    return {"log": pd.DataFrame(lines, dtype=object)} if lines else {}


def _sureal(study: Study) -> str:
    votes, setup = study.votes, study.setup
    stimulus, stimuli = encode_stimuli(votes["source"], votes["condition"])
    scores: list[dict[str, list[float]]] = [{} for _ in range(len(stimuli))]
    for index, subject, score in zip(
        stimulus.tolist(), votes["subject"], votes["score"].tolist(), strict=True
    ):
        scores[index].setdefault(subject, []).append(score)
    ids = {source: index for index, source in enumerate(stimuli["source"].unique())}
    name = votes["question"].iloc[0]
    question = setup.questions.get(name, Question())
    data = {
        "dataset_name": setup.name,
        "question": name,
        **({"simulated": True} if setup.simulated else {}),
        **({"ref_score": question.high} if question.high is not None else {}),
        **({"scale": [question.low, question.high]} if question.low is not None else {}),
        "ref_videos": [
            {"content_id": index, "content_name": source, "path": f"{source}/{REFERENCE}"}
            for source, index in ids.items()
        ],
        "dis_videos": [
            {
                "content_id": ids[source],
                "asset_id": index,
                "path": f"{source}/{condition}",
                "os": {subject: own if len(own) > 1 else own[0] for subject, own in scores[index].items()},
            }
            for index, source, condition in stimuli.itertuples()
        ],
    }
    return json.dumps(data, indent=1) + "\n"  # ASCII, because sureal reads in the system's code page


def _pwcmp(votes: pd.DataFrame, note: Note) -> pd.DataFrame:
    scene, a, b = votes["source_a"], votes["condition_a"], votes["condition_b"]
    if (votes["source_a"] != votes["source_b"]).any():
        note("Cross-content pairs make all sources one scene, with conditions named source/condition.")
        scene, a, b = pd.Series("all", votes.index), scene + "/" + a, votes["source_b"] + "/" + b
    selected, tie = (votes["choice"] == "a").astype(int), votes["choice"] == "tie"
    if tie.any():
        # Ties go to the two conditions in turn; one left over goes to each pair's first or second in turn.
        in_order = (a <= b)[tie]
        pair = in_order.groupby([scene[tie], a[tie].where(in_order, b), b[tie].where(in_order, a)])
        turn = pd.Series(np.argsort(np.argsort(pair.ngroup().to_numpy(), kind="stable")), in_order.index)
        selected[tie] = ((turn % 2 == 0) == in_order).astype(int)
        note(f"pwcmp has no ties: {counted(int(tie.sum()), 'tie was', 'ties were')} split evenly.")
    columns = {"observer": votes["subject"], "scene": scene, "condition_A": a, "condition_B": b}
    return pd.DataFrame(columns | {"is_A_selected": selected})
