"""Small experiments on flat grey pictures, each at a luminance of its own."""

import csv

import tomlkit

from labapp.design.load import load_experiment


def grid(sources=2, conditions=("ref", "c1", "c2"), training=0):
    """Rows for every source and condition. A number of either stands for s1, s2 … or c1, c2 …"""
    sources = [f"s{n + 1}" for n in range(sources)] if isinstance(sources, int) else sources
    conditions = [f"c{n + 1}" for n in range(conditions)] if isinstance(conditions, int) else conditions
    lessons = ["ref", *(f"c{n + 1}" for n in range(training - 1))] if training else []

    def rows(source, names, role):
        return [
            {"source": source, "condition": name, "role": role, "true_quality": round(1 - at / len(names), 3)}
            for at, name in enumerate(names)
        ]

    return rows("t1", lessons, "training") + [row for s in sources for row in rows(s, conditions, "test")]


def write_table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def make_experiment(
    folder,
    protocol="acr",
    sources=2,
    conditions=("ref", "c1", "c2"),
    display="hdr10",
    size=(64, 48),
    training=0,
    rows=None,
    pictures=True,
    **keys,
):
    """Writes it and returns experiment.toml. `keys` go into that file; `training` counts training rows."""
    folder.mkdir(parents=True, exist_ok=True)
    table = [dict(row) for row in (grid(sources, conditions, training) if rows is None else rows)]
    for at, row in enumerate(table):
        if "file" not in row:
            row["file"] = f"picture{at}.exr"
            row.setdefault("nits", 30 + 5 * at)
            if pictures:
                from tests.support.media import grey_exr

                grey_exr(folder / row["file"], row["nits"], size)
    write_table(folder / "stimuli.csv", table)
    first = {"name": "Test", "protocol": protocol, "display": display, "stimuli": "stimuli.csv"}
    path = folder / "experiment.toml"
    path.write_text(tomlkit.dumps(first | keys), encoding="utf-8")
    return path


def experiment(folder, *args, **keys):
    return load_experiment(make_experiment(folder, *args, **keys))
