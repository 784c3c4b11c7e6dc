"""Map entries with `lowers_to`: areas in which a variant's intensity is at most some class, and elsewhere as before."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from flow.project.intensities import Intensities
from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.checks import Scenario
from flow.readers.gis.crs import Geometries
from flow.readers.gis.features import repair, select
from flow.readers.gis.ground import CellValues, Ground, ScenarioMap, Shares, laid_over, map_name
from flow.readers.gis.overlay import Hits, Positions, Targets
from flow.readers.gis.splitting import Splits
from flow.readers.gis.vector import find_file, read_vector
from flow.readers.gis.vocabularies import CLASS_NAMES
from flow.readers.gis.zones.account import whose
from flow.tables.arrays import text_array, to_arrow
from flow.tables.numerals import Numeral
from flow.tables.periods import parse_period
from flow.text.messages import Message, _, listing, mend, sentences
from flow.text.problems import InputError, Place

AREA_KEYS = {"hazard", "path", "layer", "crs", "variant", "future", "where", "lowers_to"}
_ROUNDING = 1e-6
"""Metres or square metres by which two overlays of the same zones may differ."""


@dataclass(frozen=True)
class Area:
    variant: int
    place: Place
    polygon: shapely.Geometry
    level: int
    """The highest class that is left in it, from 0 for none."""
    future: str | None


@dataclass(frozen=True)
class Lowered:
    scenario: Scenario
    maps: list[ScenarioMap]
    hits: Hits
    objects: Positions
    """Those that get a row. The others keep what the variant inherits, corrections included."""
    areas: list[Area]

    @property
    def names(self) -> list[str]:
        return [map_name(area.place) for area in self.areas]


@dataclass
class Lowering:
    ground: Ground
    hazards: Sequence[Hazard]
    variants: Sequence[str]
    ancestors: Mapping[str, Sequence[str]]
    splits: Splits
    typed: Intensities
    """The user's own rows."""

    def lower(
        self,
        entries: Mapping[int, MapEntry],
        maps: Mapping[Scenario, list[ScenarioMap]],
        hits: Mapping[Scenario, Hits],
        place: Place,
        newer: Collection[Scenario],
    ) -> Iterator[Lowered]:
        """Each scenario of a variant that has an area, or that builds on the areas of several.

        In the scenarios `newer`, a future's whole map takes the place of today's areas.
        """
        problems, areas = self.ground.problems, dict[tuple[int, int], list[Area]]()
        for row, entry in entries.items():
            with problems.gathering():
                for key, area in self._read(entry, place.at(row)) if entry.lowers_to else ():
                    if area.future or (*key, area.variant) not in newer:
                        areas.setdefault(key, []).append(area)
        if every := [area for own in areas.values() for area in own]:
            message = _(
                "The lower intensity in the area of a measure is assumed, and not simulated. These variants have such "
                "an area, or build on one that has: {variants}.",
                variants=listing(self._resting_on({area.variant for area in every})),
            )
            problems.warn(every[0].place, message, "assumed_effect")
        for (hazard, period), own in sorted(areas.items()):
            for variant in range(1, len(self.variants)):
                with problems.gathering():
                    if lowered := self._scenario((hazard, period, variant), own, maps, hits):
                        yield lowered

    def attachment(self, lowered: Sequence[Lowered]) -> pa.Table:
        """`map_areas`: the `variant`, `hazard` and `return_period` of each lowered map, with its areas' `geometry`."""
        polygons = [shapely.normalize(shapely.union_all([area.polygon for area in each.areas])) for each in lowered]
        drawn = pa.array(shapely.to_wkb(polygons, byte_order=1), pa.binary())
        return self.scenario_table([each.scenario for each in lowered]).append_column("geometry", drawn)

    def scenario_table(self, scenarios: Sequence[Scenario]) -> pa.Table:
        periods = [sorted(self.hazards[hazard].return_periods)[period] for hazard, period, _variant in scenarios]
        return pa.table(
            {
                "variant": text_array([self.variants[scenario[2]] for scenario in scenarios]),
                "hazard": text_array([self.hazards[scenario[0]].id for scenario in scenarios]),
                "return_period": to_arrow(np.array(periods, np.float64)),
            }
        )

    def _read(self, entry: MapEntry, place: Place) -> Iterator[tuple[tuple[int, int], Area]]:
        if unused := sorted(entry.model_dump(exclude_defaults=True).keys() - AREA_KEYS):
            raise InputError(_("{keys} has no meaning for this kind of map. Remove it.", keys=listing(unused)), place)
        if entry.variant not in self.variants[1:]:
            message = _('Name the variant whose measures lower the intensity, as "variant".')
            hint = mend(entry.variant, self.variants[1:]) if entry.variant else None
            raise InputError(sentences(message, hint), place.at(column="variant"))
        named = [at for at, own in enumerate(self.hazards) if entry.hazard in (own.id, self.splits.declared(own.id))]
        if not named:
            unknown = _('"{id}" is not a hazard of the project.', id=entry.hazard)
            hint = mend(entry.hazard, [own.id for own in self.hazards])
            raise InputError(sentences(unknown, hint), place.at(column="hazard"))
        periods, (file, polygon) = sorted(self.hazards[named[0]].return_periods), self._polygon(entry)
        for text, name in entry.lowers_to.items():
            if not isinstance(period := parse_period(text), Numeral) or period.value not in periods:
                message = _(
                    'The hazard "{hazard}" does not list the return period {period}. It lists {periods}.',
                    hazard=entry.hazard,
                    period=text,
                    periods=periods,
                )
                raise InputError(message, place.at(column="lowers_to"))
            area = Area(self.variants.index(entry.variant), file, polygon, CLASS_NAMES.index(name), entry.future)
            yield from (((hazard, periods.index(period.value)), area) for hazard in named)

    def _polygon(self, entry: MapEntry) -> tuple[Place, shapely.Geometry]:
        ground = self.ground
        layer = read_vector(find_file(ground.folder, entry.path), entry.path, entry.layer, lambda _names: False)
        layer = select(layer, entry.where, ground.problems)
        origin, _extent = ground.origin(layer.place, layer.crs, entry, systems.extent_of(layer.geometries))
        polygons = repair(systems.reproject(layer.geometries, origin.way, layer.place))[0]
        if (wrong := shapely.get_dimensions(polygons) != 2).any() or not len(layer):
            message = _("Features have no polygon ({features}). Draw or delete them.", features=layer.named(wrong))
            raise InputError(message, layer.place)
        return layer.place, shapely.union_all(polygons)

    def _resting_on(self, drawn: set[int]) -> list[str]:
        return [name for at, name in enumerate(self.variants) if drawn.intersection(self._lineage(at))]

    def _lineage(self, variant: int) -> list[int]:
        return [variant, *map(self.variants.index, self.ancestors.get(self.variants[variant], ()))]

    def _scenario(
        self,
        scenario: Scenario,
        areas: list[Area],
        maps: Mapping[Scenario, list[ScenarioMap]],
        hits: Mapping[Scenario, Hits],
    ) -> Lowered | None:
        (hazard, period, variant), targets = scenario, self.ground.targets
        lineage = self._lineage(variant)
        mapped = [own for own in lineage if (hazard, period, own) in maps]
        # A whole map takes the place of all that the stages before it did.
        replaced = {own for stage in mapped for own in self._lineage(stage)[1:]}
        areas = [area for area in areas if area.variant in lineage and area.variant not in replaced]
        drawn = {area.variant for area in areas}
        if variant not in drawn and len(drawn) < 2:
            return None
        first, *further = [own for own in mapped if own not in replaced] or [0]
        before, years = (hazard, period, first), sorted(self.hazards[hazard].return_periods)[period]
        heading = whose(self.hazards[hazard].id, self.variants[variant])
        if further or first == variant or before not in maps:
            message = _(
                "An area lowers the one map that a variant starts from. In the {period}-year scenario there is none, "
                "there are several, or the variant has a whole map of its own.",
                period=years,
            )
            raise InputError(sentences(heading, message), areas[0].place)
        lowered = [part for each in maps[before] for part in _capped(each, areas, targets)]
        after = laid_over(targets, lowered)
        # A footprint can keep its class and lose its highest cell.
        changed = np.flatnonzero(self._differ(hits[before], after) | (_highest(lowered) < _highest(maps[before])))
        # Where the area of one earlier stage alone acts, that stage's row is inherited.
        meeting = {
            own: shapely.intersects(
                targets.geometries[changed], shapely.union_all([a.polygon for a in areas if a.variant == own])
            )
            for own in drawn
        }
        objects = changed[meeting.get(variant, False) | (np.sum([*meeting.values()], axis=0) > 1)]
        corrections = self._corrections(scenario, first, hits[before].objects)
        objects = self._uncorrected(scenario, objects[objects < len(self.ground.located.ids)], corrections, areas)
        if self.ground.class_bounds.has_curves(self.hazards[hazard]):
            self._query_partly_lowered(objects, maps[before], lowered, heading, areas[0].place)
        told = _("Objects at which it lowers the {period}-year scenario: {count}.", period=years, count=len(objects))
        for file in dict.fromkeys(area.place for area in areas if area.variant == variant):
            self.ground.problems.tell(file, sentences(heading, told))
        return Lowered(scenario, lowered, after, objects, areas)

    def _query_partly_lowered(
        self, objects: Positions, before: list[ScenarioMap], lowered: list[ScenarioMap], heading: Message, place: Place
    ) -> None:
        """A footprint has one magnitude. Where its two parts are of one class, nothing says which is the higher."""
        targets, left = self.ground.targets, [each.cells.classes for each in lowered if each.cells]
        if not left:
            return
        inside = laid_over(targets, [each for each in lowered if each.cells is None])
        is_open = inside.amounts.argmax(axis=0) + 1 == np.max(left, axis=0)[inside.objects]
        lost_a_cell = np.flatnonzero(~targets.measured & (_highest(lowered) < _highest(before)))
        if ids := self.ground.named(reduce(np.intersect1d, (objects, inside.objects[is_open], lost_a_cell))):
            message = _(
                "The area covers only a part of these buildings: {objects}. Their curves are read at the highest cell "
                "outside it, though the class that is left inside may be higher, so the benefit may be too high. Draw "
                "the area around each building or clear of it, or type its magnitude for the variant.",
                objects=listing(ids, 20),
            )
            self.ground.problems.warn(place, sentences(heading, message), "partly_lowered", serious=True, objects=ids)

    def _differ(self, before: Hits, after: Hits) -> NDArray[np.bool_]:
        targets = self.ground.targets
        amounts = np.zeros((2, 3, len(targets.geometries)))
        amounts[0][:, before.objects], amounts[1][:, after.objects] = before.amounts, after.amounts
        amounts = np.where(targets.measured, amounts, amounts > 0)
        differ: NDArray[np.bool_] = (np.abs(amounts[0] - amounts[1]) > _ROUNDING).any(axis=0)
        return differ

    def _corrections(self, scenario: Scenario, start: int, hit: Positions) -> dict[int, int]:
        """By object, the highest class of the typed row that a variant takes over in place of its map's.

        `start` is the stage whose whole map hits the objects `hit`. For those it replaces the rows before it.
        """
        typed, found = self.typed, dict[int, int]()
        is_own = (typed.hazard == scenario[0]) & (typed.period == scenario[1])
        earlier = sorted(self._lineage(scenario[2])[1:], key=lambda stage: len(self._lineage(stage)))
        for stage in (0, *earlier):
            is_replaced = stage != start and stage in (0, *self._lineage(start))
            rows = typed.take(
                np.flatnonzero(is_own & (typed.variant == stage) & ~(is_replaced & np.isin(typed.object, hit)))
            )
            found |= zip(rows.object.tolist(), rows.highest().tolist(), strict=True)
        return found

    def _uncorrected(
        self, scenario: Scenario, objects: Positions, corrections: Mapping[int, int], areas: Sequence[Area]
    ) -> Positions:
        """A typed row says that the map is wrong there, so what the area makes of the map would be wrong too."""
        typed, (hazard, period, variant) = self.typed, scenario
        own = typed.object[(typed.hazard == hazard) & (typed.period == period) & (typed.variant == variant)]
        earlier, levels = np.array([[*corrections], [*corrections.values()]], np.intp)
        for area in (area for area in areas if area.variant == variant):
            unlowered = (levels > area.level) & shapely.intersects(
                area.polygon, self.ground.targets.geometries[earlier]
            )
            if ids := self.ground.named(np.setdiff1d(earlier[unlowered], own)):
                message = _(
                    'The area of the variant "{variant}" does not lower these objects, since their intensity is typed: '
                    "{objects}. Type it for the variant too.",
                    variant=self.variants[variant],
                    objects=listing(ids, 20),
                )
                self.ground.problems.warn(area.place, message, "row_under_variant_map", serious=True, objects=ids)
        return np.setdiff1d(objects, np.union1d(earlier, own))


def _highest(maps: Sequence[ScenarioMap]) -> NDArray[np.float64]:
    """The highest magnitude that each object meets; or 0, for all of them at once if no map has magnitudes."""
    found = [each.cells.highest for each in maps if each.cells and each.cells.role == "magnitude"]
    highest: NDArray[np.float64] = np.nan_to_num(np.fmax.reduce(found or [np.zeros(1)]))
    return highest


def _capped(shown: ScenarioMap, areas: Sequence[Area], targets: Targets) -> list[ScenarioMap]:
    """Of a raster of magnitudes two maps: the part that keeps them, and the part of which only a class is left."""
    zones, classes, origins = _cut(shown.zones, shown.classes, areas)
    names = ", ".join(dict.fromkeys(map_name(area.place) for area in areas))

    def part(chosen: NDArray[np.bool_], cells: CellValues | None) -> ScenarioMap:
        return replace(
            shown,
            label=f"{names} ↓ {shown.label}",
            zones=zones[chosen],
            classes=classes[chosen],
            ids=None if shown.ids is None else shown.ids.take(to_arrow(origins[chosen])),
            owners=None if shown.owners is None else shown.owners[origins[chosen]],
            drawn=(zones[:0], classes[:0]) if cells else _cut(*shown.drawn, areas)[:2],
            cells=cells,
        )

    if shown.cells is None or not shown.cells.role:
        return [part(np.ones(len(zones), np.bool_), None)]
    is_lowered = classes < shown.classes[origins]
    return [part(is_lowered, None), part(~is_lowered, _left(shown.cells, areas, targets))]


def _left(cells: CellValues, areas: Sequence[Area], targets: Targets) -> CellValues:
    """The cells that no area lowers."""
    geometries, is_cut = targets.geometries.copy(), np.zeros(len(cells.classes), np.bool_)
    for area in areas:
        met = (cells.classes > area.level) & shapely.intersects(area.polygon, targets.geometries)
        geometries[met], is_cut[met] = shapely.difference(geometries[met], area.polygon), True

    def measure(points: Geometries, objects: Positions, is_checked: bool) -> CellValues:
        """A lowered cell of velocity times depth no longer raises the class of the depth there."""
        found = cells.measure(points, objects, is_checked)
        gone = [(found.classes > area.level) & shapely.intersects(area.polygon, points) for area in areas]
        return replace(found, classes=np.where(np.any(gone, axis=0), np.int8(0), found.classes))

    cut = np.flatnonzero(is_cut)
    left = replace(cells, shares=_shares_left(cells, areas, targets), measure=measure)
    return left.with_those_of(cut, cells.measure(geometries[cut], cut, False))


def _shares_left(cells: CellValues, areas: Sequence[Area], targets: Targets) -> Shares | None:
    """The pieces of each class, cut at the outline of the areas that lower it."""
    if (shares := cells.shares) is None or cells.divide is None:
        return None
    for level in (1, 2, 3):
        lowering = shapely.union_all([area.polygon for area in areas if area.level < level])
        met = np.unique(shares.objects[shares.classes == level])
        met = met[shapely.intersects(lowering, targets.geometries[met])]
        shares = shares.only((shares.classes != level) | ~np.isin(shares.objects, met))
        outside = shapely.difference(targets.geometries[met], lowering)
        if (is_left := ~shapely.is_empty(outside)).any():
            found = cells.divide(outside[is_left], met[is_left])
            shares = shares.joined(found.only(found.classes == level))
    return shares


def _cut(
    zones: Geometries, classes: NDArray[np.int8], areas: Sequence[Area]
) -> tuple[Geometries, NDArray[np.int8], Positions]:
    """The zones in parts inside and outside the areas, with their classes and the position of the zone of each."""
    owners = np.arange(len(zones))
    for area in areas:
        met = (classes > area.level) & shapely.intersects(area.polygon, zones)
        cut = [shapely.difference(zones[met], area.polygon), shapely.intersection(zones[met], area.polygon)]
        parts, of = shapely.get_parts(np.concatenate(cut), return_index=True)
        levels = np.concatenate([classes[met], np.full(met.sum(), area.level, np.int8)])[of]
        kept = (levels > 0) & (shapely.area(parts) > 0)
        zones, classes = np.concatenate([zones[~met], parts[kept]]), np.concatenate([classes[~met], levels[kept]])
        owners = np.concatenate([owners[~met], np.tile(owners[met], 2)[of][kept]])
    return zones, classes, owners
