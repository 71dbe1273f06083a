"""Changes one key of a TOML text, and leaves its comments, order and spelling alone."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, Table

from labapp.common.settings import key_name, without_windows_paths


def _as_typed(holder: Mapping[str, Any], name: str) -> str:
    """`Max-Minutes` is read as max_minutes, so that is the key to change."""
    return next((key for key in holder if key_name(key) == key_name(name)), name)


def look_up(data: Mapping[str, Any], key: str) -> Any:
    found: Any = data
    for name in key.split("."):
        if not isinstance(found, Mapping):
            return None
        found = found.get(_as_typed(found, name))
    return found


def with_key(text: str, key: str, value: Any) -> str:
    """`text` with the dotted `key` set; None removes it."""
    document = tomlkit.parse(without_windows_paths(text))
    _put(document, key.split("."), value)
    return tomlkit.dumps(document)


def _put(holder: Any, names: list[str], value: Any) -> None:
    name = _as_typed(holder, names[0])
    old = holder.get(name)
    if len(names) > 1:
        if not isinstance(old, Mapping):
            if value is None:
                return
            holder[name] = tomlkit.table()
        _put(holder[name], names[1:], value)
        if not holder[name] and "#" not in tomlkit.dumps({name: holder[name]}):
            del holder[name]
    elif value is None:
        holder.pop(name, None)
    elif isinstance(old, Table) and isinstance(value, Mapping):
        _update(old, value)
    elif isinstance(old, AoT) and _is_tables(value):  # in place, so that the comments inside stay
        for table, wanted in zip(old, value, strict=False):
            _update(table, wanted)
        del old[len(value) :]
        for wanted in value[len(old) :]:
            old.append(_table(wanted))
    else:
        holder[name] = _item(value)


def _update(table: Table, wanted: Mapping[str, Any]) -> None:
    kept = {_as_typed(table, name) for name in wanted}
    for name in [name for name in table if name not in kept]:
        del table[name]
    for name, value in wanted.items():
        if table.get(_as_typed(table, name)) != value:
            _put(table, [name], value)


def _is_tables(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(isinstance(v, Mapping) for v in value)


def _table(values: Mapping[str, Any]) -> Table:
    table = tomlkit.table()
    _update(table, values)
    return table


def _item(value: Any) -> Any:
    if _is_tables(value):
        tables = tomlkit.aot()
        for values in value:
            tables.append(_table(values))
        return tables
    if isinstance(value, Mapping):
        return _table(value)
    if isinstance(value, str) and "\n" in value.strip() and not value.startswith("\n"):
        return tomlkit.string(value, multiline=True)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return list(value) if isinstance(value, tuple) else value
