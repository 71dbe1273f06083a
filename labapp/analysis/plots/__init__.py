"""Plots that draw on any matplotlib Figure, and those that all kinds of task share."""
