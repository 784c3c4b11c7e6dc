"""The units of magnitudes, as simulations and people spell them."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

_SILENT = re.compile(r"|-|1|unknown|none|unitless|unspecified|undefined|n/?a", re.IGNORECASE)
_ALTITUDE = re.compile(
    r"(m|met\w+|f\w*t)[\W_]*(a\W*(m\W*)?s\W*l|(ü|ue|u)\W*(m|nn|nhn)|s\W*(l\W*)?m|above\b.*|über\b.*)\W*", re.IGNORECASE
)
_WORDS = {
    **{
        unit.casefold(): unit for unit in ("m", "cm", "mm", "dm", "J", "kJ", "MJ", "Pa", "kPa", "hPa", "MPa", "N", "kN")
    },
    **dict.fromkeys(("a", "y", "yr", "jahr", "an", "année", "anno"), "year"),
    **dict.fromkeys(("meter", "metern", "mètre", "mètres", "metro", "metri"), "m"),
    **dict.fromkeys(("zentimeter", "centimètre", "centimètres", "centimetro", "centimetri"), "cm"),
    "knm": "kJ",
    "per": "/",
    "pro": "/",
}
_OF_SIMULATIONS = ("m", "m/s", "m²/s", "kPa", "kJ")
# pint evaluates what it is given, so only a short product of words with small powers is let through.
_FACTOR = r"[^\W\d]+(\*\*-?\d)?"
_PRODUCT = re.compile(rf"{_FACTOR}([*/]{_FACTOR}){{0,3}}")


def stated(text: str | None) -> str | None:
    """The text, unless it only says that there is no unit."""
    text = (text or "").strip().strip("[]()")
    return None if _SILENT.fullmatch(text) else text


def in_description(text: str | None) -> str | None:
    """The unit of `depth [cm]` or `Velocity (m/s)`, but not the remark of `Depth (Max)`."""
    found = (own.strip() for own in re.findall(r"[\[(]([^\[\]()]+)[\])]", text or ""))
    return next((own for own in found if is_altitude(own) or conversion(own, _OF_SIMULATIONS)), None)


def is_altitude(text: str) -> bool:
    return bool(_ALTITUDE.fullmatch(text))


def as_length(text: str) -> str:
    """`m` of `m a.s.l.`; any other text as it is."""
    found = _ALTITUDE.fullmatch(text)
    return text if not found else "ft" if found[1].casefold().startswith("f") else "m"


def conversion(text: str, units: Sequence[str]) -> tuple[float, str] | None:
    """The first of `units` that the text can be converted to, and the factor that does it."""
    written = _for_pint(text)
    if same := [unit for unit in units if _for_pint(unit) == written]:
        return 1.0, same[0]
    if not _PRODUCT.fullmatch(written):
        return None
    import pint

    for unit in units:
        try:
            return float(f"{_registry().Quantity(1.0, written).m_as(_for_pint(unit)):.12g}"), unit
        except (pint.PintError, ValueError):
            continue
    return None


def is_same(text: str, other: str) -> bool:
    """Whether two units that a user wrote are one, as kNm and kJ are."""
    if not _PRODUCT.fullmatch(_for_pint(other)):
        return _for_pint(text) == _for_pint(other)
    return conversion(text, [other]) == (1, other)


def _for_pint(text: str) -> str:
    text = text[:100].translate(str.maketrans("⁻¹²³·.", "-123**"))
    text = re.sub(r"[^\W\d_]+", lambda word: _WORDS.get(word[0].casefold(), word[0].casefold()), text)
    text = re.sub(r"(?<=[^\W\d])(?:\^|\*\*)?(-?\d)", r"**\1", text)
    return re.sub(r"\s+", "*", re.sub(r"\s*([*/])\s*", r"\1", text.strip()))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
