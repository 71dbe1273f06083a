"""Markers, gaze and head position: what eye tracking and EEG need of a session."""
