"""What the maps of every kind are laid over, and what each of them gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from flow.project.schema import MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Extent, Geometries
from flow.readers.gis.located import Located, Origin
from flow.readers.gis.overlay import ANY, Amounts, Hits, Positions, Targets, overlay
from flow.readers.parameters.class_bounds import ClassBounds
from flow.tables.arrays import to_arrow
from flow.text.messages import _, sentences
from flow.text.problems import InputError, Place, Problems

AWAY = 1000.0
"""Metres between the extents of a map and of the objects, beyond which they do not belong together."""


Role = Literal["magnitude", "class"] | None
"""What the cells of a raster are beside those of others: magnitudes in the process's unit; values that can raise the
class of a magnitude, as velocity times depth does; or mere classes."""


@dataclass(frozen=True)
class Shares:
    """The pieces of lines and areas that a raster hits, each within one cell."""

    objects: Positions
    classes: NDArray[np.int8]
    magnitudes: Amounts
    amounts: Amounts
    """Metres or square metres."""
    points: Amounts
    """Shape (pieces, 2): the middle of each, or of its cell, in the objects' system."""

    def only(self, kept: NDArray[np.bool_]) -> "Shares":
        return Shares(*(column[kept] for column in vars(self).values()))

    def joined(self, other: "Shares") -> "Shares":
        return Shares(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class CellValues:
    """What a raster knows beyond its zones. The arrays have an entry for each object."""

    highest: Amounts
    """The highest cell that it meets, in `unit`; or NaN."""
    classes: NDArray[np.int8]
    """Of that cell."""
    spots: Amounts
    """Shape (2, objects): the centre of that cell, in the raster's own system."""
    grounds: Amounts | None
    """What was subtracted from the water level there."""
    unit: str
    size: float
    """Of a cell, in metres."""
    role: Role
    measure: Callable[[Geometries, Positions, bool], "CellValues"]
    """Gives the same for other geometries, which stand for these objects; and checks their cells, if asked to."""
    shares: Shares | None = None
    divide: Callable[[Geometries, Positions], Shares] | None = None
    """With `shares`: gives those of other geometries, which stand for these objects."""

    def with_those_of(self, objects: Positions, theirs: "CellValues") -> "CellValues":
        """With other entries for some objects."""
        changed = {}
        for name in ("highest", "classes", "spots", *(() if self.grounds is None else ("grounds",))):
            changed[name] = getattr(self, name).copy()
            changed[name][..., objects] = getattr(theirs, name)
        return replace(self, **changed)


@dataclass(frozen=True)
class Gap:
    """The objects at which a raster has water, and what has to go with it has no value."""

    objects: NDArray[np.bool_]
    place: Place
    lacks: Literal["terrain", "ground_level", "velocity"]


@dataclass(frozen=True)
class Perimeter:
    """The ground that a map has assessed."""

    area: shapely.Geometry
    place: Place
    binding: bool
    """False if the project says that there is no hazard outside it."""
    is_guessed: bool = False
    """Whether only the name of its layer suggests that it is one. It does not bind then."""


@dataclass(frozen=True)
class ScenarioMap:
    origin: Origin
    period: float
    label: str
    """Names the map in a note."""
    zones: Geometries
    classes: NDArray[np.int8]
    """1 to 3."""
    ids: pa.Array | None
    """Of each zone's feature. None for a raster."""
    drawn: tuple[Geometries, NDArray[np.int8]]
    extent: Extent | None
    outline: shapely.Geometry | None = None
    """Of a raster that says nothing about the places outside it."""
    nodata: Geometries = field(default_factory=lambda: np.empty(0, object))
    cells: CellValues | None = field(default=None, kw_only=True)
    gap: Gap | None = field(default=None, kw_only=True)
    owners: Positions | None = field(default=None, kw_only=True)
    """The one object that each zone holds for, if they do not hold for all."""
    wet: Geometries | None = field(default=None, kw_only=True)
    """With `owners`: where there is water at all."""
    dry_buildings: str | None = field(default=None, kw_only=True)
    """As the map entry states it."""
    perimeter: Perimeter | None = field(default=None, kw_only=True)
    source: str | None = field(default="", kw_only=True)
    """Its value of `split_by`. None if it stands in for a source of which the map has no feature."""
    column: tuple[str, ...] = field(default=(), kw_only=True)
    """The attributes that gave the classes."""
    source_names: NDArray[np.object_] | None = field(default=None, kw_only=True)
    """Of a vector map: what each zone's source is called, or an empty text."""

    @property
    def name(self) -> str:
        return map_name(self.origin.place)


@dataclass
class Ground:
    """The objects that the maps are laid over."""

    located: Located
    targets: Targets
    view: Extent
    folder: Path
    problems: Problems
    class_bounds: ClassBounds = field(default_factory=ClassBounds, kw_only=True)

    @cached_property
    def ids(self) -> pa.Array:
        """Of the targets: the project's objects, and then the register's buildings that lack something."""
        return pa.concat_arrays([self.located.ids, self.located.unresolved.ids])

    def objects_on(self, polygons: Geometries) -> list[str]:
        """The ids of the objects that these valid polygons hit. A missing polygon hits none."""
        polygons = polygons[shapely.get_dimensions(polygons) == 2]
        if not len(polygons):
            return []
        return self.named(overlay(self.targets, polygons, np.ones(len(polygons), np.int8)).objects)

    def named(self, positions: NDArray[np.integer[Any]]) -> list[str]:
        """The ids of those of the targets that are objects of the project."""
        own = np.unique(positions[positions < len(self.located.ids)])
        return list(self.located.ids.take(to_arrow(own)).to_pylist())

    def origin(
        self, place: Place, declared: str | None, entry: MapEntry, extent: Extent | None
    ) -> tuple[Origin, Extent | None]:
        """How the map gets to the objects, and its extent there. Refuses a map that does not get near them."""
        chosen = systems.choose_crs(declared, entry.crs, self.folder, place, self.problems)
        crs = systems.require_crs(chosen, extent, place)
        origin = Origin(place, systems.reprojection(crs, self.located.crs, place), extent)
        if extent is None:
            return origin, None
        moved = origin.way.transformer.transform_bounds(*extent) if origin.way.transformer else extent
        objects = systems.outer(self.targets.bounds)
        if objects is not None and not gap(np.array([objects]), moved)[0] <= AWAY:
            own = self.located.origin
            message = _(
                "The objects lie wholly away from this map. They span {objects} in {objects_crs}; the map spans {map} "
                "in {map_crs}.",
                objects=systems.write_extent(own.extent),
                objects_crs=systems.crs_name(own.way.source),
                map=systems.write_extent(extent),
                map_crs=systems.crs_name(crs),
            )
            hint = systems.likely_crs(own.extent, own.way.source) or systems.likely_crs(extent, crs)
            raise InputError(
                sentences(message, hint or _("Check the crs of both, and that the map is the right one.")), place
            )
        systems.report_reprojection(origin.way, place, self.problems)
        return origin, moved


def laid_over(targets: Targets, maps: Sequence[ScenarioMap]) -> Hits:
    zones, classes = (np.concatenate([getattr(each, name) for each in maps]) for name in ("zones", "classes"))
    owners = [np.full(len(each.zones), ANY) if each.owners is None else each.owners for each in maps]
    return overlay(targets, zones, classes, np.concatenate(owners))


def gap(bounds: NDArray[np.float64], extent: Extent) -> NDArray[np.float64]:
    """The distance from each row of west, south, east and north to an extent."""
    apart = np.maximum(np.maximum(bounds[:, :2] - extent[2:], extent[:2] - bounds[:, 2:]), 0)
    distances: NDArray[np.float64] = np.hypot(apart[:, 0], apart[:, 1])
    return distances


def map_name(place: Place) -> str:
    return place.file if place.section is None else f"{place.file} › {place.section}"
