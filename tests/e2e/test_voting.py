"""An observer who sees only the screen, and answers with real keys and clicks."""

import io
import time

import numpy as np
import pandas as pd
import pytest
from colour.models import eotf_ST2084

from labapp import emitted, load_profile
from labapp.store.record import Record
from labapp.store.runs import read_log
from tests.support.commands import Running, labapp
from tests.support.experiments import make_experiment

WIDTH, HEIGHT = 640, 480
NITS = {"ref": 1000, "good": 300, "poor": 100, "bad": 50}
GRADES = {"ref": 5, "good": 4, "poor": 2, "bad": 1}
NO_DUMMIES = {"dummies": 0, "later_dummies": 0}


def build(folder, protocol, sources="x", stimulus_s=0.05, **keys):
    rows = [{"source": s, "condition": name, "nits": nits} for s in sources for name, nits in NITS.items()]
    timing = {"stimulus": stimulus_s, "grey": 0.02}
    return make_experiment(folder, protocol, rows=rows, timing=timing, **{"plan": NO_DUMMIES} | keys)


def run(path, screen, *subjects):
    flags = [word for subject in subjects or ["s"] for word in ("--subject", subject)]
    return Running("run", path, *flags, "--windowed", f"{WIDTH}x{HEIGHT}", env=screen.env)


def export(cli, path):
    status, table, message = cli("export", path)
    assert status == 0, message
    return pd.read_csv(io.StringIO(table), dtype={"subject": str})


def grades_on(screen):
    """The grade that each picture on screen deserves, left to right, told by its light alone."""
    nits = eotf_ST2084(screen.grab()[HEIGHT // 2 - 20, :WIDTH, 1] / 1023)
    found = [(np.flatnonzero(np.abs(nits / level - 1) < 0.01), name) for name, level in NITS.items()]
    return [GRADES[name] for _, name in sorted((at[0], name) for at, name in found if len(at) >= 64)]


def watch(running, screen):
    """The pictures of one trial, or None at the end. Events only say when to look."""
    seen = []
    while (event := running.wait_for("phase", "message"))["event"] == "phase":
        if event["stimuli"] and len(seen) < 2:
            seen += grades_on(screen)
        if event["voting"]:
            return seen
    return None


def slide(grade):
    return ["Home", *["Prior"] * grade]


def take_part(path, screen, keys_for):
    with run(path, screen) as running:
        assert running.wait_for("ready")["bits"] == 10
        running.wait_for("message", kind="instructions")
        screen.press("space")
        while (seen := watch(running, screen)) is not None:
            screen.press(*keys_for(running, seen), "Return")
        screen.press("space")
        assert running.finish() == 0
        assert running.seen[-1]["complete"]


def test_acr_in_a_folder_with_any_name(tmp_path, screen10, cli):
    path = build(tmp_path / "Étude 測試", "acr", voting={"when": "hold"})
    take_part(path, screen10, lambda _, seen: [str(seen[0])])
    assert dict(export(cli, path)[["condition", "score"]].values) == GRADES


def test_dsis(tmp_path, screen10, cli):
    path = build(tmp_path, "dsis", voting={"when": "hold"})
    take_part(path, screen10, lambda *_: [str(*grades_on(screen10))])
    assert dict(export(cli, path)[["condition", "score"]].values) == GRADES


def test_dscqs(tmp_path, screen10, cli, request):
    shipped = (request.config.rootpath / "protocols" / "dscqs.toml").read_text(encoding="utf-8")
    (tmp_path / "once.toml").write_text(
        shipped.replace("still_rounds = 5", "still_rounds = 1"), encoding="utf-8"
    )
    path, orders = build(tmp_path, "once.toml", stimulus_s=1.2), []

    def keys_for(_, seen):
        orders.extend(seen)
        return [*slide(seen[0]), "Return", "Tab", *slide(seen[1])]

    take_part(path, screen10, keys_for)
    votes = export(cli, path)
    assert votes["position"].tolist() == ["a", "b"] * 3
    assert votes["condition"].map(GRADES).tolist() == orders == (votes["score"] / 10).tolist()


def test_pair_comparison(tmp_path, screen10, cli):
    path, pairs = build(tmp_path, "pc", voting={"when": "hold"}), []

    def keys_for(_, seen):
        pairs.append(seen)
        return ["Left" if seen[0] > seen[1] else "Right"]

    take_part(path, screen10, keys_for)
    votes = export(cli, path)
    assert votes[["condition_a", "condition_b"]].map(GRADES.get).values.tolist() == pairs
    assert votes["choice"].tolist() == ["a" if left > right else "b" for left, right in pairs]
    assert len(votes) == 6


def test_samviq(tmp_path, screen10, cli):
    path, letters = build(tmp_path, "samviq"), {}

    def keys_for(running, seen):
        assert seen == [5]
        for letter in "CADB":
            screen10.press(letter.lower())
            (letters[letter],) = watch(running, screen10)
            screen10.press(*slide(letters[letter]))
        return []

    take_part(path, screen10, keys_for)
    votes = export(cli, path)
    assert dict(zip(votes["position"], votes["condition"].map(GRADES), strict=True)) == letters
    assert (votes["score"] == 10 * votes["condition"].map(GRADES)).all()


def test_only_deliberate_keys_and_clicks_vote(tmp_path, screen10, cli):
    path = build(tmp_path, "acr", "xy", stimulus_s=0.8)
    with run(path, screen10, "Zoë") as running:

        def no_vote_yet(count):
            screen10.press("Escape")  # its answer shows that all before it was read
            running.wait_for("paused")
            assert sum(event["event"] == "vote" for event in running.seen) == count
            screen10.press("Escape")
            running.wait_for("phase", voting=True)

        running.wait_for("message")
        screen10.press("space")
        running.wait_for("phase", name="stimulus")
        screen10.press("1")  # a grade during the stimulus
        running.wait_for("phase", voting=True)
        screen10.click(20, 240)  # the background
        screen10.press("Return")
        no_vote_yet(0)

        screen10.press("5")
        screen10.xdotool("keydown", "Return")  # held into the next trial
        running.wait_for("phase", voting=True, trial=2)
        screen10.press("2")
        time.sleep(0.9)
        screen10.xdotool("keyup", "Return")
        no_vote_yet(1)

        for trial, keys in enumerate((["KP_Begin"], ["Num_Lock", "KP_Begin", "Num_Lock"]), 3):
            screen10.press(*keys, "KP_Enter")
            running.wait_for("phase", voting=True, trial=trial)
        screen10.click(320, 288)  # the fourth of five rows
        screen10.click(320, 418)
        running.wait_for("vote", trial=4)
        screen10.press("Escape")
        running.wait_for("paused")
        screen10.press("q")
        assert running.finish() == 3
    votes = export(cli, path)
    assert votes["score"].tolist() == [5, 5, 5, 2]
    assert set(votes["subject"]) == {"Zoë"}


def test_three_subjects_on_rows_of_keys(tmp_path, screen10, cli):
    path = build(tmp_path, "acr")
    with run(path, screen10, "a", "b", "c") as running:
        running.wait_for("message")
        screen10.press("space")
        running.wait_for("phase", voting=True)
        screen10.press("w", "5", "a", "p", "0", "t", "p", "l")
        running.wait_for("phase", trial=2)
    assert dict(export(cli, path)[["subject", "score"]].values) == {"a": 5, "b": 2, "c": 1}


def test_all_problems_are_listed_before_anyone_sits_down(tmp_path, screen8):
    path = build(tmp_path, "dsis", size=(700, 48), seeed=1)
    table = tmp_path / "stimuli.csv"
    lines = table.read_text().splitlines()
    table.write_text("\n".join([lines[0], *lines[2:], lines[-1]]))
    (tmp_path / "picture1.exr").unlink()
    (tmp_path / "picture2.exr").write_bytes((tmp_path / "picture2.exr").read_bytes()[:-20])
    with run(path, screen8) as running:
        assert running.finish() == 2
        message = running.stderr
    for cause in (
        "Did you mean 'seed'",
        "no reference",
        "repeats",
        "picture1.exr",
        "picture2.exr",
        "700",
        "10",
    ):
        assert cause in message
    assert "Traceback" not in message
    assert not running.seen
    assert not (tmp_path / "results.sqlite").exists()


@pytest.mark.parametrize(
    ("flag", "files"), [("--simulate", ["results-simulated.sqlite"]), ("--rehearse", [])]
)
def test_simulations_and_rehearsals_leave_the_real_record_alone(tmp_path, screen8, cli, flag, files):
    path = build(tmp_path, "pc", display="preview")
    flags = {flag, "--simulate"}
    with Running("run", path, "--subject", "s", "--windowed", "320x240", *flags, env=screen8.env) as running:
        assert running.finish() == 0, running.stderr
    assert sum(event["event"] == "vote" for event in running.seen) == 6
    assert [file.name for file in tmp_path.glob("results*")] == files
    assert cli("export", path)[0] == 2
    assert cli("export", path, "--simulated")[1].count("preview simulated") == 6 * len(files)


@pytest.mark.parametrize("display", ["sim2-hdr", "sim2-dvi-plus"])
def test_vote_screens_and_the_pointer_reach_a_sim2_as_light(tmp_path, screen8, display):
    path, profile = build(tmp_path, "dscqs-1", display=display), load_profile(display)
    with Running("run", path, "--subject", "s", env=screen8.env) as running:
        running.wait_for("message")
        screen8.press("space")
        shown = running.wait_for("phase", voting=True)["stimuli"][0]["condition"]
        before = screen8.grab()
        screen8.press("End")
        screen8.xdotool("mousemove", 100, 100)
        deadline_s = time.monotonic() + 30
        while np.array_equal((after := screen8.grab())[100:130, 100:130], before[100:130, 100:130]):
            assert time.monotonic() < deadline_s
    light = emitted(after.astype(np.uint8), profile)[..., 1]
    assert light[540, 960] == pytest.approx(NITS[shown], rel=0.03)
    assert light[300, 400] == pytest.approx(20, rel=0.05)
    assert light[100:130, 100:130].max() == pytest.approx(100, rel=0.05)
    assert np.array_equal(before[:2], after[:2])  # DVI Plus carries its backlight here: it did not pump


def test_the_eye_check_gives_each_eye_its_letter_and_takes_both_answers(tmp_path, screen8):
    path = build(tmp_path, "acr", display="3d-rows", tracking={"photodiode": "top-left"})
    with run(path, screen8) as running:
        running.wait_for("message", kind="instructions")
        codes = screen8.grab()[:HEIGHT, :WIDTH, 1]
        # The pattern's ground is 5 cd/m², and its letters 80, on gamma 2.2 from 0.1 to 120.
        ground, ink = (round(255 * ((nits - 0.1) / 119.9) ** (1 / 2.2)) for nits in (5, 80))
        rows = np.flatnonzero(np.abs(codes[:, WIDTH // 2 - 150] - ground) <= 1)
        for eye, side in enumerate((-1, 1)):
            across = np.nonzero(np.abs(codes[rows[rows % 2 == eye]] - ink) <= 1)[1] - WIDTH // 2
            assert set(np.sign(across[np.abs(across) > 50])) == {side}
        screen8.press("x")
        assert "swap_eyes" in running.wait_for("paused")["fault"]
        screen8.press("Escape")
        running.wait_for("message", kind="instructions")
        screen8.press("space")
        running.wait_for("phase", trial=1)
    with Record.open(tmp_path / "results.sqlite") as record:
        assert [row["text"] for row in read_log(record)] == ["swapped", "confirmed"]


@pytest.mark.parametrize("flags", [("--session", 9), ("--seat", "controller")])
def test_a_first_run_that_is_refused_late_leaves_no_record(tmp_path, screen8, flags):
    path = build(tmp_path, "acr", display="sdr")
    done = labapp("run", path, "--subject", "s", "--windowed", "320x240", *flags, env=screen8.env)
    assert done.returncode == 2 and flags[0][2:] in done.stderr
    assert not list(tmp_path.glob("results*"))
