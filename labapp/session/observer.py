"""A simulated observer, for demos and dry runs. Its votes say nothing about real pictures."""

import random

from labapp.common.text import parse_number
from labapp.design.experiment import Experiment
from labapp.design.scales import Scale, Value
from labapp.design.trial import REFERENCE, Item
from labapp.session.form import Form

_SAME_WITHIN = 0.05  # of the quality range: a smaller difference is called a tie


class Observer:
    """Sees a stimulus's `true_quality` (0 to 1) plus a bias of their own and Gaussian noise."""

    def __init__(self, experiment: Experiment, subject: str) -> None:
        self.experiment = experiment
        self.random = random.Random(f"{experiment.file.seed} {subject}")
        self.bias = self.random.gauss(0, 0.04)
        self.noise = self.random.uniform(0.08, 0.14)

    def true_quality(self, item: Item) -> float:
        """Without that column the reference is best, and each condition has an arbitrary, fixed quality."""
        stated = parse_number(self.experiment.stimulus(item).columns.get("true_quality", ""))
        if stated is not None:
            return stated
        return 1.0 if item.condition == REFERENCE else random.Random(item.condition).uniform(0.1, 0.85)

    def perceive(self, item: Item) -> float:
        return self.true_quality(item) + self.bias + self.random.gauss(0, self.noise)

    def answer(self, form: Form) -> tuple[Value, ...]:
        values: list[Value] = []
        seen = {item: self.perceive(item) for target in form.targets for item in target.items}
        picking_worse = any(target.about == "picked" for target in form.targets)
        for entry, target in zip(form.entries, form.targets, strict=True):
            scale, first, last = entry.scale, seen[target.items[0]], seen[target.items[-1]]
            if scale.kind == "choice":
                tie = scale.ties and abs(last - first) < _SAME_WITHIN
                values.append("tie" if tie else "b" if (last > first) != picking_worse else "a")
            elif target.about == "pair":
                values.append(on_scale(scale, (1 + last - first) / 2 if scale.signed else abs(last - first)))
            else:
                values.append(on_scale(scale, min(first, last)))
        return tuple(values)


def on_scale(scale: Scale, share: float) -> float:
    value = scale.bottom + min(max(share, 0), 1) * (scale.top - scale.bottom)
    return round(value, 1 if scale.kind == "continuous" else 0)
