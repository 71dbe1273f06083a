"""The catalogue of plots and tables, and the one that is chosen."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QWidget

from labapp.common.problems import InputError
from labapp.shell.helper import ANALYST, Progress
from labapp.shell.results import backend
from labapp.shell.results.backend import Overview, TextTable
from labapp.shell.theme import THEME, colours
from labapp.shell.widgets.layout import Card, button, column, named, row, scrolled
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.table import Grid
from labapp.shell.widgets.text import Label, tip
from labapp.shell.work import Worker

_DRAWING = "Drawing…"
_KEY = Qt.ItemDataRole.UserRole


class Viewer(QWidget):
    save_wanted = Signal(str, str)  # a plot's name, and a file's suffix

    def __init__(self) -> None:
        super().__init__()
        self._overview: Overview | None = None
        self._listed: list[tuple[str, str]] = []
        self._worker = Worker(self)
        self._worker.failed.connect(self._cannot_show)
        self.shown = ""  # the key of what is on view
        self.catalogue = named(QListWidget(), "Plots and tables")
        self.catalogue.setFixedWidth(230)
        self.catalogue.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.catalogue.setProperty("role", "menu")
        self.catalogue.currentRowChanged.connect(self._show)
        self.picture, self.table = Label(role="muted"), Grid("Table")
        self.picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.picture.setMinimumWidth(1)
        self._frame = scrolled(self.picture)
        self._frame.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._frame.installEventFilter(self)
        self.methods, self.warnings = Label(wrap=True), ProblemList(40)
        self.methods.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._views = {
            "plot": self._frame,
            "table": self.table,
            "methods": scrolled(column(self.methods, None)),
            "warnings": scrolled(column(self.warnings, None)),
        }
        self._stack, self.caption = QStackedWidget(), Label(role="muted", wrap=True)
        for view in self._views.values():
            self._stack.addWidget(view)
        self._card = Card(" ", (self._stack, 1), self.caption)
        self.savers = [
            button(f"Save {kind.upper()}", partial(self._save, kind), "link") for kind in ("svg", "pdf")
        ]
        for action in self.savers:
            self._card.header.addWidget(action)
        self.setLayout(row(self.catalogue, (self._card, 1), spacing=12))
        self._resized = QTimer(self, singleShot=True, interval=150)
        self._resized.timeout.connect(self._show)
        THEME.changed.connect(self._show)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def show_overview(self, overview: Overview) -> None:
        if self._overview and self._overview.source != overview.source:
            self.picture.setText(
                _DRAWING
            )  # a simulated plot must not stand under a real heading, even briefly
            self.table.fill([], [])
        self._overview = overview
        warnings = [("warnings:", f"Warnings ({len(overview.warnings)})")] if overview.warnings else []
        listed = [
            ("", "Plots"),
            *((f"plot:{name}", title) for name, (title, _) in overview.plots.items()),
            ("", "Tables"),
            *((f"table:{name}", title) for name, title in overview.tables.items()),
            ("", "Text"),
            ("methods:", "Methods paragraph"),
            *warnings,
        ]
        if listed != self._listed:
            chosen, self._listed = self._chosen(), listed
            self.catalogue.blockSignals(True)
            self.catalogue.clear()
            for key, title in listed:
                item = QListWidgetItem(title if key else title.upper(), self.catalogue)
                item.setData(_KEY, key)
                item.setToolTip(tip(title))
                if not key:
                    item.setFlags(Qt.ItemFlag.NoItemFlags)
            keys = [key for key, _ in listed]
            self.catalogue.setCurrentRow(
                keys.index(chosen if chosen in filter(None, keys) else next(filter(None, keys)))
            )
            self.catalogue.blockSignals(False)
        self._show()

    def choose(self, key: str) -> None:
        self.catalogue.setCurrentRow([listed for listed, _ in self._listed].index(key))

    def _chosen(self) -> str:
        item = self.catalogue.currentItem()
        return item.data(_KEY) if item else ""

    def _show(self) -> None:
        overview, key = self._overview, self._chosen()
        if overview is None or not key:
            return
        kind, _, name = key.partition(":")
        self._worker.cancel()
        if key != self.shown:
            self.picture.setText(_DRAWING)
            self.table.fill([], [])
            self.shown = ""
        self._stack.setCurrentWidget(self._views[kind])
        self._card.title.setText(dict(self._listed)[key])
        self.caption.setText(overview.plots[name][1] if kind == "plot" else "")
        for action in self.savers:
            action.setVisible(kind == "plot")
        self.methods.setText(overview.methods)
        self.warnings.show_problems(overview.warnings)
        if kind == "plot":
            self._draw(overview, key, name)
        elif kind == "table":
            self._worker.start(
                lambda progress: ANALYST.call(backend.table, progress, overview.source, name),
                partial(self._put_table, key),
            )
        else:
            self.shown = key

    def _draw(self, overview: Overview, key: str, name: str) -> None:
        room = (max(self._frame.width() - 18, 200), max(self._frame.height() - 4, 150))  # less a scroll bar
        ratio, paper = self.devicePixelRatioF(), colours().card

        def draw(progress: Progress) -> QImage:
            return QImage.fromData(
                ANALYST.call(backend.picture, progress, overview.source, name, room, ratio, paper)
            )

        def put(image: QImage) -> None:
            image.setDevicePixelRatio(ratio)
            self.picture.setPixmap(QPixmap.fromImage(image))
            self.picture.setAccessibleName(overview.plots[name][0])
            self.shown = key

        self._worker.start(draw, put)

    def _put_table(self, key: str, table: TextTable) -> None:
        self.table.fill(table.headings, table.rows, table.numeric)
        self.caption.setText(table.note)
        self.shown = key

    def _cannot_show(self, error: InputError) -> None:
        self.picture.clear()
        self.caption.setText(str(error))

    def _save(self, suffix: str) -> None:
        self.save_wanted.emit(self._chosen().partition(":")[2], suffix)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._resized.start()
        return False
