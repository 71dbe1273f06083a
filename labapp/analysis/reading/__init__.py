"""Tables of votes from anywhere."""
