"""Starts Qt and the main window."""

import gc
import os
import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from labapp.common.log import LOG
from labapp.common.problems import refusal
from labapp.common.resources import data_dir
from labapp.shell import preferences
from labapp.shell.helper import as_input_error
from labapp.shell.theme import apply_theme
from labapp.shell.window import MainWindow

_NO_SCREEN_REMEDY = "Run it on a desktop. `labapp --help` lists the commands, most of which need no screen."


def start_qt() -> QApplication:
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    desktop = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform not in ("win32", "darwin") and not desktop:
        raise refusal("", "There is no screen to open the shell on.", _NO_SCREEN_REMEDY)
    said: list[str] = []

    def while_starting(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
        said.append(text)
        if kind == QtMsgType.QtFatalMsg:  # Qt aborts when this returns, so nothing can be raised
            cause = f"There is no screen that the shell can open ({said[0].strip().splitlines()[0]})."
            print(cause, _NO_SCREEN_REMEDY, file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(while_starting)
    app = QApplication(["labapp"])
    qInstallMessageHandler(lambda kind, context, text: LOG.info("Qt: %s", text))
    app.setApplicationName("labapp")
    app.setWindowIcon(QIcon(str(data_dir("assets/app") / "icon.svg")))
    apply_theme(app, preferences.get("theme", "system"))
    app.styleHints().colorSchemeChanged.connect(lambda: apply_theme(app, preferences.get("theme", "system")))
    # Qt calls into Python many times a repaint, and each call waits this long for a busy worker.
    sys.setswitchinterval(0.0001)
    # Full collections stop every thread; the default makes many while a large table is read.
    gc.freeze()
    gc.set_threshold(20_000, 20, 50)
    return app


def run_shell(path: Path | None) -> None:
    app = start_qt()
    window = MainWindow()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window.show_fault(as_input_error(error))

    sys.excepthook = report
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # unsaved work is in its draft
    window.show()
    if path is not None:
        QTimer.singleShot(0, lambda: window.open(path))
    app.exec()
