import shutil

import pandas as pd
import pytest

from labapp.analysis.exports import FORMATS
from labapp.design.load import load_experiment
from labapp.shell.results.page import EXPORTS
from labapp.store.record import Record, results_path
from tests.support.experiments import make_experiment
from tests.support.sessions import NO_DUMMIES, Sitting
from tests.support.shell import Hosted, take_part


@pytest.fixture
def path(tmp_path):
    return make_experiment(tmp_path / "here", sources=1, conditions=("a", "b"), plan=NO_DUMMIES)


def means(page):
    cells = page.viewer.table.cells
    rows = [dict(zip(cells.headings, row, strict=True)) for row in cells.rows]
    return {row["condition"]: row["mos"] for row in rows}


def test_every_format_is_offered():
    assert {name: file[file.index(".") :] for name, (_, file) in EXPORTS.items()} == FORMATS


def test_results_follow_the_votes_and_are_saved(shell, path, tmp_path):
    page = shell.open(path, "Results")
    shell.wait(lambda: page.empty.title.text() == "No votes yet")
    for subject, grades in (("A", {"a": 5, "b": 2}), ("B", {"a": 4, "b": 1})):
        with Hosted(path, [subject]) as session:
            shell.wait(lambda: shell.window.desk.follower.state)
            shell.page("Results")
            for _ in grades:
                session.vote(grades[session.session.trial.items[0].condition])
            if subject == "A":
                shell.wait(lambda: page.viewer.shown.startswith("plot:"))
                plot = page.viewer.shown.partition(":")[2]
                assert page.viewer.picture.pixmap().width() > 200
                page.viewer.choose("table:/scores")
            else:
                shell.wait(lambda: means(page) == {"a": "4.500", "b": "1.500"})
        shell.wait(lambda: not shell.window.desk.follower.state)
    assert not page.banner.isVisible()

    shell.files = [tmp_path / "plot.svg", tmp_path / "plot.pdf"]
    page.save_plot(plot, "svg")
    page.save_plot(plot, "pdf")
    shell.click(page.report)
    shell.wait(lambda: shell.revealed)
    assert b"<svg" in (tmp_path / "plot.svg").read_bytes()
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")
    assert shell.revealed[0].endswith("report/report.html")
    assert list(pd.read_csv(path.parent / "report" / "scores.csv").mos) == [4.5, 1.5]


def test_simulated_results_are_marked_and_kept_apart(shell, path, tmp_path):
    record = Record.open(results_path(path, simulated=True), write=True, simulated=True)
    Sitting(load_experiment(path), ["sim1", "sim2"], record=record).finish().close()
    page = shell.open(path, "Results")
    shell.wait(lambda: page.overview)
    assert page.banner.isVisible() and "not real" in page.banner.label.text()

    other = shutil.copytree(path.parent, tmp_path / "there")
    take_part(other / "experiment.toml", "real")
    page.simulated.click()
    assert page.empty.isVisible() and not page.banner.isVisible()
    shell.files = [other / "results-simulated.sqlite", other / "results.sqlite"]
    page.merge()
    page.merge()
    shell.wait(lambda: len(shell.asked) == 2 and page.overview)
    assert "never mix" in shell.asked[0] and "added 1 subject" in shell.asked[1]
    assert page.overview.figures["Subjects"] == "1"
