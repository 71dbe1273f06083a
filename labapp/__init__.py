"""Subjective picture-quality experiments on HDR and 3D displays."""
