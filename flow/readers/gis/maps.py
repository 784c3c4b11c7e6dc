"""Reads each map entry into the zones of each scenario, in the system that the objects are measured in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.features import Features, repair
from flow.readers.gis.ground import Ground, ScenarioMap, map_name
from flow.readers.gis.interlis import INTERLIS_SUFFIXES, read_interlis
from flow.readers.gis.located import Origin
from flow.readers.gis.vector import VECTOR_SUFFIXES, find_file, read_vector
from flow.readers.gis.zones import classify, has_intensities
from flow.tables.arrays import to_arrow
from flow.text.messages import _, listing
from flow.text.problems import InputError, Place

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".txt")
_RASTER_KEYS = ("thresholds", "nodata", "unit", "markers", "possible_up_to")


@dataclass
class MapReader(Ground):
    """Reads a file once, however many entries name it."""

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
        unused = [key for key in (("columns", "where") if is_raster else _RASTER_KEYS) if getattr(entry, key)]
        if unused:
            message = _("{keys} has no meaning for this kind of map. Remove it.", keys=listing(unused))
            raise InputError(message, Place(entry.path))
        if not is_raster:
            return self._vector(path, entry, hazard, claimed)
        # rasterio takes a quarter of a second to load.
        from flow.readers.gis.rasters.read import read_raster_map

        return [read_raster_map(self, path, entry, hazard)]

    def _vector(self, path: Path, entry: MapEntry, hazard: Hazard, claimed: Sequence[float]) -> list[ScenarioMap]:
        layer = self._layer(path, entry)
        place = layer.place
        if not len(layer):
            return [self._empty(place, entry, hazard)]
        errors = len(self.problems.errors)
        found = classify(layer, entry, hazard, claimed, self.problems)
        features = found.features
        origin, extent = self.origin(place, layer.crs, entry, systems.extent_of(layer.geometries))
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
            label = f"{map_name(place)}, {features.key}"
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
        return ScenarioMap(origin, entry.return_period, map_name(place), *nothing, None, nothing, None)
