"""The one entry point: votes in, results out."""

import importlib
import importlib.util
import pkgutil
from dataclasses import replace

import pandas as pd

from labapp.analysis.pairs.kind import KIND as PAIRS
from labapp.analysis.plots.timing import playback_parts
from labapp.analysis.ratings.kind import KIND as RATINGS
from labapp.analysis.results import Analysis, Kind, name_uniquely
from labapp.analysis.study import Options, Progress, Setup, Study
from labapp.analysis.votes import tidy
from labapp.common.problems import Problem, refusal

_TASKS = "labapp.analysis.tasks"


def kinds() -> list[Kind]:
    """Every module of `tasks` that defines KIND, then pairs and ratings, which take the rows left."""
    spec = importlib.util.find_spec(_TASKS)
    found = pkgutil.iter_modules(spec.submodule_search_locations) if spec else ()
    modules = [importlib.import_module(f"{_TASKS}.{module.name}") for module in found]
    return [*(module.KIND for module in modules if hasattr(module, "KIND")), PAIRS, RATINGS]


def analyse(
    votes: pd.DataFrame,
    options: Options | None = None,
    setup: Setup | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Analyse each question of `votes`, a table with the columns that `labapp export` writes.

    Ratings need `subject, source, condition, score`; pairs `subject, source, condition_a, condition_b,
    choice`. A row that cannot be a vote raises InputError. Whatever cannot be estimated is left blank,
    and a warning says why.
    """
    options, setup = options or Options(), setup or Setup()
    notices: list[Problem] = list(setup.notices)
    study = tidy(Study(votes, setup), options, notices)
    left, parts = study.votes, []
    for kind in kinds():
        own = kind.claims(replace(study, votes=left)).to_numpy(bool)
        parts += kind.analyse(replace(study, votes=left[own]), options, progress)
        left = left[~own]
    if not parts:
        raise refusal(setup.origin, "There are no test votes to analyse.", "Run a subject first.")
    parts += playback_parts(study.votes)
    name_uniquely(parts)
    return Analysis(study.setup, parts, notices)
