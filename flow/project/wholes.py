"""Roads, railways and other lines that are entered in pieces."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import vocabulary
from flow.project.edition import KINDS
from flow.project.objects import Objects
from flow.tables.arrays import is_valid, to_numpy

PART_OF = "part_of"
"""The column of the objects that names their whole. It is kept among the columns of text."""
LINE_KINDS = ("road", "cableway", "railway", "line")
IS_LINE = np.isin(KINDS, LINE_KINDS)


def part_of(objects: Objects) -> pa.Array:
    """The whole that each object names, or null."""
    found = (cells for header, cells in objects.extras.items() if vocabulary("column").find(header) == PART_OF)
    return next(found, pa.nulls(len(objects), pa.string()))


def first_pieces(objects: Objects, kinds: NDArray[np.int8]) -> NDArray[np.intp] | None:
    """For each object, the position of the first piece of its whole; None if every object is a whole by itself.

    Lines of one kind with the same text are one whole, so a road and a railway may share the name of their pass.
    """
    texts = part_of(objects)
    if texts.null_count == len(texts):
        return None
    pieces = np.flatnonzero(is_valid(texts) & IS_LINE[kinds])
    codes = to_numpy(pc.dictionary_encode(texts).indices, null=0).astype(np.int64)
    keys = (codes * len(KINDS) + kinds)[pieces]
    _keys, first, whole = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) == len(pieces):
        return None
    firsts = np.arange(len(objects))
    firsts[pieces] = pieces[first[whole]]
    return firsts
