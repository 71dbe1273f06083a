"""Codecs against an anchor, source by source."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from labapp.analysis.comparing.plots import Panel, Points, scatter_plots
from labapp.analysis.comparing.rate_curves import Ladder, Logistic, bjontegaard, scenic
from labapp.analysis.comparing.scored import Scored
from labapp.analysis.results import Part, Table
from labapp.analysis.stimuli import REFERENCE, encode
from labapp.common.problems import refusal, suggest
from labapp.common.text import some_of

FEWEST_RATES = 3
_RATE_COLUMNS = ("bitrate", "bitrate_kbps", "rate", "bpp")  # `labapp new` writes the last three


def compare_codecs(
    votes: Scored,
    anchor: str,
    *,
    codec: str = "codec",
    rate: str | None = None,
    scale: tuple[float, float] | None = None,
    metric: str | None = None,
) -> Part:
    """`codec`, `rate` and `metric` are columns of the stimuli. A metric stands in for the votes."""
    known = {name.casefold() for name in votes.columns}
    rate = rate or next((name for name in _RATE_COLUMNS if name in known), _RATE_COLUMNS[0])
    table = votes.table.assign(
        _codec=votes.table[votes.column(codec, "--codec")], _rate=votes.numbers(rate, "--rate")
    )
    if metric:
        table = table.assign(_value=votes.numbers(metric, "--metric"), _ci95=0.0)
        votes, scale = replace(votes, label=metric), None
    table = table[(table["condition"] != REFERENCE) & (table["_codec"] != "")]
    codecs = encode(table["_codec"])[1]
    if anchor not in codecs:
        raise refusal("--anchor", f"No stimulus has the {codec} '{anchor}'.", suggest(anchor, codecs))
    part = Part("comparison", "", f"Codecs against {anchor}")
    usable = (table["_rate"] > 0) & table["_value"].notna()
    if not usable.all():
        names = some_of((table["source"] + " " + table["condition"])[~usable])
        part.warn(f"Left out, for want of a positive {rate} or a {votes.label}: {names}.")
    rows, shown, short, falling = [], [], [], []
    for source, own in table[usable].groupby("source", sort=False):
        ladders = {
            name: Ladder(np.log10(steps["_rate"].to_numpy()), *steps[["_value", "_ci95"]].to_numpy(float).T)
            for name, steps in own.groupby("_codec")
            if steps["_rate"].nunique() >= FEWEST_RATES
        }
        short += [f"{name} on {source}" for name in codecs if name not in ladders]
        falling += [f"{name} on {source}" for name, ladder in ladders.items() if ladder.falls()]
        if anchor in ladders:
            rows += [
                _row(source, name, ladders[anchor], ladders[name], scale)
                for name in ladders
                if name != anchor
            ]
            shown.append(
                Panel(source, rate, votes.label, [_points(*item, scale) for item in ladders.items()], True)
            )
    if not rows:
        cause = f"No source has {FEWEST_RATES} rates of both '{anchor}' and another {codec}."
        raise refusal("", cause, "Check the columns given with --codec and --rate.")
    if short:
        part.warn(f"Left out, with fewer than {FEWEST_RATES} rates: {some_of(short)}.")
    if falling:
        cause = f"The {votes.label} falls as the {rate} rises for {some_of(falling)}."
        part.warn(cause, "Both methods assume that it rises, so do not trust those gaps.")
    _add_tables(part, pd.DataFrame(rows), votes.label)
    if scale is None and not metric:
        part.warn("SCENIC is left out: it needs a rating scale's range.", "State it, as in --scale 1:5.")
    caption = f"{votes.label} at each rate" + ", with 95% intervals and SCENIC's logistic curves" * bool(
        scale
    )
    part.plots = scatter_plots("codecs", "Rate and quality", f"{caption}.", shown)
    part.methods = (
        f"Mean differences in {votes.label} and in rate against {anchor} were found for each source by "
        f"Bjøntegaard's method{' and by SCENIC' * bool(scale)}, and averaged over the sources."
    )
    return part


def _row(
    source: str, codec: str, anchor: Ladder, test: Ladder, scale: tuple[float, float] | None
) -> dict[str, object]:
    quality, rate = bjontegaard(anchor, test)
    gaps = {f"scenic_{name}": gap for name, gap in (scenic(anchor, test, scale) if scale else {}).items()}
    return {"codec": codec, "source": source, "bd_quality": quality, "bd_rate_percent": rate, **gaps}


def _points(name: str, ladder: Ladder, scale: tuple[float, float] | None) -> Points:
    curve = partial(_at_rate, Logistic.fit(ladder.r, ladder.quality, scale)) if scale else None
    return Points(10**ladder.r, ladder.quality, ladder.ci95, curve=curve, name=name)


def _at_rate(curve: Logistic, rate: np.ndarray) -> np.ndarray:
    return curve.quality(np.log10(rate))


def _add_tables(part: Part, gaps: pd.DataFrame, label: str) -> None:
    means = gaps.drop(columns="source").groupby("codec", sort=False).mean().reset_index()
    note = f"A positive gap in quality ({label}), or a negative one in rate, means better than the anchor."
    part.tables = [
        Table("codecs", "Mean over sources", note, means),
        Table("by-source", "Each source", note, gaps),
    ]
    if (blank := gaps.isna().any(axis=1)).any():
        names = some_of((gaps["codec"] + " on " + gaps["source"])[blank])
        part.warn(f"Blank, and left out of the means, where curves share no rates or no qualities: {names}.")
    for row in means.head(3).to_dict("records"):
        method = "scenic" if "scenic_quality" in row else "bd"
        figures = {
            "rate": (row[f"{method}_rate_percent"], "{:+.1f}%"),
            label: (row[f"{method}_quality"], "{:+.2f}"),
        }
        part.figures |= {
            f"{row['codec']}, {k}": form.format(v) for k, (v, form) in figures.items() if np.isfinite(v)
        }
