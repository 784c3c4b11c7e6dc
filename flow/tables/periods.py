"""Return periods as people type them: 100, HQ100, T = 100, 100 Jahre, 100-jährlich."""

import re
import unicodedata

from flow.tables.numerals import Numeral, parse_number, shortened
from flow.tables.table import whole_if_it_is
from flow.tables.vocabulary import fold
from flow.text.messages import Message, _

PERIOD_WORDS = (
    *("T", "Tr", "HQ", "Q", "RP", "WKP", "a", "y", "yr", "yrs", "J", "year", "years", "an", "ans", "année", "années"),
    *("Jahr", "Jahre", "Jahren", "jährlich", "jährliche", "jährliches", "jährig", "jährige", "jähriges", "anno"),
    *("anni", "event", "Ereignis", "événement", "evento", "scenario", "scenarios", "Szenario", "Szenarien", "scenari"),
)
"""The words that may stand beside the number of years, and add nothing to it."""
_FOLDED = frozenset(map(fold, PERIOD_WORDS))
_WORD = re.compile(r"(?:(?<=[0-9])[-‐‑–])?([^\W\d_]+)(?:\.(?![0-9]))?[-‐‑–_]? *[=:]?")


def parse_period(text: str, point_is_decimal: bool = False) -> Numeral | Message:
    """The number of years that a text stands for, or why it stands for none."""
    bare = _parted_at_words(text).strip("; ")
    # What is left must not be francs or per cent, which `parse_number` would read.
    if re.fullmatch(r"[-+−]?[0-9.,'’‘´`ʼ′\s]+([eE][-+]?[0-9]+)?", bare) and isinstance(parse_number(bare), Numeral):
        # Periods of thousands of years are round, so 2.125 is a decimal.
        return parse_number(bare, point_is_decimal or not bare.endswith("0"))
    if re.fullmatch(r"[0-9]+,[0-9]{3}", bare):
        return parse_number(bare)
    return _('"{text}" is not a return period. Write one number, such as 100.', text=shortened(text))


def parse_periods(text: str) -> list[float] | Message:
    """`30; 100; 300`, or the same with commas, slashes or spaces. `2,33` and `1 000` are one period each."""
    parts: list[str] = []
    for part in re.split(r"[;/|\n]|,\s|,(?=;)", _parted_at_words(text.strip("[] "))):
        part = part.strip(", ")
        parts += part.split(",") if part.count(",") > 1 else re.split(r"\s+(?!0)", part)
    numerals = [parse_period(part) for part in parts if part.strip()]
    periods = [numeral.value for numeral in numerals if isinstance(numeral, Numeral)]
    if len(periods) < max(len(numerals), 1):
        return _('"{text}" is not a list of return periods. Write it like 30; 100; 300.', text=shortened(text))
    return list(map(whole_if_it_is, periods))


def _parted_at_words(text: str) -> str:
    """With a semicolon for each word, so that `30 Jahre 100` is not taken for 30'100."""
    plain = text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    return _WORD.sub(lambda word: ";" if fold(word[1]) in _FOLDED else word[0], unicodedata.normalize("NFC", plain))
