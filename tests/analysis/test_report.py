import base64
import re
import sys
import types
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from labapp.analysis import analyse as entry
from labapp.analysis.plots.figures import draw, render
from labapp.analysis.plots.theme import DARK
from labapp.analysis.report import write_results
from labapp.analysis.results import Kind, Part, Table
from labapp.analysis.study import Options, Setup
from tests.support.votes import from_matrix, ladder, pairs, ratings

NAMES = ["ref", "<script>alert(1)</script>", "=1+1", r"$\oops$", "_測試"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts += filter(None, [data.strip()])


@pytest.fixture(scope="module")
def result():
    quality = {
        (source, name): 4 - index / 2 for source in ("<b>x</b>", "b") for index, name in enumerate(NAMES)
    }
    rated = ratings(quality, 6).assign(question="../q", trial=lambda v: v.groupby("subject").cumcount() + 1)
    rated = rated.assign(
        rate=rated["condition"].map(NAMES.index) * 100, dropped_frames=rated.index == 7, response_ms=900
    )
    votes = pd.concat([rated.astype({"dropped_frames": int}), pairs(quality, 6).assign(question="pick")])
    return entry.analyse(votes, Options(bootstrap=0), Setup(name="<i>Test</i>", simulated=True))


def test_the_report_is_one_offline_page_in_which_names_stay_text(result, tmp_path):
    page = Page(write_results(result, tmp_path))
    assert not page.tags & {"script", "i", "link"}
    assert {*NAMES, "<i>Test</i>"} <= set(page.texts) and any("simulated" in text for text in page.texts)
    assert page.texts[-1] == result.methods
    assert all(link.startswith(("#", "data:")) for link in page.links)
    drawings = [
        ElementTree.fromstring(base64.b64decode(link.split(",")[1])) for link in page.links if link[0] != "#"
    ]
    assert len(drawings) == len(result.plots) == len(list(tmp_path.glob("plots/*.svg")))
    assert set(NAMES) <= set(drawings[0].itertext())
    assert "'=1+1" in (tmp_path / "scores.csv").read_text(encoding="utf-8")


def test_the_catalogue_has_every_plot_under_a_safe_name(result):
    names = [plot.name for plot in result.plots]
    assert {"q--scores", "q--by-rate", "q--votes", "q--subjects", "q--significance", "q--drift"} <= set(names)
    assert {"pick--scores", "pick--preference", "pick--significance", "dropped-frames"} <= set(names)
    assert len(set(names)) == len(names) and all(re.fullmatch(r"[\w-]+", name) for name in names)


def test_plots_redraw_on_one_figure_in_the_dark_and_save_as_pdf(result):
    canvas = FigureCanvasAgg(Figure((5, 4), 50))
    for plot in result.plots[:2]:
        draw(plot, canvas.figure, DARK)
        canvas.draw()
        assert bytes(canvas.buffer_rgba())[:3].hex() == DARK.paper[1:]
        axes = canvas.figure.axes[0]
        assert {label.get_color() for label in (*axes.get_xticklabels(), *axes.texts)} == {DARK.ink}
    pdf = render(result.plots[0], "pdf")
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf


def test_a_single_vote_gives_a_report(cli, tmp_path):
    from_matrix([[3]]).to_csv(tmp_path / "scores.csv", index=False)
    status, out, error = cli("analyze", tmp_path / "scores.csv", "-o", tmp_path / "out")
    assert status == 0 and "only one subject" in error and "report.html" in out
    status, _, error = cli("analyze", tmp_path / "scores.csv", "-o", tmp_path)
    assert status == 2 and "would replace this input" in error


@pytest.mark.parametrize(
    "flags", [("--scale", "5:1"), ("--scale", "five"), ("--screening", "bt50"), ("--column", "scor=A")]
)
def test_bad_flags_are_refused(cli, tmp_path, flags):
    from_matrix([[3]]).to_csv(tmp_path / "votes.csv", index=False)
    status, _, error = cli("analyze", tmp_path / "votes.csv", "-o", tmp_path / "out", *flags)
    assert status == 2 and flags[0][2:] in error and not (tmp_path / "out").exists()


def test_a_new_kind_of_task_is_a_module(tmp_path, monkeypatch):
    def summarise(study, options, progress):
        levels = Table("levels", "Levels", "", study.votes[["subject", "score"]])
        return [Part("threshold", "level", "Thresholds", tables=[levels], files={"maps/a.txt": b"x"})]

    package = tmp_path / "own_tasks"
    package.mkdir()
    for name in ("__init__", "threshold"):
        (package / f"{name}.py").touch()
    kind = Kind("threshold", lambda study: study.votes["question"] == "level", summarise)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "own_tasks.threshold", types.SimpleNamespace(KIND=kind))
    monkeypatch.setattr(entry, "_TASKS", "own_tasks")
    result = entry.analyse(ratings(ladder(1, 2), 2).assign(question="level"))
    assert [part.kind for part in result.parts] == ["threshold"]
    assert "Thresholds" in Page(write_results(result, tmp_path / "out")).texts
    assert (
        len(pd.read_csv(tmp_path / "out/tables/levels.csv")) == 4 and (tmp_path / "out/maps/a.txt").exists()
    )


def test_analysing_again_removes_the_earlier_files_but_not_the_users(tmp_path, monkeypatch):
    monkeypatch.setattr("labapp.analysis.report.render", lambda plot, kind: plot.name.encode())
    result = entry.analyse(from_matrix([[5, 4], [2, 1]]))
    write_results(result, tmp_path, pdf=True)
    edited, *others = sorted(tmp_path.glob("plots/*.pdf"))
    edited.write_text("mine")
    (own := tmp_path / "plots" / "own.pdf").write_text("mine")
    write_results(result, tmp_path, replace=False)
    assert others and all(path.exists() for path in others)
    write_results(result, tmp_path)
    assert set(tmp_path.glob("plots/*.pdf")) == {edited, own}
    assert len(list(tmp_path.glob("plots/*.svg"))) == len(result.plots)
