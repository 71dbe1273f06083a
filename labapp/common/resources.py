"""The data that ships with labapp: protocols, display profiles and assets."""

from pathlib import Path

from labapp.common.problems import refusal, suggest
from labapp.common.text import keyword, resolve_path

_PACKAGE = Path(__file__).resolve().parent.parent


def data_dir(name: str) -> Path:
    """`protocols`, `calibration` or `assets/app`: inside an installed wheel, or beside a checkout."""
    installed = _PACKAGE / "_data" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def builtin_names(folder: str) -> list[str]:
    return sorted(path.stem for path in data_dir(folder).glob("*.toml"))


def find_named(folder: str, name_or_path: str, base: Path, key: str) -> Path:
    """The built-in file of that name, or else the user's own, relative to `base`."""
    names = builtin_names(folder)
    name = name_or_path.strip()
    if keyword(name) in names:
        return data_dir(folder) / f"{keyword(name)}.toml"
    for candidate in (name, f"{name}.toml"):
        if (path := resolve_path(base, candidate)).is_file():
            return path
    raise refusal(key, f"'{name}' is neither a built-in {key} nor a file.", suggest(name, names), key)
