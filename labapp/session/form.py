"""The things to answer in one trial, and the votes that the answers make."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from labapp.design.experiment import Experiment
from labapp.design.scales import Question, Value
from labapp.design.trial import Item, Trial
from labapp.session.scene import Entry
from labapp.session.words import translate
from labapp.store.answers import Vote

Say = Callable[[str], str]


def speaker(experiment: Experiment) -> Say:
    """Puts labapp's own words into the experiment's language, and leaves all others as they are."""
    return lambda text: translate(text, experiment.file.language)


@dataclass(frozen=True)
class Target:
    """What an entry is about: one item, or the trial's pair."""

    about: str
    items: tuple[Item, ...]


class Form:
    def __init__(self, experiment: Experiment, trial: Trial) -> None:
        self._trial, self._say = trial, speaker(experiment)
        self._side_by_side = experiment.screen.layout == "side-by-side"
        asked = [pair for question in experiment.questions for pair in self._ask(question)]
        self.entries: tuple[Entry, ...] = tuple(entry for entry, _ in asked)
        self.targets: tuple[Target, ...] = tuple(target for _, target in asked)

    def _ask(self, question: Question) -> list[tuple[Entry, Target]]:
        say, scale, items = self._say, question.resolve(), self._trial.items
        scale = replace(scale, labels=tuple(map(say, scale.labels)), ends=tuple(map(say, scale.ends)))
        entry = Entry(question.id, say(question.text or question.id), scale)
        if question.about == "each":
            rated = [item for item in items if item.position != "R"]
            return [(replace(entry, position=i.position.upper()), Target("each", (i,))) for i in rated]
        if question.about == "test":
            return [(entry, Target("test", tuple(item for item in items if item.part == "test")[-1:]))]
        if scale.kind == "choice":
            entry = replace(entry, options=self._options(scale.ties))
        return [(entry, Target(str(question.about), items))]

    def _options(self, ties: bool) -> tuple[tuple[str, str], ...]:
        say, items = self._say, self._trial.items
        if 2 < len(items) <= 4:
            corners = "↖↗↙↘" if len(items) == 4 else "←↑→"
            return tuple((item.position, f"{n + 1}  {corners[n]}") for n, item in enumerate(items))
        a, b = (
            (say("A (left)"), say("B (right)"))
            if self._side_by_side
            else (say("A (first)"), say("B (second)"))
        )
        return (("a", a), *([("tie", say("The same"))] if ties else []), ("b", b))

    def votes(self, values: Sequence[Value | None]) -> list[Vote]:
        """One vote an entry. None gives a missing vote."""
        votes: list[Vote] = []
        chosen: str | None = None
        for entry, target, value in zip(self.entries, self.targets, values, strict=True):
            score = None if value is None or isinstance(value, str) else float(value)
            if entry.scale.kind == "choice":
                chosen = None if value is None else str(value)
                votes.append(
                    Vote(
                        entry.question,
                        target.items[0],
                        target.items[1],
                        choice=chosen,
                        extra=self._detection(chosen),
                    )
                )
            elif target.about == "pair":
                votes.append(_comparison(entry, target, score, chosen))
            elif target.about == "picked" and chosen in ("a", "b"):
                votes.append(Vote(entry.question, self._trial.at(chosen), score=score))
            elif target.about == "picked":
                # With nothing picked, a rating belongs to neither picture: keep it, but not as a score.
                extra = {} if score is None else {"unattached_score": score}
                item = max(target.items, key=lambda item: item.part == "test")
                votes.append(Vote(entry.question, item, extra=extra))
            else:
                votes.append(Vote(entry.question, target.items[0], score=score))
        return votes

    def _detection(self, chosen: str | None) -> dict[str, float | str]:
        """Where the task is to pick the impaired picture and rate it: whether the pick was right."""
        hidden = any(item.part == "reference" for item in self._trial.items)
        if hidden and chosen and any(target.about == "picked" for target in self.targets):
            return {"correct": int(chosen != "tie" and self._trial.at(chosen).part == "test")}
        return {}

    def values(self, votes: Sequence[tuple[float | None, str | None]]) -> list[Value | None]:
        """The inverse of `votes`, from each one's score and choice."""
        return [
            choice
            if entry.scale.kind == "choice"
            else score
            if score is None or entry.scale.signed
            else abs(score)
            for entry, (score, choice) in zip(self.entries, votes, strict=True)
        ]


def _comparison(entry: Entry, target: Target, score: float | None, chosen: str | None) -> Vote:
    """A graded comparison, positive where B is better. A magnitude takes the sign of the choice."""
    a, b = target.items
    if score is None:
        return Vote(entry.question, a, b)
    if entry.scale.signed:
        return Vote(entry.question, a, b, score, "b" if score > 0 else "a" if score < 0 else "tie")
    if chosen is None:
        return Vote(entry.question, a, b, extra={"unattached_score": score})
    return Vote(entry.question, a, b, score * {"a": -1, "tie": 0, "b": 1}[chosen] + 0.0, chosen)
