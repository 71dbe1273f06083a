"""An editor for any key of a settings model, chosen by the key's type."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QWidget

from labapp.common.settings import alternatives
from labapp.shell.widgets.fields import Choice


def in_words(key: str) -> str:
    words = key.replace("_", " ").replace("-", " ")
    return words[:1].upper() + words[1:]


class Editor(QWidget):
    """`edited` carries the value as typed, or None for "leave it out". Showing a value sends nothing."""

    edited = Signal(object)

    def __init__(self, control: QWidget) -> None:
        super().__init__()
        self.control = control
        self.setFocusProxy(control)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(control)

    def show_value(self, value: Any) -> None:
        raise NotImplementedError


class SwitchEditor(Editor):
    def __init__(self) -> None:
        self.box = QCheckBox()
        super().__init__(self.box)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))

    def show_value(self, value: Any) -> None:
        self.box.setChecked(bool(value))


class ChoiceEditor(Editor):
    def __init__(self, options: Mapping[Any, str]) -> None:
        self.box = Choice()
        super().__init__(self.box)
        self.set_options(options)
        self.box.activated.connect(lambda: self.edited.emit(self.box.currentData()))

    def set_options(self, options: Mapping[Any, str]) -> None:
        if list(options.values()) != [self.box.itemText(n) for n in range(self.box.count())]:
            self.box.clear()
            for value, text in options.items():
                self.box.addItem(text, value)

    def show_value(self, value: Any) -> None:
        self.box.setPlaceholderText(_as_text(value))  # shown if the file has a value that is not listed
        self.box.select(value)


class TextEditor(Editor):
    """Numbers and names as typed, lists with commas between, and anything else as a TOML value."""

    def __init__(self, placeholder: str = "", listed: bool = False, nested: bool = False) -> None:
        self.line = QLineEdit(placeholderText=placeholder)
        super().__init__(self.line)
        self._listed, self._nested = listed, nested
        self.line.editingFinished.connect(self._finished)

    def show_value(self, value: Any) -> None:
        if not (self.line.hasFocus() and self.line.isModified()):  # never under the typist's hands
            self.line.setText(_as_text(value))
            self.line.setCursorPosition(0)

    def _finished(self) -> None:
        if self.line.isModified():
            self.line.setModified(False)
            self.edited.emit(self._parsed(self.line.text().strip()) or None)

    def _parsed(self, text: str) -> Any:
        if self._nested and text[:1] in ("[", "{"):
            try:
                return tomlkit.value(text).unwrap()
            except ValueError:
                return text
        if self._listed:
            return [part.strip() for part in text.split(",") if part.strip()]
        return text


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        plain = all(isinstance(part, str | int | float) and "," not in str(part) for part in value)
        return ", ".join(map(_as_text, value)) if plain else tomlkit.item(list(value)).as_string()
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table.as_string()
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def editor_for(annotation: Any, names: Mapping[Any, str], unset: str) -> Editor:
    """`names` gives choices their words; `unset` says what leaving an optional key out means."""
    allowed = list(alternatives(annotation))
    optional = type(None) in allowed
    words = [part for part in allowed if isinstance(part, str | int)]
    types = {part for part in allowed if isinstance(part, type)} - {type(None)}
    blank = {None: in_words(unset)} if optional else {}
    if types == {bool} and not words:
        return ChoiceEditor(blank | {True: "Yes", False: "No"}) if optional else SwitchEditor()
    if words and not types:
        return ChoiceEditor(blank | {word: names.get(word, in_words(str(word))) for word in words})
    nested = bool(types - {str, int, float, bool})
    listed = nested and next(part for part in allowed if isinstance(part, type)) in (list, tuple)
    return TextEditor(unset if optional or listed else "", listed, nested)
