"""Votes between two pictures: scaling, intervals and tests."""
