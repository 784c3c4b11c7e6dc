"""The objects table."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.project.provenance import Provenance
from flow.tables.arrays import to_arrow, to_numpy
from flow.text.messages import Message, listing
from flow.text.problems import MOST_OBJECTS, Place, Problem


@dataclass(frozen=True)
class Objects:
    """Sorted by id. An object's position here is how every other table refers to it."""

    ids: pa.Array
    names: pa.Array
    """Null where none is given."""
    type: NDArray[np.int16]
    """Positions in the outline's `types`."""
    sources: pa.Array
    """Where the values of each row come from, in the user's words; null where it does not say."""
    values: Mapping[str, NDArray[np.float64]]
    """The inputs that are given as columns, NaN where a cell is empty."""
    extras: Mapping[str, pa.Array]
    """The columns that no equation reads, as text."""
    headers: Mapping[str, str]
    """The header as typed, by input."""
    provenance: Provenance

    def __len__(self) -> int:
        return len(self.type)

    def id(self, position: int) -> str:
        self._positions[text := str(self.ids[int(position)].as_py())] = int(position)
        return text

    @cached_property
    def _positions(self) -> dict[str, int]:
        """Of the ids that have been handed out, which are mostly those that are asked for."""
        return {}

    def title(self, position: int) -> str:
        return str(self.names[int(position)].as_py() or self.id(position))

    @cached_property
    def ambiguous_names(self) -> frozenset[str]:
        """Those that several objects have, or that one has as its id."""
        names, counts = pc.value_counts(self.names.drop_null()).flatten()
        is_shared = (to_numpy(counts) > 1) | to_numpy(pc.is_in(names, value_set=self.ids))
        return frozenset(names.filter(to_arrow(is_shared)).to_pylist())

    def listing(self, positions: NDArray[np.integer[Any]], most: int = 20) -> Message:
        """The ids of the first of some objects, and how many more there are."""
        return listing(map(self.id, positions[:most]), most, len(positions))

    def finding(self, problem: Problem, positions: NDArray[np.integer[Any]]) -> Problem:
        """The same problem, as one about these objects."""
        return problem.about(self.ids.take(to_arrow(positions[:MOST_OBJECTS])).to_pylist(), len(positions))

    def position(self, text: str) -> int | None:
        if text in self._positions:
            return self._positions[text]
        low, high, wanted = 0, len(self), text.encode("utf-8", "replace")
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.id(middle).encode() < wanted else (low, middle)
        return low if low < len(self) and self.id(low) == text else None

    def place(self, position: int, name: str | None = None) -> Place | None:
        return self.provenance.at(position, self.headers.get(name or ""))
