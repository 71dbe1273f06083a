"""The [task] section: what only some kinds of task need."""

from pydantic import Field

from labapp.common.settings import Settings


class TaskSettings(Settings):
    explicit_reference: bool = Field(True, description="The reference can be called up by name.")
    sample_hz: float = Field(2, ge=2, le=120, description="How often a second the slider is read.")
    alternatives: int = Field(2, ge=2, le=4, description="Pictures to choose among; one is distorted.")
    trials: int = Field(25, ge=1, le=500, description="QUEST trials a source.")
    spread: float = Field(
        0.3, ge=0.02, le=2, description="The share of the ladder over which a difference comes to be seen."
    )
    adjust_first: bool = Field(
        False, description="Start each source from the level that the subject adjusts to."
    )
    flicker_hz: float = Field(
        0, ge=0, le=60, description="Reference and test alternate, so many cycles a second."
    )
    zoom: int = Field(1, ge=1, le=8, description="Enlarge the middle of the pictures by this whole number.")
    brush_px: int = Field(40, ge=1, le=1024, description="The brush's diameter to begin with.")


TASK_KEYS: dict[str, tuple[str, ...]] = {
    "browse": ("explicit_reference",),
    "continuous": ("sample_hz",),
    "adjustment": ("flicker_hz", "zoom"),
    "quest": ("alternatives", "trials", "spread", "adjust_first", "flicker_hz", "zoom"),
    "marking": ("brush_px",),
}
"""The keys that each kind of task reads."""
