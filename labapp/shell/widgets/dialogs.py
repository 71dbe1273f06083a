"""Questions and file dialogs. Call them through the module, so that tests can answer them."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from labapp.common.problems import InputError, Problem
from labapp.shell.widgets.text import no_mnemonic

_MAX_LISTED = 8


def listed(problems: Iterable[Problem]) -> str:
    lines = [str(problem) for problem in problems]
    more = [f"… and {len(lines) - _MAX_LISTED:,} more."] if len(lines) > _MAX_LISTED else []
    return "\n\n".join(lines[:_MAX_LISTED] + more)


def ask(
    parent: QWidget, title: str, text: str, *choices: str, cancel: str = "Cancel", safe: bool = False
) -> str | None:
    """The choice made, or None. Enter takes the first, or with `safe` cancels."""
    box = QMessageBox(parent)
    box.setWindowTitle("labapp")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(title)
    box.setInformativeText(text)
    buttons = [box.addButton(no_mnemonic(choice), QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    escape = box.addButton(cancel, QMessageBox.ButtonRole.RejectRole)
    box.setEscapeButton(escape)
    box.setDefaultButton(buttons[0] if buttons and not safe else escape)
    box.exec()
    chosen = next((c for c, b in zip(choices, buttons, strict=True) if b is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def tell(parent: QWidget, title: str, text: str) -> None:
    ask(parent, title, text, cancel="Close")


def refuse(parent: QWidget, title: str, error: InputError) -> None:
    tell(parent, title, listed(error.problems))


def pick_file(parent: QWidget, title: str, start: Path, kinds: str = "") -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, str(start), kinds)[0]
    return Path(name) if name else None


def pick_folder(parent: QWidget, title: str, start: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(start))
    return Path(name) if name else None


def pick_target(parent: QWidget, title: str, suggested: Path) -> Path | None:
    """Where to save a file of the suggested one's kind."""
    dialog = QFileDialog(parent, title, str(suggested.parent), f"*{suggested.suffix}")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix.lstrip("."))
    dialog.selectFile(suggested.name)
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def ask_text(parent: QWidget, title: str, label: str, text: str) -> str:
    """Blank if cancelled. `label` is labapp's own words: Qt would take markup in it."""
    typed, accepted = QInputDialog.getText(parent, title, label, text=text)
    return typed.strip() if accepted else ""
