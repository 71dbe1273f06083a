"""The [tracking] section, and the stimuli columns that let a tracker steer a picture."""

from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from labapp.common.problems import refusal, suggest
from labapp.common.settings import Settings
from labapp.common.tables import column_key
from labapp.common.text import keyword
from labapp.design.placement import Size
from labapp.design.stimuli import Stimulus
from labapp.media.spec import ClipSpec, clip_spec

Channel = Annotated[int, Field(ge=1, le=1024)]
Corner = Literal["none", "top-left", "top-right", "bottom-left", "bottom-right"]
Pattern = Literal["none", "centre", "four-corners", "five-points", "nine-points"]

INSTALL_LSL = 'Install it with `pip install "labapp[lsl]"`, or turn it off under [tracking].'
MODES = ("none", "gaze", "saliency", "head")
SEEN_KEYS = (  # those that change what a subject sees during a trial
    *("fixation_point", "photodiode", "photodiode_px", "photodiode_nits"),
    *("disparity_scale", "disparity_offset", "view_width_m"),
)
MAP_COLUMNS = ("disparity_map", "saliency_map")
FILE_COLUMNS = ("file", "file_right", *MAP_COLUMNS)  # all of the table's that hold paths
_MAPS = {"gaze": MAP_COLUMNS[:1], "saliency": MAP_COLUMNS}


class TrackingSettings(Settings):
    markers: bool = Field(False, description="Send a marker over Lab Streaming Layer for each screen.")
    marker_stream: str = Field("labapp", min_length=1, max_length=100, description="That stream's name.")
    stamps: bool = Field(False, description="Store each screen's time, even if nothing else here is on.")
    network: bool = Field(False, description="Let Lab Streaming Layer look beyond this computer.")

    photodiode: Corner = Field("none", description="The corner of a patch that lights with each picture.")
    photodiode_px: int = Field(48, ge=4, le=512, description="The side of that patch.")
    photodiode_nits: float = Field(100, gt=0, le=10_000, description="The patch when lit, in cd/m².")

    fixation_point: bool = Field(False, description="Mark the middle of the grey field before a picture.")
    pattern: Pattern = Field("none", description="Points that check the tracker as a session starts.")
    point_s: float = Field(1.5, ge=0.2, le=30, description="Seconds that each of those points stays.")
    max_error_deg: float = Field(1, gt=0, le=45, description="A larger mean error flags the trials.")

    gaze: Literal["none", "mouse", "lsl", "file"] = Field(
        "none", description="Where gaze comes from: the mouse, a stream, or a file imported afterwards."
    )
    gaze_stream: str = Field("Gaze", min_length=1, description="The gaze stream's name, or its type.")
    gaze_x_channel: Channel = Field(1, description="The channel, from 1, that runs from left to right.")
    gaze_y_channel: Channel = Field(2, description="The channel, from 1, that runs from top to bottom.")
    gaze_units: Literal["pixels", "fraction", "fraction-up"] = Field(
        "pixels", description="Screen pixels, or 0 to 1 from the top left (fraction-up: the bottom left)."
    )
    silence_s: float = Field(0.5, ge=0.05, le=60, description="So long with no position flags the trial.")

    disparity_scale: float = Field(
        1, ge=-1e4, le=1e4, description="Pixels of disparity for each unit of a disparity map."
    )
    disparity_offset: float = Field(
        0, ge=-1e4, le=1e4, description="Pixels of disparity where that map is 0."
    )

    head: Literal["none", "mouse", "lsl"] = Field("none", description="Where head position comes from.")
    head_stream: str = Field("Position", min_length=1, description="The head stream's name, or its type.")
    head_channel: Channel = Field(1, description="The channel, from 1, of the head's sideways position.")
    head_scale: float = Field(
        1, ge=-1e4, le=1e4, description="Metres to the viewer's right for each unit of that channel."
    )
    view_width_m: float = Field(
        0.065, ge=0.001, le=1, description="How far apart the display's views are where the viewer sits."
    )
    eye_spacing_mm: float = Field(63, ge=30, le=90, description="Between the viewer's pupils.")

    pixels_per_degree: float | None = Field(
        None, ge=1, le=1000, description="Else from the display's size and the viewing distance."
    )
    dispersion_deg: float = Field(1, gt=0, le=20, description="Most width plus height of one fixation.")
    min_fixation_ms: float = Field(100, ge=10, le=2000, description="The shortest fixation.")
    blur_deg: float = Field(1, ge=0.05, le=20, description="The Gaussian's σ in fixation density maps.")

    @property
    def in_use(self) -> bool:
        chosen = {self.photodiode, self.pattern, self.gaze, self.head} != {"none"}
        return chosen or self.markers or self.stamps or self.fixation_point

    @property
    def needs_lsl(self) -> bool:
        return self.markers or "lsl" in (self.gaze, self.head)

    def patch(self, screen: Size) -> tuple[int, int, int, int]:
        """The photodiode patch's left, top, width and height."""
        side = self.photodiode_px
        x = screen[0] - side if self.photodiode.endswith("right") else 0
        return x, screen[1] - side if self.photodiode.startswith("bottom") else 0, side, side

    def points(self, screen: Size) -> list[Size]:
        """The pattern's points in turn. The outer ones lie a tenth of the screen from its edges."""
        middle, corners = [(5, 5)], [(1, 1), (9, 1), (9, 9), (1, 9)]
        tenths = {
            "none": [],
            "centre": middle,
            "four-corners": corners,
            "five-points": middle + corners,
            "nine-points": [*middle, *corners, (5, 1), (9, 5), (5, 9), (1, 5)],
        }[self.pattern]
        return [(screen[0] * x // 10, screen[1] * y // 10) for x, y in tenths]


class Steered(NamedTuple):
    mode: str
    maps: tuple[ClipSpec, ...]  # of disparity, then of saliency


def tracked_mode(row: Stimulus) -> str:
    heading = _tracked_heading(tuple(row.columns))
    return (heading and keyword(row.columns[heading])) or "none"


@lru_cache(maxsize=8)
def _tracked_heading(headings: tuple[str, ...]) -> str:
    """Looked for once a table, since every experiment's every row is asked."""
    return next((heading for heading in headings if column_key(heading) == "tracked"), "")


def steered(row: Stimulus) -> Steered:
    mode = tracked_mode(row)
    if mode not in MODES:
        cause = f"'tracked' cannot be '{row.cell('tracked')}'."
        raise refusal(row.where, cause, suggest(mode, MODES), "stimuli")
    for column in _MAPS.get(mode, ()):
        if not row.cell(column):
            cause = f"The row is tracked by {mode}, but has no '{column}'."
            raise refusal(row.where, cause, "Name the map's file in a column of that name.", "stimuli")
    return Steered(mode, tuple(clip_spec(row.folder, row.cell(column)) for column in _MAPS.get(mode, ())))
