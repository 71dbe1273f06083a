"""Adaptive pair comparison: each pair is chosen from all subjects' votes so far."""

import numpy as np

from labapp.design.dice import Dice
from labapp.design.experiment import Experiment
from labapp.design.pairs import pair_groups
from labapp.design.stimuli import Stimulus
from labapp.design.trial import Item, Trial
from labapp.design.unit import item_of
from labapp.session.adaptive.gain import batch
from labapp.store.answers import pair_choices
from labapp.store.record import Record

Name = tuple[str, str]


class AdaptivePairs:
    def __init__(self, record: Record, experiment: Experiment, subject: str) -> None:
        self._record, self._experiment, self._subject = record, experiment, subject
        self._groups = [rows for rows in pair_groups(experiment) if len(rows) > 1]
        self._batches: dict[int, list[tuple[int, int]]] = {}

    def choose(self, trial: Trial, previous: Trial | None) -> tuple[Item, ...]:
        dice = Dice(self._experiment.file.seed, "adaptive", self._subject, trial.number)
        question = next((q.id for q in self._experiment.questions if q.about == "pair"), "")
        choices = pair_choices(self._record, question)
        counted = [self._count(rows, choices) for rows in self._groups]
        last = {item.source for item in previous.items} if previous else set()

        def need(index: int) -> tuple[bool, float]:
            """Another source than the last, and of those the one with the fewest answers a condition."""
            rows = self._groups[index]
            return rows[0].source in last, counted[index][0].sum() / (len(rows) - 1)

        index = min(dice.shuffled(range(len(self._groups))), key=need)
        (wins, firsts), rows = counted[index], self._groups[index]
        if not self._batches.get(index):
            jitter = np.array([dice.fraction() for _ in range(wins.size)]).reshape(wins.shape)
            self._batches[index] = dice.shuffled(batch(wins, jitter))
        i, j = dice.shuffled(self._batches[index].pop())
        # Even out the sides: of this pair first, then of its two conditions.
        lead = firsts.sum(1) - firsts.sum(0)
        if (firsts[i, j], lead[i]) > (firsts[j, i], lead[j]):
            i, j = j, i
        return item_of(rows[i])._replace(position="a"), item_of(rows[j])._replace(position="b")

    @staticmethod
    def _count(
        rows: list[Stimulus], choices: list[tuple[Name, Name, str, int]]
    ) -> tuple[np.ndarray, np.ndarray]:
        """How often each beat each other one, ties halved, and how often it was on side A of it."""
        place = {(row.source, row.condition): at for at, row in enumerate(rows)}
        wins, firsts = np.zeros((2, len(rows), len(rows)))
        for a, b, choice, count in choices:
            if a in place and b in place:
                share = {"a": 1, "tie": 0.5, "b": 0}[choice]
                wins[place[a], place[b]] += share * count
                wins[place[b], place[a]] += (1 - share) * count
                firsts[place[a], place[b]] += count
        return wins, firsts
