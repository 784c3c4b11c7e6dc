"""The file `run.duckdb`."""
