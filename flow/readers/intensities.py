"""Checks the intensities table."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import CLASSES, vocabulary
from flow.project.edition import MAGNITUDE, POINT_KINDS
from flow.project.intensities import MEASURED, Intensities, no_intensities
from flow.project.objects import Objects
from flow.project.provenance import provenance_of
from flow.readers.magnitudes import BY_MAGNITUDE, unusual_magnitudes, with_magnitudes
from flow.readers.parameters.class_bounds import ClassBounds
from flow.readers.reading import Codes, Reading, unknown_period
from flow.readers.stated_units import check_unit_of_quantity
from flow.tables.arrays import to_arrow, to_numpy
from flow.tables.cells import BAD, EMPTY, as_typed, numbers, terms
from flow.tables.columns import filled
from flow.tables.table import Table
from flow.text.messages import Message, _
from flow.text.problems import Problems

_ONE_AT_A_TIME_FROM_ROWS = 10_000_000
"""From here on, memory counts for more than time."""
COLUMNS = ("object", "hazard", "return_period", "variant", "future", "intensity", MAGNITUDE, *CLASSES, "source")


def check_intensities(table: Table, objects: Objects, reading: Reading, bounds: ClassBounds) -> Intensities:
    """The rows that are sound."""
    if not len(table) or not reading.has_columns(table, "object", "hazard", "return_period"):
        return no_intensities()
    _check_columns(table, reading)
    # Looking up the objects takes as long as all the other columns. Its problems are kept apart, to keep their order.
    apart = replace(reading, problems=Problems())
    with ThreadPoolExecutor(1) as aside:
        lookup = aside.submit(apart.object_references, table, objects.ids)
        if len(table) > _ONE_AT_A_TIME_FROM_ROWS:
            lookup.result()
        hazards, variants = reading.references(table, "hazard"), reading.references(table, "variant")
        reading.require(table, "hazard", hazards == EMPTY)
        periods = _periods(table, hazards, reading)
        intensity, measured = _classes(table, reading)
        intensity, magnitude, cells = with_magnitudes(table, intensity, measured, hazards, reading, bounds)
        targets = lookup.result()
    reading.problems.errors += apart.problems.errors
    reading.require(table, "object", targets == EMPTY)
    for name in CLASSES:
        check_unit_of_quantity(table, name, targets, objects, reading)
    placed = (targets >= 0) & (periods >= 0) & (variants != BAD)
    if measured is not None:
        is_point = np.array([entry.kind in POINT_KINDS for entry in reading.outline.types])
        on_point = (intensity == MEASURED) & (targets >= 0)
        on_point[on_point] = is_point[objects.type[targets[on_point]]]
        only_lines = _(
            'Only a line or an area can lie in several classes. Give this object one class, in the column "intensity".'
        )
        reading.report(
            table, next(name for name in CLASSES if name in table.columns), on_point, lambda _index: only_lines
        )
        intensity = np.where(on_point, BAD, intensity)

    rows = Intensities(
        hazards,
        targets,
        np.maximum(variants, 0).astype(np.int16),
        periods,
        intensity.astype(np.int8),
        measured,
        as_typed(table, "source") if "source" in table.columns else None,
        provenance_of(table),
        magnitude,
        cells,
    )
    order, repeats = _sort_order(rows.keys(), placed)
    if repeats.any():
        earlier = np.full(len(table), -1)
        earlier[order[repeats]] = order[np.flatnonzero(repeats) - 1]

        def repeated(index: int) -> Message:
            return _(
                'The object "{object}" has an intensity for this hazard, return period and variant in {place} too. '
                "Keep one.",
                object=objects.id(targets[index]),
                place=table.at(earlier[index]).message(),
            )

        reading.report(table, None, earlier >= 0, repeated)
    if repeats.any() or (intensity == BAD).any():
        order = order[~repeats & (intensity[order] != BAD)]
    rows = rows.take(order)
    reading.problems.warnings += unusual_magnitudes(rows, objects, reading.outline, bounds)
    return rows


def _check_columns(table: Table, reading: Reading) -> None:
    values = [key for key in table.columns if key not in COLUMNS and key in reading.inputs.edition.inputs]
    values = [key for key in values if key != "quantity" and filled(table.columns[key]).any()]
    for key in values:
        misplaced = _("An input cannot be given here. Give it in the parameters table, for the object and scenario.")
        reading.problems.error(table.place.at(column=table.headers[key]), misplaced)
    reading.unknown_columns(table, {*COLUMNS, *values, "name"}, decisive=("variant", "future", "intensity", *CLASSES))


def _periods(table: Table, hazards: Codes, reading: Reading) -> NDArray[np.int16]:
    """Each row's position among the return periods of its hazard, or -1."""
    read = numbers(table, "return_period", reading.problems)
    reading.require(table, "return_period", np.isnan(read.values) & ~read.bad)
    declared = reading.outline.sorted_hazards
    every = np.array(sorted({period for hazard in declared for period in hazard.return_periods}) or [0.0])
    lookup = np.full((len(declared) + 2, len(every) + 1), -1, np.int16)
    for position, hazard in enumerate(declared):
        lookup[position, np.searchsorted(every, hazard.return_periods)] = np.arange(len(hazard.return_periods))
    nearest = to_numpy(pc.index_in(to_arrow(read.values), value_set=to_arrow(every)), null=len(every))
    periods: NDArray[np.int16] = lookup[hazards, nearest]
    unknown = (periods < 0) & (hazards >= 0) & ~np.isnan(read.values)
    reading.report(
        table, "return_period", unknown, lambda i: unknown_period(reading.outline, hazards[i], read.values[i]), hazards
    )
    return periods


def _classes(table: Table, reading: Reading) -> tuple[NDArray[np.int16], NDArray[np.float64] | None]:
    """A row that gives only a magnitude is left `BY_MAGNITUDE`."""
    intensity = terms(table, "intensity", vocabulary("intensity"), _("an intensity"), reading.problems)
    columns = {name: numbers(table, name, reading.problems) for name in CLASSES if name in table.columns}
    given, some, bad = (np.zeros(len(table), np.bool_) for _mask in range(3))
    for name, read in columns.items():
        reading.report(table, name, read.values < 0, lambda _index: _("A length or an area cannot be negative."))
        given |= ~np.isnan(read.values)
        some |= read.values > 0
        bad |= read.bad | (read.values < 0)
    twice, neither = (intensity >= 0) & some, (intensity == EMPTY) & ~given & ~bad
    if MAGNITUDE in table.columns:
        intensity = np.where(neither & filled(table.columns[MAGNITUDE]), np.int16(BY_MAGNITUDE), intensity)
        neither &= intensity == EMPTY
    either = _('Give either "intensity" or the quantities in "low", "medium" and "high", not both.')
    reading.report(table, "intensity", twice, lambda _index: either)
    if MAGNITUDE in table.columns and "intensity" not in table.columns:
        column, empty = MAGNITUDE, _("This is empty. If the object is not hit, write 0.")
    else:
        column, empty = "intensity", _('The row gives no intensity. If the object is not hit, write "none".')
    reading.report(table, column, neither, lambda _index: empty)
    is_measured = (intensity == EMPTY) & some
    intensity = np.select([bad | twice | neither, is_measured, intensity == EMPTY], [BAD, MEASURED, 0], intensity)
    if not is_measured.any():
        return intensity, None
    measured = np.zeros((3, len(table)))
    for name, read in columns.items():
        measured[CLASSES.index(name)] = np.where(is_measured & (read.values > 0), read.values, 0.0)
    return intensity, measured


def _sort_order(keys: NDArray[np.int64], kept: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The stable order of the kept rows, and which of them repeat the key before. It uses `keys` up.

    Sorting the keys with the row's index in their low bits is several times faster than argsort.
    """
    keys[~kept] = -1
    bits, dropped = len(keys).bit_length(), len(keys) - np.count_nonzero(kept)
    if int(keys.max()).bit_length() + bits > 62:
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
    else:
        keys <<= bits
        keys |= np.arange(len(keys), dtype=np.int32)
        keys.sort()
        order = keys & ((1 << bits) - 1)
        keys >>= bits
    return order[dropped:], np.append(False, keys[1:] == keys[:-1])[dropped:]
