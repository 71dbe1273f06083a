"""Continues an experiment as a copy, so that an edit need not touch the meaning of its votes."""

import os
from pathlib import Path
from typing import Any

import tomlkit

from labapp.common.problems import Problem, raise_errors, refusal
from labapp.common.resources import builtin_names, find_named
from labapp.common.settings import key_name, read_toml, without_windows_paths
from labapp.common.tables import column_key, read_table, write_csv
from labapp.common.text import portable_path, read_bytes, resolve_path, write_atomically
from labapp.design.create import named_from
from labapp.design.experiment_file import FILE_NAME
from labapp.design.load import experiment_path, read_experiment
from labapp.design.tracking import FILE_COLUMNS


def continue_as_copy(given: Path | str, folder: Path, text: str | None = None) -> Path:
    """The new experiment file. `text` stands in for an unsaved edit.

    Its tables and a protocol of the lab's own are copied, since they are edited with it. Pictures and the
    display's profile are named where they are; results stay behind.
    """
    path, folder = experiment_path(given), folder.absolute()
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise refusal(folder, "This is not an empty folder.", "Choose a new one for the copy.")
    text = read_toml(path)[1] if text is None else text
    problems: list[Problem] = []
    experiment = read_experiment(path, problems, text)
    raise_errors(problems)
    assert experiment is not None
    file, home = experiment.file, experiment.folder
    document = tomlkit.parse(without_windows_paths(text))
    files: dict[str, str | bytes] = {
        "stimuli.csv": _moved_table(resolve_path(home, file.stimuli), file.encoding, home, folder)
    }
    _put(document, "stimuli", "stimuli.csv")
    if file.protocol.strip().casefold() not in builtin_names("protocols"):
        files["protocol.toml"] = read_bytes(find_named("protocols", file.protocol, home, "protocol"))
        _put(document, "protocol", "protocol.toml")
    _put(document, "display", named_from(folder, "calibration", file.display, "display", home))
    if experiment.listed_pairs and experiment.plan.pair_list:
        pairs = read_table(
            resolve_path(home, experiment.plan.pair_list),
            ("condition_a", "condition_b"),
            encoding=file.encoding,
        )
        files["pairs.csv"] = write_csv(pairs.columns, [cells for _, cells in pairs.rows])
        _put(document.setdefault(_typed(document, "plan"), tomlkit.table()), "pair_list", "pairs.csv")
    document.pop(_typed(document, "encoding"), None)  # the copies are UTF-8
    for name, content in (files | {FILE_NAME: tomlkit.dumps(document)}).items():
        write_atomically(folder / name, content)
    return folder / FILE_NAME


def _typed(table: Any, key: str) -> str:
    return next((typed for typed in table if key_name(typed) == key), key)


def _put(table: Any, key: str, value: str) -> None:
    table[_typed(table, key)] = value


def _moved_table(path: Path, encoding: str | None, home: Path, folder: Path) -> str:
    table = read_table(path, ("source", "condition", "file"), ("file_right",), encoding=encoding)
    for _, cells in table.rows:
        for column in cells:
            if cells[column] and column_key(column) in FILE_COLUMNS:
                names = filter(str.strip, cells[column].split("|"))
                cells[column] = " | ".join(portable_path(resolve_path(home, name), folder) for name in names)
    return write_csv(table.columns, [cells for _, cells in table.rows])
