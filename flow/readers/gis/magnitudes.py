"""The magnitudes of a scenario's rows, from all of its maps together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.project.intensities import Cells, known_cells, known_magnitudes
from flow.project.schema import Hazard, MapEntry
from flow.readers.gis.checks import Scenario
from flow.readers.gis.ground import ScenarioMap, Shares, gap
from flow.readers.gis.located import in_unit
from flow.readers.gis.overlay import Amounts, Hits, Targets, overlay
from flow.readers.parameters.class_bounds import ClassBounds
from flow.text.messages import _
from flow.text.problems import Problem

_UNCOVERED = 1e-6
"""If the cells leave more than this share of a class, a map of classes gives the rest."""


def magnitudes_of(
    hits: Hits, measured: Amounts, targets: Targets, maps: Sequence[ScenarioMap]
) -> tuple[Amounts | None, Cells | None]:
    """For the first of the objects that are hit: those that `measured` has the quantities of.

    The highest raster counts. Where a map of classes is higher still, the magnitude is not known.
    """
    rasters = [each.cells for each in maps if each.cells and each.cells.role == "magnitude"]
    count = measured.shape[1]
    if not rasters or not count:
        return None, None
    objects = hits.objects[:count]
    is_plain = np.repeat([not (each.cells and each.cells.role) for each in maps], [len(each.zones) for each in maps])
    pairs = is_plain[hits.pair_zones] & (hits.pair_objects < count)
    by_class = np.zeros((3, count), np.bool_)
    by_class[np.concatenate([each.classes for each in maps])[hits.pair_zones[pairs]] - 1, hits.pair_objects[pairs]] = (
        True
    )

    highest = np.fmax.reduce([own.highest[objects] for own in rasters])
    pieces = list(_counting(maps))
    for own in pieces:
        # Where an area has lowered the highest cell of a line, lower cells may be left within the area.
        at = np.minimum(np.searchsorted(objects, own.objects), count - 1)
        np.fmax.at(highest, at, np.where(objects[at] == own.objects, own.magnitudes, np.nan))
    reached = np.max([each.cells.classes[objects] for each in maps if each.cells and each.cells.role], axis=0)
    is_outdone = (by_class & (np.arange(1, 4)[:, np.newaxis] > reached)).any(axis=0)
    magnitude = known_magnitudes(np.where((highest > 0) & ~is_outdone, highest, np.nan))
    if not pieces:
        return magnitude, None

    owner, intensity, values, amounts = (
        np.concatenate([getattr(own, name) for own in pieces])
        for name in ("objects", "classes", "magnitudes", "amounts")
    )
    row = np.minimum(np.searchsorted(objects, owner), count - 1)
    wanted, slots = measured.T.ravel(), row * 3 + intensity - 1
    kept = (objects[row] == owner) & (wanted[slots] > 0)
    slots, values = slots[kept], values[kept]
    amounts = amounts[kept] * in_unit(np.ones(count), targets.dimensions[objects])[slots // 3]
    covered = np.bincount(slots, amounts, len(wanted))
    has_cells = np.repeat(covered.reshape(-1, 3).any(axis=1), 3)
    is_plain = by_class.T.ravel()
    lacking = np.flatnonzero(has_cells & (covered < wanted * np.where(is_plain, 1 - _UNCOVERED, _UNCOVERED)))
    # Two grids can leave a corner of a class that holds the middle of no piece. The highest cell stands in there.
    stand_in = np.where(is_plain[lacking], np.nan, highest[lacking // 3])
    slots, values = np.append(slots, lacking), np.append(values, stand_in)
    amounts = np.append(amounts, (wanted - covered)[lacking])
    covered[lacking] = wanted[lacking]
    return magnitude, known_cells(_merged(slots, values, amounts * (wanted[slots] / covered[slots]), count))


def without_magnitudes(
    maps: Mapping[Scenario, Sequence[ScenarioMap]],
    entries: Sequence[MapEntry],
    hazards: Sequence[Hazard],
    bounds: ClassBounds,
) -> Iterator[Problem]:
    """For each hazard with curves, the first raster whose cells are classed and cannot be read on them."""
    coded, told = {entry.path for entry in entries if entry.classes}, set[int]()
    for (position, _period, _variant), own in sorted(maps.items()):
        if position in told or any(each.cells and each.cells.role == "magnitude" for each in own):
            continue
        hazard, rasters = (
            hazards[position],
            [each for each in own if each.cells and each.origin.place.file not in coded],
        )
        if rasters and bounds.has_curves(hazard):
            told.add(position)
            message = _(
                "The cells are not known to be in {unit}, so they give only a class, and curves are read at "
                'class_magnitude. State their "unit", or add a raster in {unit}.',
                unit=bounds.unit(hazard),
            )
            yield Problem(message, rasters[0].origin.place, "raster_without_magnitude")


def _counting(maps: Sequence[ScenarioMap]) -> Iterator[Shares]:
    """The pieces of each raster that no other map outdoes, each in the class that all maps together give it."""
    for number, each in enumerate(maps):
        if each.cells is None or (own := each.cells.shares) is None:
            continue
        kept, classes, plain = np.ones(len(own.objects), np.bool_), own.classes.copy(), np.zeros_like(own.classes)
        for position, other in enumerate(maps):
            # A map without an extent has no zones, or only those of buildings that were left dry.
            if position == number or not len(other.zones) or other.extent is None:
                continue
            near = np.flatnonzero(gap(np.tile(own.points, 2), other.extent) == 0)
            points = shapely.points(own.points[near])
            if other.cells is None or not other.cells.role:
                met = overlay(Targets(points, np.zeros(len(near), np.bool_)), other.zones, other.classes)
                plain[near[met.objects]] = np.maximum(plain[near[met.objects]], met.amounts.argmax(axis=0) + 1)
                continue
            theirs = other.cells.measure(points, own.objects[near], False)
            classes[near] = np.maximum(classes[near], theirs.classes)
            if other.cells.role == "magnitude":
                outdoes = np.greater_equal if position < number else np.greater
                kept[near] &= ~outdoes(theirs.highest, own.magnitudes[near])
        yield replace(own, classes=classes).only(kept & (plain <= classes))


def _merged(slots: NDArray[np.intp], values: Amounts, amounts: Amounts, rows: int) -> Cells:
    """A slot is a class of a row."""
    if not len(slots):
        return Cells.none(rows)
    order = np.lexsort((values, slots))
    slots, values = slots[order], values[order]
    firsts = np.flatnonzero(np.append(True, (slots[1:] != slots[:-1]) | (values[1:] != values[:-1])))
    row, intensity = np.divmod(slots[firsts], 3)
    starts = np.searchsorted(row, np.arange(rows + 1))
    return Cells(starts, (intensity + 1).astype(np.int8), values[firsts], np.add.reduceat(amounts[order], firsts))
