"""What every layer needs: problems, and reading the files that people type and save."""
