"""The intensities table: which object each scenario hits, and how hard."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.defaults.terms import CLASSES
from flow.project.provenance import Provenance
from flow.tables.arrays import to_arrow

MEASURED = -1
_KEYS = ("hazard", "object", "variant", "period")
Hit: TypeAlias = tuple[tuple[str, float | None], ...]
"""The classes that hit an object, each with its measured quantity or None for all of it."""


@dataclass(frozen=True)
class Cells:
    """The magnitudes that rasters give along lines and over areas, with the quantity at each.

    The cells of all rows lie end to end. A row has none, or enough to add up to its `measured` in every class. Within
    a row they are sorted by class and magnitude, and cells of the same magnitude are one entry.
    """

    starts: NDArray[np.int64]
    """One more than there are rows: row `i` has the cells from `starts[i]` up to `starts[i + 1]`."""
    intensity: NDArray[np.int8]
    """The class of each cell, 1 to 3."""
    magnitude: NDArray[np.float64]
    """In the process's unit. NaN for the part of a row that a map of classes gives."""
    quantity: NDArray[np.float64]
    """Metres or ares, above 0."""

    @classmethod
    def none(cls, rows: int) -> "Cells":
        return cls(np.zeros(rows + 1, np.int64), np.empty(0, np.int8), np.empty(0), np.empty(0))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        columns = zip(*((own.counts, own.intensity, own.magnitude, own.quantity) for own in parts), strict=True)
        counts, intensity, magnitude, quantity = map(np.concatenate, columns)
        return cls(np.append(0, np.cumsum(counts)), intensity, magnitude, quantity)

    @property
    def counts(self) -> NDArray[np.int64]:
        """How many cells each row has."""
        return np.diff(self.starts)

    @property
    def rows(self) -> NDArray[np.intp]:
        """The row of each cell."""
        return np.repeat(np.arange(len(self.starts) - 1), self.counts)

    def take(self, rows: NDArray[np.integer[Any]]) -> "Cells":
        firsts = self.starts[:-1][rows]
        counts = self.starts[1:][rows] - firsts
        starts = np.append(0, np.cumsum(counts))
        chosen = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], counts)
        return Cells(starts, self.intensity[chosen], self.magnitude[chosen], self.quantity[chosen])

    def only(self, kept: NDArray[np.bool_]) -> "Cells":
        """The same rows, of which only the `kept` have their cells."""
        return replace(self.take(np.flatnonzero(kept)), starts=np.append(0, np.cumsum(self.counts * kept)))

    def differ(self, first: NDArray[np.integer[Any]], second: NDArray[np.integer[Any]]) -> NDArray[np.bool_]:
        """For pairs of rows, whether their cells are not exactly the same."""
        differ: NDArray[np.bool_] = self.counts[first] != self.counts[second]
        pairs = np.flatnonzero(~differ)
        one, other = self.take(first[pairs]), self.take(second[pairs])
        unlike = (one.intensity != other.intensity) | (one.quantity != other.quantity)
        differ[pairs[one.rows[unlike | ~same_magnitudes(one.magnitude, other.magnitude)]]] = True
        return differ

    def mean(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Shape (3, rows): the mean of a value of each cell within each class, weighted by quantity.

        It is NaN where a row has no cell of the class, and exactly their value where the cells agree.
        """
        means = np.full((len(self.starts) - 1) * 3, np.nan)
        slots = self.rows * 3 + self.intensity - 1
        if len(firsts := np.flatnonzero(np.diff(slots, prepend=-1))):
            beyond_first = values - np.repeat(values[firsts], np.diff(firsts, append=len(slots)))
            weighted = np.add.reduceat(beyond_first * self.quantity, firsts)
            means[slots[firsts]] = values[firsts] + weighted / np.add.reduceat(self.quantity, firsts)
        return means.reshape(-1, 3).T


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
    magnitude: NDArray[np.float64] | None = None
    """The depth, pressure or energy in the process's unit: as typed, or the highest cell that the object meets.

    NaN where only a class is known, and where nothing hits; None if no row has one. A row without cells that has a
    magnitude has it all over, and is not `MEASURED`.
    """
    cells: Cells | None = None
    """For the `MEASURED` rows that a raster of magnitudes gives; None if there is no such row."""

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
            None if self.magnitude is None else known_magnitudes(self.magnitude.take(indices)),
            None if self.cells is None else known_cells(self.cells.take(indices)),
        )

    def hit(self, index: int | None) -> Hit:
        """What a row says. Without a row, nothing hits."""
        intensity = 0 if index is None else int(self.intensity[index])
        if intensity == MEASURED and self.measured is not None:
            return tuple(pair for pair in zip(CLASSES, self.measured[:, index].tolist(), strict=True) if pair[1])
        return ((CLASSES[intensity - 1], None),) if intensity else ()

    def magnitude_of(self, index: int | None) -> float | None:
        """That of a row, if there is one and it has one."""
        if index is None or self.magnitude is None or np.isnan(self.magnitude[index]):
            return None
        return float(self.magnitude[index])

    def highest(self) -> NDArray[np.int8]:
        """The highest class of each row, from 0 for none."""
        if self.measured is None:
            return self.intensity
        reached = ((self.measured > 0) * np.arange(1, 4)[:, np.newaxis]).max(axis=0)
        return np.where(self.intensity == MEASURED, reached, self.intensity).astype(np.int8)

    def hits(self) -> NDArray[np.bool_]:
        whole = self.intensity > 0
        return whole if self.measured is None else whole | (self.measured > 0).any(axis=0)

    def in_scenarios(self, scenarios: Iterable[tuple[int, int, int]]) -> NDArray[np.bool_]:
        """Which rows are of one of these hazards, periods and variants."""
        found = np.zeros(len(self), np.bool_)
        for hazard, period, variant in scenarios:
            found |= (self.hazard == hazard) & (self.period == period) & (self.variant == variant)
        return found

    def among(self, others: "Intensities") -> NDArray[np.bool_]:
        """Which rows are for a place that one of the others is for."""
        parts = (np.concatenate([getattr(own, name) for own in (self, others)]) for name in _KEYS)
        keys = _as_keys(*parts)
        return np.isin(keys[: len(self)], keys[len(self) :])

    def objects_unlike(self, other: "Intensities") -> NDArray[np.int32]:
        """The objects of which a row is in only one of the two, or says something else. Its source does not count."""
        mine, theirs = self.among(other), other.among(self)
        both = joined(
            [
                self.take(np.flatnonzero(mine)),
                replace(
                    other.take(np.flatnonzero(theirs)), hazard=other.hazard[theirs] + 1 + self.hazard.max(initial=0)
                ),
            ]
        )
        first, second = np.split(np.arange(len(both)), 2)
        unlike = both.intensity[first] != both.intensity[second]
        if both.measured is not None:
            unlike |= (both.measured[:, first] != both.measured[:, second]).any(axis=0)
        if both.magnitude is not None:
            unlike |= ~same_magnitudes(both.magnitude[first], both.magnitude[second])
        if both.cells is not None:
            unlike |= both.cells.differ(first, second)
        return np.unique(np.concatenate([self.object[~mine], other.object[~theirs], both.object[first[unlike]]]))

    def keys(self) -> NDArray[np.int64]:
        """One number a row, in the order of the sort."""
        return _as_keys(*attrgetter(*_KEYS)(self))


def _as_keys(first: NDArray[np.integer[Any]], *others: NDArray[np.integer[Any]]) -> NDArray[np.int64]:
    key = first.astype(np.int64)
    for part in others:
        key *= int(part.max(initial=0)) + 1
        key += part
    return key


def _take(column: NDArray[Any], indices: NDArray[np.integer[Any]]) -> NDArray[Any]:
    """Reading millions of rows out of order is slow, and several columns usually hold one value."""
    same = len(column) and column.min() == column.max()
    return np.full(len(indices), column[0]) if same else column.take(indices)


def same_magnitudes(one: NDArray[np.float64], other: NDArray[np.float64], tolerance: float = 0) -> NDArray[np.bool_]:
    """Two that are unknown are the same. The tolerance is relative."""
    return np.isclose(one, other, tolerance, 0, equal_nan=True)


def known_magnitudes(magnitude: NDArray[np.float64]) -> NDArray[np.float64] | None:
    return None if np.isnan(magnitude).all() else magnitude


def known_cells(cells: Cells) -> Cells | None:
    return cells if len(cells.quantity) else None


def joined_magnitudes(parts: Sequence[Intensities]) -> tuple[NDArray[np.float64] | None, Cells | None]:
    """The magnitudes and the cells of several, end to end."""
    magnitude = cells = None
    if any(rows.magnitude is not None for rows in parts):
        own = [np.full(len(rows), np.nan) if rows.magnitude is None else rows.magnitude for rows in parts]
        magnitude = np.concatenate(own)
    if any(rows.cells is not None for rows in parts):
        cells = Cells.joined([rows.cells or Cells.none(len(rows)) for rows in parts])
    return magnitude, cells


def no_intensities() -> Intensities:
    wide, narrow = np.empty(0, np.int32), np.empty(0, np.int16)
    return Intensities(wide, wide, narrow, narrow, np.empty(0, np.int8), None, None, Provenance((), narrow, wide))


def joined(parts: Sequence[Intensities]) -> Intensities:
    """The rows of several, sorted. Of two for the same place, the earlier stays. Only the first cites files."""

    def join(name: str) -> NDArray[Any]:
        columns = list(map(attrgetter(name), parts))
        return np.concatenate(columns, dtype=columns[0].dtype)

    intensity = join("intensity")
    measured = (np.zeros((3, len(rows))) if rows.measured is None else rows.measured for rows in parts)
    rows = Intensities(
        join("hazard"),
        join("object"),
        join("variant"),
        join("period"),
        intensity,
        np.hstack(list(measured)) if (intensity == MEASURED).any() else None,
        pa.concat_arrays([pa.nulls(len(rows), pa.string()) if rows.notes is None else rows.notes for rows in parts]),
        Provenance(parts[0].provenance.places, join("provenance.origin"), join("provenance.row")),
        *joined_magnitudes(parts),
    )
    return rows.take(np.unique(rows.keys(), return_index=True)[1])
