"""How a subject's dimensions are arranged, and what it has to offer for its equations to be evaluated."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flow.engine.arithmetic import Array, Mask
from flow.engine.curves import Curve
from flow.engine.expression import Label
from flow.text.messages import Message
from flow.text.problems import Place

Level: TypeAlias = frozenset[str]
"""Which of the two split dimensions a node has."""
Positions: TypeAlias = Mapping[str, int]
Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class Layout:
    """Every array has one axis for each of `axes`, of length 1 where it does not vary.

    Two dimensions are split over blocks, because their product is large and sparse: `rows` and `groups`. A block
    holds some rows of one case and one group. Each group has its own positions in the `ordered` dimension.
    """

    axes: tuple[str, ...]
    rows: str
    groups: str
    ordered: str
    samples: str
    """No formula can name this dimension: it holds the same calculation on other values of the inputs."""
    cases: tuple[str, ...]
    """The sorts of rows, for each of which a node can have its own formula."""
    fixed_labels: Mapping[str, tuple[str, ...]]
    """The labels that a dimension starts with whatever the data, which are those that `at` can name."""

    def level(self, dimensions: Iterable[str]) -> Level:
        return frozenset(dimensions) & {self.rows, self.groups}

    def axis(self, dimension: str) -> int:
        return self.axes.index(dimension)

    def shape(self, sizes: Mapping[str, int]) -> tuple[int, ...]:
        return tuple([sizes.get(axis, 1) for axis in self.axes])

    def pick(self, values: Array, at: Positions) -> float:
        """The value at some positions, and at the first of every other dimension."""
        index = 0
        for axis, size in _varying(self.axes, values.shape):
            if not 0 <= (position := at.get(axis, 0)) < size:
                raise IndexError(axis)
            index = index * size + position
        return float(values.item(index))


@lru_cache(1024)
def _varying(axes: tuple[str, ...], shape: tuple[int, ...]) -> list[tuple[str, int]]:
    return [(axis, size) for axis, size in zip(axes, shape, strict=True) if size > 1]


@dataclass(frozen=True)
class CurveReading:
    """Where a curve was read for one value, which is the mean of the curve at each `x`, weighted by `shares`."""

    x: tuple[float, ...]
    shares: tuple[float, ...] = (1.0,)
    origin: "Origin | None" = None
    """Where the `x` come from. None if a formula or another input gives them: that is among the step's inputs."""
    input: str = ""
    """The one whose curve it is."""


@dataclass(frozen=True)
class Origin:
    """Where a value comes from."""

    grade: str
    citation: Message | None = None
    place: Place | None = None
    scope: tuple[tuple[str, Label], ...] = ()
    """What the row that gave it applies to."""
    replaces: "tuple[float, Origin] | None" = None
    """The default that it was given in place of."""
    range: tuple[float, float] | None = None
    """With a curve, its ends are factors on that."""
    curve: Curve | None = None
    """What the row gives in place of a number. The curve's own citations are its `sources`."""
    reading: CurveReading | None = None
    """With a curve, in the origin of one value; None in that of a row as such."""

    def render(self, language: str = "en") -> str:
        parts = [part.render(language) for part in (self.place and self.place.message(), self.citation) if part]
        return ": ".join(parts)


class Block(Protocol):
    """A dense part of the data."""

    @property
    def case(self) -> str | None: ...

    @property
    def group(self) -> int | None: ...

    @property
    def rows(self) -> Indices | None:
        """The positions of its rows, ascending."""

    def size(self, dimension: str) -> int: ...

    def read(self, name: str, inputs: Callable[[str], Array] | None = None) -> Array:
        """An input's values, NaN where none is given. `inputs` gives those that it `rests_on`.

        One that declares a `curve_unit` is 1 where it has a curve: the factor on `on_curve`.
        """

    def rests_on(self, name: str) -> Mapping[str, Mask]:
        """The other inputs from which an input's values are worked out, each with where."""

    def on_curve(self, name: str, x: Array) -> Array:
        """An input's curves at `x`, and 1 where it has none."""

    def members(self, dimension: str) -> Mask | None:
        """The positions that a sum over a dimension takes in; None for all."""

    def stated(self, name: str) -> Mask:
        """Where an input has a value that is no default."""

    def wholes(self) -> Indices | None:
        """For each row, a number that the pieces of one whole share. None if each row is a whole by itself."""

    def with_pieces(self) -> "Block":
        """The smallest block that has these rows and the other pieces of their wholes. It may be this one."""


class Space(Protocol):
    """All the data."""

    @property
    def selections(self) -> Mapping[str, str]:
        """The coordinates that are no dimension, each with the one among whose positions it selects.

        In a sum over rows, that can only be the layout's `rows`, `groups` or `ordered`.
        """

    def selected(self, selection: str, label: Label, group: int | None = None, ordered: int | None = None) -> Indices:
        """The positions that a label selects, ascending; where it matters, in a group and at a position of it."""

    def size(self, dimension: str, group: int | None = None) -> int: ...

    def blocks(self, level: Level, group: int | None = None) -> Iterable[Block]:
        """Blocks that hold every row, every group, or every pair of the two that meet, once and in a fixed order.

        The pieces of a whole lie in the same block.
        """

    def block_at(self, row: int | None, group: int | None) -> Block: ...

    def groups_of(self, row: int) -> Sequence[int]: ...

    def label(self, dimension: str, position: int, group: int | None = None) -> Label: ...

    def position(self, dimension: str, label: Label, group: int | None = None) -> int | None: ...

    def origin(self, name: str, at: Positions) -> Origin:
        """Where an input's value comes from."""

    def why_empty(self, dimension: str, at: Positions) -> Origin:
        """Why a sum over a dimension, or a selection from it, has no terms."""
