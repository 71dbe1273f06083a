"""The [task] section: what only some kinds of task need."""

from labapp.common.settings import Settings


class TaskSettings(Settings):
    explicit_reference: bool = True  # browse: the reference can be called up by name
