"""Experiment, protocol and stimuli files as validated models, and the planner."""
