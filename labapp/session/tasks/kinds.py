"""The task behind each `task_kind` of a protocol."""

from labapp.session.tasks.adjustment import AdjustmentTask
from labapp.session.tasks.browse import BrowseTask
from labapp.session.tasks.continuous import ContinuousTask
from labapp.session.tasks.marking import MarkingTask
from labapp.session.tasks.quest import QuestTask
from labapp.session.tasks.task import Setting, Task
from labapp.session.tasks.timeline import TimelineTask

KINDS: dict[str, type[Task]] = {
    "timeline": TimelineTask,
    "browse": BrowseTask,
    "continuous": ContinuousTask,
    "adjustment": AdjustmentTask,
    "quest": QuestTask,
    "marking": MarkingTask,
}


def start_task(setting: Setting) -> Task:
    if any(item.position == "ladder" for item in setting.trial.items):  # QUEST begins with an adjustment
        return AdjustmentTask(setting)
    return KINDS[setting.experiment.protocol.task_kind](setting)
