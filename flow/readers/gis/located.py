"""Objects with their geometry, in the system that everything is measured in."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyproj import CRS

from flow.readers.gis.crs import Extent, Geometries, Reprojection
from flow.tables.arrays import text_array, to_arrow
from flow.tables.table import Table
from flow.text.problems import Place

DIMENSIONS = {"road": 1, "cableway": 1, "railway": 1, "line": 1, "area": 2}
"""The kinds that are measured per class: lines in metres, areas in ares."""
ROUNDING = 0.01
"""A stated quantity within this share of the geometry's is taken for the same, rounded."""


def in_unit(amounts: NDArray[np.float64], dimensions: NDArray[np.integer[Any]]) -> NDArray[np.float64]:
    """Metres as they are, and square metres as ares, without the digits that only the rounding of floats gives."""
    amounts = np.where(amounts > 0, np.maximum(amounts, 1e-6), amounts)
    return np.where(dimensions == 2, np.round(amounts / 100, 8), np.round(amounts, 6))


@dataclass(frozen=True)
class Origin:
    """A file that was read, and what was done to its geometry."""

    place: Place
    way: Reprojection
    extent: Extent | None
    """In the file's own coordinates."""
    repaired: int = 0


@dataclass(frozen=True)
class Unresolved:
    """Buildings of the register that have no type or no quantity. They may not be hit."""

    ids: pa.Array = field(default_factory=lambda: text_array([]))
    geometries: Geometries = field(default_factory=lambda: np.empty(0, object))
    lacks: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, str))
    """`status`, `type` or `quantity`."""
    places: tuple[Place, ...] = ()
    """The file of each."""


@dataclass(frozen=True)
class Located:
    table: Table
    ids: pa.Array
    geometries: Geometries
    quantities: NDArray[np.float64]
    origin: Origin
    """The file; or the project's list of them, if there are several."""
    unresolved: Unresolved = field(default_factory=Unresolved)
    wkb: pa.Array | None = None
    """The geometries as the file has them, where they needed no change."""
    files: tuple[Origin, ...] = ()
    """Each of several."""

    def place_of(self, chosen: NDArray[np.bool_]) -> Place:
        """The file of the chosen objects, if they are all in one."""
        if self.table.origin is None:
            return self.origin.place
        places = {self.table.origins[at] for at in np.unique(self.table.origin[chosen[: len(self.table)]])}
        return places.pop() if len(places) == 1 else self.origin.place

    @property
    def crs(self) -> CRS:
        return self.origin.way.target

    def take(self, order: NDArray[np.integer[Any]]) -> "Located":
        return replace(
            self,
            table=self.table.take(order),
            ids=self.ids.take(to_arrow(order)),
            geometries=self.geometries[order],
            quantities=self.quantities[order],
            wkb=None if self.wkb is None else self.wkb.take(to_arrow(order)),
        )
