"""Samples the ranges of a project through its equations, and reads the result back."""
