"""The magnitudes in one block, and what comes of putting them through a curve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flow.engine.arithmetic import Array, Mask
from flow.engine.layout import Positions
from flow.project.edition import LAYOUT
from flow.project.intensities import MEASURED, Cells, Intensities

_AXIS = LAYOUT.axis("intensity")
_CLASSES = np.arange(1, 4, dtype=np.int8).reshape(LAYOUT.shape({"intensity": 3}))


@dataclass
class Magnitudes:
    """An object has its own magnitude only in the class that it lies in. Elsewhere that of the class stands in."""

    intensities: Intensities
    rows: NDArray[np.int32]
    """The intensity row at each place."""
    classes: NDArray[np.int8]
    """That row's `intensity`; 0 where there is no row."""

    def through(self, function: Callable[[Array, Array], Array], chosen: Array, of_class: Array) -> Array:
        """`function(chosen, magnitude)` at each place and class. Of cells, it is the mean by their quantity."""
        values = function(chosen, of_class)
        if self._whole is not None:
            own = chosen
            if chosen.shape[_AXIS] > 1:
                own = np.choose(np.maximum(self.classes - 1, 0), np.split(chosen, 3, _AXIS))
            values = np.where(self._is_whole, function(own, self._whole), values)
        if self._has_cells:
            means, unknown = self._of_cells(function, chosen)
            mixed = np.where(unknown > 0, means + unknown * (values - means), means)
            values = np.where(unknown < 1, mixed, values)
        return values

    @cached_property
    def unknown(self) -> Mask:
        """Where the magnitude of the class stands in, for all of an object or for a part."""
        unknown: Mask = ~self._is_whole
        if self._has_cells:
            unknown = unknown & (self._of_cells(lambda _chosen, x: x, np.zeros_like(self.classes))[1] > 0)
        return unknown

    @cached_property
    def highest(self) -> float:
        """Of the objects' own."""
        own = self.intensities.magnitude
        if own is None or not self.classes.any():
            return -np.inf
        return float(np.fmax.reduce(own[self.rows], axis=None, initial=-np.inf))

    def at(self, at: Positions) -> tuple[list[float], list[float]]:
        """The magnitudes at one place and class, NaN for that of the class; and the share of the object at each."""
        if LAYOUT.pick(self._is_whole, at) and self._whole is not None:
            return [LAYOUT.pick(self._whole, at)], [1.0]
        if LAYOUT.pick(self.classes, at) == MEASURED and self.intensities.cells is not None:
            cells = self.intensities.cells.take(np.array([int(LAYOUT.pick(self.rows, at))]))
            if (own := cells.intensity == at.get("intensity", 0) + 1).any():
                return cells.magnitude[own].tolist(), (cells.quantity[own] / cells.quantity[own].sum()).tolist()
        return [np.nan], [1.0]

    @cached_property
    def _whole(self) -> Array | None:
        own = self.intensities.magnitude
        return None if own is None or not (self.classes > 0).any() else own[self.rows]

    @cached_property
    def _is_whole(self) -> Mask:
        if self._whole is None:
            return np.zeros(_CLASSES.shape, np.bool_)
        return np.asarray(self.classes * ~np.isnan(self._whole) == _CLASSES)

    @cached_property
    def _has_cells(self) -> bool:
        return self.intensities.cells is not None and bool((self.classes == MEASURED).any())

    def _of_cells(self, function: Callable[[Array, Array], Array], chosen: Array) -> tuple[Array, Array]:
        """The mean over the cells that have a magnitude, and the share of the quantity that has none."""
        assert self.intensities.cells is not None
        shape = np.broadcast_shapes(self.rows.shape, chosen.shape, _CLASSES.shape)

        def by_class(values: Array) -> Array:
            return np.moveaxis(np.broadcast_to(values, shape), _AXIS, 0)

        measured = by_class(self.classes == MEASURED)[0]
        cells = self.intensities.cells.take(by_class(self.rows)[0][measured])
        known = ~np.isnan(cells.magnitude)
        means, unknown = np.full((3, *measured.shape), np.nan), np.ones((3, *measured.shape))
        unknown[:, measured] = np.nan_to_num(cells.mean(1.0 - known), nan=1.0)
        starts = np.append(0, np.cumsum(known))[cells.starts]
        cells = Cells(starts, cells.intensity[known], cells.magnitude[known], cells.quantity[known])
        own = by_class(chosen)[:, measured][cells.intensity - 1, cells.rows]
        means[:, measured] = cells.mean(function(own, cells.magnitude))
        return np.moveaxis(means, 0, _AXIS), np.moveaxis(unknown, 0, _AXIS)
