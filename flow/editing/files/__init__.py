"""How an edit is written to TOML and CSV, leaving the rest of a file as it is."""
