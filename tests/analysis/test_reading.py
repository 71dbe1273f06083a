"""Tables of votes as labs save them."""

import json

import openpyxl
import pytest

from labapp.analysis.analyse import analyse
from labapp.analysis.inputs import load_study
from labapp.analysis.reading.choices import Reading
from labapp.analysis.reading.names import split_names
from labapp.analysis.study import Options
from labapp.common.problems import InputError

MOS = {("park", "ref"): 4.75, ("park", "q1"): 2.0, ("lake", "ref"): 4.25, ("lake", "q1"): 1.5}
ROWS = ["5,5,4,5", "2,1,3,2", "4,4,5,4", "1,2,2,1"]
NAMES = ["park_ref.avi", "park_q1.avi", "lake_ref.avi", "lake_q1.avi"]


def wide(header, *columns):
    return "\n".join(
        [*filter(None, [header]), *(",".join(map(str, row)) for row in zip(*columns, strict=True))]
    )


def read(tmp_path, text, name="votes.csv", encoding="utf-8", options=None, **reading):
    path = tmp_path / name
    path.write_bytes(text.encode(encoding))
    study = load_study(path, reading=Reading(**reading))
    return analyse(study.votes, options, study.setup)


def mos(result):
    return result.scores.set_index(["source", "condition"])["mos"].to_dict()


SD = [0.5, 0.82, 0.5, 0.58]
LAYOUTS = {
    "plain": wide("file,Ann,Bo,Cy,Di", NAMES, ROWS),
    "numbered subjects": wide("video,1,2,3,4", NAMES, ROWS),
    "no header": wide("", NAMES, ROWS),
    "unknown heading": wide("Fichier,Ann,Bo,Cy,Di", NAMES, ROWS),
    "title": "Test of May 3\nScene,results\n\n" + wide("File,Ann,Bo,Cy,Di", NAMES, ROWS),
    "summaries on both sides": wide("file,MOS,a,b,c,d,Std. dev.,CI 95%", NAMES, MOS.values(), ROWS, SD, SD),
    "unnamed summaries": wide("file,a,b,c,d,,Streuung", NAMES, ROWS, MOS.values(), SD),
    "rates": wide("file,bitrate,Daten,a,b,c,d", NAMES, [4, 1, 4, 1], [9000, 800, 9000, 700], ROWS),
    "initials": wide("file,Amos,AB,Bo,SD", NAMES, ROWS),
    "summary row": wide("file,a,b,c,d", [*NAMES, "Mean"], [*ROWS, "3,3,3.5,3"]),
    "row a subject": wide("subject," + ",".join(NAMES), "abcd", ["5,2,4,1", "5,1,4,2", "4,3,5,2", "5,2,4,1"]),
    "long": "Observer ID,Scene,Condition,Rating\n"
    + "\n".join(
        f"{i},{s},{c},{v}"
        for (s, c), row in zip(MOS, ROWS, strict=True)
        for i, v in enumerate(row.split(","))
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_scores(tmp_path, layout):
    result = read(tmp_path, LAYOUTS[layout])
    assert mos(result) == MOS and len(result.subjects) == 4
    assert "Took " in str(result.notices[0])


def test_semicolons_decimal_commas_and_names_that_look_like_other_things(tmp_path):
    text = "\ufeffSubject;Source;Condition;Score\r\n"
    text += "001;NA;0.50;3,5\r\n1; NA ;0.50;4,5\r\n;;;\r\nZoë;NA;0.50;NA\r\n"
    for encoding in ("utf-8", "utf-16-le"):
        result = read(tmp_path, text, encoding=encoding)
        assert mos(result) == {("NA", "0.50"): 4} and list(result.subjects["subject"]) == ["001", "1"]


def test_flags_name_the_columns(tmp_path):
    result = read(
        tmp_path,
        "Wer,Was,Note\np,park_q1,2\nq,park_q1,3",
        columns={"subject": "wer", "stimulus": "B", "score": "Note"},
    )
    assert list(result.scores["mos"]) == [2.5]
    assert mos(read(tmp_path, wide("file,x,a,b,c,d", NAMES, [1, 2, 3, 4], ROWS), votes="C:d")) == MOS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LAYOUTS["plain"].replace("2,1,3,2", "2,poor,3,2"), "line 3: The score 'poor' of subject Bo"),
        (LAYOUTS["plain"].replace("2,1,3,2", "2,11,3,2"), "line 3: The score 11 of subject Bo is off"),
        (LAYOUTS["plain"].replace("Bo", "Ann"), "Two columns are named 'Ann'"),
        ("subject,source,condition,score\np,a,x,3,5\nq,a,x,4", "line 2: The row has more cells"),
        ("subject,source,condition,mark\np,a,x,3", "No column is named 'score'"),
        ("who,source,condition,score\np,a,x,3", "No column is named 'subject'"),
        ("observer,scene,condition_A,condition_B,is_A_selected\np,a,x,y,2", "line 2: is_A_selected is '2'"),
        ("subject,source,condition,score,flags\np,a,x,3,simulated\nq,a,x,3,", "never mix"),
        ("source,condition,mos\na,x,3.5", "No columns of votes"),
        ("subject,source,condition,score", "no votes"),
        ("", "empty"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, options=Options(scale=(1, 5)))


def test_a_workbook_with_notes_and_two_sheets_of_votes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, shift in (("May", 0), ("June", 1)):
        sheet = book.create_sheet(name)
        sheet.append(["file", "a", "b", "c", "d"])
        for file, row in zip(NAMES, ROWS, strict=True):
            sheet.append([file, *(int(vote) + shift for vote in row.split(","))])
    book.save(tmp_path / "lab.xlsx")
    first = load_study(tmp_path / "lab.xlsx")
    assert mos(analyse(first.votes)) == MOS and "These hold votes too: June" in str(first.setup.notices[1])
    june = load_study(tmp_path / "lab.xlsx", reading=Reading(sheet="june"))
    assert mos(analyse(june.votes))["park", "q1"] == 3


def test_sureals_own_json(tmp_path):
    data = {
        "ref_score": 5,
        "ref_videos": [{"content_id": 0, "content_name": "park", "path": "ref/park.yuv"}],
        "dis_videos": [
            {"content_id": 0, "asset_id": 0, "path": "ref/park.yuv", "os": [5, 4]},
            {"content_id": 0, "asset_id": 1, "path": "dis/park_q1.yuv", "os": [[1, 3], None]},
        ],
    }
    result = read(tmp_path, json.dumps(data), "set.json")
    assert mos(result) == {("park", "ref"): 4.5, ("park", "q1"): 2} and result.scores["dmos"][1] == 2
    for text, words in (("{", "not valid JSON"), ("[]", "not a sureal"), ("[" * 10**5, "nested")):
        with pytest.raises(InputError, match=words):
            read(tmp_path, text, "set.json")


def test_a_python_data_set_is_never_run(tmp_path):
    with pytest.raises(InputError, match="never runs"):
        read(tmp_path, "raise SystemExit", "set.py")


@pytest.mark.parametrize(
    "expected",
    [
        {"hd1_src01_hrc00.v1.avi": ("src01", "ref"), "hd1_src2_hrc4.avi": ("src02", "hrc04")},
        {
            "Old_Town.yuv": ("Old_Town", "ref"),
            "Old_Town_q1.yuv": ("Old_Town", "q1"),
            "Fox_q1.yuv": ("Fox", "q1"),
        },
        {
            r"C:\t\t1-park-a.png": ("t1-park", "a"),
            "t1-park-b.png": ("t1-park", "b"),
            "t1-bay-a.png": ("t1-bay", "a"),
        },
        {"one": ("all", "one"), "two": ("all", "two")},
        {"a_x.png": ("all", "a_x.png"), "a_x.jpg": ("all", "a_x.jpg")},
    ],
)
def test_file_names_split_into_source_and_condition(expected):
    assert split_names(expected) == expected


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("scene,codec,Ann,Bob\na,x,1,2\na,y,4,5\nb,x,2,2\nb,y,5,4\n", "codec"),
        ("subject,scene,hrc,qp,score\ns,a,x,22,5\ns,a,x,37,1\nt,a,x,22,4\nt,a,x,37,2\n", "qp"),
        ("subject,scene,hrc,Rep,score\ns,a,x,1,5\ns,a,x,2,4\nt,a,x,1,4\nt,a,x,2,4\n", None),
        ("subject,scene,hrc,qp,score\ns,a,x,22,5\ns,a,y,37,1\nt,a,x,22,4\nt,a,y,37,2\n", None),
    ],
)
def test_stimuli_that_only_another_column_tells_apart_are_not_pooled_in_silence(tmp_path, text, column):
    (tmp_path / "votes.csv").write_text(text)
    causes = [n.cause for n in load_study(tmp_path / "votes.csv").setup.notices if n.severity == "warning"]
    assert [f"differ in '{column}'" in cause for cause in causes] == [True] * bool(column)
