"""What a file of geodata holds, read by the readers that a run uses."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path, PurePosixPath

import numpy as np
import pyarrow as pa
from rasterio.enums import ColorInterp

from flow.editing.edited_project import SavedProject
from flow.editing.geodata.uploads import FOLDER, TABLE_SUFFIXES, named_file
from flow.project.schema import MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Extent
from flow.readers.gis.features import Features
from flow.readers.gis.interlis.geopackage import is_ili2gpkg
from flow.readers.gis.map_files import MapFiles
from flow.readers.gis.own_data import own_data
from flow.readers.gis.rasters.grid import RASTER_DRIVERS, open_dataset
from flow.readers.gis.vector import find_file, layers_of, read_vector
from flow.readers.gis.vocabularies import is_perimeter
from flow.tables.read import open_workbook, read_table
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message
from flow.text.problems import InputError, Place, Problems

_SOME_HEADERS = Vocabulary(dict.fromkeys(("id", "EGID", "GKODE", "GKODN"), ()))


@dataclass(frozen=True)
class Grid:
    bands: int
    has_palette: bool
    is_whole: bool
    """Whether its cells are whole numbers."""
    middle: float
    """The median of a sample of its cells above 0; or 0."""


@dataclass(frozen=True, eq=False)
class Layer:
    """It has `features`, a `table`, a `grid`, or `faults` for which it cannot be read."""

    path: str
    name: str | None = None
    """Only where the file has several."""
    features: Features | None = None
    table: Table | None = None
    grid: Grid | None = None
    crs: str | None = None
    extent: Extent | None = None
    attributes: dict[str, pa.Array] = field(default_factory=dict)
    faults: tuple[Message, ...] = ()

    @property
    def title(self) -> str:
        file = self.path.removeprefix(f"{FOLDER}/")
        return f"{file} › {self.name}" if self.name else file

    @property
    def keys(self) -> dict[str, str]:
        """Those that name it in an entry."""
        return {"path": self.path, **({"layer": self.name} if self.name else {})}


def layers_in(folder: Path, name: str) -> list[Layer]:
    """Raises `InputError` if the file cannot be read."""
    path = find_file(folder, name)
    # A Shapefile's parts may arrive one by one.
    parts = sorted(own for own in path.parent.iterdir() if own.stem == path.stem and own.exists())
    return _read(folder, name, tuple((own.name, own.stat().st_mtime_ns, own.stat().st_size) for own in parts))


def unused_files(saved: SavedProject) -> list[str]:
    return [name for name in files_of(saved) if saved.path.parent / name not in saved.paths]


def files_of(saved: SavedProject) -> list[str]:
    """The geodata in the project's folder, and all that can be read in its folder `geodata`."""
    folder = saved.path.parent
    loose = [own for own in folder.iterdir() if own.suffix.lower() not in (*TABLE_SUFFIXES, ".json")]
    found = (PurePosixPath(own.relative_to(folder).as_posix()) for own in (*loose, *(folder / FOLDER).rglob("*")))
    return sorted({name for name in map(named_file, found) if name})


@lru_cache(16)
def _read(folder: Path, name: str, _stamps: object) -> list[Layer]:
    path = find_file(folder, name)
    suffix = path.suffix.lower()
    if suffix in RASTER_DRIVERS and (suffix not in TABLE_SUFFIXES or _is_ascii_grid(path)):
        return [_raster(path, name)]
    if suffix in TABLE_SUFFIXES:
        return _sheets(path, name) or [_table(path, name)]
    every = layers_of(path, name)
    names: list[str | None] = [own for own in every if not is_perimeter(own)]
    if suffix == ".xtf" or is_ili2gpkg(path):
        found = {None: MapFiles(folder).features(MapEntry(hazard="-", path=name))}.items()
        return [_vector(name, layer, features) for layer, features in found]
    if len(every) < 2:
        names = [None]
    layers = [_vector(name, layer, read_vector(path, name, layer, lambda _names: False)) for layer in names]
    return [own for own in layers if own.features] or layers


def _table(path: Path, name: str, sheet: str | None = None) -> Layer:
    problems = Problems()
    table = read_table(path, name, _SOME_HEADERS, problems, sheet)
    problems.raise_errors()
    assert table is not None
    table = table.select({header: key for key, header in table.headers.items()})
    return Layer(name, sheet, table=table, attributes=dict(table.columns))


def _sheets(path: Path, name: str) -> list[Layer]:
    """Of a workbook that has several. One that is no table gets a layer too, so that it is not passed over."""
    workbook = open_workbook(path, name, Problems()) if path.suffix.lower() == ".xlsx" else None
    used = [sheet for sheet in workbook.visible_sheets if workbook.is_used(sheet)] if workbook else []
    layers = []
    for sheet in used if len(used) > 1 else ():
        try:
            layers.append(_table(path, name, sheet))
        except InputError as error:
            layers.append(Layer(name, sheet, faults=tuple(problem.message for problem in error.problems)))
    return layers


def _vector(name: str, layer: str | None, features: Features) -> Layer:
    extent = systems.extent_of(features.geometries)
    return Layer(name, layer, features, crs=features.crs, extent=extent, attributes=features.attributes)


def _raster(path: Path, name: str) -> Layer:
    with own_data(), open_dataset(path, Place(name)) as dataset:
        colours = [own for own in dataset.colorinterp if own != ColorInterp.alpha]
        sample = dataset.read(1, out_shape=tuple(np.minimum(dataset.shape, 200)), masked=True).compressed()
        middle = float(np.median(sample[sample > 0])) if (sample > 0).any() else 0
        grid = Grid(len(colours), ColorInterp.palette in colours, "int" in dataset.dtypes[0], middle)
        return Layer(name, grid=grid, crs=dataset.crs.to_wkt() if dataset.crs else None, extent=tuple(dataset.bounds))


def _is_ascii_grid(path: Path) -> bool:
    with path.open("rb") as file:
        return b"ncols" in file.read(200).lower()
