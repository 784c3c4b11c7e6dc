"""What an attribute that no model knows looks like, by its name or by most of its values."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from enum import IntEnum

from flow.readers.gis import vocabularies as words
from flow.readers.gis.zones.attributes import MOST_CODES, Texts
from flow.readers.gis.zones.processes import meanings
from flow.tables.vocabulary import fold


class Likeness(IntEnum):
    """Of two attributes that tell the same features apart, the earlier one here is named."""

    CLEARLY_PERIODS = 0
    PROCESSES = 1
    SOURCES = 2
    PERIODS = 3
    SCENARIOS = 4
    SHARES = 5
    """Numbers between 0 and 1. They are partial scenarios only if they add up to 1."""
    OTHER = 6
    """It counts only where a feature hides another, which the polygons of one scenario have no reason to do."""
    DATES = 7
    """Likewise, and only if the two differ in class."""


# Stems of words in the four languages, as `fold` leaves them. A Shapefile keeps 10 letters of a name.
_PERIOD = re.compile(
    r"jahrl|wiederk|period|retour|ritorno|recurr|ricorr|frequ|haufig|annuali|\b(wkp|hq|rp|tr|ari)\b|^[tj]$"
)
_PROCESS = re.compile(r"proz(?!ent)|proces|\bgef\w* ?(art|typ)|hazard ?(type|kind)|phanomen|phenom|fenomen|\balea\b")
_SOURCE = re.compile(
    r"qu?ell|qull|source|fonte|sorgent|origin|\bpq(?![a-z])|bach|gewass|gerinne|graben|runse|torrent|river|rivier|"
    r"stream|fiume|\briale\b|ruisseau|cours d|couloir|lawinenzug|anriss|ausbruch|release|fluh|felswand|falaise"
)
_SCENARIO = re.compile(
    r"szen|scen|wahrsch|probab|\bprob\b|anteil|share|gewicht|weight|varian|zustand|massnahm|measure|mesure|misur|"
    r"^(state|etat|stato)$|verklaus|bresche|breach|\b(vorher|nachher|before|after|avant|apres)\b"
)
_DATE = re.compile(r"jahr|year|annee|\banno\b|datum|date|gultig|valid|\bstand\b|version|creat|erstell|modif|mutation")
_INCIDENTAL = re.compile(
    r"\b(f|o|t|g|u|gu|uu|obj|object|global|feature)?id\b|shape|area|flach|surf|superf|leng|lange|long|umfang|perimet|"
    r"tiefe|hohe|depth|height|profond|haut|altezza|energ|\bk(j|pa)\b|druck|press|geschw|veloc|vitesse|farb|colo|coul|"
    r"bemerk|komment|comment|remar|osserv|bearbeit|auth?or|auteur|editor|\buser\b"
)
"""Numbers of features, measurements and remarks, which differ between any two polygons."""
_USUAL_PERIODS = (5, 10, 20, 30, 50, 100, 200, 300, 500, 1000, 5000, 10000)
_MOST_FREQUENT = 0.05
"""A number up to this may be a yearly probability. Larger ones are more often shares or depths."""
_NUMBERS = re.compile(r"\d+(?:[.,]\d+)?")


def likeness(name: str, texts: Texts, listed: Collection[float]) -> Likeness | None:
    """`listed` are the return periods of the hazard."""
    counts = Counter(dict(Counter(sorted(filter(None, texts))).most_common(MOST_CODES)))
    title = fold(name)

    def most(holds: Callable[[str], object]) -> bool:
        like = [count for text, count in counts.items() if holds(text)]
        return bool(like) and (2 * len(like) >= len(counts) or 2 * sum(like) > counts.total())

    def named(stems: re.Pattern[str]) -> bool:
        return bool(stems.search(title)) or most(lambda text: stems.search(fold(text)))

    # Completeness is named after sources and processes, and has a finding of its own.
    if most(lambda text: words.assessment(text) is not None):
        return None
    years = {text: found for text in counts if (found := period_in(text, listed))}
    like_periods = bool(years) and most(lambda text: text in years or math.isnan(words.return_period(text) or 0))
    is_worded = any(words.return_period(text) and not _NUMBERS.fullmatch(text) for text in years)
    are_listed = len(set(years.values()) & set(listed)) > 1
    is_incidental = bool(_INCIDENTAL.search(title))
    like_periods &= not is_incidental or all(map(str.isalpha, (text[0] for text in years)))
    if _PERIOD.search(title) or (like_periods and (is_worded or are_listed or _SCENARIO.search(title))):
        return Likeness.CLEARLY_PERIODS
    if _SOURCE.search(title):
        return Likeness.SOURCES
    if _PROCESS.search(title) or most(meanings):
        return Likeness.PROCESSES
    if named(_SOURCE):
        return Likeness.SOURCES
    if like_periods and (len(years) > 1 or set(years.values()) & set(listed)):
        return Likeness.PERIODS
    if named(_SCENARIO):
        return Likeness.SCENARIOS
    if is_incidental or not counts or any(map(words.is_out_of_force, counts)):
        return None
    if most(share_in):
        return Likeness.SHARES
    return Likeness.DATES if _DATE.search(title) else Likeness.OTHER


def names_processes(name: str) -> bool:
    return bool(_PROCESS.search(fold(name))) and not _INCIDENTAL.search(fold(name))


def period_in(text: str, listed: Collection[float]) -> float | None:
    """The usual return period that a value states or has among its words, as `IK_100_ohne` or `0.01` does."""
    numbers = _NUMBERS.findall(text)
    years = words.return_period(text) or (float(numbers[0].replace(",", ".")) if len(numbers) == 1 else None)
    if years and years <= _MOST_FREQUENT:
        return next((period for period in listed if math.isclose(years * period, 1, rel_tol=0.11)), None)
    return years if years in _USUAL_PERIODS or years in listed else None


def share_in(text: str) -> float | None:
    number = text.removesuffix("%").strip()
    if not _NUMBERS.fullmatch(number):
        return None
    share = float(number.replace(",", ".")) / (100 if text.endswith("%") else 1)
    return share if 0 < share < 1 else None
