"""The first step: which files there are, and what each one is."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QMimeData, QPoint, Qt
from PySide6.QtGui import QDragEnterEvent, QDragLeaveEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog, QMenu, QStackedWidget, QTabWidget, QWidget

from labapp.common.problems import InputError
from labapp.common.text import clean, counted
from labapp.media.folder import SUFFIXES
from labapp.shell.designer import grid, jobs
from labapp.shell.designer.findings_panel import FindingsPanel
from labapp.shell.designer.forms import KeyForm, keys_of
from labapp.shell.designer.grid_view import GridView
from labapp.shell.designer.inspector import Inspector
from labapp.shell.designer.thumbnails import Thumbnail
from labapp.shell.document.document import Document
from labapp.shell.page import Page
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.layout import Empty, boxed, button, column, row, scrolled
from labapp.shell.widgets.text import Label
from labapp.shell.work import Worker

_COMMON_MEDIA = ("scale", "transfer", "primaries", "crop", "resize", "stereo")
_KINDS = f"Pictures and video ({' '.join(f'*{suffix}' for suffix in sorted(SUFFIXES))});;All files (*)"
_HOW = "Drag a picture to move it. Double-click it to view it, or a name to rename it."
Place = tuple[grid.Line, str]


def ask_name(parent: QWidget, what: str, old: str) -> str:
    return clean(dialogs.ask_text(parent, f"Rename the {what}", "New name", old))


class StimuliPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Stimuli")
        self.view = view = GridView(document.folder)
        self.inspector, self.findings = Inspector(document), FindingsPanel(document)
        self.media = KeyForm(document, narrow=True)
        self.overridden = Label(role="muted", wrap=True)
        self._worker = Worker(self, queue=True)
        self._worker.failed.connect(self._refuse)
        self.add_action("Add files…", self._pick_files)
        self.add_action("Add a folder…", self._pick_folder)
        self.add_action("Next: Method", lambda: self.go_to.emit("Method"), main=True)

        self.side = QTabWidget()
        self.side.setFixedWidth(300)
        self.side.addTab(scrolled(self.inspector), "Selected")
        note = Label(
            "What the files do not say about themselves, and which part to show.", "muted", wrap=True
        )
        self.side.addTab(scrolled(column(note, self.media, self.overridden, None)), "All files")
        self.side.currentChanged.connect(lambda: self._show_media())
        self.stack = QStackedWidget()
        self.stack.addWidget(
            boxed(row((column((view, 1), Label(_HOW, "muted"), spacing=4), 1), self.side, spacing=14))
        )
        text = "Drop pictures, clips or a folder here. Sources and conditions are guessed from their names."
        self.stack.addWidget(Empty("No stimuli yet", text, button("Add a folder…", self._pick_folder)))
        self.body.addWidget(self.stack, 1)
        self.body.addWidget(self.findings)
        self.setAcceptDrops(True)

        document.problems_changed.connect(self.refresh_soon)
        view.selectionModel().selectionChanged.connect(lambda: self._show_selection())
        view.thumbnails.ready.connect(self._show_facts)
        view.thumbnails.outdated.connect(document.recheck)
        document.revisited.connect(view.thumbnails.drop_outdated)
        document.loaded.connect(view.thumbnails.drop_outdated)
        view.dragged.connect(self._move)
        view.opened.connect(self._open)
        view.delete_pressed.connect(self.inspector.remove_rows)
        view.rename_pressed.connect(lambda: self.rename_source(view.currentIndex().row()))
        view.customContextMenuRequested.connect(lambda point: self._show_menu(view.viewport(), point))
        view.verticalHeader().sectionDoubleClicked.connect(self.rename_source)
        view.horizontalHeader().sectionDoubleClicked.connect(self.rename_condition)
        for header in (view.verticalHeader(), view.horizontalHeader()):
            header.customContextMenuRequested.connect(
                lambda point, header=header: self._show_menu(header, point)
            )
        self.inspector.view_wanted.connect(self._open)
        self.inspector.file_wanted.connect(self._pick_for_cell)
        self.findings.row_wanted.connect(self._show_row)

    def refresh(self) -> None:
        document, cells = self.document, self.view.cells
        if document.experiment:
            cells.media = document.experiment.file.media
        cells.problems = document.row_problems()
        if document.rows is not self.view.grid.rows:
            self.view.show_grid(grid.Grid.of(document.rows, self.view.grid))
            self.subtitle.setText(str(self.view.grid) if document.rows else "What subjects will see.")
        self.stack.setCurrentIndex(0 if document.rows else 1)
        self.view.viewport().update()
        self.findings.refresh(cells.problems)
        self._show_selection()
        self._show_media()

    def _show_media(self) -> None:
        if self.side.currentIndex() == 1:
            keys = keys_of("media", _COMMON_MEDIA)
            self.media.show_keys([*keys, "encoding"], keys[: len(_COMMON_MEDIA)])
            own = ", ".join(name for name in self.document.columns if f"media.{name}" in keys)
            self.overridden.setText(own and f"A file's own {own}, under Selected, goes before these.")

    def _show_selection(self) -> None:
        self.inspector.show_rows(self.view.selected_rows(), self.view.cells.problems)
        self._show_facts()

    def _show_facts(self) -> None:
        chosen, place = self.inspector.chosen, self._place()
        found = self.view.thumbnails.get(self.view.cells.source(chosen[0])) if len(chosen) == 1 else None
        empty = f"{place[0].source}, {place[1]}" if place and not chosen else ""
        self.inspector.facts.setText(found.facts if isinstance(found, Thumbnail) else empty)

    def _show_row(self, index: int) -> None:
        self.view.select_row(index)
        self.view.scrollTo(self.view.currentIndex())
        self.side.setCurrentIndex(0)

    def _place(self, cell: tuple[int, int] | None = None) -> Place | None:
        line, across = cell or (self.view.currentIndex().row(), self.view.currentIndex().column())
        return (self.view.grid.lines[line], self.view.grid.conditions[across]) if line >= 0 else None

    # Corrections

    def _move(self, index: int, line: int, across: int) -> None:
        found = self.view.grid
        self.document.set_rows(
            grid.moved(self.document.rows, index, found.lines[line], found.conditions[across])
        )

    def rename_source(self, line: int) -> None:
        found = self.view.grid
        if line >= 0 and (name := ask_name(self, "source", found.lines[line].source)):
            self.document.set_rows(grid.renamed(found.rows, found.rows_in(line=line), source=name))

    def rename_condition(self, across: int) -> None:
        found = self.view.grid
        if across >= 0 and (name := ask_name(self, "condition", found.conditions[across])):
            self.document.set_rows(grid.renamed(found.rows, found.rows_in(column=across), condition=name))

    def _show_menu(self, over: QWidget, point: QPoint) -> None:
        view, inspector = self.view, self.inspector
        if over is view.verticalHeader():
            view.selectRow(view.rowAt(point.y()))
        elif over is view.horizontalHeader():
            view.selectColumn(view.columnAt(point.x()))
        at, menu = view.currentIndex(), QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if over is view.viewport():
            menu.addAction("View" if view.current_row() is not None else "Choose a file…", self._open)
        if over is not view.horizontalHeader():
            menu.addAction("Rename the source…", lambda: self.rename_source(at.row()))
        if over is not view.verticalHeader():
            menu.addAction("Rename the condition…", lambda: self.rename_condition(at.column()))
        if inspector.chosen and inspector.reference.isEnabled():
            menu.addAction("Make it the reference", inspector.mark_reference)
        if inspector.chosen:
            training = inspector.training.isChecked()
            title = "Use for the test" if training else "Use for training"
            menu.addAction(title, lambda: inspector.mark_training(not training))
            menu.addAction(f"Remove {counted(len(inspector.chosen), 'file')}", inspector.remove_rows)
        menu.popup(over.mapToGlobal(point))

    def _open(self) -> None:
        from labapp.shell.display.viewer import open_viewer

        if (index := self.view.current_row()) is None:
            self._pick_for_cell()
        else:
            open_viewer(self, self.document, index)

    # Adding files

    def _pick_files(self) -> None:
        names = QFileDialog.getOpenFileNames(self, "Add files", str(self.document.folder), _KINDS)[0]
        if names:
            self.add_files([Path(name) for name in names])

    def _pick_folder(self) -> None:
        if folder := dialogs.pick_folder(self, "Add a folder", self.document.folder):
            self.add_files([folder])

    def _pick_for_cell(self) -> None:
        place = self._place()
        if place and (path := dialogs.pick_file(self, "Choose a file", self.document.folder, _KINDS)):
            self.put_file(path, place)

    def add_files(self, paths: Sequence[Path]) -> None:
        rows, folder = self.document.rows, self.document.folder

        def add(new: list[dict[str, str]]) -> None:
            self.document.set_rows([*self.document.rows, *new])
            self.view.thumbnails.drop_outdated()
            nothing = "Nothing was added: the files are there already, or are not pictures or video."
            self.said.emit(f"Added {counted(len(new), 'file')}." if new else nothing)

        self._worker.start(
            lambda tell: jobs.THUMBNAILER.call(jobs.rows_to_add, tell, paths, rows, folder), add
        )

    def put_file(self, path: Path, place: Place) -> None:
        """Into one cell, in place of the file that is there."""
        folder = self.document.folder

        def put(files: dict[str, str]) -> None:
            rows = self.document.rows
            there = [
                n for n, cells in enumerate(rows) if (grid.line_of(cells), grid.condition_of(cells)) == place
            ]
            new = grid.filling(rows, *place) | files
            self.document.set_rows(grid.with_cells(rows, there[:1], **files) if there else [*rows, new])

        self._worker.start(lambda tell: jobs.THUMBNAILER.call(jobs.file_cells, tell, path, folder), put)

    def _refuse(self, error: InputError) -> None:
        dialogs.refuse(self, "Nothing was added", error)

    def _dropped(self, data: QMimeData) -> list[Path]:
        """Experiments are for the window to open."""
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
        other = (
            len(paths) == 1 and paths[0] != self.document.folder and (paths[0] / "experiment.toml").exists()
        )
        return [] if other or any(path.suffix.casefold() == ".toml" for path in paths) else paths

    def _aim(self, event: QDropEvent) -> Place | None:
        """One file lands in the hole under the pointer."""
        urls = event.mimeData().urls()
        point = self.view.viewport().mapFrom(self, event.position().toPoint())
        single = len(urls) == 1 and Path(urls[0].toLocalFile()).suffix.casefold() in SUFFIXES
        free = self.view.viewport().rect().contains(point) and not self.view.cells.rows_at(
            self.view.indexAt(point)
        )
        cell = self.view.aim(point if single and free else None)
        return self._place(cell) if cell else None

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(self._dropped(event.mimeData())))

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        self._aim(event)
        event.setDropAction(Qt.DropAction.CopyAction)  # never a move, which would delete the originals
        event.accept()

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self.view.aim(None)

    def dropEvent(self, event: QDropEvent) -> None:
        paths, place = self._dropped(event.mimeData()), self._aim(event)
        self.view.aim(None)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(bool(paths))
        if place:
            self.put_file(paths[0], place)
        elif paths:
            self.add_files(paths)
