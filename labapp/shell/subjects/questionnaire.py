"""The form that a subject fills in: consent and questions before the test, or questions after it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from labapp.design.sections import SubjectSettings
from labapp.shell.document.people import People
from labapp.shell.subjects.form import AnswerForm
from labapp.shell.widgets.layout import Card, Empty, Sheet, button, clear, column, row, scrolled
from labapp.shell.widgets.text import Label

_WIDTH = 760


def has_form(settings: SubjectSettings, when: str) -> bool:
    return any(field.when == when for field in settings.fields) or (
        when == "before" and bool(settings.consent)
    )


class Questionnaire(Sheet):
    """It covers the shell, so that the subject sees neither the conditions nor other subjects."""

    def __init__(self, parent: QWidget, people: People, code: str, when: str) -> None:
        super().__init__(parent, f"{when.capitalize()} the test: subject {code}", "Done")
        self._people, self._code = people, code
        settings, subject = people.settings, people.find(code)
        known = subject.fields if subject else {}
        self.form = AnswerForm([field for field in settings.fields if field.when == when], stacked=True)
        self.form.fill(known)
        parts = column(spacing=18)
        self.agreed: QCheckBox | None = None
        if when == "before" and settings.consent:
            self.agreed = QCheckBox("I have read this, and I agree to take part")
            self.agreed.setChecked(known.get("consent") == "yes")
            parts.addWidget(Card("Consent", Label(settings.consent, wrap=True), self.agreed))
        if self.form.fields:
            parts.addWidget(Card("Questions", self.form))
        parts.addStretch()
        self.body.addWidget(scrolled(parts))
        self.main.setDefault(False)  # Enter in a field must not end the form
        for action in self.findChildren(type(self.main)):
            action.setAutoDefault(False)

    def cover(self) -> None:
        self.setWindowModality(Qt.WindowModality.WindowModal)
        if owner := self.parentWidget():
            self.setGeometry(owner.window().geometry())
        if layout := self.layout():
            side = max(18, (self.width() - _WIDTH) // 2)
            layout.setContentsMargins(side, 40, side, 40)
        self.show()
        (self.agreed or next(iter(self.form.editors.values()), self.main)).setFocus()

    def submit(self) -> None:
        if (answers := self.form.answers()) is not None:
            if self.agreed is not None:
                answers["consent"] = "yes" if self.agreed.isChecked() else "no"
            self._people.store({self._code: answers}, self._thank)

    def _thank(self) -> None:
        clear(self.body)
        clear(self.footer)
        self.body.addWidget(Empty("Thank you", "Please tell the experimenter that you have finished."))
        self.footer.addLayout(row(None, button("Back to labapp", self.accept, "link")))
