"""experiment.toml, as typed."""

from pydantic import Field

from labapp.common.settings import Settings
from labapp.design.scales import Question
from labapp.design.sections import (
    Name,
    PlanSettings,
    PlaybackSettings,
    ScreenSettings,
    SubjectSettings,
    Timing,
    VotingSettings,
)
from labapp.design.task_settings import TaskSettings
from labapp.design.tracking import TrackingSettings
from labapp.media.settings import MediaSettings

FILE_NAME = "experiment.toml"


class ExperimentFile(Settings):
    name: Name = Field(min_length=1)
    protocol: str
    display: str
    stimuli: str
    seed: int = 0
    encoding: str | None = None  # of the tables, where they are not Unicode
    language: str = "en"  # of labapp's own words on the subject's screens
    instructions: str | None = Field(None, max_length=10_000)
    media: MediaSettings = MediaSettings()
    timing: Timing = {}
    plan: PlanSettings = PlanSettings()
    screen: ScreenSettings = ScreenSettings()
    voting: VotingSettings = VotingSettings()
    playback: PlaybackSettings = PlaybackSettings()
    task: TaskSettings = TaskSettings()
    tracking: TrackingSettings = TrackingSettings()
    subjects: SubjectSettings = SubjectSettings()
    questions: tuple[Question, ...] | None = Field(None, min_length=1, max_length=12)
