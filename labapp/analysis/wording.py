"""Counts and lists as they stand in a sentence."""

from labapp.common.text import counted
from labapp.common.text import some_of as listed

__all__ = ["counted", "listed"]
