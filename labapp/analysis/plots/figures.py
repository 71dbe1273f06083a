"""Draws a plot on a Figure, or into a file's bytes."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from labapp.analysis.plots.theme import LIGHT, Theme
from labapp.analysis.results import Plot

_FALLBACKS = ("Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS")
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_LOCK = threading.RLock()  # matplotlib's settings are global


def draw(plot: Plot, figure: Figure, theme: Theme = LIGHT) -> None:
    with _styled(theme):
        figure.clear()
        figure.set_layout_engine("constrained")
        figure.set_facecolor(theme.paper)
        plot.paint(figure, theme)
        for axes in figure.axes:  # ticks are made when the figure is shown, after these settings are gone
            axes.tick_params(which="both", color=theme.muted, labelcolor=theme.ink, grid_color=theme.grid)


def render(plot: Plot, file_format: str, theme: Theme = LIGHT, dpi: int = 200) -> bytes:
    """The plot as `svg`, `pdf` or `png`. Text stays text in the first two."""
    figure, content = Figure(plot.size_inches), io.BytesIO()
    with _styled(theme):
        draw(plot, figure, theme)
        # Laid out once here, since savefig would first draw everything only to do so.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(content, format=file_format, dpi=dpi, metadata=_METADATA[file_format])
    return content.getvalue()


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed), "sans-serif"]


@contextmanager
def _styled(theme: Theme) -> Iterator[None]:
    settings: dict[Any, Any] = {
        "font.family": _fonts(),
        "font.size": 8,
        "text.color": theme.ink,
        "axes.facecolor": theme.paper,
        "axes.edgecolor": theme.muted,
        "axes.labelcolor": theme.ink,
        "axes.linewidth": 0.6,
        "axes.titlesize": 8.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.titley": 1.0,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "figure.labelsize": 8,
        "figure.constrained_layout.w_pad": 0.07,
        "figure.constrained_layout.h_pad": 0.06,
        "grid.color": theme.grid,
        "grid.linewidth": 0.7,
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "svg.fonttype": "none",
        "svg.hashsalt": "labapp",
        "pdf.fonttype": 42,  # publishers refuse Type 3
    }
    with _LOCK, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
