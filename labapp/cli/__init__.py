"""One module a command, each with a function `command`. Names that start with _ are shared parts."""
