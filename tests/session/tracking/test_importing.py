import io

import numpy as np
import pandas as pd
import pytest

from labapp.common.problems import InputError
from labapp.session.tracking.gaze_file import Columns, read_gaze_file
from tests.support.experiments import experiment
from tests.support.tracking import WatchedSitting

CLEAN = [(1, 110.5, 60), (1.02, np.nan, np.nan), (1.04, 120, 61)]


@pytest.mark.parametrize(
    "text",
    [
        "time,x,y\n1,110.5,60\n1.02,,\n1.04,120,61\n",
        "Export of Monday\r\n\r\nTime (ms);Gaze X;Gaze Y\r\n1000;110,5;60\r\n1020;NaN;NaN\r\n1040;120;61\r\n",
        "Timestamp\tGaze point X\tGaze point Y\n1040000\t120\t61\n1000000\t110.5\t60\n1020000\t0\t0\n",
        "t;x;y\n1,000;110,5;60\n1,020;.;.\n1,040;120;61\n",
    ],
)
def test_files_read_alike_however_they_were_saved(tmp_path, text):
    (tmp_path / "g.csv").write_text(text, encoding="utf-16")
    np.testing.assert_allclose(read_gaze_file(tmp_path / "g.csv", Columns()).samples, CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,x,y\n1,1,1\n1.02,left,1\n", "line 3: 'left' in the column 'x'"),
        ("time;x;y\n1;1,500;1\n1.02;1;1\n", "thousands or decimals"),
        ("time;x;y\n1;1.500;1\n1,02;1,5;1\n", "thousands or decimals"),
        ("time;x;y\n10;1.500;1\n20;960;1\n", "thousands or decimals"),
        ("time,x,y\n1,1,1\n,2,2\n", "line 3: The sample has no time"),
        ("time,x,y\n1,1,1\n1.3,2,2\n", "in any unit"),
        ("when,x,y\n1,1,1\n", "No column is named 'time'"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "g.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_gaze_file(tmp_path / "g.csv", Columns())


@pytest.fixture
def viewed(tmp_path):
    """Pictures were up from 1 to 3, 4 to 6 and 7 to 9 s after Unix time 1.7e9."""
    timing = {"grey": 1, "stimulus": 2}
    WatchedSitting(experiment(tmp_path, "free-viewing", sources=1, timing=timing)).finish().close()
    return tmp_path


def recording(folder, start, units_a_second=1, seconds=10, y=60):
    """The gaze moves right by a pixel each second, from the picture's left edge."""
    times_s = np.arange(0.01, seconds, 0.02)
    rows = {"time": start + times_s * units_a_second, "x": 100 + times_s, "y": y}
    pd.DataFrame(rows).to_csv(folder / "gaze.csv", index=False)
    return folder / "gaze.csv"


@pytest.mark.parametrize(
    ("start", "units", "flags"),
    [
        (1.7e9, 1, []),
        (1.7e12, 1000, []),
        (0, 1, ["--clock", "labapp"]),
        (5e5, 1000, ["--first-picture", 501_000]),
    ],
)
def test_gaze_lands_on_the_trial_that_was_on_screen(viewed, cli, start, units, flags):
    status, out, _ = cli(
        "tracking", "import", viewed, recording(viewed, start, units), "--subject", "s", *flags
    )
    assert (status, out) == (0, "Added 300 samples to 3 trials.\n")
    gaze = pd.read_csv(io.StringIO(cli("tracking", "export", viewed, "gaze")[1]))
    np.testing.assert_allclose(gaze["x"], 3 * gaze["trial"] - 2 + gaze["time_s"], atol=1e-3)
    assert set(gaze["y"]) == {10}


def test_imports_that_may_be_wrong_are_refused_and_gaps_are_named(viewed, cli):
    def attempt(file, *flags):
        status, _, errors = cli("tracking", "import", viewed, file, "--subject", "s", *flags)
        return f"{status} {errors}"

    assert "clock cannot be told" in attempt(recording(viewed, 0))
    assert "starts at +3,599.0 s" in attempt(recording(viewed, 1.7e9 + 3600))
    assert "do not look like fraction" in attempt(recording(viewed, 1.7e9), "--units", "fraction")
    partly = attempt(recording(viewed, 1.7e9, seconds=5))
    assert partly[0] == "0"
    assert "0.5 s in trial 2." in partly
    assert "nothing for trial 3." in partly
    assert "--replace" in attempt(recording(viewed, 1.7e9, y=70))
    assert attempt(recording(viewed, 1.7e9, y=70), "--replace") == "0 "
    assert set(pd.read_csv(io.StringIO(cli("tracking", "export", viewed, "gaze")[1]))["y"]) == {20}
    assert ",1.000000,1700000001.000000," in cli("tracking", "export", viewed, "markers")[1]
