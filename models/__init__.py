"""The science, as pure functions on frames and arrays: no Dagster, no DuckDB, no files."""
