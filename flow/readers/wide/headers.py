"""What the header of a scenario's column says: `30`, `T100 schwach`, `torrent / dam / 300 ans`."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from flow.defaults.terms import CLASSES, vocabulary
from flow.project.edition import BASELINE
from flow.tables.numerals import Numeral
from flow.tables.periods import PERIOD_WORDS, parse_period
from flow.tables.table import number_text
from flow.tables.vocabulary import fold

WITHOUT_MEASURES = {"en": BASELINE, "de": "ohne Massnahmen", "fr": "sans mesures", "it": "senza misure"}
"""What a header or a sheet's name calls the baseline."""
_FILLERS = (*PERIOD_WORDS, "m", "are", "intensities", "Intensitäten", "intensités")
_WORD = re.compile(r"[0-9]+(?:['’.,][0-9]+)*|[^\W\d_]+|[^\w\s/|:;,.=()\[\]·]")
_MOST_WORDS = 24

Meaning = dict[str, str]
"""Some of `hazard`, `variant`, `return_period` and `class`, which may also be `magnitude`."""


def words_of(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(fold(text)))


@cache
def _filler_words() -> frozenset[tuple[str, ...]]:
    columns = ("return_period", "return_periods", "intensity", "hazard", "variant")
    return frozenset(map(words_of, (*_FILLERS, *(s for key in columns for s in vocabulary("column").spellings[key]))))


class ScenarioWords:
    """Reads headers and sheet names by the hazards and variants of one project."""

    def __init__(self, hazards: Sequence[str], variants: Sequence[str]) -> None:
        self.hazards = tuple(hazards)
        self.variants = tuple(variants)
        classes = vocabulary("intensity").spellings
        self._roles: dict[tuple[str, ...], list[tuple[str, str]]] = {}
        for role, key, spellings in (
            *(("hazard", key, (key,)) for key in hazards),
            *(("variant", key, (key,)) for key in variants if key != BASELINE),
            ("variant", BASELINE, (*WITHOUT_MEASURES.values(), "without measures", "sans mesure")),
            *(("class", key, classes[key]) for key in CLASSES),
            ("class", "magnitude", vocabulary("column").spellings["magnitude"]),
        ):
            for words in set(map(words_of, spellings)):
                self._roles.setdefault(words, []).append((role, key))

    def meanings(self, text: str, with_period: bool) -> list[Meaning]:
        """Every way to read all the words of a text, each role being named at most once."""
        words = words_of(text)
        found: list[Meaning] = []
        for meaning in self._read(words, {}) if len(words) <= _MOST_WORDS else ():
            if ("return_period" in meaning) == with_period and meaning not in found:
                found.append(meaning)
        return found

    def _read(self, words: tuple[str, ...], so_far: Meaning) -> Iterator[Meaning]:
        if not words:
            yield so_far
        for length in range(1, len(words) + 1):
            roles = list(self._roles.get(words[:length], ()))
            if not roles and words[:length] in _filler_words():
                yield from self._read(words[length:], so_far)
            if length == 1 and isinstance(period := parse_period(words[0]), Numeral):
                roles.append(("return_period", number_text(period.value)))
            for role, key in roles:
                if role not in so_far:
                    yield from self._read(words[length:], so_far | {role: key})
