"""Keeps the data folders of other programs away from the GDAL and PROJ that come with rasterio."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

_VARIABLES = {"PROJ_LIB": "proj_data", "PROJ_DATA": "proj_data", "GDAL_DATA": "gdal_data"}


@contextmanager
def own_data() -> Iterator[None]:
    """PostGIS and QGIS set these variables for the whole machine, and rasterio prefers them to its own folders.

    With a database of another version it finds no CRS. Where rasterio brings no folders, as with conda, they stay.
    """
    spec = find_spec("rasterio")
    package = Path(spec.origin).parent if spec and spec.origin else None
    hidden = {
        name: os.environ.pop(name)
        for name, folder in _VARIABLES.items()
        if name in os.environ and package and (package / folder).is_dir()
    }
    try:
        yield
    finally:
        os.environ.update(hidden)
