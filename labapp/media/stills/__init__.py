"""Readers of single pictures, one module a format."""
