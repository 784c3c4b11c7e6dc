"""Where each row of a large table stands in the user's files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flow.tables.table import Table
from flow.text.problems import Place


@dataclass(frozen=True)
class Provenance:
    places: tuple[Place, ...]
    """The files, sheets and columns that the rows come from."""
    origin: NDArray[np.int16]
    """Each row's position in `places`; -1 for one that comes from a map."""
    row: NDArray[np.int32]

    def at(self, index: int, column: str | None = None) -> Place | None:
        if self.origin[index] < 0:
            return None
        place: Place = self.places[self.origin[index]]
        return place.at(self.row[index], place.column or column)

    def take(self, indices: NDArray[np.integer[Any]]) -> "Provenance":
        return Provenance(self.places, self.origin[indices], self.row[indices])


def provenance_of(table: Table) -> Provenance:
    if table.origin is None:
        return Provenance((table.place,), np.zeros(len(table), np.int16), table.rows.astype(np.int32))
    return Provenance(table.origins, table.origin.astype(np.int16), table.rows.astype(np.int32))
