"""Arrow columns of any type as clean texts or as float64."""

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.tables.arrays import is_valid, text_array, to_arrow, to_numpy
from flow.tables.table import Held, mark, number_text

# Spaces of every width, and the invisible characters that come along when text is pasted.
_BLANKS = " \t\r\n\v\f\xa0\u2002\u2003\u2007\u2009\u200a\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\xad": None, "\ufeff": None})
_MAY_NOT_BE_NORMAL = r"[^\x00-\x9f\xa1-\xac\xae-\x{2ff}\x{2010}-\x{2027}]|\r"


def is_number(column: pa.Array) -> bool:
    return bool(pa.types.is_floating(column.type) or pa.types.is_integer(column.type))


def widened(column: pa.Array) -> pa.Array:
    """Numbers as float64. A float32 is the decimal that it stands for: 0.1, not 0.10000000149."""
    if pa.types.is_floating(column.type) and column.type != pa.float64():
        coded = column.cast(pa.float32()).dictionary_encode()
        return coded.dictionary.cast(pa.string()).cast(pa.float64()).take(coded.indices)
    return column.cast(pa.float64(), safe=False)


def filled(column: pa.Array) -> NDArray[np.bool_]:
    """True where a cell holds more than spaces."""
    if pa.types.is_dictionary(column.type):
        return distinct(column)[0] >= 0
    return is_valid(_trimmed(column.cast(pa.string())) if _is_text(column.type) else column)


def what_is_held(column: pa.Array) -> NDArray[np.int8] | None:
    """`Held` for each cell of a typed column, or None if all are texts or finite numbers."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return None if _is_text(kind.value_type) else what_is_held(column.dictionary_decode())
    if pa.types.is_floating(kind):
        finite = pc.is_finite(column.cast(pa.float32()) if kind == pa.float16() else column)
        if pc.all(finite, min_count=0).as_py():
            return None
        return np.where(to_numpy(finite), Held.NUMBER, Held.NOT_FINITE).astype(np.int8)
    if _is_text(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind) or pa.types.is_null(kind):
        return None
    held = Held.BOOLEAN if pa.types.is_boolean(kind) else Held.DATE if pa.types.is_temporal(kind) else Held.NESTED
    return np.full(len(column), held, np.int8)


def as_text(column: pa.Array) -> pa.Array:
    """Trimmed strings in Unicode's composed form, null where empty."""
    kind = column.type
    if _is_text(kind):
        return _composed(_trimmed(column.cast(pa.string())))
    if pa.types.is_dictionary(kind):
        return as_text(column.dictionary).take(column.indices)
    if pa.types.is_integer(kind) or pa.types.is_null(kind):
        return column.cast(pa.string())
    if pa.types.is_decimal(kind):
        return pc.replace_substring_regex(column.cast(pa.string()), r"\.0*$|(\.[0-9]*[1-9])0+$", r"\1")
    if pa.types.is_floating(kind):
        column = widened(column)
        try:
            return column.cast(pa.int64()).cast(pa.string())
        except pa.ArrowInvalid:
            coded = column.dictionary_encode()
            return text_array([number_text(value) for value in coded.dictionary.to_pylist()]).take(coded.indices)
    if pa.types.is_temporal(kind) and not pa.types.is_interval(kind):
        return column.cast(pa.string())
    return text_array([None if value is None else mark(value).text for value in column.to_pylist()])


def distinct(column: pa.Array) -> tuple[NDArray[np.int32], pa.Array]:
    """Each cell's position in the column's distinct clean texts, -1 where it is empty; and those texts."""
    if column.null_count == len(column):
        return np.full(len(column), -1, np.int32), text_array([])
    if not pa.types.is_dictionary(column.type):
        hashable = column.type in (pa.string(), pa.float64()) or pa.types.is_integer(column.type)
        column = (column if hashable else as_text(column)).dictionary_encode()
    codes = to_numpy(column.indices.cast(pa.int32()), -1)
    words = as_text(column.dictionary)
    if words.equals(column.dictionary):
        return codes, words
    merged = words.dictionary_encode()
    return np.append(to_numpy(merged.indices, -1), np.int32(-1))[codes], merged.dictionary


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _bytes(column: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The offsets of a column of strings, and the bytes between the first and the last."""
    _validity, offset_buffer, data = column.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32, len(column) + 1, 4 * column.offset)
    return offsets, np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]


def _trimmed(column: pa.Array) -> pa.Array:
    if column.null_count == len(column):
        return column
    offsets, data = _bytes(column)
    if len(data) and (data.min() <= ord(" ") or data.max() > 127):
        column = pc.utf8_trim(column, _BLANKS)
        offsets, data = _bytes(column)
    empty = offsets[1:] == offsets[:-1]
    if not empty.any():
        return column
    return column.take(to_arrow(np.arange(len(column)), empty)) if (empty & is_valid(column)).any() else column


def _composed(column: pa.Array) -> pa.Array:
    """Only the few texts that may need it are normalised, as it is slow."""
    if column.null_count == len(column):
        return column
    data = _bytes(column)[1]
    if not len(data) or (data.min() >= ord(" ") and data.max() < 128):
        return column
    odd = to_arrow(to_numpy(pc.match_substring_regex(column, _MAY_NOT_BE_NORMAL)))
    if not odd.true_count:
        return column
    coded = column.filter(odd).dictionary_encode()
    words = [word.translate(_INVISIBLE).replace("\r\n", "\n") for word in coded.dictionary.to_pylist()]
    composed = text_array([unicodedata.normalize("NFC", word).strip() or None for word in words])
    return pc.replace_with_mask(column, odd, composed.take(coded.indices))
