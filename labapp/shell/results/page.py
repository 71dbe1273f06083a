"""Results as they stand, and the ways to take them elsewhere."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QMenu, QProgressBar, QStackedWidget

from labapp.common.problems import InputError
from labapp.shell.commands import run_labapp
from labapp.shell.document.document import Document
from labapp.shell.document.people import People
from labapp.shell.helper import ANALYST, Progress
from labapp.shell.menus import add_item, reveal
from labapp.shell.page import Page
from labapp.shell.results import backend
from labapp.shell.results.backend import Overview, Source
from labapp.shell.results.viewer import Viewer
from labapp.shell.run.follower import Follower
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.fields import Choice
from labapp.shell.widgets.layout import Banner, Empty, button, column, named
from labapp.shell.widgets.text import no_mnemonic, tip
from labapp.shell.work import Worker
from labapp.store.record import results_path
from labapp.store.roster import trials_done

T = TypeVar("T")

# A format's words in the menu, and the end of its file's name.
EXPORTS = {
    "csv": ("A row a vote (CSV)", "votes.csv"),
    "wide": ("A row a stimulus (CSV)", "votes-wide.csv"),
    "xlsx": ("Workbook (Excel)", "results.xlsx"),
    "sureal": ("For sureal (JSON)", "votes-sureal.json"),
    "pwcmp": ("For pwcmp (CSV)", "votes-pwcmp.csv"),
}
_SCREENINGS = {
    "bt500": "Screening: BT.500",
    "boxplot": "Screening: box plot",
    "correlation": "Screening: correlation",
    "none": "No screening",
}
_REST_MS = 1500


class ResultsPage(Page):
    def __init__(self, document: Document, people: People, follower: Follower) -> None:
        super().__init__(document, "Results")
        self._people, self._follower = people, follower
        self.overview: Overview | None = None
        self._wanted = self._undecided = True
        self._analyst, self._errands = Worker(self), Worker(self, queue=True)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.refresh_soon)

        self.simulated = QCheckBox("Simulated")
        self.simulated.setToolTip(tip("Show the simulated observers' votes, which are kept apart"))
        self.simulated.clicked.connect(self._chosen)
        self.screening = named(Choice(0), "Screening of subjects")
        for value, text in _SCREENINGS.items():
            self.screening.addItem(text, value)
        self.screening.currentIndexChanged.connect(self._restart)
        self.header.addWidget(self.simulated)
        self.header.addWidget(self.screening)
        self.add_action("Merge…", self.merge).setToolTip(tip("Add the results of another station"))
        self.exports = self.add_action("Export", None)
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._list_exports)
        self.exports.setMenu(self._menu)
        self.report = self.add_action("Write the report", self.write_report, main=True)

        self.banner, self.viewer = Banner(), Viewer()
        self.viewer.save_wanted.connect(self.save_plot)
        self._to_run = button("Go to Run", partial(self.go_to.emit, "Run"))
        self.empty = Empty("", "", self._to_run)
        self._stack, self._bar = QStackedWidget(), QProgressBar(textVisible=False, maximum=0)
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self.viewer)
        self._bar.hide()
        self._errands.busy_changed.connect(self._bar.setVisible)
        self.body.addLayout(column(self._bar, self.banner, (self._stack, 1)))
        people.changed.connect(self.refresh_soon)
        document.results_changed.connect(self._outdate)
        document.saved.connect(self._outdate)  # the table's own columns feed the plots

    @property
    def source(self) -> Source:
        return Source(self.document.path, self.simulated.isChecked(), self.screening.currentData())

    def _outdate(self) -> None:
        self._wanted = True
        self.refresh_soon()

    def _chosen(self) -> None:
        self._undecided = False
        self._restart()

    def _restart(self) -> None:
        self._analyst.cancel()
        self._rest.stop()
        self.overview = None
        self._analyse()

    def refresh(self) -> None:
        """Votes that come during an analysis or a drawing wait for its end, or it would never have one."""
        if not self._wanted or not self._people.known or self._analyst.busy or self._rest.isActive():
            return
        if self.viewer.busy:
            self._rest.start()
        else:
            self._analyse()

    def _analyse(self) -> None:
        self._wanted = False
        real, simulated = (results_path(self.document.folder, kind).exists() for kind in (False, True))
        self.simulated.setVisible(simulated)
        wanted = simulated and (self._likely_simulated() if self._undecided else self.simulated.isChecked())
        if self.simulated.isChecked() != wanted:
            self.simulated.toggle()
            self.overview = None
        source = self.source
        self.banner.say("Simulated observers. These are not real results." * source.simulated, "warning")
        if not (simulated if source.simulated else real):
            self._show_nothing(
                "No votes yet", "Plots and tables appear here, and follow the votes as they come."
            )
            return
        if self.overview is None:
            self._show_nothing("Analysing…", "")
        self._analyst.start(
            lambda p: ANALYST.call(backend.overview, p, source), self._show, self._cannot_show
        )

    def _likely_simulated(self) -> bool:
        """Which votes to show, until the user has said."""
        follower = self._follower
        latest = follower.state or (follower.ending.state if follower.ending else {})
        real = any(map(trials_done, self._people.subjects))
        return bool(latest.get("simulated")) or not (real or latest)

    def _show_nothing(self, title: str, text: str) -> None:
        self.overview = None
        self.empty.title.setText(title)
        self.empty.text.setText(text)
        self._to_run.setVisible(bool(text))
        self._stack.setCurrentWidget(self.empty)
        self.subtitle.setText("Plots, tables, the report and exports")
        self.report.setEnabled(False)
        self.exports.setEnabled(title != "No votes yet")  # votes that cannot be analysed can still be taken

    def _show(self, overview: Overview) -> None:
        self.overview = overview
        self._rest.start()
        self.subtitle.setText("   ·   ".join(f"{name}: {value}" for name, value in overview.figures.items()))
        self._stack.setCurrentWidget(self.viewer)
        self.viewer.show_overview(overview)
        self.report.setEnabled(True)

    def _cannot_show(self, error: InputError) -> None:
        self._rest.start()
        self._show_nothing(
            "Nothing to show yet", " ".join(f"{p.cause} {p.remedy}" for p in error.problems[:3])
        )

    def _list_exports(self) -> None:
        self._menu.clear()
        questions = self.overview.questions if self.overview else []
        for name, (text, _) in EXPORTS.items():
            if name in ("sureal", "pwcmp") and len(questions) > 1:  # their files hold one question
                menu = self._menu.addMenu(text)
                for question in questions:
                    add_item(
                        menu, no_mnemonic(question), partial(self.export, name, f"--question={question}")
                    )
            else:
                add_item(self._menu, f"{text}…", partial(self.export, name))
        self._menu.addSeparator()
        add_item(self._menu, "With training and dummies (CSV)…", partial(self.export, "csv", "--all"))

    def _target(self, name: str) -> Path:
        return self.document.folder / (f"simulated-{name}" if self.source.simulated else name)

    def _errand(self, title: str, job: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        self._errands.start(job, done, partial(dialogs.refuse, self, title))

    def export(self, name: str, *flags: str) -> None:
        if target := dialogs.pick_target(self, "Export the votes", self._target(EXPORTS[name][1])):
            notices: list[str] = []
            arguments = (self.document.path, f"--format={name}", "-o", target, *flags, *self._flags())
            self._errand(
                "Nothing was exported",
                lambda _: run_labapp("export", *arguments, notices=notices),
                lambda _: self.said.emit(" ".join([f"Wrote {target}.", *notices])),
            )

    def save_plot(self, name: str, suffix: str) -> None:
        source = self.source
        if target := dialogs.pick_target(self, "Save the plot", self._target(f"{name}.{suffix}")):
            self._errand(
                "The plot was not saved",
                lambda progress: ANALYST.call(backend.save_plot, progress, source, name, target),
                lambda _: self.said.emit(f"Wrote {target}."),
            )

    def write_report(self) -> None:
        source, folder = self.source, self._target("report")

        def show(page: Path) -> None:
            self.said.emit(f"Wrote the report, with its tables and plots, to {folder}.")
            reveal(page)

        self._errand(
            "The report was not written",
            lambda p: ANALYST.call(backend.write_report, p, source, folder),
            show,
        )

    def merge(self) -> None:
        kinds = "Results (*.sqlite)"
        if not (
            other := dialogs.pick_file(self, "Another station's results", self.document.folder.parent, kinds)
        ):
            return

        def merged(said: str) -> None:
            self.document.results_changed.emit()
            dialogs.tell(self, "The results were merged", said.strip())

        job = partial(run_labapp, "merge", self.document.path, other, *self._flags())
        self.after_saving(lambda: self._errand("Nothing was merged", lambda _: job(), merged))

    def _flags(self) -> list[str]:
        return ["--simulated"] * self.source.simulated
