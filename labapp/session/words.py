"""labapp's own words to the subject, in the subject's language."""

import tomllib
from functools import cache
from typing import Any

from labapp.common.resources import data_dir


def translate(text: str, language: str) -> str:
    """`text` is the English wording. What is not known, such as the experimenter's own, stays as it is."""
    code = language.strip().lower().replace("_", "-").partition("-")[0]
    return _language_file(code)["words"].get(text, text) if code in _codes() else text


def languages() -> dict[str, str]:
    """Each language's code and its own name for itself."""
    return {"en": "English"} | {code: _language_file(code)["name"] for code in _codes()}


@cache
def _codes() -> list[str]:
    return sorted(path.stem for path in (data_dir("assets/app") / "words").glob("*.toml"))


@cache
def _language_file(code: str) -> dict[str, Any]:
    return tomllib.loads((data_dir("assets/app") / "words" / f"{code}.toml").read_text(encoding="utf-8"))
