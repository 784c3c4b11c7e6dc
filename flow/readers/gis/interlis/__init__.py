"""INTERLIS 2: transfer files, and the GeoPackages that ili2gpkg makes of them."""

from flow.readers.gis.interlis.transfer import INTERLIS_SUFFIXES, read_interlis

__all__ = ["INTERLIS_SUFFIXES", "read_interlis"]
