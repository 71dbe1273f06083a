"""The Method page's tabs of settings. Each is built when it is first shown."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from labapp.common.text import counted
from labapp.design.experiment import Experiment
from labapp.design.plan_keys import idle_keys
from labapp.design.protocol import Protocol
from labapp.design.task_settings import TASK_KEYS
from labapp.session.words import languages, translate
from labapp.shell.designer.editors import ChoiceEditor, in_words
from labapp.shell.designer.forms import KeyField, KeyForm, keys_of, problems_by_key, sections
from labapp.shell.designer.questions import ProseEditor, QuestionsEditor
from labapp.shell.designer.sketch import sketch_experiment
from labapp.shell.designer.timeline import TimelineView
from labapp.shell.document.document import Document
from labapp.shell.steps import ROOM_KEYS
from labapp.shell.widgets.layout import Card, button, column, row
from labapp.shell.widgets.problems import KeyProblems, ProblemList
from labapp.shell.widgets.text import Label

_ELSEWHERE = ("media", "subjects", "plan", "screen", "voting", "task")
_FIRST = {"tracking": ("gaze", "markers", "photodiode", "fixation_point")}
_SESSIONS = ("repetitions", "dummies", "later_dummies", "max_minutes")
_PAIRS = ("pairs", "anchor", "steps", "adaptive_trials", "both_orders", "group_by", "group_size")
_PAIRS_TOO = (
    "anchor_column",
    "match",
    "order_by",
    "identical",
    "cross_share",
    "pair_list",
    "reference_trials",
)


def tab_of(key: str) -> str:
    section = key.partition(".")[0]
    if section in ("timing", "voting", "task") or key == "screen.layout":
        return "Trial"
    named = {"protocol": "Method", "plan": "Plan", "seed": "Plan", "screen": "Trial"}
    return "Wording" if section in ("questions", "instructions", "language") else named.get(section, "More")


class Tab(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.cards = column(spacing=10)
        self.forms: dict[str, tuple[Card, KeyForm]] = {}
        layout = column(self.cards, None)
        layout.setContentsMargins(0, 0, 6, 0)
        self.setLayout(layout)

    def refresh(self, experiment: Experiment) -> None:
        raise NotImplementedError

    def show_form(self, title: str, keys: Sequence[str], common: Collection[str] | None = None) -> None:
        if title not in self.forms:
            form = KeyForm(self.document)
            self.forms[title] = Card(title, form), form
            self.cards.addWidget(self.forms[title][0])
        card, form = self.forms[title]
        form.show_keys(keys, common)
        card.setVisible(bool(keys))


def _given_by_protocol(experiment: Experiment, section: str) -> list[str]:
    given = getattr(experiment.protocol, section, None)
    return [key for key in keys_of(section) if given and key.partition(".")[2] in given.model_fields_set]


def idle_task_keys(protocol: Protocol) -> set[str]:
    """Those that only other kinds of task read."""
    read = {name for names in TASK_KEYS.values() for name in names}
    return {f"task.{name}" for name in read.difference(TASK_KEYS.get(protocol.task_kind, ()))}


class TrialTab(Tab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.timeline = TimelineView()
        self.cards.addWidget(Card("One trial", self.timeline))

    def refresh(self, experiment: Experiment) -> None:
        self.timeline.show_sketch(sketch_experiment(experiment))
        timelines = experiment.protocol.timeline
        both = bool(timelines.sequential and timelines.side_by_side) or self.document.get("screen.layout")
        lengths = dict.fromkeys(
            f"timing.{name}" for name in (*experiment.protocol.timing, *experiment.timing)
        )
        voting = keys_of("voting")
        keys = [*(["screen.layout"] if both else []), *lengths, *voting]
        self.show_form("Order and timing", keys, [key for key in keys if key not in voting[1:]])
        idle = idle_task_keys(experiment.protocol)
        task = [key for key in keys_of("task") if key not in idle or self.document.get(key) is not None]
        self.show_form("The task", task)
        screen = [key for key in keys_of("screen") if key not in (*ROOM_KEYS, "screen.layout")]
        beside = experiment.screen.layout == "side-by-side"
        self.show_form("The screen", screen, ["screen.background", *(["screen.gap"] if beside else [])])


class WordingTab(Tab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.questions, self.instructions = QuestionsEditor(document), ProseEditor(3)
        self.instructions.control.setAccessibleName("Instructions")
        self.instructions.edited.connect(lambda text: document.set("instructions", text))
        self.usual = button("Back to the method's", lambda: document.unset("instructions"), "link")
        self.language = KeyField(document, "language", ChoiceEditor(languages()))
        card = Card("Instructions", self.instructions, KeyProblems(document, "instructions"), self.language)
        card.header.addWidget(self.usual)
        self.cards.addWidget(card)
        self.cards.addWidget(self.questions)

    def refresh(self, experiment: Experiment) -> None:
        own = self.document.get("instructions")
        usual = experiment.timeline.instructions or experiment.protocol.instructions
        self.instructions.show_value(translate(usual, experiment.file.language) if own is None else own)
        self.usual.setVisible(own is not None)
        self.language.refresh()
        self.questions.refresh()


class PlanTab(Tab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.training, self.advice = Label(wrap=True), ProblemList(2)
        self.to_stimuli = button("Choose them under Stimuli", role="link")
        self._training = Card("Training", row((self.training, 1), self.to_stimuli), self.advice)

    def refresh(self, experiment: Experiment) -> None:
        idle = idle_keys(experiment)
        keys = [
            key
            for key in keys_of("plan", (*_PAIRS, *_SESSIONS))
            if key.partition(".")[2] not in idle or self.document.get(key) is not None
        ]
        pairing = [key for key in keys if key.partition(".")[2] in (*_PAIRS, *_PAIRS_TOO)]
        common = [f"plan.{name}" for name in (*_PAIRS, *_SESSIONS)] + _given_by_protocol(experiment, "plan")
        common += {"explicit": ["plan.pair_list"], "neighbours": ["plan.order_by"]}.get(
            experiment.plan.pairs, []
        )
        self.show_form("What is compared", pairing, common)
        self.show_form("Sessions", [*(key for key in keys if key not in pairing), "seed"], common)
        if self.cards.indexOf(self._training) < 0:
            self.cards.addWidget(self._training)
        rows = [stimulus for stimulus in experiment.stimuli if stimulus.training]
        captions = sum(bool(stimulus.caption) for stimulus in rows)
        self.training.setText(
            f"{counted(len(rows), 'file')}, {captions:,} with a caption." if rows else "None yet."
        )
        found = problems_by_key(self.document).get("stimuli", [])
        self.advice.show_problems(
            replace(p, remedy="") for p in found if p.severity == "advice" and "training" in p.cause
        )


class MoreTab(Tab):
    def refresh(self, experiment: Experiment) -> None:
        self.show_form("The experiment", ["name"])
        for section in sections():
            if section not in _ELSEWHERE:
                keys = keys_of(section, _FIRST.get(section, ()))
                self.show_form(in_words(section), keys, keys[:4] + _given_by_protocol(experiment, section))


TABS: dict[str, type[Tab]] = {"Trial": TrialTab, "Wording": WordingTab, "Plan": PlanTab, "More": MoreTab}
