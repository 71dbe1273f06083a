"""Which words of each file's name are its source, and which its condition."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from labapp.design.name_parts import REFERENCE_WORD, Word, Words, keys, sounds_like_condition
from labapp.design.unit import grouped

Split = tuple[Words, Words]
"""Source and condition. A reference has no words for its condition."""

_MAX_CUTS = 8


def split_names(names: Sequence[Words]) -> list[Split]:
    """References name their sources. Other files are cut where that gives the fullest grid."""
    names = [_without_echoes(name) for name in names]
    found: dict[int, Split] = {}
    marks = _reference_marks(names)
    for at, name in enumerate(names):
        if len(rest := tuple(word for word in name if word.key not in marks)) < len(name):
            found[at] = (rest, ())
    sources = {keys(source) for source, _ in found.values()}
    _add_bare_sources({keys(name) for at, name in enumerate(names) if at not in found}, sources)
    for at, name in enumerate(names):
        if at not in found and (split := _by_known_source(name, sources)):
            found[at] = split
    others = [at for at in range(len(names)) if at not in found]
    found |= zip(others, _by_grid([names[at] for at in others]), strict=True)
    return [found[at] for at in range(len(names))]


def _add_bare_sources(names: set[tuple[str, ...]], sources: set[tuple[str, ...]]) -> None:
    """A name that others go on from, as forest_qp22 does from forest, is a reference."""
    stems = grouped(
        ((name[:end], name[end:]) for name in names for end in range(1, len(name))), lambda p: p[0]
    )
    for name in sorted(names & stems.keys(), key=len):
        shorter = [name[:end] for end in range(1, len(name)) if name[:end] in sources]
        # forest_night is a source beside forest only if it comes in the same conditions.
        alike = all(any(other + ending in names for _, ending in stems[name]) for other in shorter)
        if alike and not sounds_like_condition(name[1:]):
            sources.add(name)


def _without_echoes(name: Words) -> Words:
    """forest/forest_qp22 says its source twice."""
    own = keys(word for word in name if not word.level)
    for level, folder in grouped(name, lambda word: word.level).items():
        if level and any(own[at : at + len(folder)] == keys(folder) for at in range(len(own))):
            name = tuple(word for word in name if word.level != level)
    return name


def _reference_marks(names: Sequence[Words]) -> set[str]:
    """A word that most files have, as `source` in source_1_qp22, marks nothing."""
    counts = grouped((key for name in names for key in set(keys(name))), str)
    marks = {key for key in counts if REFERENCE_WORD.fullmatch(key)}
    return {key for key in marks if len(counts[key]) <= 0.75 * len(names) or key in ("ref", "reference")}


def _by_known_source(name: Words, sources: set[tuple[str, ...]]) -> Split | None:
    own = keys(name)
    if own in sources:
        return name, ()
    for length in range(len(name) - 1, 0, -1):
        for start in range(len(name) - length + 1):
            if own[start : start + length] in sources:
                return name[start : start + length], name[:start] + name[start + length :]
    return ((), name) if sources == {()} else None  # a lone ref.exr: the folder holds one source


def _by_grid(names: list[Words]) -> list[Split]:
    if not names:
        return []
    shared = len(list(takewhile(lambda words: len(set(words)) == 1, zip(*map(keys, names), strict=False))))
    cuts = [list(map(cut, names)) for cut in _cuts(names, shared)]
    cuts += [[(condition, source) for source, condition in splits] for splits in cuts]
    best = max(cuts, key=_merit)
    if _merit(best)[0]:
        return best
    if shared and any(sounds_like_condition(keys(name)) for name in names):
        start = next(
            (n for n in range(1, shared) if sounds_like_condition(keys(names[0][n : n + 2]))), shared
        )
        return [(name[:start], name[start:]) for name in names]
    if all(sounds_like_condition(keys(name)) for name in names):
        return [((), name) for name in names]
    return [(name, ()) for name in names]


def _cuts(names: list[Words], shared: int) -> Iterator[Callable[[Words], Split]]:
    def at(place: Callable[[Words], int]) -> Callable[[Words], Split]:
        return lambda name: (name[: place(name)], name[place(name) :])

    def first(name: Words, test: Callable[[Word], bool], start: int = 0) -> int:
        return next((n for n in range(start, len(name)) if test(name[n])), len(name))

    # A word that follows several beginnings starts the condition, however long the source's name is.
    follows = grouped(
        {(w.key, name[shared].key) for name in names for w in name[shared + 1 :]}, lambda p: p[0]
    )
    yield at(lambda name: first(name, lambda word: not word.level))
    yield at(lambda name: first(name, lambda word: sounds_like_condition([word.key]), 1))
    yield at(lambda name: first(name, lambda word: len(follows[word.key]) > 1, shared + 1))
    for count in range(1, _MAX_CUTS):
        yield at(lambda name, count=count: shared + count)  # type: ignore[misc]
        yield at(lambda name, count=count: -count)  # type: ignore[misc]
    yield _at_last_number


def _at_last_number(name: Words) -> Split:
    found = re.fullmatch(r"(.*\D)(\d+)", name[-1].text)
    if not found:
        return name, ()
    return (*name[:-1], name[-1]._replace(text=found[1])), (name[-1]._replace(text=found[2]),)


def _merit(splits: list[Split]) -> tuple[float, ...]:
    """A cut must fill over half of a grid. Then what the words say counts, then how full the grid is."""
    cells = {(keys(source), keys(condition)) for source, condition in splits}
    sources, conditions = ({cell[side] for cell in cells} for side in (0, 1))
    fullness = len(cells) / (len(sources) * len(conditions))
    if min(len(sources), len(conditions)) < 2 or () in sources:
        return (0,)

    def share(names: set[tuple[str, ...]], test: Callable[[tuple[str, ...]], bool]) -> float:
        return sum(map(test, names)) / len(names)

    def numbered(name: tuple[str, ...]) -> bool:
        return any(letter.isdigit() for key in name for letter in key)

    sense = share(conditions, sounds_like_condition) - share(sources, sounds_like_condition)
    plausible = sense >= 0 and (fullness > 0.5 or (sense == 1 and len(cells) > len(sources)))
    # Names in front of numbers are sources, and so are real words behind them.
    wordy = all(len("".join(source)) > 2 for source in sources)
    numbers = share(conditions, numbered) - share(sources, numbered) if wordy else 0
    in_front = splits[0][0][0].level >= splits[0][1][0].level if splits[0][1] else True
    return (plausible, round(sense), fullness, numbers > 0, in_front)
