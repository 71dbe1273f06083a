"""TOML files as validated models, with errors that name the file, the line and the key."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from labapp.common.problems import InputError, Problem, refusal, suggest
from labapp.common.text import comma_is_ambiguous, keyword, parse_number, read_bytes, read_text

MAX_SETTINGS_BYTES = 16 * 2**20
_WINDOWS_PATH = re.compile(
    r'''(?im)^(\s*\w+\s*=\s*)"([^"\n]*\\[^"\n]*\.(?:csv|tsv|txt|xlsx?|toml|cube|ti3|png|exr|bmp|tiff?))"'''
)


def key_name(typed: str) -> str:
    return re.sub(r"[ -]", "_", keyword(typed))


def typed_numbers(data: Any) -> Any:
    """For a table of numbers under free keys: the same leniency as a model's own keys have."""
    if not isinstance(data, Mapping):
        return data
    tidy = {key_name(str(key)): _tidy_value(key, value, [float]) for key, value in data.items()}
    if len(tidy) < len(data):
        raise ValueError("A key is given twice. Keep one.")
    return tidy


class Settings(BaseModel):
    """Base of every model that people type: frozen, strict about keys, lenient about spelling."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        tidy: dict[str, Any] = {}
        for typed, value in data.items():
            key = key_name(str(typed))
            if key not in cls.model_fields:
                key = typed
            elif key in tidy:
                raise ValueError(f"'{key}' is given twice. Keep one.")
            else:
                value = _tidy_value(key, value, list(alternatives(cls.model_fields[key].annotation)))
            tidy[key] = value
        return tidy


M = TypeVar("M", bound=BaseModel)


def alternatives(annotation: Any) -> Iterator[Any]:
    """The plain types and literal values that an annotation allows."""
    origin = get_origin(annotation)
    if origin is Literal:
        yield from get_args(annotation)
    elif origin in (list, tuple, dict):
        yield origin
    elif origin is not None:
        for part in get_args(annotation):
            yield from alternatives(part)
    else:
        yield annotation


def _tidy_value(key: str, value: Any, allowed: list[Any]) -> Any:
    numeric = float in allowed or int in allowed
    if isinstance(value, bool) and numeric and bool not in allowed:
        raise ValueError(f"'{key}' must be a number, not true or false.")
    if isinstance(value, str) and str not in allowed:
        if (word := keyword(value)) in allowed:
            return word
        if (number := parse_number(value)) is not None and (numeric or number in allowed):
            if comma_is_ambiguous(value):
                raise ValueError(
                    f"'{key}' is {value}, whose comma may mark thousands or decimals. Use a point."
                )
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return value


def read_toml(
    path: Path, notices: list[Problem] | None = None, code_page: str | None = None
) -> tuple[dict[str, Any], str]:
    """The file's data and its text. Unless it is Unicode, its `encoding` key or `code_page` rules."""
    stated = re.search(
        rb"""(?im)^[ \t]*encoding[ \t]*=[ \t]*["']([\w-]+)""", read_bytes(path, MAX_SETTINGS_BYTES)
    )
    code_page = stated[1].decode() if stated else code_page
    text = read_text(path, notices=notices, max_bytes=MAX_SETTINGS_BYTES, code_page=code_page)
    return parse_toml(text, str(path)), text


def without_windows_paths(text: str) -> str:
    # A Windows path in double quotes would be read as escapes: "tables\new.csv" holds a line feed.
    def with_slashes(found: re.Match[str]) -> str:
        server = "/" if found[2].startswith("\\\\") else ""  # a network path keeps both of its first two
        path = re.sub(r"[\\/]+", "/", found[2])
        return f'{found[1]}"{server}{path}"'

    return _WINDOWS_PATH.sub(with_slashes, text)


def parse_toml(text: str, where: str) -> dict[str, Any]:
    text = without_windows_paths(text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise refusal(where, "The file is nested too deeply.", "Check that it is the right file.") from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        raise refusal(
            f"{where}, line {place[1]}" if place else where,
            f"This is not valid TOML: {str(error).replace(place[0], '') if place else error}.",
            _syntax_remedy(line),
        ) from None


def _syntax_remedy(line: str) -> str:
    if re.search("[“”‘’„«»]", line):
        return 'Use straight quotes (").'
    if re.search("[\xa0\u200b\u202f]", line):
        return "The line holds a no-break or invisible space; type it again."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point and no thousands mark."
    if "\\" in line:
        return "Write paths with / or in single quotes."
    return 'Write each line once as key = value, with text in "quotes" and true or false in lower case.'


def load_model(
    model: type[M], path: Path, notices: list[Problem] | None = None, code_page: str | None = None
) -> M:
    data, text = read_toml(path, notices, code_page)
    return validate(model, data, str(path), text)


def validate(model: type[M], data: Mapping[str, Any], where: str, text: str = "") -> M:
    """Build `model`, or raise every problem at once. `text` is the TOML, to find line numbers in."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems: dict[str, Problem] = {}
        for details in error.errors():
            problem = _explain(model, details, where, text)
            problems.setdefault(problem.key or problem.cause, problem)  # a union fails once a member
        raise InputError(*problems.values()) from None


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _models_in(part)


def _explain(model: type[BaseModel], error: ErrorDetails, where: str, text: str) -> Problem:
    keys: list[str] = []
    owner, annotation = model, None
    inner: type[BaseModel] | None = model
    for part in error["loc"]:
        if inner and part in inner.model_fields:
            keys.append(str(part))
            owner, annotation = inner, inner.model_fields[str(part)].annotation
            inner = next(_models_in(annotation), None)
        elif get_origin(annotation) is dict and inner is None:
            keys.append(str(part))
            annotation = None
    got = repr(error.get("input"))[:60]
    if error["type"] == "extra_forbidden":
        keys.append(str(error["loc"][-1]))
        cause, remedy = f"Unknown key '{'.'.join(keys)}'.", _key_remedy(keys[-1], inner or owner, model)
    elif error["type"] == "missing":
        cause, remedy = f"The key '{'.'.join(keys)}' is missing.", "Add it."
    elif error["type"] == "literal_error" and annotation is not None:
        words = [str(word) for word in alternatives(annotation) if isinstance(word, str | int)]
        cause = f"'{'.'.join(keys)}' cannot be {got}."
        remedy = suggest(str(error["input"]), words) if words else f"{error['msg']}."
    elif error["type"] == "value_error":
        message = error["msg"].removeprefix("Value error, ")
        cause, remedy = f"In '{'.'.join(keys)}': {message}" if keys else message, ""
    else:
        cause, remedy = f"'{'.'.join(keys)}' cannot be {got}.", error["msg"].replace("Input", "It") + "."
    line = _line_of(keys, text)
    return Problem(f"{where}, line {line}" if line else where, cause, remedy, key=".".join(keys))


def _key_remedy(key: str, owner: type[BaseModel], root: type[BaseModel]) -> str:
    if owner is not root and key in root.model_fields:
        return "Move it to the top of the file, above the first [section]."
    for section, field in root.model_fields.items():
        if any(key in found.model_fields for found in _models_in(field.annotation) if found is not owner):
            return f"It belongs under [{section}]."
    return suggest(key, owner.model_fields)


def _line_of(keys: list[str], text: str) -> int | None:
    """The line of the deepest of `keys` that can be found, each below the one before."""
    lines, found = text.split("\n"), None
    for key in keys:
        pattern = re.compile(rf"\s*(\[+\s*([\w.]+\.)?)?[\"']?{re.escape(key)}[\"']?\s*[=\].]", re.IGNORECASE)
        found = next((n + 1 for n in range(found or 0, len(lines)) if pattern.match(lines[n])), found)
    return found
