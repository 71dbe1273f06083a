"""Voting from tablets and phones."""
