"""The export's columns for a threshold."""

from collections.abc import Sequence

import numpy as np

from labapp.design.experiment import Experiment
from labapp.design.ladder import value_of
from labapp.design.trial import Item


def threshold_columns(
    experiment: Experiment, levels: Sequence[Item], level: int, threshold: float
) -> dict[str, float | str]:
    """In rungs from the mildest, and in the unit of the column that orders the ladder, held to its ends."""
    values = [value_of(experiment, experiment.stimulus(item)) for item in levels]
    value = float(np.interp(threshold, np.arange(1, len(levels) + 1), values))
    return {
        "level": level,
        "levels": len(levels),
        "threshold": round(threshold, 4),
        "threshold_value": float(f"{value:.6g}"),
    }
