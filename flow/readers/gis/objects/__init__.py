"""Objects from files as they are delivered. A table without geometry is read without the `gis` extra."""
