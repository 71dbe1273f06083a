import openpyxl
import pytest

from labapp.store.roster import next_code, read_roster
from labapp.store.subject_fields import screening
from tests.support.experiments import make_experiment

PLAIN = "subject,age,acuity,consent,Hours\n001,31,6/7.5,yes,0.5\n1,,20/40,no,\nZoë,28,,,2\n"
WANTED = {
    "001": {"age": "31", "acuity": "6/7.5", "consent": "yes", "hours": "0.5"},
    "1": {"acuity": "20/40", "consent": "no"},
    "Zoë": {"age": "28", "hours": "2"},
}


@pytest.fixture
def folder(tmp_path):
    return make_experiment(
        tmp_path, pictures=False, subjects={"fields": [{"id": "hours", "kind": "number"}]}
    ).parent


def stored(folder):
    return {subject.code: subject.fields for subject in read_roster(folder)}


@pytest.mark.parametrize(
    ("acuity", "missed", "stereo", "verdict"),
    [
        ("20/30", "2", "70", "passed"),
        ("6/9", "0", "", "passed"),
        ("1.2", "0", "", "passed"),
        ("20/32", "0", "", "failed"),
        ("6/12", "", "", "failed"),
        ("20/20", "3", "", "failed"),
        ("20/20", "0", "100", "failed"),
        ("20/20", "", "", ""),
    ],
)
def test_pass_marks(acuity, missed, stereo, verdict):
    assert screening({"acuity": acuity, "ishihara_missed": missed, "stereo_arcsec": stereo}) == verdict


@pytest.mark.parametrize(
    ("taken", "code"), [([], "S01"), (["009"], "010"), (["P2", "P1"], "P3"), (["S01", "Zoë"], "S02")]
)
def test_next_code(taken, code):
    assert next_code(taken) == code


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        "\ufeffPanel 2\r\n\r\n ID ;AGE;Acuity;Consent;hours;Name\r\n001; 31 ;6 / 7,5;Oui;0,5;A\r\n;;\r\n"
        "1;;20/40;FALSE;;B\r\nZoe\u0308;28.0;;;2;C\r\nTotal;59\r\n".encode(),
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(cli, folder, content):
    (folder / "list.csv").write_bytes(content)
    assert cli("subjects", "import", folder, folder / "list.csv")[:2] == (0, "Imported 3 subjects.\n")
    assert stored(folder) == WANTED


def test_a_workbook_keeps_leading_zeros(cli, folder):
    book = openpyxl.Workbook()
    book.active.append(["Code", "Age"])
    book.active.append([7, 40])
    book.active["A2"].number_format = "000"
    book.save(folder / "list.xlsx")
    cli("subjects", "import", folder, folder / "list.xlsx")
    assert stored(folder) == {"007": {"age": "40"}}


def test_all_faults_are_listed_and_nothing_is_stored(cli, folder):
    (folder / "list.csv").write_text("subject,age,acuity\nA,30,\nB,old,06-Jun\nA,,\n,5,\n")
    status, _, errors = cli("subjects", "import", folder, folder / "list.csv")
    lines = errors.splitlines()
    assert status == 2 and [line.split(": ")[0][-1] for line in lines] == ["3", "3", "4", "5"]
    assert "repeats line 2" in lines[2] and not (folder / "results.sqlite").exists()


def test_add_list_and_an_export_that_reads_back(cli, folder, tmp_path_factory):
    cli("subjects", "add", folder, "=1+1", "age=31", "gender=@x")
    _, _, warned = cli("subjects", "add", folder, "=1+1", "Ishihara_Missed=3")
    assert "3 Ishihara plates" in warned
    assert "Did you mean 'age'" in cli("subjects", "add", folder, "B", "agee=3")[2]
    assert cli("subjects", "list", folder)[1].split()[:4] == ["=1+1", "failed", "not", "started"]
    assert cli("subjects", "export", folder)[1].splitlines()[1] == "'=1+1,,failed,,31,'@x,,,3,,"
    assert cli("subjects", "export", folder, "-o", folder / "stimuli.csv")[0] == 2
    cli("subjects", "export", folder, "-o", folder / "out.csv")
    other = make_experiment(tmp_path_factory.mktemp("other"), pictures=False).parent
    cli("subjects", "import", other, folder / "out.csv")
    assert stored(other) == {"=1+1": {"age": "31", "gender": "@x", "ishihara_missed": "3"}}


def test_erasing_needs_a_yes_and_an_import_does_not_undo_it(cli, folder):
    (folder / "list.csv").write_text(PLAIN, encoding="utf-8")
    cli("subjects", "import", folder, folder / "list.csv")
    assert cli("subjects", "erase", folder, "1")[0] == 2 and stored(folder) == WANTED
    assert cli("subjects", "erase", folder, "1", "--yes")[0] == 0
    assert "erased" in cli("subjects", "import", folder, folder / "list.csv")[2]
    assert list(stored(folder)) == ["001", "Zoë"]
