"""The main window: the welcome page, or one open experiment."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDragLeaveEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from labapp.common.problems import InputError
from labapp.common.text import resolve_path
from labapp.shell import preferences
from labapp.shell.commands import run_labapp
from labapp.shell.menus import Menus
from labapp.shell.steps import lay_groundwork
from labapp.shell.welcome import Welcome
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.fields import finish_typing
from labapp.shell.widgets.layout import Banner, button
from labapp.shell.widgets.text import set_role
from labapp.shell.work import Worker

if TYPE_CHECKING:
    from labapp.shell.desk import Desk
    from labapp.shell.document.files import Opened

_MESSAGE_MS = 8000


def _read(path: Path, step: str) -> "Opened":
    """On a worker, imports and all: the window is up before numpy and pydantic are."""
    from labapp.shell.document.files import open_files

    lay_groundwork(step)
    return open_files(path)


def _make_demo(protocol: str, video: bool, stereo: bool) -> tuple[Path, str]:
    """Its folder, and what the command says of the profile that it picked."""
    from labapp.design.demo import default_folder
    from labapp.shell.screens import chosen_screen

    folder, screen = default_folder(protocol, video, stereo), chosen_screen(preferences.get("screen"))
    flags = ["--video"] * video + ["--stereo"] * stereo + ([f"--screen={screen.number}"] if screen else [])
    said = run_labapp("demo", folder, f"--protocol={protocol}", "--no-open", *flags)
    return folder, said.splitlines()[-1].replace("It uses", "The demo uses")


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.desk: Desk | None = None
        self._may_close = False
        self._opener = Worker(self)
        self._opener.failed.connect(self._cannot_open)
        self.welcome = Welcome(self.choose_folder, self.browse, self.open_demo, self.open)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self.notice: Banner = Banner(button("Dismiss", lambda: self.notice.hide(), "link"))
        self.setCentralWidget(self._stack)
        self.notice.setParent(self)  # it floats, so that the page does not move
        set_role(self.notice, "toast")
        self._quiet = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._quiet.timeout.connect(self.notice.hide)
        self.menus = Menus(self)
        self.setAcceptDrops(True)
        room = self.screen().availableGeometry()
        self.resize(min(1366, room.width()), min(860, room.height()))
        remembered = QByteArray.fromBase64(str(preferences.get("geometry", "")).encode())
        if not self.restoreGeometry(remembered) and room.height() <= self.height():
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self._retitle()
        self.welcome.setFocus()

    def say(self, text: str, role: str = "") -> None:
        self.notice.say(text, role)
        self._place_notice()
        self._quiet.start()

    def show_fault(self, error: InputError) -> None:
        self.say(str(error), "error")
        self._quiet.stop()

    def _place_notice(self) -> None:
        text = self.fontMetrics().horizontalAdvance(self.notice.label.text())
        width = min(text + 130, self.width() * 2 // 3)
        height = self.notice.heightForWidth(width)
        self.notice.setGeometry((self.width() - width) // 2, self.height() - height - 22, width, height)
        self.notice.raise_()

    # Opening

    def browse(self) -> None:
        if path := dialogs.pick_file(self, "Open an experiment", self._last_place(), "Experiments (*.toml)"):
            self.open(path)

    def choose_folder(self) -> None:
        if folder := dialogs.pick_folder(self, "Choose a folder of pictures or clips", self._last_place()):
            self.open(folder)

    def open(self, path: Path, step: str = "Stimuli") -> None:
        """An experiment, or a folder of files to make one from."""
        self._leaving(lambda: self._open(path.absolute(), step))

    def open_demo(self, protocol: str = "acr", video: bool = False, stereo: bool = False) -> None:
        def made(result: tuple[Path, str]) -> None:
            self._open(result[0])
            self.say(result[1])

        def start() -> None:
            self._put(None)
            self.welcome.show_busy("Painting the demo's scenes…")
            self._opener.start(lambda _: _make_demo(protocol, video, stereo), made)

        self._leaving(start)

    def close_experiment(self) -> None:
        self.notice.hide()
        self._leaving(lambda: self._put(None))

    def _open(self, path: Path, step: str = "Stimuli") -> None:
        self.welcome.show_busy("Opening…")
        if path.is_dir() and not resolve_path(path, "experiment.toml").exists():

            def make(_: None) -> None:
                from labapp.shell.designer.new_experiment import new_experiment

                self.welcome.show_busy("")
                new_experiment(self, path, self._open)

            self._opener.start(lambda _: lay_groundwork(step), make)
            return
        if self.desk and self.desk.document.path in (path, path / self.desk.document.path.name):
            self._put(None)  # its draft must go before the file is read again
        self._opener.start(lambda _: _read(path, step), lambda opened: self._put(opened, step))

    def _put(self, opened: "Opened | None", step: str = "") -> None:
        self.welcome.show_busy("")
        if old := self.desk:
            self.desk = None
            old.shut()
            self._stack.removeWidget(old)
            old.deleteLater()
        if opened:
            from labapp.shell.desk import Desk

            desk = self.desk = Desk(opened)
            desk.said.connect(self.say)
            desk.open_wanted.connect(self._open_copy)
            desk.document.changed.connect(self._retitle)
            self._stack.setCurrentIndex(self._stack.addWidget(desk))
            desk.step = step
            QTimer.singleShot(10, desk, lambda: desk.go_to(desk.step))  # the bar is painted first
            preferences.add_recent(opened.path, desk.document.name)
        self.welcome.list_recent()
        self._retitle()

    def _open_copy(self, path: Path) -> None:
        self._open(path, self.desk.step if self.desk else "Stimuli")
        self.say(f"You are now working on a copy, in {path.parent}.")

    def _cannot_open(self, error: InputError) -> None:
        self.welcome.show_busy("")
        dialogs.refuse(self, "This cannot be opened", error)

    def _leaving(self, then: Callable[[], object]) -> None:
        if self.desk:
            self.desk.saver.before_leaving(then)
        else:
            then()

    def _last_place(self) -> Path:
        recent = preferences.recent()
        return recent[0][0].parent.parent if recent else Path.home()

    def _retitle(self) -> None:
        document = self.desk.document if self.desk else None
        name = document.name.replace("[*]", "[*][*]") if document else ""  # Qt's place for the unsaved mark
        self.setWindowTitle(f"{name}[*] – labapp" if document else "labapp")
        self.setWindowModified(bool(document and document.dirty))
        self.menus.enable()

    # Events

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()
            self.welcome.show_hover(True)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self.welcome.show_hover(False)

    def dropEvent(self, event: QDropEvent) -> None:
        self.welcome.show_hover(False)
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        whole = len(paths) == 1 and (paths[0].is_dir() or paths[0].suffix.casefold() == ".toml")
        event.acceptProposedAction()
        # Later, since a question asked now would hold up the program that the files came from.
        QTimer.singleShot(0, self, lambda: self.open(paths[0] if whole else paths[0].parent))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_notice()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow() and self.desk:
            self.desk.catch_up()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        finish_typing(self)
        if self.desk and self.desk.document.dirty and not self._may_close:
            event.ignore()
            self._leaving(self._close_now)
            return
        preferences.put("geometry", bytes(self.saveGeometry().toBase64().data()).decode())
        self._opener.cancel()
        self._put(None)
        event.accept()

    def _close_now(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)
