"""The Stimuli and Method pages: where an experiment is put together."""
