"""The `maps` and `objects` entries of a project, and the way from the loader to the optional GIS code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from flow.defaults.terms import ObjectType
from flow.tables.arrays import text_array
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.numbers import plain
from flow.text.problems import InputError, Place, Problems

if TYPE_CHECKING:
    from flow.gis.located import Located

GEOMETRY_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb")
REGISTER_COLUMNS = (b"EGID", b"GKODE", b"GKODN")
MEASURED = -1
_EXTRA = ("defusedxml", "pyogrio", "pyproj", "rasterio", "shapely")


def _as_text(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    return str(value) if isinstance(value, int) else plain(value)


_Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | float), Field(min_length=1)]
_Bound = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]
_Where = dict[str, bool | _Text | list[_Text]]
_CRS = 'The coordinate reference system, where the file states none: "EPSG:2056", or the path of a .prj file.'
_WHERE = "Attribute values that pick features. A feature must match every attribute, and any value of a list."


class MapEntry(BaseModel):
    """An intensity map: polygons with intensity classes, or a raster from a simulation."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    hazard: _Text = Field(description="The id of the hazard that the map shows.")
    path: _Text = Field(
        description="A GeoPackage, Shapefile, GeoJSON, FileGDB, INTERLIS 2, GeoTIFF or ESRI ASCII file, "
        "relative to the project."
    )
    layer: _Text | None = Field(None, description="The layer, the INTERLIS class, or the number of a raster's band.")
    crs: _Text | None = Field(None, description=_CRS)
    variant: _Text | None = Field(
        None, description="The variant that the map shows. It replaces the baseline's map for its return periods."
    )
    return_period: float | None = Field(
        None,
        gt=0,
        allow_inf_nan=False,
        description="The return period in years: of the whole map, or of the features to pick where they state one.",
    )
    columns: dict[Literal["intensity", "return_period", "process"], _Text] = Field(
        default_factory=dict, description="Which attribute holds what, where its name is not a Swiss standard one."
    )
    classes: dict[str, Literal["none", "low", "medium", "high"]] = Field(
        default_factory=dict, description='The intensity class of each code that the map uses, as in { 1 = "low" }.'
    )
    where: _Where = Field(default_factory=dict, description=_WHERE)
    thresholds: tuple[_Bound, _Bound] | None = Field(
        None, description="For a raster: the lower and the upper bound of the medium class, in the raster's unit."
    )
    nodata: Literal["none"] | None = Field(
        None, description='For a raster: "none" says that there is no hazard in nodata cells and outside the raster.'
    )


class ObjectSource(BaseModel):
    """A file of objects with geometry, or the building register."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    path: _Text = Field(
        description="A GeoPackage, Shapefile, GeoJSON or FileGDB, or the building register, relative to the project."
    )
    layer: _Text | None = Field(None, description="The layer, where the file has several.")
    crs: _Text | None = Field(None, description=_CRS)
    columns: dict[str, _Text] = Field(
        default_factory=dict, description='Which attribute holds what, as in { id = "EGID", type = "Nutzung" }.'
    )
    where: _Where = Field(default_factory=dict, description=_WHERE)
    building_classes: _Text | None = Field(
        None, description="For the building register: a table from building class to type, laid over the shipped one."
    )


class MappedHazard(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def process(self) -> str: ...
    @property
    def return_periods(self) -> Sequence[float]: ...


@dataclass(frozen=True)
class Overlay:
    """Intensity rows. Objects, hazards, ascending return periods and variants are given by their positions."""

    object: NDArray[np.int32]
    hazard: NDArray[np.int32]
    period: NDArray[np.int32]
    variant: NDArray[np.int32]
    intensity: NDArray[np.int8]
    """0 for none, 1 to 3 where the whole quantity is low to high, or `MEASURED`."""
    measured: NDArray[np.float64]
    """Shape (3, rows): the quantity in each class, in the type's unit; 0 where a row is not measured."""
    note: pa.Array
    """The file, the layer, the features and the length or area found."""
    attachments: dict[str, pa.Table]
    """What a stored run keeps in order to draw and export its map; see `flow.gis.attachments`."""

    @classmethod
    def empty(cls, attachments: dict[str, pa.Table]) -> "Overlay":
        none = np.empty(0, np.int32)
        return cls(none, none, none, none, np.empty(0, np.int8), np.empty((3, 0)), text_array([]), attachments)


def has_gis() -> bool:
    return all(find_spec(name) for name in _EXTRA)


def require_gis(place: Place | None) -> None:
    if not has_gis():
        message = _('Maps and geometry need the "gis" extra. Install it with: pip install "hazardflow[gis]"')
        raise InputError(message, place)


def read_located_objects(
    source: ObjectSource, folder: Path, headers: Vocabulary, types: Mapping[str, ObjectType], problems: Problems
) -> "Located | None":
    """The objects of a file with geometry or of the building register; None after an error that leaves nothing."""
    try:
        require_gis(Place(source.path))
        from flow.gis.objects import read_objects

        return read_objects(source, folder, headers, types, problems)
    except InputError as error:
        problems.errors.extend(error.problems)
        return None


def overlay_maps(
    maps: Sequence[MapEntry],
    located: "Located",
    order: NDArray[np.integer[Any]],
    kinds: Sequence[str] | NDArray[Any],
    hazards: Sequence[MappedHazard],
    variants: Sequence[str],
    folder: Path,
    file: str,
    problems: Problems,
    stated: NDArray[np.integer[Any]] | None = None,
) -> Overlay:
    """Lay the objects over the maps.

    `order` has each of the project's objects' index in `located.table`. `stated` has the object, hazard, period and
    variant of the project's own intensity rows, in shape (4, rows): they beat a map, and may stand in for one.
    """
    from flow.gis.scenarios import overlay_scenarios

    rows = np.empty((4, 0), np.int32) if stated is None else stated
    return overlay_scenarios(
        maps, located.take(order), np.asarray(kinds), hazards, variants, folder, file, problems, rows
    )


def is_located(path: Path) -> bool:
    """Whether a file of objects says where they are: a file with geometry, or the building register."""
    return path.suffix.lower() in GEOMETRY_SUFFIXES or is_register(path)


def is_register(path: Path) -> bool:
    """Whether a file is a text table with the columns of the federal building register."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(8192).replace(b"\0", b"").upper()
    except OSError:
        return False
    return any(all(name in line for name in REGISTER_COLUMNS) for line in start.splitlines()[:10])
