"""The menu bar, and with it the keyboard's short cuts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu

from labapp.common.log import log_path
from labapp.common.resources import builtin_names
from labapp.common.version import VERSION
from labapp.shell import preferences
from labapp.shell.steps import PAGES
from labapp.shell.theme import apply_theme
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.text import no_mnemonic

if TYPE_CHECKING:
    from labapp.shell.desk import Desk
    from labapp.shell.window import MainWindow

Key = QKeySequence.StandardKey
_SUBJECT_KEYS = """\
Space or Enter goes on from instructions and breaks.

Grades: the digit, or Up and Down. Enter confirms.
Sliders: arrows, Page Up, Page Down, Home, End; Tab for the next.
Pairs: Left for A, Right for B, Down for “same”.
SAMVIQ: R for the reference, A, B, C … for a version, Space to pause.

Esc pauses; Q then leaves. The session can be resumed."""


def reveal(path: Path) -> None:
    """Open with the system's own program."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def add_item(menu: QMenu, text: str, chosen: Callable[[], object], *keys: str | Key) -> QAction:
    action = menu.addAction(text)
    sequences = [
        s for key in keys for s in (QKeySequence.keyBindings(key) if isinstance(key, Key) else [key])
    ]
    action.setShortcuts(
        [QKeySequence(text) for text in dict.fromkeys(QKeySequence(s).toString() for s in sequences)]
    )
    action.triggered.connect(lambda: chosen())
    return action


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._need_desk: list[QAction] = []
        bar = window.menuBar()

        file = bar.addMenu("&File")
        add_item(file, "&New from a folder…", window.choose_folder, Key.New)
        add_item(file, "&Open…", window.browse, Key.Open)
        self._recent = file.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        demos = file.addMenu("&Demo")
        add_item(demos, "&Stills", window.open_demo)
        add_item(demos, "&Video", partial(window.open_demo, video=True))
        add_item(demos, "&3D", partial(window.open_demo, stereo=True))
        methods = demos.addMenu("Another &method")
        for name in builtin_names("protocols"):
            add_item(methods, name.upper(), partial(window.open_demo, name))
        file.addSeparator()
        self._add(file, "&Save", lambda desk: desk.saver.save(), Key.Save)
        self._add(file, "Continue as a co&py", lambda desk: desk.saver.copy())
        self._add(file, "Show the &folder", lambda desk: reveal(desk.document.folder))
        file.addSeparator()
        self._add(file, "&Close", lambda _: window.close_experiment(), "Ctrl+W")
        add_item(file, "&Quit", window.close, "Ctrl+Q")

        edit = bar.addMenu("&Edit")
        self._undo = self._add(edit, "&Undo", lambda desk: desk.document.undo(), Key.Undo)
        self._redo = self._add(edit, "&Redo", lambda desk: desk.document.redo(), Key.Redo, "Ctrl+Y")
        self._revert = self._add(edit, "&Drop unsaved changes", lambda desk: desk.document.revert())
        edit.addSeparator()
        self._add(edit, "Re&name…", _rename, "Ctrl+F2")
        self._add(edit, "&Check again", lambda desk: desk.document.recheck(), "F7")

        view = bar.addMenu("&View")
        for number, step in enumerate(PAGES, 1):
            self._add(view, step, partial(_go_to, step), f"Ctrl+{number}")
        view.addSeparator()
        self._add(view, "What the check &found", lambda desk: desk.show_findings(), "F8")
        view.addSeparator()
        themes, chosen = QActionGroup(view), preferences.get("theme", "system")
        for name, text in (("system", "As the &system"), ("light", "&Light"), ("dark", "&Dark")):
            action = themes.addAction(add_item(view, text, partial(_choose_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == chosen)

        about = f"Version {VERSION}\nSubjective picture-quality experiments on HDR and 3D displays."
        more = bar.addMenu("&Help")
        add_item(
            more,
            "The subject's &keys",
            lambda: dialogs.tell(window, "The subject's keys", _SUBJECT_KEYS),
            "F1",
        )
        add_item(more, "Show the &log", lambda: reveal(log_path().parent))
        add_item(more, "&About labapp", lambda: dialogs.tell(window, "labapp", about))

    def enable(self) -> None:
        desk = self._window.desk
        for action in self._need_desk:
            action.setEnabled(desk is not None)
        self._recent.setEnabled(bool(preferences.recent()))
        if desk:
            self._undo.setEnabled(desk.document.can_undo)
            self._redo.setEnabled(desk.document.can_redo)
            self._revert.setEnabled(desk.document.dirty)

    def _add(self, menu: QMenu, text: str, chosen: Callable[["Desk"], object], *keys: str | Key) -> QAction:
        action = add_item(menu, text, lambda: self._window.desk and chosen(self._window.desk), *keys)
        self._need_desk.append(action)
        return action

    def _list_recent(self) -> None:
        self._recent.clear()
        for path, name in preferences.recent():
            add_item(self._recent, no_mnemonic(f"{name}  –  {path.parent}"), partial(self._window.open, path))


def _go_to(step: str, desk: "Desk") -> None:
    desk.go_to(step)


def _rename(desk: "Desk") -> None:
    if name := dialogs.ask_text(desk, "Rename the experiment", "Name", desk.document.name):
        desk.document.set("name", name)


def _choose_theme(name: str) -> None:
    preferences.put("theme", name)
    if isinstance(app := QApplication.instance(), QApplication):
        apply_theme(app, name)
