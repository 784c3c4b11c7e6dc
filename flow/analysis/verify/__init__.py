"""Recomputes a stored run from what it stores, and names what differs."""
