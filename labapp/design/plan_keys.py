"""Holds the [plan] keys against the method and the stimuli table."""

from collections.abc import Iterator

from labapp.common.problems import Problem, suggest
from labapp.common.tables import column_key
from labapp.design.experiment import Experiment
from labapp.design.sections import PlanSettings
from labapp.design.stimuli import condition_name


def plan_key_problems(experiment: Experiment) -> Iterator[Problem]:
    plan, where = experiment.plan, str(experiment.path)
    idle = idle_keys(experiment)
    for key, needed in idle.items():
        if key in experiment.file.plan.model_fields_set and getattr(plan, key) != getattr(
            PlanSettings(), key
        ):
            cause = f"'plan.{key}' has no effect: it needs {needed}."
            yield Problem(where, cause, "Remove it, or change the design.", "warning", f"plan.{key}")

    own = experiment.stimuli[0].columns if experiment.stimuli else ()
    columns = {"source", "condition", *map(column_key, own)}
    named = [("match", name) for name in plan.match]
    named += [("anchor_column", plan.anchor_column), ("order_by", (plan.order_by or "").removeprefix("-"))]
    named += [("group_by", plan.group_by)] * (plan.group_by != "none")
    for key, name in named:
        if name and key not in idle and column_key(name) not in columns:
            cause = f"'plan.{key}' names the column '{name}', which the stimuli table lacks."
            yield Problem(where, cause, suggest(name, columns), key=f"plan.{key}")

    conditions = {row.condition for row in experiment.test_rows}
    for name in () if "identical" in idle else plan.identical:
        if condition_name(name) not in conditions and name != "*":
            cause = f"'plan.identical' names the condition '{name}', which no test row has."
            yield Problem(where, cause, suggest(name, conditions), key="plan.identical")
    if "pairs" not in idle and plan.pairs == "explicit" and not plan.pair_list:
        remedy = "Set `pair_list` to a table with the columns source, condition_a and condition_b."
        yield Problem(where, "The explicit design has no list of pairs.", remedy, key="plan.pair_list")
    if plan.pairs == "adaptive" and any(not pair.training for pair in experiment.listed_pairs):
        remedy = "Keep only training pairs in it, or choose a fixed design."
        yield Problem(
            where, "An adaptive design cannot take listed test pairs.", remedy, key="plan.pair_list"
        )


def idle_keys(experiment: Experiment) -> dict[str, str]:
    """The keys that this design ignores, each with what it needs."""
    protocol, design = experiment.protocol, experiment.plan.pairs
    pairs = protocol.trials == "pair"
    fixed = pairs and design != "adaptive"
    hidden = protocol.trials == "reference-test" and protocol.reference_order == "hidden"
    needs = [
        (("pairs", "match", "pair_list"), pairs, "a pair comparison"),
        (("identical", "cross_share"), fixed, "a fixed pair design"),
        (("both_orders",), fixed or hidden, "a fixed pair design or a hidden reference"),
        (("anchor", "anchor_column"), pairs and design == "anchor", 'pairs = "anchor"'),
        (("steps",), pairs and design == "neighbours", 'pairs = "neighbours"'),
        (("adaptive_trials",), pairs and design == "adaptive", 'pairs = "adaptive"'),
        (("group_by", "group_size"), protocol.trials == "group", "a method that shows groups"),
        (("reference_trials",), protocol.trials == "reference-test", "reference and test in each trial"),
    ]
    return {key: needed for keys, met, needed in needs if not met for key in keys}
