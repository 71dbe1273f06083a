"""An answer as the operator types it, from a subject's word or from a sheet."""

from typing import Any

from labapp.common.text import clean, parse_number
from labapp.design.scales import Scale, Value
from labapp.session.ballot import allows
from labapp.session.scene import Entry


def entry_from(sent: dict[str, Any]) -> Entry:
    """An entry as it came over the link."""
    scale = sent["scale"]
    return Entry(
        sent["question"],
        sent["text"],
        Scale(scale["kind"], scale["bottom"], scale["top"], tuple(scale["labels"]), tuple(scale["ends"])),
        sent["position"],
        tuple((value, label) for value, label in sent["options"]),
    )


def read_answer(entry: Entry, typed: str) -> Value | None:
    """None for anything that is not on the scale."""
    word = clean(typed).casefold()
    words = {text.casefold(): value for value, label in entry.options for text in (label, value)}
    value = words.get("tie" if word in ("=", "same") else word) if entry.options else parse_number(word)
    return value if allows(entry, value) else None


def as_typed(value: Value | None) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:g}"


def allowed(entry: Entry) -> str:
    if entry.options:
        return " or ".join("=" if value == "tie" else value for value, _ in entry.options)
    return f"{entry.scale.bottom:g} to {entry.scale.top:g}"


def heading(entry: Entry) -> str:
    return f"{entry.question} {entry.position.upper()}".strip()
