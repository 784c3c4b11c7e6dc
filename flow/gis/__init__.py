"""From files with geometry to intensity rows. Needs the `gis` extra; the loader comes in by `flow.project.maps`."""
