"""The task behind each `task_kind` of a protocol."""

from labapp.session.tasks.browse import BrowseTask
from labapp.session.tasks.task import Setting, Task
from labapp.session.tasks.timeline import TimelineTask

KINDS: dict[str, type[Task]] = {"timeline": TimelineTask, "browse": BrowseTask}


def start_task(setting: Setting) -> Task:
    return KINDS[setting.experiment.protocol.task_kind](setting)
