"""One source of objects, on its way from a file to rows of the objects table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flow.project.schema import ObjectSource
from flow.readers.gis.features import Features
from flow.tables.table import Table
from flow.text.messages import Message
from flow.text.problems import Place


@dataclass
class Delivery:
    source: ObjectSource
    entry: Place
    """Where the project lists it."""
    attributes: Table
    """As the file has them, under their own names."""
    features: Features | None
    """Those of `attributes`, if it has geometry."""
    table: Table
    """The rows that count, with the columns of an objects table."""
    taken: dict[str, str] = field(default_factory=dict)
    """The attribute that was taken for each purpose."""
    numbered: bool = False
    """Whether its ids are only the numbers of its features, which another file has too."""
    is_register: bool = False
    lacks: NDArray[np.str_] | None = None
    """For each row of `table`: the `status`, `type` or `quantity` that a building lacks, or an empty text."""
    uncounted: NDArray[np.integer[Any]] = field(default_factory=lambda: np.empty(0, np.intp))
    """The row numbers of the buildings whose dwellings nothing counts."""
    left_out: list[Message] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return self.attributes.place

    def positions(self) -> NDArray[np.intp]:
        """Of the rows of `table` in `attributes`."""
        return np.searchsorted(self.attributes.rows, self.table.rows)
