"""Free viewing, and gaze recorded during any method: fixation density maps."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labapp.analysis.results import Kind, Part, Table
from labapp.analysis.stimuli import KEYS, with_columns
from labapp.analysis.study import Options, Progress, Study
from labapp.analysis.tasks.gaze_maps import MAX_COMPARED_CONDITIONS, find_fixations, make_maps
from labapp.analysis.tasks.gaze_plots import map_plots, similarity_plots
from labapp.analysis.tasks.rows import stored_setup, subject_counts
from labapp.analysis.writing import csv_text
from labapp.common.problems import collect
from labapp.common.text import counted, some_of

if TYPE_CHECKING:
    from labapp.design.experiment import Experiment
    from labapp.design.tracking import TrackingSettings
    from labapp.store.gaze import Watched

_ANALYSIS_KEYS = {"pixels_per_degree", "dispersion_deg", "min_fixation_ms", "blur_deg"}
_FLAGS = {
    "tracker-silent": "the tracker was silent for a while",
    "tracker-error": "the tracker had failed its check",
    "mouse-gaze": "the mouse stood in for the eyes",
    "patch-over-picture": "the photodiode patch lay over the picture",
}


def _viewed(study: Study) -> pd.Series:
    return (study.votes["question"] == "viewed") & study.votes["score"].isna()


def _analyse(study: Study, options: Options, progress: Progress | None) -> list[Part]:
    part = Part(KIND.name, "", "Gaze")
    trials = _read(study.setup.record, part) if study.setup.record else []
    with_gaze = [trial for trial in trials if trial.gaze is not None]
    if with_gaze:
        _add_maps(part, study, with_gaze, progress)
        if bare := sorted({trial.subject for trial in trials if trial.gaze is None}):
            part.warn(
                f"Some or all trials of {some_of(bare)} have no gaze.",
                "Add it with `labapp tracking import`.",
            )
    if len(study.votes) and part.scores.empty:
        seen = study.votes[study.votes["status"] != "skipped"] if "status" in study.votes else study.votes
        part.scores = seen.groupby(KEYS)["subject"].nunique().reset_index(name="n").assign(question="viewed")
        part.subjects = subject_counts(seen, "viewed")
        part.figures = {"Subjects": f"{len(part.subjects):,}", "Stimuli": f"{len(part.scores):,}"}
        if not with_gaze:
            imported = "Add it with `labapp tracking import`, and analyse the experiment itself."
            part.warn("The pictures were viewed, but there is no gaze, and so there are no maps.", imported)
    return [part] if part.figures or part.warnings else []


KIND = Kind("gaze", _viewed, _analyse)


def _read(path: Path, part: Part) -> list["Watched"]:
    """The test trials. What went wrong with tracking during them becomes the part's warnings."""
    from labapp.store.gaze import read_markers, read_watched
    from labapp.store.record import Record

    with Record.open(path) as record:
        trials = [t for t in read_watched(record) if t.role == "test" and t.status != "skipped"]
        if not trials:
            return []
        flagged = record.rows("SELECT subject, flags FROM current_answers WHERE role = 'test'")
        checks = [marker for marker in read_markers(record) if marker["event"] == "tracker-check"]
    for flag, cause in _FLAGS.items():
        if subjects := [subject for subject, flags in flagged if flag in flags.split()]:
            whose = f"{counted(len(subjects), 'trial')} of {some_of(dict.fromkeys(subjects))}"
            part.warn(f"In {whose}, {cause}.", f"They are counted; the export flags them `{flag}`.")
    if checks:
        table = pd.DataFrame(checks)[["subject", "session", "error_deg", "passed"]]
        note = "The mean distance of gaze from the pattern's points, in degrees."
        part.tables.append(Table("tracker-checks", "Checks of the tracker", note, table))
    return trials


def _settings(study: Study) -> tuple["TrackingSettings", "Experiment | None"]:
    """As stored, but the keys that only analysis reads follow the experiment file while it loads."""
    from labapp.design.load import load_experiment
    from labapp.design.tracking import TrackingSettings

    stored, experiment = stored_setup(study.setup), None
    keys = stored["experiment"].get("tracking", {})
    with collect([]):
        found = load_experiment(study.setup.record.parent if study.setup.record else "")
        if found.file.name == stored["name"]:  # another experiment may share the folder
            keys, experiment = keys | found.file.tracking.model_dump(include=_ANALYSIS_KEYS), found
    return TrackingSettings.model_validate(keys), experiment


def _add_maps(part: Part, study: Study, trials: list["Watched"], progress: Progress | None) -> None:
    settings, experiment = _settings(study)
    if not settings.pixels_per_degree and any(trial.viewing.assumed for trial in trials):
        cause = "The viewing geometry is not known, so a distance of three screen heights is assumed."
        part.warn(cause, "Set `pixels_per_degree` under [tracking].")
    found = find_fixations(trials, settings)
    if found.empty:
        part.warn("No fixation lies on a picture.", "Check `gaze_units`, and `pixels_per_degree`.")
        return
    maps = make_maps(found, settings.blur_deg, progress)
    stimuli, pairs, part.files = pd.DataFrame(maps.stimuli), pd.DataFrame(maps.pairs), maps.files
    shown = {(p.source, p.condition) for t in trials for screen in t.viewing.screens for p in screen.places}
    if unseen := sorted(shown - set(maps.previews)):
        part.warn(f"No fixation lies on {some_of(map(' '.join, unseen))}, so there is no map of it.")
    if stimuli.groupby("source").size().max() > MAX_COMPARED_CONDITIONS:
        part.warn(f"The maps of sources with over {MAX_COMPARED_CONDITIONS} conditions are not compared.")
    note = "split_half is the similarity of two halves of the subjects: a yardstick for the others."
    part.tables.append(Table("gaze", "Fixation density maps", note, stimuli))
    part.plots += map_plots(maps.previews, partial(_backdrop, experiment))
    if len(pairs):
        part.tables.append(
            Table("gaze-similarity", "Similarity of the maps", "Σ min(P, R); 1 is the same.", pairs)
        )
        part.plots += similarity_plots(pairs)
    part.files["gaze/fixations.csv"] = csv_text(found.loc[:, ~found.columns.str.startswith("_")]).encode()
    if len(study.votes):  # with no vote, these are the experiment's results
        part.scores, _ = with_columns(
            stimuli.drop(columns="map").assign(question="viewed"), study.setup.stimuli
        )
        part.subjects = subject_counts(study.votes, "viewed")
    part.figures = {
        "Subjects": f"{found['subject'].nunique():,}",
        "Maps": f"{len(stimuli):,}",
        "Fixations": f"{len(found):,}",
        "Mean fixation": f"{1000 * found['duration_s'].mean():.0f} ms",
    } | ({"Mean similarity": f"{pairs['similarity'].mean():.2f}"} if len(pairs) else {})
    blur_px = settings.blur_deg * found["_ppd"].median()
    part.methods = (
        f"Fixations were found by a dispersion threshold of {settings.dispersion_deg:g}° and lasted at least "
        f"{settings.min_fixation_ms:g} ms. They were pooled over subjects, blurred with a Gaussian of "
        f"σ = {settings.blur_deg:g}° ({blur_px:.3g} pixels) and normalised."
    )


def _backdrop(experiment: "Experiment | None", key: tuple[str, str]) -> np.ndarray | None:
    from labapp.media.thumbnail import thumbnail

    if experiment and (row := experiment.find(*key)):
        with collect([]):  # the map stands by itself if the file has gone
            return thumbnail(row.spec, 320, 320)
    return None
