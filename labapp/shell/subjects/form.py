"""Fields about one subject, each checked as it is left."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from labapp.common.problems import InputError
from labapp.design.sections import SubjectField
from labapp.shell.widgets.fields import Choice
from labapp.shell.widgets.layout import add_field, column, form
from labapp.shell.widgets.text import Label, set_role
from labapp.store.subject_fields import PASS_MARKS, failures, tidy_answer


class AnswerForm(QWidget):
    answered = Signal(str, str)  # a field's id, and its tidy answer

    def __init__(self, fields: Sequence[SubjectField], stacked: bool = False) -> None:
        """`stacked` puts each question above its answer, for a questionnaire."""
        super().__init__()
        self.fields = {field.id: field for field in fields}
        self.editors: dict[str, QLineEdit | Choice] = {}
        self.remarks: dict[str, Label] = {}
        layout = form()
        for field in fields:
            editor = self.editors[field.id] = self._editor(field)
            editor.setAccessibleName(field.text or field.id)
            remark = self.remarks[field.id] = Label(wrap=True)
            remark.hide()
            if stacked:
                layout.addRow(column(Label(field.text or field.id, wrap=True), editor, remark, spacing=4))
            else:
                add_field(layout, field.text or field.id, column(editor, remark, spacing=2))
        layout.setVerticalSpacing(16 if stacked else 7)
        self.setLayout(layout)

    def _editor(self, field: SubjectField) -> QLineEdit | Choice:
        if field.kind in ("text", "number"):
            line = QLineEdit(placeholderText=PASS_MARKS.get(field.id, ""))
            line.editingFinished.connect(partial(self._finish, field.id))
            return line
        choice = Choice()
        choice.addItems(["", *(field.options if field.kind == "choice" else ("yes", "no"))])
        choice.activated.connect(lambda _: self._finish(field.id))
        return choice

    def fill(self, answers: Mapping[str, str]) -> None:
        for name, editor in self.editors.items():
            text = answers.get(name, "")
            if isinstance(editor, QLineEdit):
                editor.setText(text)
            else:
                if editor.findText(text) < 0:  # an option that has since been removed
                    editor.addItem(text)
                editor.setCurrentText(text)
            self._judge(name)

    def answers(self) -> dict[str, str] | None:
        """None while one of them cannot be stored; its remark says why."""
        judged = {name: self._judge(name) for name in self.fields}
        found = {name: text for name, text in judged.items() if text is not None}
        return found if len(found) == len(judged) else None

    def _finish(self, name: str) -> None:
        if (text := self._judge(name)) is not None:
            self.answered.emit(name, text)

    def _judge(self, name: str) -> str | None:
        editor, remark = self.editors[name], self.remarks[name]
        try:
            typed = editor.text() if isinstance(editor, QLineEdit) else editor.currentText()
            text = tidy_answer(self.fields[name], typed)
            said = f"Fails: {failure}." if (failure := failures({name: text}).get(name)) else ""
        except InputError as error:
            text, said = None, f"Not stored. {error.problems[0].remedy}"
        remark.setText(said)
        set_role(remark, "error" if text is None else "warning")
        remark.setVisible(bool(said))
        return text
