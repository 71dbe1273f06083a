"""Photometers and the measuring routines."""
