"""Chooses trials from the answers so far. Each strategy is rebuilt from the stored votes alone."""
