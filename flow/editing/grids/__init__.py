"""The grids: what each cell shows, and what typing or pasting into it does."""
