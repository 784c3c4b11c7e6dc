"""What a workbook's number format makes a reader see beside the number: a unit, a factor, per cent, leading zeros.

A format has up to four sections, for positive numbers, negative ones, zero and text, unless they state conditions.
"""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|General|Standard|(?<=[0#?.])E[-+]|.', re.DOTALL | re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+(?:\.[0-9]*)?(?:E[-+]?[0-9]+)?)\]", re.IGNORECASE)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?", "@", "general", "standard")
_SECONDS = re.compile(r"s\]?[.,]0", re.IGNORECASE)
_ORNAMENT = re.compile(r"[.,][-–—]+|[-–—+−±~≈()\[\]*=:]|\b(ca|circa|etwa|rund|env|environ|approx|about)\b\.?", re.I)
_MULTIPLES = {
    1: re.compile(r"\b(?:k|tsd|tausend|thousand|mille|mila)\b\.?|\b[kt](?= ?(?:chf|fr))|\bk(?=m\b)", re.IGNORECASE),
    2: re.compile(r"\b(?:M|(?i:mio|mln|mill?(?:ion[a-z]*)?))\b\.?|\b[Mm](?= ?(?:CHF|Fr))"),
    3: re.compile(r"\b(?:mrd|mia|mld|bn|milliard[a-z]*)\b\.?", re.IGNORECASE),
}
"""By the number of commas that divide by a thousand, the words that make up for them."""


@dataclass(frozen=True)
class Shown:
    """How one section of a format shows a number."""

    unit: str = ""
    """The words beside it. `0.0,," Mio. CHF"` shows 1200000 as what it is, so its unit is `CHF`."""
    divisor: int = 1
    """What it is divided by, with no word that says so."""
    times_hundred: bool = False
    """A true per cent format, which shows 0.8 as 80 %."""
    width: int = 0
    """The digits to which a whole number is padded."""


@dataclass(frozen=True)
class NumberFormat:
    sections: tuple[tuple[tuple[str, float] | None, Shown], ...]
    """Each with its condition."""
    of_text: Shown

    def shows(self, value: float) -> Shown:
        for index, (condition, shown) in enumerate(self.sections[:-1]):
            usual = ("<", 0) if index else (">" if len(self.sections) > 2 else ">=", 0)
            comparison, bound = condition or usual
            if _COMPARISONS[comparison](value, bound):
                return shown
        return self.sections[-1][1]


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat | None:
    """None for a date, and for a format that shows the bare number."""
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    if _SECONDS.search(code):
        return None
    of_numbers = [part for part in parts[:3] if "@" not in part] or parts[:1]
    found = NumberFormat(
        tuple((_condition(part), _shown(part)) for part in of_numbers),
        next((_shown(part) for part in parts if "@" in part), Shown()),
    )
    return None if {found.of_text, *(shown for _when, shown in found.sections)} == {Shown()} else found


def _condition(tokens: list[str]) -> tuple[str, float] | None:
    return next(((match[1], float(match[2])) for token in tokens if (match := _CONDITION.fullmatch(token))), None)


def _shown(tokens: list[str]) -> Shown:
    digits = [index for index, token in enumerate(tokens) if token.lower() in _DIGITS]
    if not digits:
        return Shown()
    if re.fullmatch("00+", "".join(tokens)):
        return Shown(width=len(tokens))
    number, after = "".join(tokens[digits[0] : digits[-1] + 1]), "".join(tokens[digits[-1] + 1 :])
    commas = sum(match[0].count(",") for match in (re.match(r"\.?,+", after), re.search(r",+\.", number)) if match)
    # A fraction ends in its denominator, as in `# ?/8`.
    beside = (tokens[: digits[0]], [] if re.match("/[0-9]", after) else tokens[digits[-1] + 1 :])
    words = " ".join("".join(map(_literal, side)) for side in beside)
    unit = _ORNAMENT.sub(" ", words)
    if commas in _MULTIPLES and _MULTIPLES[commas].search(unit):
        unit, commas = _MULTIPLES[commas].sub("", unit, 1), 0
    return Shown(" ".join(unit.split()).lstrip(".,'’ ").rstrip(","), 1000**commas, "%" in tokens)


def _literal(token: str) -> str:
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    if token[0] in "[_*%":
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')
