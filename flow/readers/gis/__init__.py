"""From files with geometry to objects and intensity rows. All but `formats` and `objects` need the `gis` extra."""
