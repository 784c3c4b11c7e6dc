"""The keys of a project file. They check it, and they make its JSON Schema."""

import datetime
import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from flow.project.currency import FRANCS
from flow.project.edition import DEFAULT_EDITION
from flow.text.messages import Message, _
from flow.text.numbers import plain
from flow.text.validation import added_later

FORMAT = 1
Language = Literal["en", "de", "fr", "it"]
Rows = list[dict[str, Any]]


PLACEHOLDER, LITERATURE = SHIPPED_SETS = ("placeholder", "literature")
"""The entries of `defaults` that are no files."""
OF_OBJECTS, GROUND_LEVEL = "objects", "ground_level"
"""The `terrain` that stands for a column of the objects, and that column."""
_LONGEST_CURRENCY = 20


_CRS = 'The coordinate reference system, where the file states none: "EPSG:2056", or the path of a .prj file.'
_WHERE = "Attribute values that pick features. A feature must match every attribute, and any value of a list."


TABLE_KEYS = ("objects", "intensities", "parameters", "curves")
LISTS = ("hazards", "measures", "variants", "situations", "futures", "types", "maps", "accepted")


def _as_text(value: Any) -> Any:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.encode("utf-8", "replace").decode().strip())
    return value.isoformat() if isinstance(value, datetime.date) else _number_as_text(value)


def _number_as_text(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    return str(value) if isinstance(value, int) else plain(value)


def _as_number(value: Any) -> Any:
    from flow.tables.numerals import Numeral, hundredth, parse_number

    if isinstance(value, bool):
        raise ValueError(_('"{value}" is not a number.', value=str(value).lower()))
    if not isinstance(value, str):
        return value
    if not isinstance(numeral := parse_number(value.strip(), False), Numeral):
        raise ValueError(numeral)
    return hundredth(numeral.value) if numeral.percent else numeral.value


def _as_period(value: Any) -> Any:
    from flow.tables.numerals import Numeral
    from flow.tables.periods import parse_period

    if not isinstance(value, str):
        return _as_number(value)
    if not isinstance(numeral := parse_period(value), Numeral):
        raise ValueError(numeral)
    return numeral.value


def _as_periods(value: Any) -> Any:
    from flow.tables.periods import parse_periods

    periods = parse_periods(value) if isinstance(value, str) else _as_list(value)
    if isinstance(periods, Message):
        raise ValueError(periods)
    return periods


def _as_currency(label: str) -> str:
    """It stands in the headers of tables, as in `Investment [EUR]` and `EUR/year`."""
    if len(label) > _LONGEST_CURRENCY or not label.isprintable() or re.search(r"[/\[\]()]", label):
        raise ValueError(_("A currency is a short label such as EUR, with no slash and no brackets."))
    return FRANCS if re.fullmatch(r"chf|s?frs?\.?", label, re.IGNORECASE) else label


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def _as_pair(value: Any) -> Any:
    return [_as_number(part) for part in value.split(";")] if isinstance(value, str) else value


Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | float)]
Id = Annotated[str, Field(min_length=1), BeforeValidator(_as_text, json_schema_input_type=str | float)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_as_number)]
_Period = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_as_period, json_schema_input_type=float | str)]
_Value = Annotated[str, BeforeValidator(_number_as_text, json_schema_input_type=str | float)]
_Verbatim = Annotated[_Value, Field(min_length=1)]
"""A name in another file, which is looked up as it is typed."""
_Bound = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]
_Year = Annotated[int, Field(ge=1900, le=2500), BeforeValidator(_as_number)]
_Where = dict[str, bool | _Value | list[_Value]]


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class _Named(_Keys):
    id: Id = Field(description="What the tables call it.")
    name: Text = Field("", description="What the report calls it.")

    @property
    def title(self) -> str:
        return self.name or self.id


class Info(_Keys):
    """Who made the project, for whom and when."""

    office: Text = ""
    author: Text = ""
    client: Text = ""
    municipality: Text = ""
    date: Text = ""
    remarks: Text = ""


class Hazard(_Named):
    """A source of danger with its scenarios. Any further key is an input that holds for this hazard."""

    model_config = ConfigDict(extra="allow")

    process: Id = Field(description="What happens, such as rockfall or avalanche.")
    return_periods: Annotated[tuple[_Period, ...], BeforeValidator(_as_periods)] = Field(
        min_length=1, description="One for each scenario, in years and in any order."
    )
    thresholds: Annotated[tuple[_Bound, _Bound] | None, BeforeValidator(_as_pair)] = added_later(
        None, "The lower and the upper bound of the medium class, in the unit of the process."
    )
    source: Text = Field("", description="Where its values come from.")


class Measure(_Named):
    """A protection measure. Any further key is one of its cost inputs."""

    model_config = ConfigDict(extra="allow")

    type: Text = Field("", description="Picks default values, such as the lifetime of an earth_dam.")
    source: Text = Field("", description="Where its values come from.")


class Variant(_Named):
    """Measures that are appraised together. It states what differs from the baseline in the tables."""

    measures: Annotated[tuple[Id, ...], BeforeValidator(_as_list)] = Field((), description="The ids of its measures.")
    builds_on: Annotated[tuple[Id, ...], BeforeValidator(_as_list)] = added_later(
        (), "Other variants, whose intensities, maps and parameters it starts from. Its measures default to theirs."
    )


class Situation(_Named):
    """A part of the time with its own number of people or its own traffic."""

    share: Number = Field(description="Its share of the time. The shares add up to 1.")


class Future(_Named):
    """A later state. It starts from today, and states what differs in the tables and maps."""

    year: _Year = Field(description="When it is reached. It is after the project's year.")


class OwnType(_Named):
    """An object type of the project's own."""

    kind: Id = Field(description="Picks the equations: fixed, road, cableway, railway, equipment, line or area.")
    unit: Text = Field("", description="For a point object, what its quantity counts; pieces by default.")


class DefaultRows(_Keys):
    """A table of default values, written out in the project file."""

    name: Id = Field(description="What derivations call the table.")
    rows: Rows
    curves: Rows = Field([], description="The points of the curves that its rows name.")


def _as_file(value: Any) -> Any:
    return {"path": value} if isinstance(value, str) else value


class PerimeterSource(_Keys):
    """Polygons around the ground that a map has assessed."""

    path: _Verbatim = Field(description="A vector or INTERLIS 2 file, relative to the project.")
    layer: _Verbatim | None = Field(None, description="The layer, where the file has several.")
    where: _Where = Field(default_factory=dict, description=_WHERE)


class RasterSource(_Keys):
    """A raster that goes with that of a map entry."""

    path: _Verbatim = Field(description="A GeoTIFF or ESRI ASCII file, relative to the project.")
    layer: _Verbatim | None = Field(None, description="The number of the band, where the file has several.")
    unit: _Verbatim | None = Field(None, description="The unit of its cells. It overrules the band's own.")


_FurtherRaster = Annotated[RasterSource, BeforeValidator(_as_file, json_schema_input_type=str | RasterSource)]


class MapEntry(_Keys):
    """An intensity map: polygons with intensity classes, or a raster from a simulation."""

    hazard: _Verbatim = Field(description="The id of the hazard that the map shows.")
    path: _Verbatim = Field(
        description="A GeoPackage, Shapefile, GeoJSON, FileGDB, INTERLIS 2, GeoTIFF or ESRI ASCII file, "
        "relative to the project."
    )
    layer: _Verbatim | None = Field(
        None, description="The layer, the INTERLIS class, or the number of a raster's band."
    )
    crs: _Verbatim | None = Field(None, description=_CRS)
    variant: _Verbatim | None = Field(
        None, description="The variant that the map shows. It replaces the baseline's map for its return periods."
    )
    future: _Verbatim | None = Field(
        None, description="The future that the map shows. It replaces today's map for its variant and return periods."
    )
    return_period: Annotated[_Bound, BeforeValidator(_as_period, json_schema_input_type=float | str)] | None = Field(
        None,
        description="The return period in years: of the whole map, or of the features to pick where they state one.",
    )
    columns: dict[Literal["intensity", "return_period", "process"], _Verbatim] = Field(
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
        None,
        description='"none" says that there is no hazard in nodata cells and outside a raster, or outside the '
        "perimeter of a vector map.",
    )
    perimeter: (
        Annotated[PerimeterSource, BeforeValidator(_as_file, json_schema_input_type=str | PerimeterSource)] | None
    ) = Field(None, description="The ground that the map has assessed. Objects outside it are refused.")
    split_by: _Verbatim | None = Field(
        None, description="An attribute, such as the process source. Each of its values becomes a hazard of its own."
    )
    unit: _Verbatim | None = Field(
        None, description='For a raster: the unit of its cells, such as "cm" or "Pa". It overrules the band\'s own.'
    )
    terrain: _FurtherRaster | None = Field(
        None,
        description='For a raster of water levels: a raster of the terrain, or "objects" for their column '
        "ground_level. It is subtracted from the levels.",
    )
    velocity: _FurtherRaster | None = Field(
        None, description="For a flood's raster: a raster of velocities. Velocity times depth can raise the class."
    )
    markers: Annotated[tuple[Number, ...], BeforeValidator(_as_list, json_schema_input_type=float | list[float])] = (
        Field((), description="For a raster: cell values that stand for no data, such as 9999.")
    )
    possible_up_to: _Bound | None = Field(
        None, description="For a raster: cells up to this value, in the raster's unit, are real and are not refused."
    )
    dry_buildings: Literal["hit", "spared"] | None = Field(
        None,
        description='For a building in a small hole of the map: "hit" gives it the highest intensity around the hole, '
        'and "spared" says that it does stay dry.',
    )
    lowers_to: dict[str, Literal["none", "low", "medium"]] = Field(
        default_factory=dict,
        description="For a variant: its polygons are the area in which the measures act, and this is the highest class "
        'that is left there in each scenario, as in { 30 = "none", 100 = "low" }.',
    )


class ObjectSource(_Keys):
    """A file of objects as it was delivered: geodata, the building register, or a table."""

    path: _Verbatim = Field(
        description="A GeoPackage, Shapefile, GeoJSON or FileGDB, or a CSV, xlsx or Parquet table, "
        "relative to the project."
    )
    layer: _Verbatim | None = Field(None, description="The layer or the sheet, where the file has several.")
    crs: _Verbatim | None = Field(None, description=_CRS)
    columns: dict[str, _Verbatim] = Field(
        default_factory=dict,
        description='Which attribute holds what, as in { id = "EGID", type = "Nutzung" }. '
        "x and y name the coordinates of a table.",
    )
    where: _Where = Field(default_factory=dict, description=_WHERE)
    type: Id | None = Field(
        None, description="The type of all its objects, or of those whose code types does not list."
    )
    types: dict[str, Id] = Field(
        default_factory=dict, description='The type that each of its codes stands for, as in { Wohnhaus = "house" }.'
    )
    future: Id | None = Field(None, description="The future in which alone its objects exist.")
    retyped: dict[str, Id] = Field(
        default_factory=dict, description='Another type for single objects, by their ids, as in { b12 = "hotel" }.'
    )
    structures: dict[Literal["tunnel", "gallery", "bridge", "underpass", "other"], Literal["hit", "not_hit"]] = Field(
        default_factory=dict,
        description='Whether the maps hit the lines that it marks as such, as in { gallery = "not_hit" }.',
    )
    building_classes: _Verbatim | None = Field(
        None, description="For the building register: a table from building class to type, laid over the shipped one."
    )


class Answer(_Keys):
    """Why a finding does not make the result wrong."""

    finding: Id = Field(description="The code of the finding.")
    objects: Annotated[tuple[Id, ...], BeforeValidator(_as_list)] = Field(
        (), description="The objects for which the answer holds; all, if none is named."
    )
    reason: Id = Field(description="What the reports show beside the finding.")


class BoundarySource(_Keys):
    """Polygons that put the objects into groups, such as the municipalities."""

    path: _Verbatim = Field(description="A GeoPackage, Shapefile, GeoJSON or FileGDB, relative to the project.")
    layer: _Verbatim | None = Field(None, description="The layer, where the file has several.")
    crs: _Verbatim | None = Field(None, description=_CRS)
    name: _Verbatim | None = Field(None, description="The attribute that names each; by default that of group_by.")
    where: _Where = Field(default_factory=dict, description=_WHERE)


class Report(_Keys):
    """How the results are grouped, and how the site is laid out."""

    group_by: Text = Field("", description="A column of the objects by which the risks and benefits are added up.")
    boundaries: (
        Annotated[BoundarySource, BeforeValidator(_as_file, json_schema_input_type=str | BoundarySource)] | None
    ) = added_later(None, "Polygons that fill the column of group_by, by where each object lies.")
    background: Text = added_later("", "A GeoTIFF, relative to the project, that is drawn behind the maps.")
    background_credit: Text = added_later("", "Whose picture that is. The maps say so.")


class ProjectFile(_Keys):
    """A hazardflow project."""

    format: int = Field(FORMAT, ge=1, description="The version of the file format.")
    name: Text = Field("", description="The title of the report.")
    language: Annotated[
        tuple[Language, ...], BeforeValidator(_as_list, json_schema_input_type=Language | list[Language])
    ] = Field(("en",), min_length=1, description="The language of the report, or a list of several.")
    info: Info = Field(default_factory=Info)
    edition: Id = Field(
        DEFAULT_EDITION, description="riskko-1.0, valdorisk-2.0, planat-2009, combined-1.0, or the folder of your own."
    )
    currency: Annotated[Id, AfterValidator(_as_currency)] = Field(
        FRANCS, description="The label of every amount. Nothing is converted: shipped amounts hold only in CHF."
    )
    year: _Year | None = Field(None, description="The year of today's state. Futures count from it.")
    linear_correction: bool = Field(False, description="Interpolates damage between scenarios. EconoMe does not.")
    defaults: Annotated[tuple[Id | DefaultRows, ...], BeforeValidator(_as_list)] = Field(
        (),
        description='Further tables of default values, later ones winning. "placeholder" fills the gaps, and '
        '"literature" asks for the shipped damage curves.',
    )
    hazards: tuple[Hazard, ...] = ()
    measures: tuple[Measure, ...] = ()
    variants: tuple[Variant, ...] | None = Field(None, description="If absent, each measure is a variant.")
    situations: tuple[Situation, ...] = ()
    futures: tuple[Future, ...] = ()
    types: tuple[OwnType, ...] = ()
    objects: Id | ObjectSource | tuple[Id | ObjectSource, ...] | Rows | None = Field(
        None, description="A file, relative to the project; a list of files; or the rows."
    )
    intensities: Id | Rows | None = Field(None, description="A file, relative to the project, or its rows.")
    parameters: Id | Rows | None = Field(None, description="A file, relative to the project, or its rows.")
    curves: Id | Rows | None = Field(None, description="The points of curves: a file, or its rows.")
    maps: tuple[MapEntry, ...] = Field((), description="Intensity maps, in place of intensity rows or beside them.")
    accepted: tuple[Answer, ...] = Field((), description="Answers to findings, each with its reason.")
    report: Report = Field(default_factory=Report)
