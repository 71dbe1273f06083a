"""The time and the id that rows are stamped with."""

import uuid
from datetime import datetime


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def new_id() -> str:
    return uuid.uuid4().hex
