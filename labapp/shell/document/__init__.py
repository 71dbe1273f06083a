"""The open experiment: its files, their edits, and what `check` finds in them."""
