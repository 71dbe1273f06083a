"""Edits [subjects]: the consent text, the lab's own fields, and the questionnaires."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from labapp.common.problems import InputError, Problem, raise_errors
from labapp.common.settings import validate
from labapp.common.tables import column_key
from labapp.design.sections import SubjectField, SubjectSettings
from labapp.shell.document.document import Document
from labapp.shell.widgets.fields import Choice
from labapp.shell.widgets.layout import Sheet, button, column, named, row, scrolled
from labapp.shell.widgets.problems import ProblemList
from labapp.shell.widgets.text import Label, tip
from labapp.store.subject_fields import field_problems

_KINDS = {"text": "Text", "number": "Number", "yes-no": "Yes or no", "choice": "Choice"}
_MOMENTS = {"enrolment": "At enrolment", "before": "Before the test", "after": "After the test"}


def _choice(options: dict[str, str], current: str, name: str) -> Choice:
    box = named(Choice(0), name)
    for value, text in options.items():
        box.addItem(text, value)
    box.setCurrentIndex(box.findData(current))
    return box


class FieldRow(QWidget):
    def __init__(self, field: SubjectField | None, remove: Callable[["FieldRow"], None]) -> None:
        super().__init__()
        self.text = named(QLineEdit(field.text if field else "", placeholderText="Question"), "Question")
        self.name = named(QLineEdit(field.id if field else "", placeholderText="Column"), "Column")
        self.name.setToolTip(tip("Answers are stored under this name; those given stay under the old one."))
        self.kind = _choice(_KINDS, field.kind if field else "text", "Kind of answer")
        self.when = _choice(_MOMENTS, field.when if field else "before", "When it is asked")
        self._options = list(field.options if field else ())
        self.options = named(QLineEdit("; ".join(self._options), placeholderText="One; another"), "Options")
        self.kind.currentIndexChanged.connect(self._follow_kind)
        self._follow_kind()
        drop = button("Remove", lambda: remove(self), "link")
        drop.setAutoDefault(False)
        self.setLayout(row((self.text, 5), (self.name, 2), self.when, self.kind, (self.options, 3), drop))

    def _follow_kind(self) -> None:
        self.options.setEnabled(self.kind.currentData() == "choice")

    def keys(self) -> dict[str, object]:
        text, typed = self.text.text().strip(), self.options.text()
        name = self.name.text().strip() or column_key(text).strip("?:.")[:40]
        keys: dict[str, object] = {"id": name, "text": text, "kind": self.kind.currentData()}
        if self.options.isEnabled():
            untouched = typed == "; ".join(self._options)  # an option from the file may hold a semicolon
            keys["options"] = (
                self._options if untouched else [o.strip() for o in typed.split(";") if o.strip()]
            )
        return keys | {"when": self.when.currentData()}


class SubjectSetup(Sheet):
    def __init__(self, parent: QWidget, document: Document, settings: SubjectSettings) -> None:
        super().__init__(parent, "Consent and questions", "Apply")
        self._document = document
        self.consent = named(QPlainTextEdit(settings.consent, tabChangesFocus=True), "Consent text")
        self.consent.setPlaceholderText("What the subject reads and agrees to before the test")
        self.rows: list[FieldRow] = []
        self._list = column(spacing=6)
        self.problems = ProblemList()
        add = button("Add a question", self.add_row)
        note = "You fill in those asked at enrolment. The subject fills in those before and after the test."
        self.body.addLayout(
            column(
                Label("Consent text"),
                (self.consent, 2),
                row(Label(note, "muted"), None, add),
                (scrolled(column(self._list, None)), 3),
                self.problems,
            )
        )
        for field in settings.fields:
            self.add_row(field)

    def add_row(self, field: SubjectField | None = None) -> FieldRow:
        self.rows.append(line := FieldRow(field, self._remove))
        self._list.addWidget(line)
        line.text.setFocus()
        return line

    def _remove(self, line: FieldRow) -> None:
        self.rows.remove(line)
        line.deleteLater()

    def submit(self) -> None:
        fields = [keys for line in self.rows if (keys := line.keys())["id"]]
        consent = self.consent.toPlainText().strip()
        try:
            raise_errors(
                field_problems(validate(SubjectSettings, {"consent": consent, "fields": fields}, ""))
            )
        except InputError as error:
            self.problems.show_problems(Problem("", p.cause, p.remedy) for p in error.problems)
            return
        with self._document.one_step():
            self._document.set("subjects.consent", consent or None)
            self._document.set("subjects.fields", fields or None)
        self.accept()
