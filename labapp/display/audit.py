"""Faults of a profile that show only when it is put to work."""

from labapp.display.pipeline import pipeline
from labapp.display.profile import DisplayProfile


def audit(profile: DisplayProfile, where: str) -> None:
    pipeline(profile)
