"""Forms for the keys of experiment.toml, built from its models, so that a new key appears by itself."""

from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from labapp.common.problems import InputError, Problem
from labapp.common.settings import validate
from labapp.common.text import parse_number
from labapp.design.experiment import COMMON_TIMING
from labapp.design.experiment_file import ExperimentFile
from labapp.design.unit import grouped
from labapp.shell.designer.editors import Editor, TextEditor, editor_for
from labapp.shell.designer.tab_order import reorder_soon
from labapp.shell.designer.wording import words_for
from labapp.shell.document.document import Document
from labapp.shell.widgets.layout import boxed, button, column, row
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label, tip

_REQUIRED = dict.fromkeys(("name", "protocol", "display", "stimuli"), "-")
LABEL_PX = 140


def sections() -> dict[str, type[BaseModel]]:
    annotations = {name: info.annotation for name, info in ExperimentFile.model_fields.items()}
    return {name: a for name, a in annotations.items() if isinstance(a, type) and issubclass(a, BaseModel)}


def keys_of(section: str, first: Iterable[str] = ()) -> list[str]:
    names = sections()[section].model_fields
    return [f"{section}.{name}" for name in dict.fromkeys((*first, *names)) if name in names]


def _info(key: str) -> FieldInfo:
    section, _, name = key.rpartition(".")
    if section == "timing":
        return FieldInfo.from_annotation(float)
    return (sections()[section] if section else ExperimentFile).model_fields[name]


def usual_value(document: Document, key: str) -> Any:
    """What holds where the file is silent: the protocol's value, or else the model's."""
    section, _, name = key.rpartition(".")
    protocol = document.experiment.protocol if document.experiment else None
    if section == "timing":
        return (COMMON_TIMING | (protocol.timing if protocol else {})).get(name)
    if isinstance(defaults := getattr(protocol, section, None), BaseModel):
        return defaults.model_dump(mode="json")[name]
    return None if _info(key).is_required() else _info(key).get_default(call_default_factory=True)


def accepted(document: Document, key: str, typed: Any) -> Any:
    """The value to store for what was typed. Raises InputError if the model refuses it."""
    section, _, name = key.rpartition(".")
    others = document.get(section) if section and section != "timing" else None
    data = {section: {name: typed}} if section else {name: typed}
    if isinstance(others, dict):  # keys may depend on each other
        data[section] = {k: v for k, v in others.items() if k in sections()[section].model_fields} | data[
            section
        ]
    try:
        found = validate(ExperimentFile, _REQUIRED | data, "").model_dump(mode="json")
    except InputError as error:
        if own := [problem for problem in error.problems if problem.key in (key, "timing")]:
            raise InputError(*own) from None
        number = parse_number(typed) if isinstance(typed, str) else None
        return typed if number is None else number  # another key's fault, which check reports
    value = found[section][name] if section else found[name]
    exact_ratio = isinstance(typed, str) and isinstance(value, float) and parse_number(typed) is None
    return typed if exact_ratio else value


_indexed: tuple[list[Problem], dict[str, list[Problem]]] = [], {}


def problems_by_key(document: Document) -> dict[str, list[Problem]]:
    """Worked out once a check: there may be thousands, and every field asks."""
    global _indexed
    if _indexed[0] is not document.problems:
        _indexed = document.problems, grouped(document.problems, attrgetter("key"))
    return _indexed[1]


class KeyField(QWidget):
    """One key: its name, its editor, a way back to the usual value, and its problems.

    A narrow one has its hint as a tooltip, and leaves check's findings to the page.
    """

    def __init__(
        self, document: Document, key: str, editor: Editor | None = None, narrow: bool = False
    ) -> None:
        super().__init__()
        self.document, self.key, self._narrow = document, key, narrow
        info = _info(key)
        words = words_for(key, info)
        self.editor = editor or editor_for(info.annotation, words.names, words.unset)
        self.editor.control.setAccessibleName(words.label)
        self.editor.control.setAccessibleDescription(words.hint)
        self.editor.edited.connect(self._store)
        self.label = Label(words.label, wrap=True)
        self.label.setFixedWidth(LABEL_PX - 46 * narrow)
        self.label.setToolTip(tip(f"{key} in experiment.toml"))
        self.reset = button("↺", lambda: self._store(None), "link", "Back to the usual value")
        self.reset.setAccessibleName(f"Reset {words.label}")
        policy = self.reset.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.reset.setSizePolicy(policy)
        self.problems = ProblemList(2)
        self._refused: list[Problem] = []
        self._refused_over: Any = None
        unit = Label(words.unit, "muted")
        unit.setFixedWidth(self.fontMetrics().horizontalAdvance("cd/m² "))
        typed = isinstance(self.editor, TextEditor) and not narrow  # typed fields line up, unit or not
        control = boxed(row((self.editor, 1), *([unit] if words.unit or typed else []), spacing=6))
        hint = Label(words.hint, "muted", wrap=True)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(6)
        grid.setVerticalSpacing(3)
        for place, widget in enumerate((self.label, control, self.reset, *([] if narrow else [hint]))):
            grid.addWidget(widget, 0, place, Qt.AlignmentFlag.AlignVCenter)
        if narrow:
            self.editor.setToolTip(tip(words.hint))
        else:
            control.setFixedWidth(400 if key == "name" else 200)
        grid.setColumnStretch(1 if narrow else 3, 1)
        grid.addWidget(self.problems, 1, 0 if narrow else 1, 1, -1)

    def refresh(self) -> None:
        own = self.document.get(self.key)
        if own != self._refused_over:
            self._refused = []
        if not self._refused:  # what was typed stays, to be corrected
            self.editor.show_value(usual_value(self.document, self.key) if own is None else self._tidy(own))
        self.reset.setVisible((own is not None and self.key not in _REQUIRED) or bool(self._refused))
        found = [] if self._narrow else problems_by_key(self.document).get(self.key, [])
        self.problems.show_problems(self._refused or found)

    def _tidy(self, own: Any) -> Any:
        try:
            return accepted(self.document, self.key, own)
        except InputError:
            return own

    def _store(self, typed: Any) -> None:
        self._refused = []
        try:
            if typed is not None or self.key not in _REQUIRED:
                self.document.set(
                    self.key, None if typed is None else accepted(self.document, self.key, typed)
                )
        except InputError as error:
            self._refused, self._refused_over = list(error.problems), self.document.get(self.key)
        self.refresh()


class KeyForm(QWidget):
    """Common keys first. The others wait behind a link, unless the file sets them or they have problems."""

    def __init__(self, document: Document, narrow: bool = False) -> None:
        super().__init__()
        self.document, self._narrow = document, narrow
        self.fields: dict[str, KeyField] = {}
        self._keys: Sequence[str] = ()
        self._common: Collection[str] = ()
        self._open = False
        self._order: list[str] = []
        self._lines = column(spacing=6)
        self.more = button("", self._toggle, "link")
        self.setLayout(column(self._lines, row(self.more, None), spacing=4))

    def show_keys(self, keys: Sequence[str], common: Collection[str] | None = None) -> None:
        self._keys, self._common = keys, keys if common is None else common
        document = self.document
        troubled = problems_by_key(document)
        plain = [k for k in keys if k in self._common or k in troubled or document.get(k) is not None]
        shown = [key for key in keys if key in plain or self._open]
        if shown != self._order:
            self._arrange(shown)
        for key in shown:
            self.fields[key].refresh()
        hidden = len(keys) - len(plain)
        self.more.setText("Fewer settings" if self._open else f"More settings ({hidden})")
        self.more.setVisible(hidden > 0)

    def _arrange(self, shown: list[str]) -> None:
        for key, field in self.fields.items():
            self._lines.removeWidget(field)
            if key not in shown:
                field.hide()
        for key in shown:
            if key not in self.fields:
                self.fields[key] = KeyField(self.document, key, narrow=self._narrow)
            self._lines.addWidget(self.fields[key])
            self.fields[key].show()
        reorder_soon(self)
        self._order = shown

    def _toggle(self) -> None:
        self._open = not self._open
        self.show_keys(self._keys, self._common)
