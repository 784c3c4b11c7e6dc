"""Reads each map entry into the zones of each scenario, in the system that the objects are measured in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Extent, Geometries
from flow.readers.gis.features import Features, repair
from flow.readers.gis.interlis import INTERLIS_SUFFIXES, read_interlis
from flow.readers.gis.located import Located, Origin
from flow.readers.gis.overlay import Targets
from flow.readers.gis.vector import VECTOR_SUFFIXES, find_file, read_vector
from flow.readers.gis.zones import classify, has_intensities
from flow.tables.arrays import to_arrow
from flow.text.messages import _, listing, sentences
from flow.text.numbers import plain
from flow.text.problems import InputError, Place, Problems

AWAY = 1000.0
"""Metres between the extents of a map and of the objects, beyond which they do not belong together."""
_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".txt")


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

    @property
    def name(self) -> str:
        return _name(self.origin.place)


@dataclass
class MapReader:
    """Reads a file once, however many entries name it."""

    located: Located
    targets: Targets
    view: Extent
    folder: Path
    problems: Problems
    _layers: dict[tuple[str, str | None], Features] = field(default_factory=dict)

    def read(self, entry: MapEntry, hazard: Hazard, claimed: Sequence[float]) -> list[ScenarioMap]:
        path = find_file(self.folder, entry.path)
        suffix = path.suffix.lower()
        if suffix not in (*_RASTER_SUFFIXES, *VECTOR_SUFFIXES, *INTERLIS_SUFFIXES):
            message = _(
                "This kind of file is not read as a map. Use a GeoPackage, a Shapefile, GeoJSON, a FileGDB, "
                "INTERLIS 2, "
                "a GeoTIFF or an ESRI ASCII grid, and unpack an archive first."
            )
            raise InputError(message, Place(entry.path))
        is_raster = suffix in _RASTER_SUFFIXES
        unused = [
            key for key in (("columns", "where") if is_raster else ("thresholds", "nodata")) if getattr(entry, key)
        ]
        if unused:
            message = _("{keys} has no meaning for this kind of map. Remove it.", keys=listing(unused))
            raise InputError(message, Place(entry.path))
        return [self._raster(path, entry, hazard)] if is_raster else self._vector(path, entry, hazard, claimed)

    def _vector(self, path: Path, entry: MapEntry, hazard: Hazard, claimed: Sequence[float]) -> list[ScenarioMap]:
        layer = self._layer(path, entry)
        place = layer.place
        if not len(layer):
            return [self._empty(place, entry, hazard)]
        errors = len(self.problems.errors)
        found = classify(layer, entry, hazard, claimed, self.problems)
        features = found.features
        origin, extent = self._origin(place, layer.crs, entry, systems.extent_of(layer.geometries))
        geometries, repaired = repair(systems.reproject(features.geometries, origin.way, place))
        origin = replace(origin, repaired=int(repaired.sum()))
        if repaired.any():
            message = _("Invalid polygons were repaired ({features}).", features=features.named(repaired))
            self.problems.warn(place, message, "repaired")
        # A polygon that has collapsed to a line had no area to lose.
        collapsed = repaired & (shapely.area(features.geometries) == 0)
        usable = (found.classes > 0) & (shapely.get_dimensions(geometries) == 2)
        if (wrong := (found.classes > 0) & ~usable & ~collapsed).any():
            message = _("Features have no polygon ({features}). Draw or delete them.", features=features.named(wrong))
            self.problems.error(place, message, "no_geometry")
        if len(self.problems.errors) > errors:
            raise InputError(())
        maps = []
        for period in np.unique(found.periods).tolist():
            own = usable & (found.periods == period)
            zones, classes, ids = geometries[own], found.classes[own], features.ids.filter(to_arrow(own))
            label = f"{_name(place)}, {features.key}"
            maps.append(ScenarioMap(origin, period, label, zones, classes, ids, (zones, classes), extent))
        return maps

    def _layer(self, path: Path, entry: MapEntry) -> Features:
        key = entry.path, entry.layer
        if key not in self._layers:
            named = entry.columns.get("intensity")
            if path.suffix.lower() in INTERLIS_SUFFIXES:
                self._layers[key] = read_interlis(path, entry.path, entry.layer)
            elif named:
                return read_vector(path, entry.path, entry.layer, lambda names: named in names)
            else:
                self._layers[key] = read_vector(path, entry.path, entry.layer, has_intensities)
        return self._layers[key]

    def _empty(self, place: Place, entry: MapEntry, hazard: Hazard) -> ScenarioMap:
        if entry.variant in (None, "baseline") or entry.return_period is None:
            message = _(
                'It has no features. Only a variant\'s map with a "return_period" may be empty, to say that nothing is '
                "hit."
            )
            raise InputError(message, place)
        self.problems.warn(
            place, _("It has no features, so nothing is hit in this scenario of the variant."), "empty_map"
        )
        origin = Origin(place, systems.reprojection(self.located.crs, self.located.crs, place), None)
        nothing = np.empty(0, object), np.empty(0, np.int8)
        return ScenarioMap(origin, entry.return_period, _name(place), *nothing, None, nothing, None)

    def _raster(self, path: Path, entry: MapEntry, hazard: Hazard) -> ScenarioMap:
        from flow.readers.gis import raster as rasters

        if entry.return_period is None and len(hazard.return_periods) != 1:
            raise InputError(_('A raster shows one scenario. State its "return_period".'), Place(entry.path))
        with rasters.open_raster(path, entry, hazard.process) as raster:
            declared = raster.dataset.crs.to_wkt() if raster.dataset.crs else None
            origin, extent = self._origin(raster.place, declared, entry, raster.extent)
            zones, classes = rasters.zones_under(raster, origin, self.targets.tree)
            drawn = rasters.picture(raster, origin, self.view)
            outline = None if entry.nodata else rasters.outline(raster, origin)
            if raster.bounds and not entry.thresholds and rasters.holds_codes(raster):
                message = _(
                    "Its cells hold only the numbers 1 to 3, which are classed by the bounds {bounds}. If they are "
                    'classes already, say so: classes = { 1 = "low", 2 = "medium", 3 = "high" }.',
                    bounds=raster.bounds,
                )
                self.problems.warn(raster.place, message, "raster_of_classes")
        label = _name(raster.place)
        if raster.bounds:
            label += f", medium = [{plain(raster.bounds[0])}, {plain(raster.bounds[1])}]"
        known = classes != rasters.NODATA
        nodata = zones[~known & (entry.nodata is None)]
        period = entry.return_period or hazard.return_periods[0]
        return ScenarioMap(origin, period, label, zones[known], classes[known], None, drawn, extent, outline, nodata)

    def _origin(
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


def gap(bounds: NDArray[np.float64], extent: Extent) -> NDArray[np.float64]:
    """The distance from each row of west, south, east and north to an extent."""
    apart = np.maximum(np.maximum(bounds[:, :2] - extent[2:], extent[:2] - bounds[:, 2:]), 0)
    distances: NDArray[np.float64] = np.hypot(apart[:, 0], apart[:, 1])
    return distances


def _name(place: Place) -> str:
    return place.file if place.section is None else f"{place.file} › {place.section}"
