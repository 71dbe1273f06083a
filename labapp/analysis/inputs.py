"""A study from a path: an experiment, or a table of votes from anywhere."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from labapp.analysis.reading.choices import Reading
from labapp.analysis.reading.files import read_vote_file
from labapp.analysis.reading.stimuli import read_stimulus_columns
from labapp.analysis.stimuli import KEYS
from labapp.analysis.study import Study
from labapp.common.problems import Problem, refusal


def is_experiment(path: Path) -> bool:
    return path.is_dir() or path.suffix.casefold() in (".toml", ".sqlite")


def load_study(path: Path | str, *, simulated: bool = False, reading: Reading | None = None) -> Study:
    """Read the votes of an experiment (its file, folder or results file), or of a CSV, workbook or JSON."""
    path, reading = Path(path), reading or Reading()
    if is_experiment(path):
        from labapp.analysis.record import read_record  # tables from elsewhere need none of the store

        study = read_record(path, simulated=simulated)
    else:
        study = read_vote_file(path, reading)
    study = _mark_flagged(study)
    return _add_columns(study, reading.stimuli, reading.encoding) if reading.stimuli else study


def _mark_flagged(study: Study) -> Study:
    """Exports carry each vote's flags, so what the record knew is still known."""
    if "flags" not in study.votes:
        return study
    counts = study.votes["flags"].fillna("").value_counts()
    simulated, preview = (
        sum(n for flags, n in counts.items() if word in flags.split()) for word in ("simulated", "preview")
    )
    setup, total = study.setup, len(study.votes)
    if setup.record is None and 0 < simulated < total:
        cause = f"{simulated:,} of the {total:,} votes are flagged as simulated."
        raise refusal(setup.origin, cause, "Real and simulated votes never mix: remove one kind.")
    notices = setup.notices
    if preview:
        cause = f"{preview:,} of the {total:,} votes were given on a tone-mapped preview."
        notices += (
            Problem("", cause, "Its light is not the specified one: do not report them as HDR.", "warning"),
        )
    return Study(study.votes, replace(setup, simulated=setup.simulated or simulated > 0, notices=notices))


def _add_columns(study: Study, path: Path, encoding: str | None) -> Study:
    notices = list(study.setup.notices)
    added, known = read_stimulus_columns(path, encoding, notices), study.setup.stimuli
    sources = {
        name for key in ("source", "source_a") if key in study.votes for name in study.votes[key].unique()
    }
    if sources - {""} and not sources & set(added["source"]):
        raise refusal(path, "None of its sources has votes.", "Name sources and conditions as the votes do.")
    if known is not None:
        known = known.drop(columns=[name for name in added if name in known and name not in KEYS])
        added = pd.merge(known.astype(object), added.astype(object), "outer", KEYS).fillna("")
    return Study(study.votes, replace(study.setup, stimuli=added, notices=tuple(notices)))
