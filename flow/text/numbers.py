"""Numbers as Swiss readers write them."""

import math
from collections.abc import Iterable
from decimal import Decimal
from functools import cache, lru_cache

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
NO_VALUE = "–"


@cache
def separators(language: str) -> tuple[str, str]:
    """The thousands separator and the decimal mark of the language's Swiss locale."""
    from babel.numbers import get_decimal_symbol, get_group_symbol

    locale = f"{language}_CH"
    return get_group_symbol(locale), get_decimal_symbol(locale)


@lru_cache(2**16)
def significant(value: float | None, language: str = "en", digits: int = 4) -> str:
    """A result rounded to significant digits. Whole digits are all kept, and only zero is shown as 0."""
    if value is None or math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    whole = 10 ** (digits - 1) <= abs(value) < 1e15
    return _write(Decimal(f"{value:.0f}" if whole else f"{value:.{digits - 1}e}"), language, small=-3)


def beside(value: float | None, threshold: float, language: str = "en", digits: int = 4) -> str:
    """As `significant`, with as many more digits as keep the value on its own side of a threshold.

    A ratio of 0.99996 does not pay, and must not be shown as 1.
    """
    return significant(value, language, digits if value is None else _digits_beside(value, threshold, digits))


def rounded(value: float | None, language: str = "en", digits: int = 3, thresholds: Iterable[float] = ()) -> str:
    """For a summary: whole digits are rounded too, as far as the value stays on its own side of each threshold."""
    if value is None or not math.isfinite(value):
        return significant(value, language)
    digits = max((_digits_beside(value, threshold, digits) for threshold in thresholds), default=digits)
    return significant(float(f"{value:.{digits - 1}e}"), language, digits)


def _digits_beside(value: float, threshold: float, digits: int) -> int:
    while digits < 17:
        near = float(f"{value:.{digits - 1}e}")
        if (near > threshold, near < threshold) == (value > threshold, value < threshold):
            break
        digits += 1
    return digits


@lru_cache(2**16)
def as_entered(value: float | None, language: str = "en") -> str:
    """An input with all the digits that it was given."""
    if value is None or not math.isfinite(value):
        return significant(value, language)
    return _write(Decimal(f"{value:.15g}"), language, small=-4)


def plain(value: float) -> str:
    """A number as it is typed in a file or on the command line: 300, 2.33, 1e-05."""
    return repr(float(value)).removesuffix(".0")


def _write(number: Decimal, language: str, small: int) -> str:
    if not number:
        return "0"
    group, mark = separators(language)
    number = number.normalize()
    exponent = number.adjusted()
    power = ""
    if not small <= exponent < 15:
        number = number.scaleb(-exponent)
        power = "×10" + str(exponent).translate(_SUPERSCRIPT)
    return f"{number:,f}".replace(",", "\0").replace(".", mark).replace("\0", group).replace("-", "−") + power
