"""The main loop of `labapp run`: joins a session to a window and to its seats."""
