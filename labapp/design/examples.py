"""The examples that ship with labapp: published experiments at a small size."""

import os
from pathlib import Path

import tomlkit

from labapp.common.problems import refusal, suggest
from labapp.common.resources import data_dir
from labapp.common.settings import read_toml
from labapp.common.tables import read_table
from labapp.common.text import read_text, resolve_path, write_atomically
from labapp.design.create import named_from
from labapp.design.experiment_file import FILE_NAME
from labapp.design.facts import Progress
from labapp.design.tracking import FILE_COLUMNS
from labapp.display.profile import load_profile


def list_examples() -> dict[str, str]:
    """Each one's name and title."""
    files = sorted(data_dir("examples").glob(f"*/{FILE_NAME}"))
    return {file.parent.name: _title(file) for file in files}


def experiments_in(folder: Path) -> list[Path]:
    """An example's experiment file, then those of its variants."""
    return [folder / FILE_NAME, *sorted(folder.glob(f"*/{FILE_NAME}"))]


def copy_example(name: str, folder: Path, display: str | None = None) -> None:
    """A file that is there already is kept, so that edits outlast a second copy."""
    if name not in (known := list_examples()):
        raise refusal(name, "There is no such example.", suggest(name, known))
    origin = data_dir("examples") / name
    if display:
        load_profile(display, Path.cwd())
    texts = {
        folder / file.relative_to(origin): read_text(file)
        for pattern in ("*.toml", "*.csv")
        for file in origin.rglob(pattern)
    }
    if taken := [path for path in texts if path.exists()]:
        if not (folder / FILE_NAME).exists() or _title(folder / FILE_NAME) != known[name]:
            raise refusal(taken[0], "The example would replace this file.", "Choose another folder.")
        if display:
            remedy = f"Change `display` in its {FILE_NAME}, or choose another folder."
            raise refusal(folder, "The example is here already, and is kept as it is.", remedy)
    for path in sorted(texts.keys() - taken, key=lambda path: path != folder / FILE_NAME):
        own = display if path.name == FILE_NAME else None
        write_atomically(path, _on_display(texts[path], own, path.parent) if own else texts[path])


def _title(path: Path) -> str:
    return str(read_toml(path)[0].get("name"))


def _on_display(text: str, display: str, folder: Path) -> str:
    document = tomlkit.parse(text)
    document["display"] = named_from(folder, "calibration", display, "display")
    return tomlkit.dumps(document)


def paint_example(folder: Path, progress: Progress | None = None) -> None:
    """Make the media that its tables name, where they are missing."""
    from labapp.design.example_media import paint_missing

    paths = []
    for file in experiments_in(folder):
        table = read_table(
            resolve_path(file.parent, read_toml(file)[0].get("stimuli", "")), ("file",), FILE_COLUMNS
        )
        names = (cells[column] for _, cells in table.rows for column in FILE_COLUMNS if cells.get(column))
        paths += [Path(os.path.normpath(resolve_path(file.parent, name).absolute())) for name in names]
    paint_missing([path for path in paths if not path.exists()], progress)
