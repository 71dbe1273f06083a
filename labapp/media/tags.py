"""What a file says about its colour, and the code points of ITU-T H.273 in which it says it."""

from dataclasses import dataclass
from typing import Literal

from labapp.display.colour import PRIMARIES, Primaries, same_primaries

Transfer = Literal["linear", "pq", "hlg", "sdr"]
Matrix = Literal["bt709", "bt2020", "bt601"]
Range = Literal["full", "limited", "sdi"]
Siting = Literal["left", "centre", "top-left", "top", "bottom-left", "bottom"]

LUMA_WEIGHTS: dict[str, tuple[float, float]] = {  # Kr, Kb
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
    "bt601": (0.299, 0.114),
}
# Where the first chroma sample sits between the first two luma samples, across and down.
SITINGS: dict[Siting, tuple[float, float]] = {
    "left": (0, 0.5),
    "centre": (0.5, 0.5),
    "top-left": (0, 0),
    "top": (0.5, 0),
    "bottom-left": (0, 1),
    "bottom": (0.5, 1),
}

_PRIMARIES = {1: "bt709", 5: "bt601-625", 6: "bt601-525", 7: "bt601-525", 9: "bt2020", 10: "xyz"}
_PRIMARIES |= {11: "dci-p3", 12: "p3"}
_TRANSFERS: dict[int, Transfer] = {8: "linear", 16: "pq", 18: "hlg"}
_GAMMAS = {1: 2.4, 4: 2.2, 5: 2.8, 6: 2.4, 7: 2.4, 13: 2.2, 14: 2.4, 15: 2.4}  # of the display meant
_MATRICES: dict[int, Matrix] = {1: "bt709", 5: "bt601", 6: "bt601", 9: "bt2020"}
_UNSPECIFIED = (0, 2, 3)


@dataclass(frozen=True)
class Tags:
    """None where the file is silent."""

    transfer: Transfer | None = None
    primaries: Primaries | None = None
    matrix: Matrix | None = None
    range: Range | None = None
    siting: Siting | None = None
    gamma: float | None = None
    always_linear: bool = False  # by the format's definition, so `transfer` does not apply
    unit_nits: float = 1.0  # of a linear file, before `scale`
    unknown: tuple[tuple[str, int], ...] = ()  # keys whose code point labapp cannot honour


def from_code_points(primaries: int, transfer: int, matrix: int, full_range: bool | None) -> Tags:
    stated = (
        ("primaries", primaries, _PRIMARIES.keys()),
        ("transfer", transfer, _TRANSFERS.keys() | _GAMMAS.keys()),
        ("matrix", matrix, _MATRICES.keys()),
    )
    return Tags(
        transfer="sdr" if transfer in _GAMMAS else _TRANSFERS.get(transfer),
        primaries=_PRIMARIES.get(primaries),
        matrix=_MATRICES.get(matrix),
        range=None if full_range is None else "full" if full_range else "limited",
        gamma=_GAMMAS.get(transfer),
        unknown=tuple((key, code) for key, code, known in stated if code not in (*known, *_UNSPECIFIED)),
    )


def code_points(primaries: Primaries, transfer: str) -> tuple[int, int]:
    """The numbers to write into a file; 2 means unspecified."""
    return (
        next((code for code, name in _PRIMARIES.items() if same_primaries(name, primaries)), 2),
        next((code for code, name in _TRANSFERS.items() if name == transfer), 13 if transfer == "sdr" else 2),
    )


def named(xy: list[float]) -> Primaries | None:
    """Eight xy values from a header: their standard's name if they have one; None if they span no colours."""
    red, green, blue, white = corners = (xy[0], xy[1]), (xy[2], xy[3]), (xy[4], xy[5]), (xy[6], xy[7])
    area = (green[0] - red[0]) * (blue[1] - red[1]) - (blue[0] - red[0]) * (green[1] - red[1])
    if not (abs(area) > 1e-4 and 0.01 < white[1] < 1 and all(abs(value) < 10 for value in xy)):
        return None
    return next((name for name in PRIMARIES if same_primaries(name, corners)), corners)
