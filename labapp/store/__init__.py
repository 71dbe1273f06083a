"""results.sqlite: schema, migrations and queries."""
