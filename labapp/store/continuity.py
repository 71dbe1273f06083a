"""Whether an experiment still means what it did when its votes were cast."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from labapp.common.problems import Problem, collect
from labapp.design.experiment import Experiment
from labapp.design.meaning import changes
from labapp.design.stimuli import Stimulus
from labapp.media.checksum import checksum
from labapp.store.answers import first_checksums
from labapp.store.location import location_problems
from labapp.store.record import Record, results_path
from labapp.store.runs import Checksums, latest_setup


def checksums_of(rows: Iterable[Stimulus], progress: Callable[[int, int], None] | None = None) -> Checksums:
    """By source, condition and whether it is for training. A file that cannot be read is left out."""

    def read(row: Stimulus) -> str | None:
        with collect([]):
            return checksum(row.spec)
        return None

    rows, found = list(rows), {}
    with ThreadPoolExecutor(2) as pool:
        for done, (row, digest) in enumerate(zip(rows, pool.map(read, rows), strict=True), 1):
            if digest:
                found[row.source, row.condition, row.training] = digest
            if progress:
                progress(done, len(rows))
    return found


def changed_stimulus(row: Stimulus) -> Problem:
    cause = f"'{row.files[0]}' is no longer the picture that earlier votes were cast on."
    return Problem(
        row.where, cause, "Put the original back, or continue the experiment as a copy.", key="stimuli"
    )


def continuity_problems(
    record: Record, experiment: Experiment, checksums: Checksums | None = None
) -> list[Problem]:
    setup = latest_setup(record)
    if setup is None:
        return []
    first = first_checksums(record)
    voted = {
        key: row for row in experiment.stimuli if (key := (row.source, row.condition, row.training)) in first
    }
    checksums = checksums_of(voted.values()) if checksums is None else checksums
    replaced = [
        changed_stimulus(row) for key, row in voted.items() if checksums.get(key, first[key]) != first[key]
    ]
    return [*changes(setup["meaning"], experiment), *replaced]


def record_problems(experiment: Experiment) -> list[Problem]:
    """All that `check` has to say about the experiment's real results."""
    problems = location_problems(experiment.folder)
    if (path := results_path(experiment.folder)).exists():
        with collect(problems), Record.open(path, simulated=False) as record:
            record.verify()
            problems += continuity_problems(record, experiment)
    return problems
