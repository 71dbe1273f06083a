"""Pairwise votes as arrays, split into the groups of stimuli that were compared with each other."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # its sparse part is loaded on first use, and so not for ratings

from labapp.analysis.pairs.objective import Edges
from labapp.analysis.stimuli import REFERENCE, encode, encode_stimuli
from labapp.common.problems import refusal

MAX_GROUP_SIZE = 1000  # stimuli on one scale


def share_for_a(votes: pd.DataFrame) -> np.ndarray:
    return votes["choice"].map({"a": 1.0, "b": 0.0, "tie": 0.5}).to_numpy(float)


def anchor_of(stimuli: pd.DataFrame) -> np.ndarray:
    """Weights of the score that is set to 0: the references' mean, or with none, the mean of all."""
    chosen = (stimuli["condition"] == REFERENCE).to_numpy()
    chosen = chosen if chosen.any() else ~chosen
    return chosen / chosen.sum()


@dataclass(frozen=True)
class Pairs:
    """One entry a vote in `a`, `b`, `subject` (indices), `for_a` (1, 0 or ½) and `row` (its place)."""

    stimuli: pd.DataFrame
    subjects: list[str]
    a: np.ndarray
    b: np.ndarray
    subject: np.ndarray
    for_a: np.ndarray
    row: np.ndarray

    @classmethod
    def of(cls, votes: pd.DataFrame) -> "Pairs":
        sides = [np.concatenate([votes[f"{key}_a"], votes[f"{key}_b"]]) for key in ("source", "condition")]
        codes, stimuli = encode_stimuli(*sides)
        subject, subjects = encode(votes["subject"])
        for_a = share_for_a(votes)
        count = len(votes)
        return cls(stimuli, subjects, codes[:count], codes[count:], subject, for_a, np.arange(count))

    def groups(self) -> list["Pairs"]:
        """The connected parts of the comparison graph. Their stimuli keep the whole table's index."""
        size = len(self.stimuli)
        graph = scipy.sparse.coo_array((np.ones(len(self.a)), (self.a, self.b)), shape=(size, size))
        count, label = scipy.sparse.csgraph.connected_components(graph, directed=False)
        if (largest := np.bincount(label).max()) > MAX_GROUP_SIZE:
            cause = f"The pairs join {largest:,} stimuli on one scale; the limit is {MAX_GROUP_SIZE:,}."
            raise refusal("", cause, "Analyse fewer sources at a time.")
        groups = []
        for group in range(count):
            members, own = label == group, label[self.a] == group
            local = np.cumsum(members) - 1
            rest = self.subject[own], self.for_a[own], self.row[own]
            groups.append(
                Pairs(self.stimuli[members], self.subjects, local[self.a[own]], local[self.b[own]], *rest)
            )
        return groups

    def tally(self, for_a: np.ndarray, for_b: np.ndarray) -> np.ndarray:
        """Stimuli × stimuli: what each vote gives its A over its B, and its B over its A, summed."""
        size = len(self.stimuli)
        cells = np.concatenate([self.a * size + self.b, self.b * size + self.a])
        return np.bincount(cells, np.concatenate([for_a, for_b]), size * size).reshape(size, size)

    def wins(self, weight: np.ndarray | float = 1.0) -> np.ndarray:
        return self.tally(weight * self.for_a, weight * (1 - self.for_a))

    def ties(self) -> np.ndarray:
        return self.tally(self.for_a == 0.5, self.for_a == 0.5)

    def wins_by_subject(self, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
        """The subjects who voted here, and their wins on each edge."""
        voters, voter = np.unique(self.subject, return_inverse=True)
        index = np.zeros((edges.size, edges.size), int)
        index[edges.first, edges.second] = np.arange(len(edges.first))
        wins = np.zeros((len(voters), len(edges.first)))
        np.add.at(wins, (voter, index[self.a, self.b]), self.for_a)
        np.add.at(wins, (voter, index[self.b, self.a]), 1 - self.for_a)
        return voters, wins

    def anchor(self) -> np.ndarray:
        return anchor_of(self.stimuli)

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair of different stimuli that was compared, once."""
        wins = self.wins()
        first, second = np.nonzero(np.triu(wins + wins.T, 1))
        return first, second

    def names(self, first: np.ndarray, second: np.ndarray) -> pd.DataFrame:
        source, condition = self.stimuli["source"].to_numpy(), self.stimuli["condition"].to_numpy()
        sides = {"source_a": source[first], "condition_a": condition[first]}
        return pd.DataFrame(sides | {"source_b": source[second], "condition_b": condition[second]})
