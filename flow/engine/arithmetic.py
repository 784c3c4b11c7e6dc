"""The operators of a formula, on arrays.

NaN stands for a value that is missing or cannot be computed, and every operator hands it on. A truth value is a
boolean array or, where some of it is unknown, a float array of 1, 0 and NaN.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]


Floats: TypeAlias = NDArray[np.float64]
_BOOL, _FEW = np.dtype(np.bool_), 4096


def scalar(value: float | bool, axes: int) -> Array:
    return np.array(value, bool if isinstance(value, bool) else np.float64, ndmin=axes)


def anywhere(mask: Mask) -> bool:
    """As `mask.any()`, which takes five times as long on a small array."""
    return bool(np.count_nonzero(mask))


def everywhere(mask: Mask) -> bool:
    return bool(np.count_nonzero(mask) == mask.size)


def number(array: Array) -> Array:
    return array.astype(np.float64) if array.dtype == _BOOL else array


def maybe_true(truth: Array) -> Mask:
    return truth if truth.dtype == _BOOL else truth != 0


def maybe_false(truth: Array) -> Mask:
    return ~truth if truth.dtype == _BOOL else (truth == 0) | np.isnan(truth)


def choose(truth: Array, then: Callable[[], Array], otherwise: Callable[[], Array]) -> Array:
    """`then` where a condition holds and `otherwise` where it does not. A branch that is nowhere taken is not read."""
    holds = maybe_true(truth)
    if not (count := np.count_nonzero(holds)):
        return otherwise()
    chosen = then() if count == holds.size else _select(holds, then(), otherwise())
    return _unknown_where(chosen, truth)


@np.errstate(all="ignore")
def apply(operator: str, operands: Sequence[Array]) -> Array:
    if operator in ("and", "or"):
        return reduce(_both if operator == "and" else _either, map(_as_truth, operands))
    values = [number(operand) for operand in operands]
    if operator in _UNARY:
        return _UNARY[operator](values[0])
    if operator in _COMPARE:
        return _unknown_where(_COMPARE[operator](*values), *values)
    return reduce(_BINARY[operator], values)


def _select(holds: Mask, then: Array, otherwise: Array) -> Array:
    """Clearing the bits of a number makes it 0, and is three times as fast as `where` on a mask without a pattern."""
    if then.dtype == np.float64 and otherwise.size == 1 and otherwise.item() == 0:
        return (then.view(np.int64) & -holds.view(np.int8)).view(np.float64)
    return np.where(holds, then, otherwise)


def _unknown_where(result: Array, *sources: Array) -> Array:
    for source in sources:
        if source.dtype != _BOOL and _has_nan(source):
            result = np.where(np.isnan(source), np.nan, result)
    return result


def _has_nan(values: Array) -> bool:
    return anywhere(np.isnan(values)) if values.size < _FEW else bool(np.isnan(values.min()))


def _as_truth(array: Array) -> Array:
    return _unknown_where(maybe_true(array), array)


def _both(first: Array, second: Array) -> Array:
    if first.dtype == second.dtype == bool:
        return first & second
    return choose(first, lambda: second, lambda: scalar(False, first.ndim))


def _either(first: Array, second: Array) -> Array:
    return choose(first, lambda: scalar(True, first.ndim), lambda: second)


def _finite(result: Array) -> Array:
    """An infinity could vanish again, in a minimum or a divisor, so it becomes NaN at once."""
    infinite = np.isinf(result)
    return np.where(infinite, np.nan, result) if anywhere(infinite) else result


_UNARY: dict[str, Callable[[Array], Array]] = {
    "negative": lambda x: 0.0 - x,
    "not": lambda x: _unknown_where(x == 0, x),
    "abs": np.abs,
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),
    "sqrt": np.sqrt,
    "exp": lambda x: _finite(np.exp(x)),
    "log": lambda x: _finite(np.log(x)),
    "log10": lambda x: _finite(np.log10(x)),
}
_BINARY: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: _finite(a / b),
    "**": lambda a, b: _unknown_where(_finite(a**b), a, b),
    "min": np.minimum,
    "max": np.maximum,
}
_COMPARE: dict[str, Callable[[Array, Array], Array]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
