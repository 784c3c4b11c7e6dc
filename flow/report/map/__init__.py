"""The map of a stored run."""
