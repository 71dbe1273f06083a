"""Names of numbered sequences: frame_%04d.exr and frame_####.exr."""

import os
import re
from itertools import pairwise
from pathlib import Path

from labapp.common.problems import refusal
from labapp.common.text import clean
from labapp.media.limits import check_length
from labapp.media.source import reading

_MARK = re.compile(r"(?P<before>.*?)(?:%(?P<digits>0?\d)?d|(?P<hashes>#+))(?P<after>[^#%]*)", re.DOTALL)


def is_pattern(path: Path) -> bool:
    """A file that really has such a name, as `take#1.png` does, is no sequence."""
    return bool(_MARK.fullmatch(path.name)) and not os.path.lexists(path)


def sequence_files(pattern: Path) -> list[Path]:
    """The files in order. They may start at any number, but may leave none out."""
    mark = _MARK.fullmatch(clean(pattern.name))
    assert mark
    digits = len(mark["hashes"]) if mark["hashes"] else int(mark["digits"] or 1)
    name = re.compile(f"{re.escape(mark['before'])}([0-9]+){re.escape(mark['after'])}", re.IGNORECASE)
    if not pattern.parent.is_dir():
        raise refusal(pattern, "The folder does not exist.", "Check its name.")
    with reading(pattern.parent):
        entries = [entry.name for entry in pattern.parent.iterdir()]
    matches = [(found[1], entry) for entry in entries if (found := name.fullmatch(clean(entry)))]
    numbered = sorted((int(text), entry) for text, entry in matches if text == f"{int(text):0{digits}d}")
    if not numbered:
        remedy = f"The numbers there have {len(matches[0][0])} digits." if matches else "Check the name."
        raise refusal(pattern, "No file matches this pattern.", remedy)
    check_length(pattern, len(numbered))
    for (number, entry), (following, next_entry) in pairwise(numbered):
        if following == number:
            raise refusal(pattern, f"{entry} and {next_entry} are both frame {number}.", "Remove one.")
        if following > number + 1:
            missing = numbered[-1][0] - numbered[0][0] + 1 - len(numbered)
            cause = (
                f"The sequence has a gap: frame {number + 1} is missing, after {entry} ({missing} in all)."
            )
            raise refusal(pattern, cause, "Restore the missing files, or number the rest afresh.")
    return [pattern.with_name(entry) for _, entry in numbered]
