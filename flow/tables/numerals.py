"""Numbers as people type them: 1'200'000, 1’200’000.–, 1 200 000, 0,8, 80 %, CHF 650'000."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from flow.text.messages import Message, _

_SIGNS = str.maketrans(
    dict.fromkeys("’‘´`ʼ′", "'") | dict.fromkeys("\xa0\u202f\u2009\u2007", " ") | dict.fromkeys("−–—‒‑", "-")
)
_FRANCS = r"(?:chf|s?frs?\.?)"
_TYPED = re.compile(
    rf"(?P<sign>[-+])? *(?P<before>{_FRANCS})? *(?P<late_sign>[-+])?(?P<digits>[0-9.,][0-9.,' ]*?)"
    rf"(?:(?P<round>[.,]--?)|e(?P<exponent>[-+]?[0-9]{{1,4}}))? *(?:(?P<percent>%)|(?P<after>{_FRANCS}))?",
    re.IGNORECASE,
)
# A grouping sign with the decimal marks that may follow it. Without one, `1.200` and `1,200` are read as decimals.
_FORMS = [
    re.compile(r"(?P<whole>[0-9]*)(?:[.,](?P<decimals>[0-9]*))?"),
    re.compile(r"(?P<whole>[1-9][0-9]{0,2}(?:[' ][0-9]{3})+)(?:[.,](?P<decimals>[0-9]*))?"),
    re.compile(r"(?P<whole>[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.(?P<decimals>[0-9]+))?"),
    re.compile(r"(?P<whole>[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,(?P<decimals>[0-9]+))?"),
]
_GROUP_OR_DECIMALS = re.compile(r"([1-9][0-9]{0,2})([.,])([0-9]{3})")
_LONGEST = 400


@dataclass(frozen=True)
class Numeral:
    value: float
    """As typed: 80 for `80 %`."""
    percent: bool = False


def parse_number(text: str, point_is_decimal: bool = True) -> Numeral | Message:
    """The number that a text stands for, or why it stands for none."""
    typed = _TYPED.fullmatch(text.translate(_SIGNS).strip()) if len(text) <= _LONGEST else None
    francs = typed and (typed["before"] or typed["after"] or typed["round"])
    if not typed or (typed["sign"] and typed["late_sign"]) or (francs and typed["percent"]):
        return _not_a_number(text)
    digits = typed["digits"].strip()
    two_ways = _GROUP_OR_DECIMALS.fullmatch(digits)
    if (
        two_ways
        and not (typed["exponent"] or typed["percent"])
        and (two_ways[2] == "," or francs or not point_is_decimal)
    ):
        decimals = two_ways[3].rstrip("0")
        return _(
            '"{text}" can be read in two ways. Write {whole} or {fraction}, whichever you mean.',
            text=text,
            whole=two_ways[1] + two_ways[3],
            fraction=f"{two_ways[1]}.{decimals}{'0' * (len(decimals) == 3)}".rstrip("."),
        )
    parts = next((match for form in _FORMS if (match := form.fullmatch(digits))), None)
    if not parts or not (parts["whole"] or parts["decimals"]) or (typed["round"] and parts["decimals"] is not None):
        return _not_a_number(text)
    sign, whole = typed["sign"] or typed["late_sign"] or "", re.sub(r"\D", "", parts["whole"])
    value = float(f"{sign}0{whole}.{parts['decimals'] or 0}e{typed['exponent'] or 0}")
    return Numeral(value, bool(typed["percent"])) if math.isfinite(value) else _not_a_number(text)


def hundredth(value: float) -> float:
    """Per cent as a share, with no error of its own: 0.7 % is the same number as 0.007."""
    return float(Decimal(repr(float(value))).scaleb(-2))


def shortened(text: str) -> str:
    """A cell's text, cut to a length that suits a message."""
    return text if len(text) <= 80 else text[:79] + "…"


def _not_a_number(text: str) -> Message:
    return _('"{text}" is not a number. Write one like 1200 or 0.8, or leave the cell empty.', text=shortened(text))
