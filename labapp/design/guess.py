"""A stimuli table, guessed from the names of files and folders."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from labapp.common.problems import Problem, refusal
from labapp.common.text import clean, counted, some_of
from labapp.design import name_parts
from labapp.design.name_parts import Words, joined, keys, natural_key, sounds_like_condition
from labapp.design.name_split import split_names
from labapp.design.stimuli import MAX_STIMULI
from labapp.design.trial import REFERENCE
from labapp.design.unit import grouped
from labapp.media.folder import Entry, list_stimuli
from labapp.media.spec import VIEW_MARK
from labapp.media.stills.still import STILL_KINDS


@dataclass(frozen=True)
class GuessedRow:
    source: str
    condition: str
    file: Path
    file_right: Path | None = None
    training: bool = False
    columns: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Guess:
    rows: list[GuessedRow]
    holes: list[tuple[str, str]]  # source and condition
    notes: list[Problem]


@dataclass(frozen=True)
class _Named:
    words: Words
    file: Path
    file_right: Path | None = None


def guess_stimuli(folder: Path) -> Guess:
    """Every stimulus in the folder and below gets a row. No file is opened."""
    folder = folder.absolute()
    if not folder.is_dir():
        raise refusal(folder, "There is no such folder.", "Name the folder that holds the pictures or clips.")
    return guess_entries(list_stimuli(folder), folder)


def guess_entries(entries: Sequence[Entry], folder: Path) -> Guess:
    """The same for chosen files. Only the part of a path that lies below `folder` is read."""
    if not entries:
        remedy = f"Use {STILL_KINDS}, video or raw YUV files."
        raise refusal(folder, "The folder holds no picture or clip that labapp reads.", remedy)
    if len(entries) > MAX_STIMULI:
        raise refusal(
            folder, f"The folder has over {MAX_STIMULI:,} stimuli, the limit.", "Choose a smaller one."
        )
    named = _join_views(_join_eyes([_Named(_words(entry, folder), entry.path) for entry in entries]))
    by_role = grouped(named, lambda one: any(map(name_parts.TRAINING_WORD.fullmatch, keys(one.words))))
    rows = [
        row
        for training in sorted(by_role, reverse=True)
        for row in _rows(by_role[training], training and len(by_role) > 1, clean(folder.name) or "source")
    ]
    tests = [row for row in rows if not row.training]
    sources, conditions = (
        list(dict.fromkeys(getattr(r, key) for r in tests)) for key in ("source", "condition")
    )
    holes, notes = [], []
    if len(conditions) == 1 and len(sources) > 1:
        cause = "The names show no conditions, so each file was taken as a source of its own."
        notes.append(
            Problem(str(folder), cause, "Name files like forest_qp32.exr, or edit the table.", "advice")
        )
    elif len(tests) > 0.6 * len(sources) * len(conditions):  # else sources have conditions of their own
        filled = {(row.source, row.condition) for row in tests}
        holes = [(s, c) for s in sources for c in conditions if (s, c) not in filled]
    if holes:
        cause = f"The grid has {counted(len(holes), 'hole')}: {some_of([f'{s}/{c}' for s, c in holes])}."
        notes.append(Problem(str(folder), cause, "Add the files, unless that is meant.", "advice", "stimuli"))
    return Guess(rows, holes, notes)


def _without_lone_folders(named: list[_Named], lone_source: str) -> tuple[list[_Named], str]:
    """Folders that hold all the files tell none apart. The innermost can name a lone source."""
    while True:
        outer = {tuple(w.text for w in one.words if w.level == one.words[0].level > 0) for one in named}
        if (
            len(outer) > 1
            or not (folder := outer.pop())
            or sounds_like_condition([t.casefold() for t in folder])
        ):
            return named, lone_source
        lone_source = joined(named[0].words[: len(folder)])
        named = [replace(one, words=one.words[len(folder) :]) for one in named]


def _words(entry: Entry, folder: Path) -> Words:
    inside = entry.path.is_relative_to(folder)
    parts = [*(entry.path.parent.relative_to(folder).parts if inside else ()), entry.name]
    words = name_parts.split_words(parts)
    # Of a folder named reference_images, only the first word tells anything.
    counts = Counter(word.level for word in words)
    return tuple(
        w for w in words if not (w.level and counts[w.level] > 1 and name_parts.KIND_WORD.fullmatch(w.key))
    )


def _join_eyes(named: list[_Named]) -> list[_Named]:
    by_name = {(keys(one.words), one.file.suffix): one for one in named}
    joined_up: dict[Path, _Named | None] = {one.file: one for one in named}
    for one in named:
        own = keys(one.words)
        eye = next((key for key in reversed(own) if key in name_parts.EYES), None)
        other = tuple(name_parts.EYES[key] if key == eye else key for key in own)
        right = by_name.get((other, one.file.suffix)) if eye else None
        if right and joined_up[one.file] and joined_up[right.file] is right:
            joined_up[one.file] = _Named(tuple(w for w in one.words if w.key != eye), one.file, right.file)
            joined_up[right.file] = None
    return [one for one in joined_up.values() if one]


def _join_views(named: list[_Named]) -> list[_Named]:
    """Three or more files that differ only in cam0, cam1 … are the views of one stimulus."""

    def pattern(one: _Named) -> _Named:
        for word in one.words[1:]:
            found = name_parts.VIEW_WORD.fullmatch(word.text)
            if found and not one.file_right and str(one.file).count(word.text) == 1:
                file = Path(str(one.file).replace(word.text, found[1] + VIEW_MARK))
                return _Named(tuple(other for other in one.words if other is not word), file)
        return one

    sets = grouped(named, lambda one: pattern(one).file).values()
    return [one for views in sets for one in ([pattern(views[0])] if len(views) > 2 else views)]


def _rows(named: list[_Named], training: bool, lone_source: str) -> list[GuessedRow]:
    named, inner = _without_lone_folders(named, lone_source)
    marks = name_parts.TRAINING_WORD
    lone_source = lone_source if marks.fullmatch(inner.casefold()) else inner
    plain = [
        tuple(w for w in one.words if not w.format and not (training and marks.fullmatch(w.key)))
        for one in named
    ]
    blank = name_parts.split_words([lone_source])
    splits = split_names([words or blank for words in plain])
    # A folder that holds every test file, such as distorted/, says nothing.
    folders = [{word.key for word in condition if word.level} for _, condition in splits if condition]
    idle = set.intersection(*folders) if folders else set()
    # A format belongs to the condition only where it varies within a source, as in a test of sizes.
    formats = {
        (keys(source), word.format, word.key)
        for one, (source, _) in zip(named, splits, strict=True)
        for word in one.words
        if word.format
    }
    varying = {name for (_, name), count in Counter(found[:2] for found in formats).items() if count > 1}
    bare = Counter(keys(source) for source, condition in splits if not condition)
    spellings: dict[str, str] = {}
    rows = []
    for one, (source, condition) in zip(named, splits, strict=True):
        telling = [word for word in condition if not (word.level and word.key in idle)] or [*condition]
        marked = any(name_parts.REFERENCE_WORD.fullmatch(key) for key in keys(one.words))
        if condition or (bare[keys(source)] > 1 and not marked):
            telling += [word for word in one.words if word.format in varying]
        names = joined(source) or lone_source, joined(telling) or REFERENCE
        source_name, name = (spellings.setdefault(text.casefold(), text) for text in names)
        rows.append(
            GuessedRow(
                source_name, name, one.file, one.file_right, training, name_parts.condition_columns(name)
            )
        )
    rows.sort(
        key=lambda row: (natural_key(row.source), row.condition != REFERENCE, natural_key(row.condition))
    )
    return _told_apart(rows)


def _told_apart(rows: list[GuessedRow]) -> list[GuessedRow]:
    """Files that came out with one name, such as x.exr and x.png, get their type or a number added."""
    taken = {(row.source, row.condition) for row in rows}
    distinct = []
    for alike in grouped(rows, lambda row: (row.source, row.condition)).values():
        by_type = len({row.file.suffix.casefold() for row in alike}) == len(alike) > 1
        for number, row in enumerate(alike, 1):
            if number > 1 or (by_type and row.condition != REFERENCE):
                name = f"{row.condition}_{row.file.suffix[1:].casefold() if by_type else number}"
                while (row.source, name) in taken:
                    name += "_"
                row = replace(row, condition=name)
                taken.add((row.source, name))
            distinct.append(row)
    return distinct
