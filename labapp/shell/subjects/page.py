"""The list of subjects, and the chosen one's details."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QMenu, QStackedWidget

from labapp.common.problems import InputError, Problem
from labapp.common.text import counted
from labapp.design.sections import SubjectSettings
from labapp.shell.document.document import Document
from labapp.shell.document.people import People
from labapp.shell.menus import add_item
from labapp.shell.page import Page
from labapp.shell.subjects.form import AnswerForm
from labapp.shell.subjects.notes import NotesCard
from labapp.shell.subjects.questionnaire import Questionnaire, has_form
from labapp.shell.subjects.setup import SubjectSetup
from labapp.shell.widgets import dialogs
from labapp.shell.widgets.layout import Card, Empty, boxed, button, clear, column, named, row, scrolled
from labapp.shell.widgets.problems import KeyProblems, ProblemList
from labapp.shell.widgets.table import Grid
from labapp.shell.widgets.text import ElidedLabel
from labapp.shell.work import Worker
from labapp.store import roster, subject_fields, subject_lists
from labapp.store.subjects import subject_code

_LISTS = "Subject lists (*.csv *.tsv *.txt *.xlsx *.xls);;All files (*)"


class SubjectsPage(Page):
    def __init__(self, document: Document, people: People) -> None:
        super().__init__(document, "Subjects")
        self._people, self._worker = people, Worker(self, queue=True)
        self._settings: SubjectSettings | None = None
        self._code: str | None = None  # whose details the form holds
        self._suggested = ""
        self.form = AnswerForm([])

        self.add_action("Consent and questions…", self.edit_setup)
        menu = QMenu(self)
        add_item(menu, "Import a spreadsheet…", self.import_list)
        add_item(menu, "Export as CSV…", self.export_list)
        self.add_action("List", None).setMenu(menu)
        self.code = named(QLineEdit(placeholderText="Code"), "New subject's code", 130)
        self.code.returnPressed.connect(self.add)
        self.header.addSpacing(12)
        self.header.addWidget(self.code)
        self.add_action("Add subject", self.add, main=True)

        self.table = Grid("Subjects")
        self.table.setSelectionMode(Grid.SelectionMode.SingleSelection)
        self.table.selectionModel().currentRowChanged.connect(self._show_chosen)
        self._progress, self._holder = ElidedLabel(role="muted"), column()
        self.forms = {
            when: button(
                f"Questionnaire {when}…", partial(self.hand_over, when), hint="For the subject to fill in"
            )
            for when in ("before", "after")
        }
        self.details = Card(" ", self._progress, (scrolled(column(self._holder, None)), 1))
        self.details.header.addWidget(
            button("Erase…", self.erase, "link", "Remove all of this subject's data")
        )
        self.details.body.addLayout(row(*self.forms.values()))
        self.details.setFixedWidth(420)
        about = (
            "Subjects are known by a code, never a name. Add them here to record screening and consent,\n"
            "or just type a code on the Run page."
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(
            Empty("No subjects yet", about, button("Import a spreadsheet…", self.import_list))
        )
        self.notes = NotesCard(document.folder)
        lists = column((self.table, 3), (self.notes, 2), spacing=12)
        self._stack.addWidget(boxed(row((lists, 1), self.details, spacing=14)))
        self.problems = ProblemList()
        self.body.addLayout(column(self.problems, KeyProblems(document, "subjects"), (self._stack, 1)))
        people.changed.connect(self.refresh_soon)
        self._worker.failed.connect(partial(dialogs.refuse, self, "The list was not read or written"))

    def refresh(self) -> None:
        subjects, settings = self._people.subjects, self._people.settings
        self.problems.show_problems(self._people.problems)
        failed = sum(subject_fields.screening(subject.fields) == "failed" for subject in subjects)
        counts = f"{counted(len(subjects), 'subject')}, {sum(s.finished for s in subjects):,} finished"
        counts += f", {failed:,} failed the screening" * bool(failed)
        self.subtitle.setText(counts if subjects else "Codes, screening, consent and questionnaires")
        self._stack.setCurrentIndex(bool(subjects))
        if self.code.text() == self._suggested or self._people.find(self.code.text()):
            self._suggested = roster.next_code(subject.code for subject in subjects)
            self.code.setText(self._suggested)
        if settings != self._settings:
            self._settings, self._code = settings, None
            clear(self._holder)
            self.form = AnswerForm([f for f in subject_fields.all_fields(settings) if f.when == "enrolment"])
            self.form.answered.connect(self._store)
            self._holder.addWidget(self.form)
            for when, action in self.forms.items():
                action.setVisible(has_form(settings, when))
        headings, rows = subject_lists.roster_table(subjects, settings)
        self.table.fill([heading.replace("_", " ").capitalize() for heading in headings], rows)
        if self.table.current_key() is None:
            self.table.selectRow(0)
        self._show_chosen()
        self.notes.read()

    def _show_chosen(self) -> None:
        if (subject := self._people.find(self.table.current_key() or "")) is None:
            return
        typing = self.form.isAncestorOf(self.focusWidget() or self)
        if subject.code != self._code and typing:
            self.table.setFocus()  # what was typed goes to the subject whom it was typed for
        if subject.code != self._code or not typing:
            self.form.fill(subject.fields)
        self._code = subject.code
        self.details.title.setText(
            self.fontMetrics().elidedText(subject.code, self.table.textElideMode(), 240)
        )
        verdict = subject_fields.screening(subject.fields)
        screened = f"Screening {verdict}" if verdict else "Not screened"
        self._progress.setText(f"{screened}; {roster.progress_text(subject)}")

    def _store(self, name: str, text: str) -> None:
        if (subject := self._people.find(self._code or "")) and subject.fields.get(name, "") != text:
            self._people.store({subject.code: {name: text}})

    def add(self) -> None:
        try:
            code = subject_code(self.code.text())
        except InputError as error:
            self.problems.show_problems(error.problems)
            return

        def choose() -> None:
            self.table.select_key(code)
            next(iter(self.form.editors.values()), self.table).setFocus()

        if self._people.find(code):
            self.said.emit(f"Subject {code} is already on the list.")
        self._people.store({code: {}}, choose)

    def erase(self) -> None:
        code = self._code
        text = (
            "Their votes, answers and notes are removed from the results and from the backups. This cannot "
            "be undone. Exports, reports and copies made earlier still hold them."
        )
        if code and dialogs.ask(self, f"Erase subject {code}?", text, "Erase for good", safe=True):
            self._people.erase(code, lambda: self.said.emit(f"Subject {code} was erased."))

    def hand_over(self, when: str) -> None:
        if self._code:
            Questionnaire(self, self._people, self._code, when).cover()

    def edit_setup(self) -> None:
        if self.document.experiment is None:
            dialogs.tell(self, "The experiment has errors", "Mend those first: F8 lists them.")
        else:
            sheet = SubjectSetup(self, self.document, self._people.settings)
            sheet.present(980, 520, sheet.consent)

    def import_list(self) -> None:
        if not (path := dialogs.pick_file(self, "Import subjects", self.document.folder, _LISTS)):
            return
        notices: list[Problem] = []
        settings, encoding = self._people.settings, self.document.get("encoding")

        def store(subjects: dict[str, dict[str, str]]) -> None:
            report = [f"Imported {counted(len(subjects), 'subject')}.", *(notice.cause for notice in notices)]
            self._people.store(subjects, lambda: self.said.emit(" ".join(report)))

        self._worker.start(
            lambda _: subject_lists.read_subject_list(path, settings, notices, encoding), store
        )

    def export_list(self) -> None:
        if path := dialogs.pick_target(self, "Export subjects", self.document.folder / "subject-list.csv"):
            subjects, settings = list(self._people.subjects), self._people.settings
            self._worker.start(
                lambda _: subject_lists.write_roster(path, subjects, settings),
                lambda _: self.said.emit(f"Wrote {path}."),
            )
