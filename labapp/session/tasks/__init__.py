"""One module a kind of task: what happens within one trial."""
