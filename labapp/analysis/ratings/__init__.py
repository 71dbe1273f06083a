"""Votes on a scale: means, screening, the subject model and tests."""
