"""Tells whether files have changed, without reading them."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

Stamps: TypeAlias = dict[Path, tuple[int, ...] | None]
_TABLES = (".toml", ".json", ".csv", ".tsv", ".xlsx", ".parquet", ".duckdb")
"""They stand alone. A `.txt` may be an ASCII grid, with its `.prj`."""
_BESIDE = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".tfw", ".tifw", ".tiffw", ".wld", ".aux.xml", ".msk", "-wal")
"""The endings of the files that GDAL reads with one of geodata."""


def read_stamps(paths: Iterable[Path]) -> Stamps:
    """Of these files with their parts, as a Shapefile and an edition have them. A missing file has None."""
    stamps: Stamps = {}
    for named in paths:
        try:
            for part in _parts(named):
                status = part.stat()
                # Merely reading a GeoPackage may leave an empty journal.
                if status.st_size or part == named:
                    stamps[part] = (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
        except (OSError, ValueError):
            stamps.setdefault(named, None)
    return stamps


def _parts(named: Path) -> list[Path]:
    if named.is_dir():
        return [part for part in named.iterdir() if part.suffix in (".toml", ".gdbtable")]
    if named.suffix.lower() in _TABLES:
        return [named]
    names = {start.lower() + ending for start in (named.stem, named.name) for ending in _BESIDE}
    return [named, *(part for part in named.parent.iterdir() if part.name.lower() in names)]
