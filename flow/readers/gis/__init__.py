"""From files with geometry to objects and intensity rows. All but `formats` need the `gis` extra."""
