"""The Results page: plots, tables, the report and exports."""
