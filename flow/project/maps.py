"""The `maps` and `objects` entries of a project, and the way from the loader to the optional GIS code."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from flow.text.numbers import plain

GEOMETRY_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb", ".fgb", ".zip")
REGISTER_COLUMNS = (b"EGID", b"GKODE", b"GKODN")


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
