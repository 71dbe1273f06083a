"""Statistics, plots, the report and export formats."""
