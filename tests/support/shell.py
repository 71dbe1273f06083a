"""The shell's window under pytest-qt, with dialogs that answer themselves and a session with no window."""

import json
import queue

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QDropEvent

from labapp.design.load import load_experiment
from labapp.session.link import LinkServer
from labapp.session.status import Status, parse_command
from labapp.shell import screens
from labapp.shell.theme import apply_theme
from labapp.shell.widgets import dialogs
from labapp.shell.window import MainWindow
from labapp.stage.facts import ScreenInfo
from tests.support.sessions import Sitting

SCREENS = [
    ScreenInfo(1, "Office", 0, 0, 1920, 1080, 60.0, 8, 1.0),
    ScreenInfo(2, "<b>x</b>", 1920, 0, 3840, 2160, 50.0, 10, 1.0),
]


def plug_in(monkeypatch, attached):
    monkeypatch.setattr(screens, "list_screens", lambda: attached)
    monkeypatch.setattr(screens, "_known", [])


class Shell:
    """Each question takes the next of `answers`, and each file dialog the next of `files`."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot = qtbot
        self.answers, self.files, self.asked, self.revealed = [], [], [], []
        monkeypatch.setattr(dialogs, "ask", self._ask)
        for name in ("pick_file", "pick_folder", "pick_target"):
            monkeypatch.setattr(dialogs, name, lambda *_: self.files.pop(0))
        monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: self.revealed.append(url.toLocalFile()))
        plug_in(monkeypatch, SCREENS)
        self.window = None
        self.restart()

    def _ask(self, parent, title, text, *choices, **_):
        self.asked.append(f"{title}\n{text}")
        answer = self.answers.pop(0) if choices else None
        assert answer is None or answer in choices
        return answer

    def restart(self):
        self.close()
        self.window = MainWindow()
        self.window.show()
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)

    def close(self):
        if self.window:
            if self.window.desk:
                self.document.revert()
            self.window.close()
            self.window.deleteLater()

    @property
    def document(self):
        return self.window.desk.document

    @property
    def notice(self):
        return self.window.notice.label.text()

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)

    def open(self, path, step):
        self.window.open(path, step)
        self.wait(lambda: self.window.desk and self.window.desk.people.known and not self.document.loading)
        return self.page(step)

    def page(self, step):
        desk = self.window.desk
        self.qtbot.mouseClick(desk.bar.buttons[step], Qt.MouseButton.LeftButton)
        self.wait(lambda: step in desk.pages and desk.pages[step].isVisible())
        return desk.pages[step]

    def checked(self):
        self.wait(lambda: not self.document.checking)

    def click(self, button):
        self.wait(lambda: button.isVisible() and button.isEnabled())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def type(self, field, text):
        field.setFocus()
        field.setText(text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def drop(self, path):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        self.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *keys))

    def dialog(self, kind):
        self.wait(lambda: any(found.isVisible() for found in self.window.findChildren(kind)))
        return next(found for found in self.window.findChildren(kind) if found.isVisible())


@pytest.fixture
def shell(qtbot, qapp, monkeypatch):
    if not qapp.styleSheet():
        apply_theme(qapp, "light")
    driver = Shell(qtbot, monkeypatch)
    yield driver
    driver.close()


def take_part(path, *subjects):
    """Simulated answers, stored as real ones would be."""
    Sitting(load_experiment(path), subjects).finish().close()


class Hosted(Sitting):
    """A real session behind the real link. Its clock moves only by `step`."""

    def __init__(self, path, subjects, devices=(), links=None):
        super().__init__(load_experiment(path), subjects, devices)
        self._commands, self._status, self._sent = queue.SimpleQueue(), Status(self.session), None
        self._links, self.connected = links or {}, set()
        self._server = LinkServer(path.parent, self._commands.put)
        self._timer = QTimer(interval=5)
        self._timer.timeout.connect(self._pump)
        self._timer.start()

    def _pump(self):
        while not self._commands.empty():
            self.session.handle(parse_command(self._commands.get()), self.now_s)
        state = json.dumps(self._status.of(self.show(), self._links, self.connected))
        while self.events:
            self._server.send(**self.events.pop(0))
        if state != self._sent:
            self._server.send("state", **json.loads(state))
            self._sent = state

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._timer.stop()
        self._server.send("end", complete=self.session.complete)
        self._server.close()
        self.close()
