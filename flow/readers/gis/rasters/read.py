"""Reads the map entry of a raster into the zones of its scenario, and the magnitudes that the objects meet."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.windows import Window

from flow.defaults.magnitudes import PRODUCT_UNIT, flows
from flow.project.schema import OF_OBJECTS, Hazard, MapEntry
from flow.readers.gis.crs import Extent, Geometries
from flow.readers.gis.dry_buildings import surroundings
from flow.readers.gis.ground import CellValues, Gap, Ground, ScenarioMap, Shares
from flow.readers.gis.located import Origin
from flow.readers.gis.overlay import Amounts, Positions
from flow.readers.gis.rasters.account import account, label
from flow.readers.gis.rasters.cells_met import CellsMet, cells_met, windows_in
from flow.readers.gis.rasters.derived import LOWEST_ALTITUDE, Derived, Further, above, depths, further, sampler
from flow.readers.gis.rasters.grid import Raster, apply, open_raster
from flow.readers.gis.rasters.ground_levels import ground_levels, own_zones
from flow.readers.gis.rasters.meaning import NODATA, Meaning, converted, understand
from flow.readers.gis.rasters.polygons import outline, picture, zones_in
from flow.readers.gis.rasters.possible import CellCheck, far_below_ground
from flow.readers.gis.rasters.shares import shares, values_at
from flow.tables.arrays import to_arrow
from flow.text.messages import _
from flow.text.problems import InputError, Place

Opener = Callable[[], AbstractContextManager[Raster]]
Formula = Callable[[Amounts, Amounts, Amounts], Amounts]
"""Of the entry's own cells, the terrain and the velocity."""


def read_raster_map(ground: Ground, path: Path, entry: MapEntry, hazard: Hazard) -> list[ScenarioMap]:
    """The map of its cells or depths; and with `velocity`, that of velocity times depth."""
    if entry.return_period is None and len(hazard.return_periods) != 1:
        raise InputError(_('A raster shows one scenario. State its "return_period".'), Place(entry.path))
    with open_raster(path, entry) as raster:
        meaning = understand(entry, raster.unit, hazard, ground, raster.place)
        declared = raster.dataset.crs.to_wkt() if raster.dataset.crs else None
        origin, extent = ground.origin(raster.place, declared, entry, raster.extent)
        size = min(raster.cell_size(origin))
    by_objects = entry.terrain is not None and entry.terrain.path == OF_OBJECTS
    terrain = further(ground, entry.terrain, entry, origin, "m") if entry.terrain and not by_objects else None
    velocity = further(ground, entry.velocity, entry, origin, "m/s") if entry.velocity else None
    parts = max([1, *(round(size / own.size) for own in (terrain, velocity) if own)])
    files = _Files(ground, path, entry, hazard, meaning, origin, extent, terrain, velocity, parts)
    if by_objects:
        return [files.above_objects()]
    own = files.above_terrain() if terrain else files.as_they_are()
    return [own, files.times_velocity()] if velocity else [own]


@dataclass(frozen=True)
class _Files:
    """The rasters of one entry."""

    ground: Ground
    path: Path
    entry: MapEntry
    hazard: Hazard
    meaning: Meaning
    origin: Origin
    extent: Extent | None
    terrain: Further | None
    velocity: Further | None
    parts: int
    """Into how many the entry's cells are divided along a side, so that a finer terrain keeps its detail."""

    def as_they_are(self) -> ScenarioMap:
        return self._map(partial(open_raster, self.path, self.entry), self.meaning)

    def above_terrain(self) -> ScenarioMap:
        assert self.terrain is not None
        found = self._map(self._derived(lambda level, terrain, _speed: depths(level, terrain)), self._in("m"))
        assert found.cells is not None
        if not (found.cells.highest > 0).any():
            signed = self._met(lambda level, terrain, _speed: np.where(level == 0, np.nan, above(level, terrain)))
            self.ground.problems.warnings += far_below_ground(signed.highest, self.origin.place)
        lacking = self._met(lambda level, terrain, _speed: np.where(np.isnan(terrain), level, np.nan))
        return replace(found, gap=Gap(~np.isnan(lacking.highest), Place(self.terrain.entry.path), "terrain"))

    def times_velocity(self) -> ScenarioMap:
        assert self.velocity is not None

        def product(own: Amounts, terrain: Amounts, speed: Amounts) -> Amounts:
            return np.asarray(np.nan_to_num(depths(own, terrain) * speed).round(9))

        found = self._map(self._derived(product), self._in(PRODUCT_UNIT), is_product=True)
        lacking = self._met(lambda own, terrain, speed: np.where(np.isnan(speed), depths(own, terrain), 0))
        return replace(found, gap=Gap(lacking.highest > 0, Place(self.velocity.entry.path), "velocity"))

    def above_objects(self) -> ScenarioMap:
        """Each object has its own ground, so it has zones of its own too."""
        ground, targets, meaning = self.ground, self.ground.targets, self._in("m")
        heights, opener = ground_levels(ground), self._derived(lambda level, _terrain, _speed: level)
        with opener() as levels:
            met = cells_met(levels, self.origin, targets.geometries)
            gap = Gap(np.isnan(heights) & ~np.isnan(met.highest), ground.located.origin.place, "ground_level")
            signed = np.where(met.highest == 0, np.nan, above(met.highest, heights))
            ground.problems.warnings += far_below_ground(signed, self.origin.place)
            met = replace(met, highest=depths(met.highest, heights))
            met = replace(met, lowest=float(np.fmin.reduce(met.highest)))
            self._tell(meaning, met)
            self._check(levels, meaning, met).report_extremes(ground.problems)

            def lowered(height: float) -> Raster:
                return Derived.over(
                    levels, lambda window, step: depths(levels.read(window, step).astype(float), height)
                )

            # Whether a building stands in a hole of the flood does not depend on its own ground.
            lowest = float(np.nan_to_num(np.fmin.reduce(heights)))
            found = self._zones(lowered(lowest), meaning, met, np.isnan(signed))
            zones, classes, owners = own_zones(lowered, meaning, self.origin, targets, heights, met.highest)
            cells = self._cells(opener, levels, meaning, met, heights)
        own = replace(found, zones=zones, classes=classes, drawn=(zones, classes), owners=owners, wet=found.zones)
        return replace(own, cells=cells, gap=gap)

    def _map(self, opener: Opener, meaning: Meaning, is_product: bool = False) -> ScenarioMap:
        ground = self.ground
        with opener() as raster:
            met = cells_met(raster, self.origin, ground.targets.geometries, tuple(meaning.codes))
            if is_product:
                self._check(raster, meaning, met).report_extremes(ground.problems)
            else:
                self._tell(meaning, met)
                self._check(raster, meaning, met).report(ground.problems)
            if met.strange:
                raise InputError(())
            found = self._zones(raster, meaning, met, meaning.classes(met.highest) % NODATA == 0, is_product)
            drawn = picture(raster, meaning, self.origin, ground.view) or found.drawn
            return replace(found, drawn=drawn, cells=self._cells(opener, raster, meaning, met, is_product=is_product))

    def _zones(
        self, raster: Raster, meaning: Meaning, met: CellsMet, unhit: NDArray[np.bool_], is_product: bool = False
    ) -> ScenarioMap:
        entry, origin, targets, windows = self.entry, self.origin, self.ground.targets, met.windows
        if flows(self.hazard.process) or entry.dry_buildings == "hit":
            unhit = unhit & ~targets.measured & (targets.dimensions >= 0)
            around = shapely.bounds(raster.in_cells(surroundings(targets.bounds[unhit]), origin))
            windows = np.union1d(windows, windows_in(raster, around))
        zones, classes = zones_in(raster, meaning, origin, windows)
        known = classes != NODATA
        hit, nodata = (zones[known], classes[known]), zones[~known & (entry.nodata is None)]
        border = None if entry.nodata else outline(raster, origin)
        period, name = entry.return_period or self.hazard.return_periods[0], label(raster, meaning, entry, is_product)
        return ScenarioMap(origin, period, name, *hit, None, hit, self.extent, border, nodata)

    def _cells(
        self,
        opener: Opener,
        raster: Raster,
        meaning: Meaning,
        met: CellsMet,
        heights: Amounts | None = None,
        is_product: bool = False,
    ) -> CellValues:
        """With `heights`, the raster holds levels, and `met` the depths above each object's ground."""
        ground, origin, transform = self.ground, self.origin, raster.transform

        def lowered(values: Amounts, objects: Positions) -> Amounts:
            return values if heights is None else depths(values, heights[objects])

        def found(met: CellsMet, objects: Positions) -> CellValues:
            highest = converted(met.highest, meaning.factor)
            grounds = None if heights is None else heights[objects]
            if self.terrain and not is_product:
                with self._derived(lambda _level, terrain, _speed: terrain)() as terrain:
                    grounds = values_at(terrain, *met.cell)
            classes = (meaning.classes(highest, converted=True) % NODATA).astype(np.int8)
            spots = np.array(apply(transform, *(met.cell + 0.5)))
            return CellValues(highest, classes, spots, grounds, meaning.unit, size, meaning.role, measure)

        def measure(geometries: Geometries, objects: Positions, is_checked: bool) -> CellValues:
            with opener() as again:
                own = cells_met(again, origin, geometries, tuple(meaning.codes))
                own = replace(own, highest=lowered(own.highest, objects))
                check = replace(self._check(again, meaning, own), ids=ground.ids.take(to_arrow(objects)))
                if is_checked:
                    (check.report if heights is None and not is_product else check.report_extremes)(ground.problems)
            return found(own, objects)

        def pieces_of(raster: Raster, geometries: Geometries, objects: Positions) -> Shares:
            pieces = [[objects[:0], np.empty(0), np.empty(0), np.empty((0, 2))]]
            for owner, amounts, values, spots in shares(raster, origin, geometries):
                values = converted(lowered(values, objects[owner]), meaning.factor)
                pieces.append([column[values > 0] for column in (objects[owner], amounts, values, spots)])
            owner, amounts, values, spots = map(np.concatenate, zip(*pieces, strict=True))
            points = apply(transform, *spots.T)
            points = origin.way.transformer.transform(*points) if origin.way.transformer else points
            classes = meaning.classes(values, converted=True).astype(np.int8)
            return Shares(owner, classes, values, amounts, np.column_stack(points))

        def divide(geometries: Geometries, objects: Positions) -> Shares:
            with opener() as again:
                return pieces_of(again, geometries, objects)

        size = max(raster.cell_size(origin))
        cells = found(met, np.arange(len(met.highest)))
        chosen = np.flatnonzero(ground.targets.measured & (met.highest > 0))
        if meaning.role != "magnitude" or not len(chosen):
            return cells
        return replace(cells, shares=pieces_of(raster, ground.targets.geometries[chosen], chosen), divide=divide)

    def _derived(self, formula: Formula) -> Opener:
        @contextmanager
        def opened() -> Iterator[Raster]:
            with ExitStack() as files:
                file = files.enter_context(open_raster(self.path, self.entry))
                own = sampler(file, self.meaning.factor, file, self.parts, LOWEST_ALTITUDE if self.entry.terrain else 0)
                others = [
                    each and files.enter_context(each.over(file, self.parts, least))
                    for each, least in ((self.terrain, LOWEST_ALTITUDE), (self.velocity, 0))
                ]

                def cells(window: Window, step: int) -> Amounts:
                    return formula(own(window, step), *(read(window, step) if read else np.zeros(1) for read in others))

                yield Derived.over(file, cells, self.parts)

        return opened

    def _met(self, formula: Formula) -> CellsMet:
        with self._derived(formula)() as raster:
            return cells_met(raster, self.origin, self.ground.targets.geometries)

    def _in(self, unit: str) -> Meaning:
        """What the cells of a derived raster mean: they are converted already."""
        return replace(self.meaning, stated=unit, factor=1).given(unit, self.ground.class_bounds.unit(self.hazard))

    def _check(self, raster: Raster, meaning: Meaning, met: CellsMet) -> CellCheck:
        entry = self.entry
        if entry.possible_up_to and isinstance(raster, Derived):
            entry = entry.model_copy(update={"possible_up_to": entry.possible_up_to * self.meaning.factor})
        return CellCheck(raster, meaning, entry, flows(self.hazard.process), met, self.ground.ids)

    def _tell(self, meaning: Meaning, met: CellsMet) -> None:
        with open_raster(self.path, self.entry) as file:
            for line in account(file, self.meaning, self.entry, self.origin, met, meaning):
                self.ground.problems.tell(file.place, line)
