"""The Run page: seating subjects, launching a session and following it."""
