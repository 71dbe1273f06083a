"""The colours of plots."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Theme:
    paper: str
    ink: str
    muted: str
    grid: str
    accent: str
    alert: str
    series: tuple[str, ...]  # Okabe and Ito's colours, which colour-blind readers can tell apart

    def colour(self, index: int) -> str:
        return self.series[index % len(self.series)]


_SERIES = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b3a400", "#8a8f98")
LIGHT = Theme("#ffffff", "#1c2330", "#626b7a", "#e6e9ee", "#0072b2", "#d55e00", ("#0072b2", *_SERIES))
DARK = Theme("#1e2127", "#e4e7ec", "#a0a8b5", "#353a44", "#5cb3f0", "#ff8f4d", ("#3f93e0", *_SERIES))


def literal(text: object, most: int = 32) -> str:
    """A user's text as a label: shortened in the middle, and never read as mathematics."""
    words = "".join(sign if sign.isprintable() else " " for sign in str(text))
    if len(words) > most:
        words = f"{words[: most // 2]}…{words[-((most - 1) // 2) :]}"
    return words.replace("$", r"\$")
