"""Warns where results sit on a folder that SQLite cannot trust."""

import re
from collections.abc import Iterable
from pathlib import Path

from labapp.common.problems import Problem

_NETWORK_SYSTEMS = re.compile(
    r"nfs\d?|cifs|smb.*|afpfs|webdav|davfs|9p|ceph|afs|fuse\.(sshfs|rclone|gvfsd.*|glusterfs)"
)
_SYNCED = re.compile(
    r"(dropbox|onedrive|google ?drive|my drive|nextcloud|owncloud|icloud ?drive"
    r"|mobile documents|cloudstorage|box sync)"
    r"( ?[-(].*)?",
    re.IGNORECASE,
)


def location_problems(folder: Path, mounts: Iterable[tuple[str, str, str]] | None = None) -> list[Problem]:
    """`mounts` gives each file system's mount point, type and options; by default this machine's."""
    folder = folder.resolve()
    holding = [m for m in (_mounts() if mounts is None else mounts) if folder.is_relative_to(m[0])]
    _, system, options = max(holding, key=lambda mount: len(mount[0]), default=("", "", ""))
    remedy = "Run from a local disk, and copy the folder after each session."
    if (
        folder.drive.startswith("\\\\")
        or _NETWORK_SYSTEMS.fullmatch(system)
        or "remote" in options.split(",")
    ):
        cause = (
            "Results would be kept on a network folder, where locks and a lost connection can damage them."
        )
    elif any(_SYNCED.fullmatch(p.name) or (p / ".stfolder").exists() for p in (folder, *folder.parents)):
        cause = "Results would be kept in a synced folder, whose client can replace them during a session."
    else:
        return []
    return [Problem(str(folder), cause, remedy, "warning")]


def _mounts() -> list[tuple[str, str, str]]:
    import psutil

    return [(part.mountpoint, part.fstype, part.opts) for part in psutil.disk_partitions(all=True)]
