"""The second step: the method and its settings, beside what they give."""

from dataclasses import replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QScrollArea, QTabWidget

from labapp.common.text import portable_path
from labapp.design.experiment import COMMON_TIMING
from labapp.design.plan_keys import idle_keys
from labapp.shell.designer.cards import Method, MethodCards, read_method, read_methods
from labapp.shell.designer.estimates import LengthCard, SubjectsCard
from labapp.shell.designer.forms import keys_of, problems_by_key, sections
from labapp.shell.designer.method_tabs import TABS, PlanTab, Tab, idle_task_keys, tab_of
from labapp.shell.designer.preview import PreviewCard
from labapp.shell.designer.tab_order import reorder_soon
from labapp.shell.document.document import Document
from labapp.shell.page import Page
from labapp.shell.steps import step_of
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.layout import boxed, column, row, scrolled
from labapp.shell.widgets.problems import ProblemList, paint_mark
from labapp.shell.work import Worker

_SIDE_PX = 372
_TOP_KEYS = ("name", "seed", "language", "instructions", "questions", "timing")
_USE_METHODS, _KEEP = "Use the new method's", "Keep mine"


class MethodPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Method")
        self.cards, self.problems = MethodCards(), ProblemList(2)
        self.preview, self.length, self.subjects = PreviewCard(_SIDE_PX - 30), LengthCard(), SubjectsCard()
        self.built: dict[str, Tab] = {}
        self._reader, self._opener = Worker(self), Worker(self)
        self._listed_for: str | None = None
        self._marks: dict[int, str] = {}
        self.add_action("Use my own protocol…", self._pick_own)
        self.add_action("Next: Display", lambda: self.go_to.emit("Display"), main=True)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.cards, "Method")
        for title in TABS:
            self.tabs.addTab(scrolled(column()), title)
        side = scrolled(boxed(column(self.preview, self.length, self.subjects, None, spacing=10)))
        side.setFixedWidth(_SIDE_PX)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.body.addLayout(row((column(self.problems, (self.tabs, 1)), 1), side, spacing=12), 1)
        self.cards.picked.connect(self.choose)
        self.tabs.currentChanged.connect(lambda: self._refresh_tab())
        document.problems_changed.connect(self.refresh_soon)
        document.changed.connect(self._follow)

    def refresh(self) -> None:
        document, experiment = self.document, self.document.experiment
        name = str(document.get("protocol", ""))
        self.cards.choose(name)
        if name != self._listed_for and not any(map(self.cards.is_chosen, self.cards.methods)):
            self._listed_for, folder = name, document.folder
            self._reader.start(lambda _: read_methods(folder, name), self.cards.show_methods)
        protocol = experiment.protocol if experiment else None
        self.subtitle.setText(f"{protocol.title}. {protocol.summary}" if protocol else "How subjects judge.")
        self._refresh_tab()
        self._show_problems()
        if not document.loading:
            self.length.show_experiment(experiment)
            self.subjects.show_experiment(experiment)
            self.preview.show_experiment(experiment, document.screen)

    def _refresh_tab(self) -> None:
        title, area = self.tabs.tabText(self.tabs.currentIndex()), self.tabs.currentWidget()
        if isinstance(area, QScrollArea) and (experiment := self.document.experiment):
            if title not in self.built:
                tab = self.built[title] = TABS[title](self.document)
                area.setWidget(tab)
                reorder_soon(tab)
                tab.setAutoFillBackground(False)
                if isinstance(tab, PlanTab):
                    tab.to_stimuli.clicked.connect(lambda: self.go_to.emit("Stimuli"))
            self.built[title].refresh(experiment)

    def _show_problems(self) -> None:
        """Each is beside its field. Above the tabs go those that have none, and what the method lacks."""
        document = self.document
        keyed = problems_by_key(document)
        own = [problem for found in keyed.values() if step_of(found[0]) == "Method" for problem in found]
        loose = [
            p for p in own if tab_of(p.key) == "Method" or not (document.experiment and _has_field(p.key))
        ]
        lacking = [p for p in document.errors if p.key == "stimuli" and "reference" in p.cause]
        self.problems.show_problems(loose + lacking)
        found = {(tab_of(problem.key), problem.severity) for problem in own}
        for index in range(1, self.tabs.count()):
            title = self.tabs.tabText(index)
            worst = next((s for s in ("error", "warning", "advice") if (title, s) in found), "")
            if self._marks.get(index, "") != worst:
                self._marks[index] = worst
                self.tabs.setTabIcon(index, _icon(worst) if worst else QIcon())
            self.tabs.setTabEnabled(index, document.experiment is not None or document.loading)

    def _follow(self, key: str) -> None:
        """Turn the preview to the screen that was just changed."""
        if key in ("instructions", "questions"):
            self.preview.go_to(0 if key == "instructions" else -1)

    def choose(self, method: Method) -> None:
        """Settings that the new method has no use for go with the old one, in one step of Undo."""
        document, protocol = self.document, method.protocol
        if self.cards.is_chosen(method):
            return
        worded = [key for key in ("questions", "instructions") if document.get(key) is not None]
        if worded:
            text = f"You have changed the {' and the '.join(worded)}, which may not suit the new method."
            answer = dialogs.ask(self, "Change the method", text, _USE_METHODS, _KEEP)
            if answer is None:
                return
            worded = worded if answer == _USE_METHODS else []
        timing = document.get("timing", {})
        known = COMMON_TIMING | protocol.timing
        stale = (
            [f"timing.{name}" for name in timing if name.casefold() not in known]
            if isinstance(timing, dict)
            else []
        )
        if not (protocol.timeline.sequential and protocol.timeline.side_by_side):
            stale.append("screen.layout")
        with document.one_step():
            document.set("protocol", method.name)
            for key in (*worded, *stale, *self._idle(method), *idle_task_keys(protocol)):
                document.unset(key)

    def _idle(self, method: Method) -> list[str]:
        experiment = self.document.experiment
        return (
            [f"plan.{name}" for name in idle_keys(replace(experiment, protocol=method.protocol))]
            if experiment
            else []
        )

    def _pick_own(self) -> None:
        folder = self.document.folder
        if path := dialogs.pick_file(self, "Use my own protocol", folder, "Protocols (*.toml)"):
            self._opener.start(
                lambda _: read_method(portable_path(path, folder), folder),
                self.choose,
                lambda error: dialogs.refuse(self, "This is not a protocol that can be used", error),
            )


def _has_field(key: str) -> bool:
    section = key.partition(".")[0]
    return key in keys_of(section) if section in sections() else key != "timing" and section in _TOP_KEYS


def _icon(severity: str) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        paint_mark(painter, QRectF(3, 3, 26, 26), severity)
    return QIcon(pixmap)
