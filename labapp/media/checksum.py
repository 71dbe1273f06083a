"""Checksums of what a stimulus's files hold, so that a change after the first vote is noticed."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path

from labapp.media.cache import remembered
from labapp.media.opening import files_of
from labapp.media.source import reading, status_of
from labapp.media.spec import ClipSpec

_BLOCK_BYTES = 4 * 2**20


def checksum(spec: ClipSpec, progress: Callable[[int, int], None] | None = None) -> str:
    """SHA-256 of one file; of several, that of their checksums in order. Names and settings play no part."""
    files = [file for path in spec.files for file in files_of(path)]

    def work_out() -> str:
        digests, done = [], 0
        for file in files:
            digest = hashlib.sha256()
            for block in _blocks(file):
                digest.update(block)
                done += len(block)
                if progress:
                    progress(done, total)
            digests.append(digest.hexdigest())
        return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()

    total = sum(status_of(file).st_size for file in files)
    return str(remembered("sha256", files, work_out))


def _blocks(file: Path) -> Iterator[bytes]:
    with reading(file), file.open("rb") as opened:
        while block := opened.read(_BLOCK_BYTES):
            yield block
