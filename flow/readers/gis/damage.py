"""Finds the damage in Shapefiles, GeoJSON and ASCII grids that GDAL reads past, dropping features or making cells 0."""

import json
import mmap
import re
import struct
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from contextlib import suppress
from pathlib import Path

import numpy as np

from flow.text.messages import _, listing
from flow.text.problems import InputError, Place

_SHX_HEADER, _SHX_RECORD = 100, 8
_GRID_KEYS = (b"ncols", b"nrows", b"xll", b"yll", b"cellsize", b"dx", b"dy", b"nodata")
_CELL = re.compile(rb"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|nan|NaN")
_GEOMETRY = re.compile(rb'"geometry"\s*:')
_PLAIN = b"0123456789. \t\r\n"
_CHUNK = 1 << 22


def check_shapefile(path: Path, place: Place) -> None:
    parts = {
        ending: next((own for own in map(path.with_suffix, (ending, ending.upper())) if own.is_file()), None)
        for ending in (".dbf", ".shx")
    }
    table, index = parts.values()
    if table is None or index is None:
        missing = listing(ending for ending, part in parts.items() if part is None)
        raise InputError(_("Its {endings} file is missing. Copy all parts of a Shapefile.", endings=missing), place)
    with table.open("rb") as file:
        records, header, record = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\0"))
    shapes = (index.stat().st_size - _SHX_HEADER) // _SHX_RECORD
    if shapes != records or table.stat().st_size < header + records * record:
        raise InputError(_("Its parts are cut short or do not belong together. Copy or export it again."), place)


def check_geojson(path: Path, present: int, place: Place) -> None:
    """Parsing the whole file is slow, so that waits until it seems to hold more than the features that were read."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if sum(1 for _match in _GEOMETRY.finditer(content)) <= present:
            return
    listed = present
    with suppress(ValueError, RecursionError, KeyError, TypeError):
        listed = len(json.loads(path.read_bytes())["features"])
    if listed > present:
        message = _(
            'Only {present} of its {listed} features can be read. Each needs "type": "Feature". Export it again.',
            present=present,
            listed=listed,
        )
        raise InputError(message, place)


def check_ascii_start(path: Path, place: Place) -> None:
    with path.open("rb") as file:
        start = file.read(200)
    if start.startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE)) or (b"\r" in start and b"\n" not in start):
        message = _("Save it as plain ASCII text, with no byte-order mark and with Windows or Unix line endings.")
        raise InputError(message, place)


def check_ascii_grid(path: Path, cells: int, place: Place) -> None:
    found = 0
    with path.open("rb") as file:
        while (line := file.readline(_CHUNK)) and (not line.strip() or line.lstrip().lower().startswith(_GRID_KEYS)):
            pass
        chunk = line + file.read(_CHUNK) + file.readline()
        while chunk := chunk.rstrip(b"\x1a"):
            is_blank = np.frombuffer(b" " + chunk, np.uint8) <= ord(" ")
            found += int(np.count_nonzero(is_blank[:-1] & ~is_blank[1:]))
            if chunk.translate(None, _PLAIN) and (wrong := [w for w in set(chunk.split()) if not _CELL.fullmatch(w)]):
                word = min(wrong)[:30].decode("ascii", "replace")
                message = _('The cell "{text}" is not a number. Write a number, or the nodata value.', text=word)
                raise InputError(message, place)
            chunk = file.read(_CHUNK) + file.readline()
    if found != cells:
        message = _("It has {found} cells, but its header says {cells}. Export it again.", found=found, cells=cells)
        raise InputError(message, place)
