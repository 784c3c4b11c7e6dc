"""Which row holds in each variant, in each cell of some table: the rule of `builds_on`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flow.engine.arithmetic import Mask
from flow.project.project import Project

Rows = NDArray[np.int32]
"""For each cell, the index of a row; or one of the next two."""
NO_ROW, UNSTATED = -1, -2
"""The baseline has no row there; a variant says nothing there."""


@dataclass(frozen=True)
class Clash:
    """Two variants change some cells differently, and one that builds on both does not decide."""

    first: str
    second: str
    cells: Mask


@dataclass(frozen=True)
class _Start:
    rows: Rows
    clashes: tuple[Clash, ...] = ()


class Holding(ABC):
    """A variant changes a cell if its own row there differs from what it starts from.

    It starts from the changes of all that it builds on, through any stages, but for those that a later stage changed
    again.
    """

    baseline: Rows

    def __init__(self, project: Project) -> None:
        self.project, self.outline = project, project.outline
        self._starts: dict[str, _Start] = {}

    @abstractmethod
    def own(self, variant: str) -> Rows:
        """The variant's own rows, and `UNSTATED` elsewhere."""

    @abstractmethod
    def same(self, first: Rows, second: Rows, cells: Mask) -> Mask:
        """Those of the cells in which two rows say the same."""

    def held(self, variant: str) -> Rows:
        own = self.own(variant)
        return np.where(own == UNSTATED, self._start(variant).rows, own)

    def inherited(self, variant: str) -> Rows:
        """The rows of other variants that hold in this one, and `UNSTATED` elsewhere."""
        start = self._start(variant).rows
        return np.where((self.own(variant) == UNSTATED) & (start != self.baseline), start, np.int32(UNSTATED))

    def differs(self, first: Rows, second: Rows) -> Mask:
        other: Mask = first != second
        return other & ~self.same(first, second, other)

    def clashes(self, variant: str) -> Iterator[Clash]:
        """Those that arise in this variant, and not in one that it builds on."""
        undecided = self.own(variant) == UNSTATED
        earlier = [clash for other in self.outline.ancestors[variant] for clash in self._start(other).clashes]
        for clash in self._start(variant).clashes:
            cells = clash.cells & undecided
            for other in earlier:
                if (other.first, other.second) == (clash.first, clash.second):
                    cells &= ~other.cells
            if cells.any():
                yield Clash(clash.first, clash.second, cells)

    def _changes(self, variant: str) -> Mask:
        own, start = self.own(variant), self._start(variant)
        stated: Mask = own != UNSTATED
        repeated = self.same(own, start.rows, stated)
        for clash in start.clashes:
            repeated &= ~clash.cells
        return stated & ~repeated

    def _start(self, variant: str) -> _Start:
        if not self.outline.ancestors[variant]:
            return _Start(self.baseline)
        if variant not in self._starts:
            self._starts[variant] = self._merged(variant)
        return self._starts[variant]

    def _merged(self, variant: str) -> _Start:
        ancestors = self.outline.ancestors
        changes = {other: self._changes(other) for other in ancestors[variant]}
        decided, author = self.baseline, np.full(self.baseline.shape, -1, np.int16)
        clashes = []
        for position, other in enumerate(ancestors[variant]):
            live, rows = changes[other].copy(), self.own(other)
            for later in ancestors[variant]:
                if other in ancestors[later]:
                    live &= ~changes[later]
            taken = live & (author >= 0)
            unlike = taken & ~self.same(decided, rows, taken)
            for first in np.unique(author[unlike]).tolist():
                clashes.append(Clash(ancestors[variant][first], other, unlike & (author == first)))
            decided = np.where(live & ~taken, rows, decided)
            author[live & ~taken] = position
        # A row that only repeats a value may still give it a range or a source, so the last stage's row is the one.
        start = decided
        for other in self.outline.last_stages(ancestors[variant]):
            rows = self.held(other)
            start = np.where(self.same(rows, decided, rows != self.baseline), rows, start)
        return _Start(start, tuple(clashes))
