"""Curves as a report shows them: drawn, in words, and beside the class values that they replace."""
