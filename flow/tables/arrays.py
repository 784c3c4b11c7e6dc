"""Between numpy and Arrow, by way of buffers.

`pyarrow.array`, `pyarrow.scalar` and `Array.to_numpy` import pandas where it is installed, which takes 0.3 s. So does a
Python value passed to a compute function: pass `text_scalar("x")` or `to_arrow(values)[0]` instead.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def to_numpy(array: pa.Array | pa.ChunkedArray, null: Any = None) -> NDArray[Any]:
    """The values of an array; read-only, and not copied, where no null has to be filled in.

    A null becomes `null`, which by default is NaN in floats, False in booleans and None in texts (an object array).
    Integers that hold a null need a `null`.
    """
    array = whole(array)
    kind = array.type
    if pa.types.is_boolean(kind):
        values: NDArray[Any] = _bits(array.buffers()[1], array.offset, len(array))
        null = bool(null)
    elif pa.types.is_floating(kind) or pa.types.is_integer(kind):
        letter = "f" if pa.types.is_floating(kind) else "i" if pa.types.is_signed_integer(kind) else "u"
        dtype = np.dtype(f"{letter}{kind.byte_width}")
        if not len(array):
            return np.empty(0, dtype)
        values = np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
        values.flags.writeable = False
        null = np.nan if null is None and letter == "f" else null
    else:
        values = np.fromiter(array.to_pylist(), object, len(array))
        return np.where(is_valid(array), values, null) if array.null_count and null is not None else values
    if not array.null_count:
        return values
    if null is None:
        raise ValueError("Integers that hold a null need a value for it.")
    return np.where(is_valid(array), values, null)


def to_arrow(values: NDArray[Any], empty: NDArray[np.bool_] | None = None) -> pa.Array:
    """An Arrow array of numbers, booleans or texts, null where `empty` is true. A NaN stays a NaN."""
    if values.dtype.kind in "OU":
        return text_array((values if empty is None else np.where(empty, np.array(None), values)).tolist())
    validity = None if empty is None or not empty.any() else pa.py_buffer(np.packbits(~empty, bitorder="little"))
    data = np.packbits(values, bitorder="little") if values.dtype.kind == "b" else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, pa.py_buffer(data)])


def text_array(texts: Sequence[str | None]) -> pa.Array:
    """An Arrow array of strings, null for None."""
    encoded = [b"" if text is None else text.encode("utf-8", "replace") for text in texts]
    offsets = np.zeros(len(encoded) + 1, np.int32)
    np.cumsum(np.fromiter(map(len, encoded), np.int32, len(encoded)), out=offsets[1:])
    valid = np.fromiter((text is not None for text in texts), np.bool_, len(encoded))
    validity = None if valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))
    buffers = [validity, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def table_of(rows: Sequence[Mapping[str, Any]], schema: pa.Schema) -> pa.Table:
    """As `Table.from_pylist`, for texts and numbers."""

    def column(cells: list[Any], kind: pa.DataType) -> pa.Array:
        if pa.types.is_string(kind):
            return text_array(cells)
        empty = np.array([cell is None for cell in cells], np.bool_)
        return to_arrow(np.array([0 if cell is None else cell for cell in cells], np.float64), empty).cast(kind)

    return pa.table([column([row.get(own.name) for row in rows], own.type) for own in schema], schema=schema)


def sums_by(table: pa.Table, keys: Sequence[str], column: str | None = None) -> dict[tuple[Any, ...], float]:
    """Of a column, or else the number of rows, for each set of keys. `Table.group_by` would import pandas."""
    encoded = [whole(table[key]).dictionary_encode(null_encoding="encode") for key in keys]
    joint = np.zeros(table.num_rows, np.int64)
    for own in encoded:
        joint = joint * len(own.dictionary) + to_numpy(own.indices)
    groups = to_arrow(joint).dictionary_encode()
    weights = None if column is None else to_numpy(table[column], 0.0)
    sums = np.bincount(to_numpy(groups.indices), weights, len(groups.dictionary))
    codes = np.unravel_index(to_numpy(groups.dictionary), [max(1, len(own.dictionary)) for own in encoded])
    labels = [own.dictionary.take(to_arrow(code)).to_pylist() for own, code in zip(encoded, codes, strict=True)]
    return dict(zip(zip(*labels, strict=True), sums.tolist(), strict=True))


def text_scalar(text: str | None) -> pa.Scalar:
    """A string as an argument of a compute function."""
    return text_array([text])[0]


def is_valid(array: pa.Array) -> NDArray[np.bool_]:
    """True where the array is not null."""
    if array.null_count in (0, len(array)):
        return np.full(len(array), not array.null_count)
    return _bits(array.buffers()[0], array.offset, len(array))


def whole(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    """The array in one piece."""
    if not isinstance(array, pa.ChunkedArray):
        return array
    if array.num_chunks < 2:
        return array.chunk(0) if array.num_chunks else pa.nulls(0, array.type)
    return array.combine_chunks()


def _bits(buffer: pa.Buffer, offset: int, length: int) -> NDArray[np.bool_]:
    if not length:
        return np.empty(0, np.bool_)
    return np.unpackbits(np.frombuffer(buffer, np.uint8), count=offset + length, bitorder="little")[offset:].view(bool)
