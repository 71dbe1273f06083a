"""From an empty window to an export, with the subject at the real window."""

import pandas as pd

from tests.support.media import grey_exr
from tests.support.shell import shell  # noqa: F401

# ST 2084 at 10 bits: 10, 100 and 1,000 cd/m² are codes 307, 520 and 769.
NITS = {"ref": 1000, "q1": 100, "q2": 10}
GRADE_OF_CODE = {769: 5, 520: 3, 307: 1}


def test_a_dropped_folder_becomes_votes_on_the_right_pictures(shell, screen10, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setenv("DISPLAY", screen10.name)
    folder = tmp_path / "Étude 測試"
    folder.mkdir()
    for source in ("lake", "road"):
        for condition, nits in NITS.items():
            grey_exr(folder / f"{source}_{condition}.exr", nits)
    shell.drop(folder)
    shell.wait(lambda: shell.window.desk)
    keys = {"protocol": "acr", "display": "hdr10", "plan.dummies": 0, "timing.grey": 0, "voting.when": "hold"}
    for key, value in keys.items():
        shell.document.set(key, value)

    run, follower = shell.page("Run"), shell.window.desk.follower
    run.seating.rows[0].subject.setEditText("Zoë")
    run.options.windowed.click()
    run.options.window_size.setEditText("960x540")
    shell.click(run.start)
    try:
        shell.wait(lambda: follower.state or follower.ending)
        assert follower.state, follower.ending
        screen10.xdotool("mousemove", 5, 5)
        shell.click(run.console.go_on)
        for trial in range(1, 7):
            shell.wait(lambda n=trial: follower.state["trial"] == n and follower.state["entries"])
            seen = screen10.grab()[:540, 480, 1]
            [code] = [code for code in GRADE_OF_CODE if (seen == code).sum() >= 48]
            screen10.press(GRADE_OF_CODE[code], "Return")
        shell.wait(lambda: follower.state["message"] == "end")
        screen10.press("space")
        shell.wait(lambda: follower.ending)
    finally:
        follower.cancel()
    assert "complete" in run.banner.label.text()
    shell.wait(lambda: run.seating.codes == ["S01"])

    shell.click(run.results)
    results = shell.page("Results")
    shell.wait(lambda: results.overview)
    shell.files = [tmp_path / "votes.csv"]
    results.export("csv")
    shell.wait(lambda: "Wrote" in shell.notice)
    votes = pd.read_csv(tmp_path / "votes.csv")
    assert sorted(zip(votes.subject, votes.source, votes.condition, votes.score, strict=True)) == [
        ("Zoë", source, *vote) for source in ("lake", "road") for vote in (("q1", 3), ("q2", 1), ("ref", 5))
    ]
