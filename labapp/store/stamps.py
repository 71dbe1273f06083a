"""The times, ids and hashes that rows are stamped with."""

import hashlib
import uuid
from datetime import datetime


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def new_id() -> str:
    return uuid.uuid4().hex


def code_hash(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()
