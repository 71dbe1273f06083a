import io
import json
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from labapp.analysis.analyse import analyse
from labapp.analysis.exports import FORMATS, export
from labapp.analysis.inputs import load_study
from labapp.analysis.study import Options, Question, Setup, Study
from labapp.common.problems import InputError
from tests.support.votes import counted_pairs, ladder, pairs, ratings, table

AWKWARD = [
    "ref",
    "=1+1",
    "<script>",
    "007",
    "0.50",
    "NA",
    "'=x",
    '@a, "b"',
    "Étude 測試",
    "a/b.png",
    "-3 dB",
    "#N/A",
]
QUALITY = {(source, name): 2 + index / 6 for source in ("+x", "001") for index, name in enumerate(AWKWARD)}
SETUP = Setup(questions={"quality": Question("", 1, 5)})
SUBJECTS = {"s00": "001", "s01": "1", "s02": "=cmd", "s03": "Zoë", "s04": "test", "s05": "N"}


def rated():
    votes = ratings(QUALITY, subjects=6).assign(question="quality").sample(frac=0.9, random_state=0)
    return votes.assign(score=votes["score"].round().clip(1, 5), subject=votes["subject"].map(SUBJECTS))


def read_back(tmp_path, study, file_format):
    path = tmp_path / f"out{FORMATS[file_format]}"
    path.write_bytes(export(study, file_format))
    again = load_study(path)
    return analyse(again.votes, Options(bootstrap=0), again.setup)


@pytest.mark.parametrize("file_format", ["csv", "wide", "xlsx", "sureal"])
def test_ratings_come_back_unchanged(tmp_path, file_format):
    votes = rated()
    result = read_back(tmp_path, Study(votes, SETUP), file_format)
    expected = votes.groupby(["source", "condition"])["score"].mean().to_dict()
    assert result.scores.set_index(["source", "condition"])["mos"].to_dict() == pytest.approx(expected)
    assert set(result.subjects["subject"]) == set(SUBJECTS.values())
    assert ("dmos" in result.scores) == (file_format in ("xlsx", "sureal"))


@pytest.mark.parametrize("file_format", ["csv", "wide", "xlsx", "pwcmp"])
def test_pairs_come_back_unchanged(tmp_path, file_format):
    quality = dict(list(QUALITY.items())[:6])
    votes = pd.concat([pairs(quality, 3), pairs(quality, 3, seed=1)])
    columns = ["source", "condition", "n", "jod"]
    expected = analyse(votes, Options(bootstrap=0)).scores[columns]
    pd.testing.assert_frame_equal(read_back(tmp_path, Study(votes), file_format).scores[columns], expected)


def test_text_is_never_a_formula():
    study = Study(rated(), SETUP)
    book = openpyxl.load_workbook(io.BytesIO(export(study, "xlsx")))
    assert book.sheetnames == ["votes", "wide", "scores", "subjects", "set-up"]
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not [cell for cell in cells if cell.data_type in "fe"]
    assert {"=1+1", "007", "=cmd"} <= {cell.value for cell in cells}
    for file_format in ("csv", "wide"):
        frame = table(export(study, file_format).decode())
        assert not [
            text for text in [*frame, *frame.to_numpy().ravel()] if text.startswith(("=", "+", "@", "-"))
        ]


def test_the_real_sureal_reads_our_export(tmp_path):
    votes = ratings(ladder(4, 3, 2, 3.5, 1.5) | ladder(4.5, 3, 2, 2.5, 1, source="é"), subjects=10)
    votes = pd.concat([votes, votes.assign(score=votes["score"][::-1].to_numpy())]).query("index != 3")
    (tmp_path / "x.json").write_bytes(
        export(Study(votes, Setup(questions={"quality": Question(high=5)})), "sureal")
    )
    command = [
        sys.executable,
        "-m",
        "sureal",
        "--dataset",
        "x.json",
        "--models",
        "MOS",
        "P910",
        "--output-dir",
        "out",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    theirs = [own["models"] for own in json.loads((tmp_path / "out/output.json").read_text())["dis_videos"]]
    ours = analyse(votes).scores
    np.testing.assert_allclose([own["MOS"]["quality_score"] for own in theirs], ours["mos"])
    np.testing.assert_allclose([own["P910"]["quality_score"] for own in theirs], ours["quality"], atol=1e-6)


def test_pwcmp_splits_ties_evenly_and_says_so():
    notices = []
    votes = counted_pairs(("x", "y", 2, 3, 0), ("y", "x", 0, 3, 0), ("x", "z", 0, 4, 0))
    rows = table(export(Study(votes), "pwcmp", notices=notices).decode())
    assert list(rows) == ["observer", "scene", "condition_A", "condition_B", "is_A_selected"]
    winners = rows["condition_A"].where(rows["is_A_selected"] == "1", rows["condition_B"])
    assert winners.value_counts().to_dict() == {"x": 7, "y": 3, "z": 2} and "10 ties" in str(notices[0])


def test_formats_refuse_what_they_cannot_hold():
    two = pd.concat([rated(), rated().assign(question="depth")])
    for votes, file_format, words in (
        (rated(), "pwcmp", "takes pairs"),
        (counted_pairs(("x", "y", 1, 0, 1)), "sureal", "takes ratings"),
        (two, "sureal", "--question"),
        (two, "xls", "Did you mean 'xlsx'"),
    ):
        with pytest.raises(InputError, match=words):
            export(Study(votes), file_format)
    assert json.loads(export(Study(two), "sureal", "depth"))["question"] == "depth"
