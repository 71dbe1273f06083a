"""Writes a profile as the TOML that `load_profile` reads."""

from pathlib import Path
from typing import Any

import tomlkit

from labapp.common.text import portable_path, write_atomically
from labapp.display.audit import audit
from labapp.display.profile import DisplayProfile

_ALWAYS = ("name", "signal", "bits", "peak", "black", "primaries")
_FILE_KEYS = ("lut", "view_map", "psf_image")
_ONE_LINE_ITEMS = 8


def profile_toml(profile: DisplayProfile, folder: Path | None = None) -> str:
    """Files that the profile names are given relative to `folder`, so that both can move together."""
    changed = profile.model_dump(exclude_defaults=True)
    keys = [key for key in DisplayProfile.model_fields if key in changed or key in _ALWAYS]
    return tomlkit.dumps(_as_toml({key: changed.get(key, getattr(profile, key)) for key in keys}, folder))


def save_profile(profile: DisplayProfile, path: Path) -> None:
    audit(profile, str(path))
    write_atomically(path, profile_toml(profile, path.absolute().parent))


def _as_toml(table: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    items = {}
    for key, value in table.items():
        if isinstance(value, dict):
            value = _as_toml(value, folder)
        elif isinstance(value, tuple):
            array = tomlkit.array()
            array.extend(_inline(item) for item in value)
            value = array.multiline(len(value) > _ONE_LINE_ITEMS and isinstance(value[0], dict | tuple))
        elif key in _FILE_KEYS:
            value = portable_path(Path(value), folder) if folder else Path(value).as_posix()
        items[key] = value
    return items


def _inline(item: Any) -> Any:
    if not isinstance(item, dict):
        return item
    table = tomlkit.inline_table()
    table.update(item)
    return table
