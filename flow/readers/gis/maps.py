"""Reads each map entry into the zones of each scenario, in the system that the objects are measured in."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.conversion import conversion
from flow.readers.gis.crs import Geometries
from flow.readers.gis.features import Features, repair
from flow.readers.gis.ground import Ground, Perimeter, ScenarioMap, map_name
from flow.readers.gis.located import Origin
from flow.readers.gis.map_files import POLYGON_SUFFIXES, MapFiles
from flow.readers.gis.own_data import own_data
from flow.readers.gis.perimeter import lay_perimeter
from flow.readers.gis.vector import find_file
from flow.readers.gis.zones.account import account
from flow.readers.gis.zones.classify import Zones, classify, name_one_source
from flow.readers.gis.zones.merged import Merged
from flow.readers.gis.zones.processes import processes_shown
from flow.tables.arrays import to_arrow
from flow.text.messages import _, listing, sentences
from flow.text.problems import InputError, Place, Problems

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".txt")
_RASTER_KEYS = ("thresholds", "unit", "markers", "possible_up_to", "terrain", "velocity")


def claimed_periods(entry: MapEntry, entries: Sequence[MapEntry]) -> list[float]:
    """The return periods that the entries for the same features state."""
    keys = ("hazard", "variant", "future", "path", "layer")
    alike = [other for other in entries if all(getattr(other, key) == getattr(entry, key) for key in keys)]
    return [other.return_period for other in alike if other.return_period]


@dataclass
class MapReader(Ground):
    files: MapFiles

    def read(self, entry: MapEntry, hazard: Hazard, claimed: Sequence[float]) -> list[ScenarioMap]:
        """A map for each return period, and with `split_by` for each source too."""
        path = find_file(self.folder, entry.path)
        suffix = path.suffix.lower()
        if suffix not in (*_RASTER_SUFFIXES, *POLYGON_SUFFIXES):
            message = _(
                "This kind of file is not read as a map; a GeoPackage, a Shapefile, GeoJSON, a FileGDB, INTERLIS 2, "
                "a GeoTIFF and an ESRI ASCII grid are."
            )
            raise InputError(sentences(message, conversion(path)), Place(entry.path))
        is_raster = suffix in _RASTER_SUFFIXES
        _refuse_keys(entry, ("columns", "where") if is_raster else _RASTER_KEYS)
        self._query_name(entry, hazard, entry.columns.get("intensity"), None if is_raster else entry.layer, path.stem)
        return self._raster(path, entry, hazard) if is_raster else self._vector(entry, hazard, claimed)

    def _query_name(self, entry: MapEntry, hazard: Hazard, *names: str | None) -> None:
        """An entry that was copied for the next scenario may still name the last one's attribute, layer or file."""
        for name in filter(None, names if entry.return_period else ()):
            numbers = set(map(float, re.findall(r"(?<![\d.])\d{2,4}(?![\d.])", name)))
            if entry.return_period in numbers:
                return
            if others := sorted(numbers.intersection(hazard.return_periods)):
                message = _(
                    '"{name}" is read as the scenario of {period} years, but its name suggests {other}.',
                    name=name,
                    period=entry.return_period,
                    other=others[-1],
                )
                self.problems.warn(Place(entry.path), message, "period_in_name", serious=True)
                return

    def _raster(self, path: Path, entry: MapEntry, hazard: Hazard) -> list[ScenarioMap]:
        if entry.split_by:
            raise InputError(sentences(_("A raster has no attributes."), name_one_source(hazard)), Place(entry.path))
        with own_data():
            # rasterio takes a quarter of a second to load.
            from flow.readers.gis.rasters.read import read_raster_map

            found, *further = read_raster_map(self, path, entry, hazard)
        # Here `nodata` is needed for the dry cells, so it cannot also lift the perimeter.
        return [replace(found, perimeter=self._perimeter(entry, None, [hazard.process], binding=True)), *further]

    def _vector(self, entry: MapEntry, hazard: Hazard, claimed: Sequence[float]) -> list[ScenarioMap]:
        layer = self.files.features(entry)
        place = layer.place
        if entry.perimeter is None and layer.assessed is None:
            _refuse_keys(entry, ("nodata",))
        if not len(layer):
            empty = self._empty(place, entry, hazard)
            return [replace(empty, perimeter=self._perimeter(entry, layer, [hazard.process], entry.nodata is None))]
        errors = len(self.problems.errors)
        found = classify(layer, entry, hazard, claimed, self.problems)
        origin, extent = self.origin(place, layer.crs, entry, systems.extent_of(layer.geometries))
        polygons, origin = self._polygons(found, origin)
        if len(self.problems.errors) > errors:
            raise InputError(())
        for line in account(found, entry, hazard):
            self.problems.tell(place, line)
        self._report_doubts(found, polygons, origin)
        merged = Merged(found, polygons, entry, hazard, self)
        merged.report()
        perimeter = self._perimeter(entry, layer, processes_shown(found.processes, hazard), entry.nodata is None)
        label, maps = f"{map_name(place)}, {found.features.key}", []
        members: dict[tuple[float, str], list[int]] = {}
        for position, key in enumerate(zip(found.periods.tolist(), found.sources, strict=True)):
            members.setdefault(key, []).append(position)
        for (period, source), positions in sorted(members.items()):
            own = np.array(positions)[~shapely.is_missing(polygons[positions])]
            zones, classes, ids = polygons[own], found.classes[own], found.features.ids.take(to_arrow(own))
            each = ScenarioMap(origin, period, label, zones, classes, ids, (zones, classes), extent)
            each = replace(each, source=source, source_names=merged.source_names()[own])
            maps.append(replace(each, perimeter=perimeter, column=found.columns["intensity"]))
        return maps

    def _polygons(self, found: Zones, origin: Origin) -> tuple[Geometries, Origin]:
        """Each feature's valid polygon in the objects' system, or None if it hits nothing."""
        features, place = found.features, origin.place
        geometries, repaired = repair(systems.reproject(features.geometries, origin.way, place))
        # A polygon that has collapsed to a line had no area to lose.
        collapsed = repaired & (shapely.area(features.geometries) == 0)
        usable = (found.classes > 0) & (shapely.get_dimensions(geometries) == 2)
        if repaired.any():
            message = _("Invalid polygons were repaired ({features}).", features=features.named(repaired))
            self.problems.warn(place, message, "repaired", objects=self.objects_on(geometries[repaired & usable]))
        if (wrong := (found.classes > 0) & ~usable & ~collapsed).any():
            message = _("Features have no polygon ({features}). Draw or delete them.", features=features.named(wrong))
            self.problems.error(place, message, "no_geometry")
        geometries[~usable] = None
        return geometries, replace(origin, repaired=int(repaired.sum()))

    def _report_doubts(self, found: Zones, polygons: Geometries, origin: Origin) -> None:
        for doubt in found.doubts:
            objects = self.objects_on(repair(systems.reproject(doubt.features.geometries, origin.way, doubt.place))[0])
            serious = bool(set(objects) - set(self.objects_on(polygons) if doubt.only_alone and objects else ()))
            self.problems.warn(doubt.place, doubt.message, doubt.code, serious=serious, objects=objects)

    def _perimeter(
        self, entry: MapEntry, layer: Features | None, processes: Collection[str], binding: bool
    ) -> Perimeter | None:
        own = None if layer is None else layer.assessed
        areas = self.files.perimeter(entry.perimeter) if entry.perimeter else own
        if areas is not None:
            return lay_perimeter(areas, self, entry, processes, binding)
        # A layer that the project does not name is no reason to refuse it.
        with suppress(InputError):
            if layer is not None and (areas := self.files.likely_perimeter(entry)) is not None:
                quiet = replace(self, problems=Problems())
                return replace(lay_perimeter(areas, quiet, entry, processes, False), is_guessed=True)
        return None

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


def _refuse_keys(entry: MapEntry, keys: Sequence[str]) -> None:
    if unused := [key for key in keys if getattr(entry, key)]:
        message = _("{keys} has no meaning for this kind of map. Remove it.", keys=listing(unused))
        raise InputError(message, Place(entry.path))
