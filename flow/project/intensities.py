"""The intensities table: which object each scenario hits, and how hard."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import CLASSES, vocabulary
from flow.project.cells import Codes, Reading
from flow.project.edition import POINT_KINDS
from flow.project.objects import Objects
from flow.project.outline import Outline
from flow.project.provenance import Provenance, provenance_of
from flow.tables.arrays import to_arrow, to_numpy
from flow.tables.cells import BAD, EMPTY, as_typed, numbers, terms
from flow.tables.columns import filled
from flow.tables.table import Table
from flow.text.messages import Message, _
from flow.text.problems import Problems

MEASURED = -1
_ONE_AT_A_TIME_FROM_ROWS = 10_000_000
"""From here on, memory counts for more than time."""
COLUMNS = ("object", "hazard", "return_period", "variant", "intensity", *CLASSES, "source")


@dataclass(frozen=True)
class Intensities:
    """Sorted by hazard, object, variant and period, each of which is a position in its axis."""

    hazard: NDArray[np.int32]
    object: NDArray[np.int32]
    variant: NDArray[np.int16]
    period: NDArray[np.int16]
    intensity: NDArray[np.int8]
    """0 for none; 1 to 3 where the whole quantity is low, medium or high; or `MEASURED`."""
    measured: NDArray[np.float64] | None
    """The quantity in each of the three classes, in the rows that are `MEASURED`; None if no row is."""
    notes: pa.Array | None
    """Where each row comes from: the user's words, or the map's features. None if no row says."""
    provenance: Provenance

    def __len__(self) -> int:
        return len(self.hazard)

    def take(self, indices: NDArray[np.integer[Any]]) -> "Intensities":
        own = self.provenance
        columns = (self.hazard, self.object, self.variant, self.period, self.intensity, own.origin, own.row)
        hazard, target, variant, period, intensity, origin, row = (_take(column, indices) for column in columns)
        return Intensities(
            hazard,
            target,
            variant,
            period,
            intensity,
            None if self.measured is None else self.measured[:, indices],
            None if self.notes is None else self.notes.take(to_arrow(indices)),
            Provenance(own.places, origin, row),
        )

    def hits(self) -> NDArray[np.bool_]:
        whole = self.intensity > 0
        return whole if self.measured is None else whole | (self.measured > 0).any(axis=0)

    def keys(self) -> NDArray[np.int64]:
        """One number a row, in the order of the sort."""
        key = self.hazard.astype(np.int64)
        for part in (self.object, self.variant, self.period):
            key *= int(part.max(initial=0)) + 1
            key += part
        return key


def _take(column: NDArray[Any], indices: NDArray[np.integer[Any]]) -> NDArray[Any]:
    """Reading millions of rows out of order is slow, and several columns usually hold one value."""
    same = len(column) and column.min() == column.max()
    return np.full(len(indices), column[0]) if same else column.take(indices)


def no_intensities() -> Intensities:
    wide, narrow = np.empty(0, np.int32), np.empty(0, np.int16)
    return Intensities(wide, wide, narrow, narrow, np.empty(0, np.int8), None, None, Provenance((), narrow, wide))


def check_intensities(table: Table, objects: Objects, reading: Reading) -> Intensities:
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
        targets = lookup.result()
    reading.problems.errors += apart.problems.errors
    reading.require(table, "object", targets == EMPTY)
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
    return rows.take(order)


def beside_maps(typed: Intensities, mapped: Intensities) -> Intensities:
    """Typed rows together with those from maps. Of two for the same place, the typed one stays."""

    def join(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([first, second.astype(first.dtype)], axis=-1)

    both = (typed, mapped)
    measured = [np.zeros((3, len(rows))) if rows.measured is None else rows.measured for rows in both]
    rows = Intensities(
        join(typed.hazard, mapped.hazard),
        join(typed.object, mapped.object),
        join(typed.variant, mapped.variant),
        join(typed.period, mapped.period),
        join(typed.intensity, mapped.intensity),
        join(*measured) if any((rows.intensity == MEASURED).any() for rows in both) else None,
        pa.concat_arrays([pa.nulls(len(rows), pa.string()) if rows.notes is None else rows.notes for rows in both]),
        Provenance(
            typed.provenance.places,
            join(typed.provenance.origin, mapped.provenance.origin),
            join(typed.provenance.row, mapped.provenance.row),
        ),
    )
    return rows.take(np.unique(rows.keys(), return_index=True)[1])


def _check_columns(table: Table, reading: Reading) -> None:
    values = [key for key in table.columns if key not in COLUMNS and key in reading.inputs.edition.inputs]
    values = [key for key in values if key != "quantity" and filled(table.columns[key]).any()]
    for key in values:
        misplaced = _("An input cannot be given here. Give it in the parameters table, for the object and scenario.")
        reading.problems.error(table.place.at(column=table.headers[key]), misplaced)
    reading.unknown_columns(table, {*COLUMNS, *values, "name"}, decisive=("variant", "intensity", *CLASSES))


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
        table, "return_period", unknown, lambda i: unknown_period(reading.outline, hazards[i], read.values[i])
    )
    return periods


def unknown_period(outline: Outline, hazard: int, period: float) -> Message:
    declared = outline.sorted_hazards[hazard]
    return _(
        'The hazard "{hazard}" has no return period of {period}. Use one of {periods}, or add it to the hazard.',
        hazard=declared.id,
        period=period,
        periods=list(declared.return_periods),
    )


def _classes(table: Table, reading: Reading) -> tuple[NDArray[np.int16], NDArray[np.float64] | None]:
    intensity = terms(table, "intensity", vocabulary("intensity"), _("an intensity"), reading.problems)
    columns = {name: numbers(table, name, reading.problems) for name in CLASSES if name in table.columns}
    given, some, bad = (np.zeros(len(table), np.bool_) for _mask in range(3))
    for name, read in columns.items():
        reading.report(table, name, read.values < 0, lambda _index: _("A length or an area cannot be negative."))
        given |= ~np.isnan(read.values)
        some |= read.values > 0
        bad |= read.bad | (read.values < 0)
    twice, neither = (intensity >= 0) & some, (intensity == EMPTY) & ~given & ~bad
    either = _('Give either "intensity" or the quantities in "low", "medium" and "high", not both.')
    reading.report(table, "intensity", twice, lambda _index: either)
    reading.report(
        table,
        "intensity",
        neither,
        lambda _index: _('The row gives no intensity. If the object is not hit, write "none".'),
    )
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
