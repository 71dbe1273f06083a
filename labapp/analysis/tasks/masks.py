"""The stored masks as PNG files, and each stimulus's probability map."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from labapp.analysis.study import Progress
from labapp.analysis.writing import csv_text
from labapp.common.problems import refusal
from labapp.common.text import write_atomically
from labapp.store.record import Record
from labapp.store.votes import read_attachments

_PREVIEW_PX = 400
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # on Windows


@dataclass
class Masks:
    files: dict[str, bytes] = field(default_factory=dict)
    index: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row a file; a map's has no subject
    maps: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row a stimulus
    previews: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)  # the maps, small, 0 to 1


def read_masks(path: Path, progress: Progress | None = None) -> Masks:
    """Test trials only. A subject who marked a stimulus several times counts once, by their mean."""
    stored: dict[tuple[str, str], dict[str, list[tuple[int, bytes]]]] = defaultdict(lambda: defaultdict(list))
    with Record.open(path) as record:
        for row, png in read_attachments(record, "mask"):
            stored[row["source"], row["condition"]][row["subject"]].append((row["trial"], png))
    sources, conditions = (file_names(key[side] for key in stored) for side in (0, 1))
    subjects = file_names(subject for own in stored.values() for subject in own)
    masks, index, maps = Masks(), [], []
    for done, ((source, condition), own) in enumerate(sorted(stored.items()), 1):
        stem, stimulus = (
            f"{sources[source]}/{conditions[condition]}",
            {"source": source, "condition": condition},
        )
        share = _probability([[png for _, png in trials] for trials in own.values()], f"{source} {condition}")
        picture = Image.fromarray(np.round(255 * share).astype(np.uint8))
        picture.save(content := io.BytesIO(), "PNG")
        masks.files[f"maps/{stem}.png"] = content.getvalue()
        index.append(stimulus | {"subject": "", "trial": "", "n": len(own), "file": f"maps/{stem}.png"})
        for subject, trials in own.items():
            for trial, png in trials:
                file = f"masks/{stem}/{subjects[subject]}{f'.{trial}' * (len(trials) > 1)}.png"
                masks.files[file] = png
                index.append(stimulus | {"subject": subject, "trial": trial, "n": 1, "file": file})
        maps.append(stimulus | {"marked_by_half": float(np.mean(share >= 0.5)), "peak": float(share.max())})
        picture.thumbnail((_PREVIEW_PX, _PREVIEW_PX))
        masks.previews[source, condition] = np.asarray(picture, np.float32) / 255
        if progress:
            progress(done, len(stored))
    masks.index, masks.maps = pd.DataFrame(index), pd.DataFrame(maps)
    return masks


def write_masks(path: Path, folder: Path, progress: Progress | None = None) -> int:
    """Every mask and map, and masks.csv, which lists them. Returns how many pictures there are."""
    masks = read_masks(path, progress)
    if not masks.files:
        raise refusal(path, "No test trial has a mask.", "Only the marking methods store masks; use csv.")
    for name, content in masks.files.items():
        write_atomically(folder / name, content)
    write_atomically(folder / "masks.csv", csv_text(masks.index))
    return len(masks.files)


def _probability(by_subject: list[list[bytes]], where: str) -> np.ndarray:
    """The share of subjects who marked each pixel."""
    try:
        each = (
            np.mean([np.asarray(Image.open(io.BytesIO(png))) > 0 for png in own], 0) for own in by_subject
        )
        return np.asarray(sum(each)) / len(by_subject)
    except (OSError, ValueError):
        cause = "Its stored masks are damaged, or differ in size."
        raise refusal(where, cause, "Use a backup of the results file.") from None


def file_names(names: Iterable[str]) -> dict[str, str]:
    """A name for each that any system takes, and that differs from the others in more than letter case."""
    found, taken = {}, set()
    for name in sorted(set(names)):
        safe = base = re.sub(r"[^\w+-]+", "_", name)[:50]
        count = 1
        while safe.casefold() in taken or _RESERVED.fullmatch(safe):
            count += 1
            safe = f"{base}~{count}"
        taken.add(safe.casefold())
        found[name] = safe
    return found
