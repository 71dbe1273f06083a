"""The tasks that are neither plain ratings nor pairs. A module that defines KIND is found by itself."""
