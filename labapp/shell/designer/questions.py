"""The editor of the questions and their scales."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QWidget

from labapp.common.problems import InputError, collect
from labapp.common.settings import validate
from labapp.design.scales import Question, Scale, named_scales
from labapp.shell.designer.editors import ChoiceEditor, Editor, TextEditor, in_words
from labapp.shell.designer.forms import LABEL_PX
from labapp.shell.designer.tab_order import reorder_soon
from labapp.shell.document.document import Document
from labapp.shell.widgets.layout import Card, boxed, button, column, row
from labapp.shell.widgets.problems import KeyProblems, ProblemList
from labapp.shell.widgets.text import Label

Keys = dict[str, Any]
_OWN = {"labels": "My own labels", "words": "A pair of opposite words"}
_STEPS = {0: "A grade for each label", -1: "A slider"} | {n: f"{n} grades" for n in range(2, 12)}
_ABOUT = {
    None: "As the method has it",
    "test": "The test picture",
    "each": "Each picture",
    "pair": "The two, compared",
    "picked": "The picture just chosen",
}
_READY_MADE: dict[str, Keys] = {
    "Quality": {"id": "quality", "text": "How good was the picture quality?"},
    "Depth": {"id": "depth", "text": "How good was the depth quality?"},
    "Comfort": {"id": "comfort", "text": "How comfortable was it to watch?", "scale": "comfort"},
    "A pair of opposite words": {
        "id": "natural",
        "text": "How did it look?",
        "words": ["Artificial", "Natural"],
    },
}


class ProseEditor(Editor):
    """Several lines, sent after a pause in the typing or on leaving."""

    def __init__(self, lines: int) -> None:
        self.text = QPlainTextEdit()
        super().__init__(self.text)
        self.text.setTabChangesFocus(True)
        self.text.setFixedHeight(self.fontMetrics().lineSpacing() * lines + 14)
        self.text.installEventFilter(self)
        self._pause = QTimer(self, singleShot=True, interval=500)
        self._pause.timeout.connect(self._send)
        self.text.textChanged.connect(self._pause.start)
        self._sent: str | None = None

    def show_value(self, value: Any) -> None:
        typing = self._pause.isActive() or (self.text.hasFocus() and self._sent is not None)
        if not typing and self.text.toPlainText() != str(value or ""):
            self.text.setPlainText(str(value or ""))
            self._pause.stop()

    def _send(self) -> None:
        self._pause.stop()
        self._sent = self.text.toPlainText().strip()
        self.edited.emit(self._sent)

    def eventFilter(self, watched: object, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            if self._pause.isActive():
                self._send()
            self._sent = None
        return False


def scale_in_words(scale: Scale) -> str:
    if scale.kind == "category":
        grades = zip(scale.grades, scale.labels, strict=False)
        return "  ·  ".join(
            f"{grade} {label}".strip().replace("-", "−", grade < 0) for grade, label in grades
        )
    if scale.kind == "continuous":
        words = " · ".join(scale.labels[::-1]) or " to ".join(scale.ends)
        return f"{words}; stored as {scale.bottom:g} to {scale.top:g}"
    return "A or B, or the same" if scale.ties else "A or B" if scale.kind == "choice" else ""


class QuestionCard(Card):
    """Holds back an edit that leaves no usable question, and says why."""

    edited = Signal(object)

    def __init__(self, raise_it: Callable[[], None], remove: Callable[[], None]) -> None:
        super().__init__("Question")
        self.keys: Keys = {}
        self._stored: Keys | None = None
        self.up, self.remove = button("Move up", raise_it, "link"), button("Remove", remove, "link")
        self.header.addWidget(self.up)
        self.header.addWidget(self.remove)
        self.text, self.id = TextEditor(), TextEditor()
        self.scale = ChoiceEditor({name: in_words(name) for name in named_scales()} | _OWN)
        self.steps, self.about, self.labels = ChoiceEditor(_STEPS), ChoiceEditor(_ABOUT), ProseEditor(5)
        self.low, self.high = TextEditor("bottom of the scale"), TextEditor("top of the scale")
        self.outcome, self.problems = Label(role="muted", wrap=True), ProblemList()
        self._line("Wording", self.text)
        self._line("Scale", self.scale, self.steps)
        self._labels_line = self._line("Labels, best first, one a line", self.labels)
        self._words_line = self._line("From … to", self.low, self.high)
        self._line("", self.outcome)
        self._line("It is about", self.about)
        self._line("Name in the results", self.id)
        self.body.addWidget(self.problems)
        self.steps.control.setAccessibleName("Steps")
        for key, editor in (("text", self.text), ("id", self.id), ("about", self.about)):
            editor.edited.connect(lambda value, key=key: self._change(**{key: value}))
        self.scale.edited.connect(self._change_scale)
        self.steps.edited.connect(
            lambda n: self._change(grades=n if n > 0 else None, continuous=n < 0 or None)
        )
        self.labels.edited.connect(
            lambda text: self._change(labels=[*filter(None, map(str.strip, text.split("\n")))])
        )
        for word in (self.low, self.high):
            word.edited.connect(
                lambda: self._change(words=[w.line.text().strip() for w in (self.low, self.high)])
            )

    def _line(self, title: str, *parts: QWidget) -> QWidget:
        label = Label(title, wrap=True)
        label.setFixedWidth(LABEL_PX - 2)
        for part in parts:
            (part.focusProxy() or part).setAccessibleName(title)
        line = boxed(row(label, *((part, 1) for part in parts)))
        self.body.addWidget(line)
        return line

    def show_keys(self, keys: Keys) -> None:
        if keys != self._stored:
            self._stored = keys
            self._show(keys)

    def _show(self, keys: Keys) -> bool:
        self.keys, question = keys, None
        try:
            question = validate(Question, keys, "")
            self.problems.show_problems([])
        except InputError as error:
            self.problems.show_problems(error.problems)
        own = next((key for key in _OWN if key in keys), None)
        named = str(keys.get("scale", "quality")).strip().casefold()
        self.scale.show_value(own or named)
        self.steps.set_options(_STEPS | ({0: "7 grades, as is usual"} if own == "words" else {}))
        self.steps.show_value(-1 if keys.get("continuous") else keys.get("grades", 0))
        self.steps.setEnabled(question is None or question.resolve().kind != "choice")
        for key, editor in (("text", self.text), ("id", self.id), ("about", self.about)):
            editor.show_value(keys.get(key))
        self.labels.show_value("\n".join(_texts(keys.get("labels"))))
        for word, text in zip((self.low, self.high), [*_texts(keys.get("words")), "", ""], strict=False):
            word.show_value(text)
        self._labels_line.setVisible(own == "labels")
        self._words_line.setVisible(own == "words")
        self.outcome.setText(scale_in_words(question.resolve()) if question else "")
        return question is not None

    def _change_scale(self, name: str) -> None:
        old = named_scales().get(str(self.keys.get("scale", "quality")))
        rated = old if old and not old.choice else None
        changes: Keys = {"labels": None, "words": None, "grades": None}
        if name in _OWN:  # a signed scale stays signed
            start = (rated or named_scales()["quality"]).labels
            changes[name] = list(start) if name == "labels" else [start[-1], start[0]]
            changes |= {} if rated else {"scale": None}
        else:
            changes |= {"scale": name} | ({"continuous": None} if named_scales()[name].choice else {})
        self._change(**changes)

    def _change(self, **changes: Any) -> None:
        keys = {key: value for key, value in (self.keys | changes).items() if value is not None}
        if self._show(keys):
            self._stored = keys
            self.edited.emit(keys)


def _texts(value: Any) -> list[str]:
    return [str(part) for part in value] if isinstance(value, list) else []


class QuestionsEditor(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.cards: list[QuestionCard] = []
        self._list = column(spacing=10)
        self.add = button("Add a question  ")
        self.menu = QMenu(self.add)
        for title, keys in _READY_MADE.items():
            self.menu.addAction(title, partial(self._add, keys))
        self.add.setMenu(self.menu)
        self.reset = button("Back to the method's questions", lambda: document.unset("questions"), "link")
        self.setLayout(
            column(self._list, KeyProblems(document, "questions"), row(self.add, self.reset, None))
        )

    def questions(self) -> list[Keys]:
        own, experiment = self.document.get("questions"), self.document.experiment
        if isinstance(own, list) and all(isinstance(keys, dict) for keys in own):
            return [_tidy(keys) for keys in own]
        usual = experiment.protocol.questions if experiment else ()
        return [question.model_dump(mode="json", exclude_unset=True) for question in usual]

    def refresh(self) -> None:
        questions = self.questions()
        while len(self.cards) > len(questions):
            card = self.cards.pop()
            card.hide()
            card.deleteLater()
        for place in range(len(self.cards), len(questions)):
            self._add_card(place)
        for place, (card, keys) in enumerate(zip(self.cards, questions, strict=True)):
            card.show_keys(keys)
            card.title.setText(f"Question {place + 1}" if questions[1:] else "Question")
            card.up.setVisible(place > 0)
            card.remove.setVisible(len(questions) > 1)
        self.reset.setVisible(self.document.get("questions") is not None)

    def _add_card(self, place: int) -> None:
        def raise_it() -> None:
            self._splice(place - 1, 2, *self.questions()[place - 1 : place + 1][::-1])

        card = QuestionCard(raise_it, lambda: self._splice(place, 1))
        card.edited.connect(lambda keys: self._splice(place, 1, keys))
        self.cards.append(card)
        self._list.addWidget(card)
        reorder_soon(self)

    def _splice(self, start: int, count: int, *new: Keys) -> None:
        questions = self.questions()
        questions[start : start + count] = new
        self.document.set("questions", questions)

    def _add(self, keys: Keys) -> None:
        taken = [question.get("id") for question in self.questions()]
        names = (keys["id"], *(f"{keys['id']}-{number}" for number in range(2, len(taken) + 2)))
        self._splice(len(taken), 0, keys | {"id": next(name for name in names if name not in taken)})


def _tidy(keys: Keys) -> Keys:
    """As the model reads them, however they were spelt."""
    with collect([]):
        return validate(Question, keys, "").model_dump(mode="json", exclude_unset=True)
    return keys
