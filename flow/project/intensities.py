"""The intensities table: which object each scenario hits, and how hard."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.defaults.terms import CLASSES
from flow.project.provenance import Provenance
from flow.tables.arrays import to_arrow

MEASURED = -1
Hit: TypeAlias = tuple[tuple[str, float | None], ...]
"""The classes that hit an object, each with its measured quantity or None for all of it."""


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

    def hit(self, index: int | None) -> Hit:
        """What a row says. Without a row, nothing hits."""
        intensity = 0 if index is None else int(self.intensity[index])
        if intensity == MEASURED and self.measured is not None:
            return tuple(pair for pair in zip(CLASSES, self.measured[:, index].tolist(), strict=True) if pair[1])
        return ((CLASSES[intensity - 1], None),) if intensity else ()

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
    )
    return rows.take(np.unique(rows.keys(), return_index=True)[1])
