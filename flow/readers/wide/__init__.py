"""Intensities with a column for each scenario."""
