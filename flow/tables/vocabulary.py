"""Known words and their other spellings."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

from flow.text.messages import Message, Words, _, closest, listing, named, quoted

_GAPS = re.compile(r"[\s_\-‐‑‒–—]+")
_SPELT_UMLAUT = re.compile(r"(?<=[aou])e+")
_LETTERS = str.maketrans({"’": "'", "‘": "'", "`": "'", "´": "'", "œ": "oe", "æ": "ae"})


@lru_cache(20_000)
def fold(text: str) -> str:
    """A key under which spellings of one word are equal: `Gebäude-Wert`, ` GEBAEUDE_wert`. It is not for display."""
    text = text.casefold()
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text.translate(_LETTERS)).casefold()
        text = "".join(letter for letter in decomposed if unicodedata.category(letter) not in ("Mn", "Cf"))
    return _SPELT_UMLAUT.sub("", _GAPS.sub(" ", text).strip())


class Vocabulary:
    """Ids, each with its other spellings, such as its labels in four languages."""

    def __init__(self, spellings: Mapping[str, Iterable[str]], labels: Mapping[str, Words] | None = None) -> None:
        self.spellings: Mapping[str, tuple[str, ...]] = {key: tuple(others) for key, others in spellings.items()}
        self.ids: tuple[str, ...] = tuple(self.spellings)
        self.labels: Mapping[str, Words] = labels or {}

    def __or__(self, other: "Vocabulary") -> "Vocabulary":
        ids = dict.fromkeys(self.ids + other.ids)
        spellings = {key: self.spellings.get(key, ()) + other.spellings.get(key, ()) for key in ids}
        return Vocabulary(spellings, {**other.labels, **self.labels})

    def only(self, ids: Iterable[str]) -> "Vocabulary":
        return Vocabulary({key: self.spellings.get(key, ()) for key in ids}, self.labels)

    def name(self, key: str) -> Words:
        """What a message calls an id, in each language by a word that `find` takes for it."""
        return named(key, {own: text for own, text in self.labels.get(key, {}).items() if self.find(text) == key})

    def find(self, text: str) -> str | None:
        """The id that the text stands for. An exact id always wins; a spelling shared by two ids finds nothing."""
        meanings = self.meanings(text)
        return meanings[0] if len(meanings) == 1 else None

    def meanings(self, text: str) -> tuple[str, ...]:
        """Every id that the text may stand for. An id in another case comes before another id's label."""
        for exact in (text, text.strip()):
            if exact in self.spellings:
                return (exact,)
        return self._by_fold.get(fold(text), ())

    def mend(self, text: str) -> Message | None:
        """How to mend a text that `find` does not know."""
        if len(meanings := self.meanings(text)) > 1:
            return _("It can mean more than one thing. Use one of {choices}.", choices=listing(meanings))
        choices = listing((quoted(self.name(key)) for key in self.ids), 40)
        return self.suggest(text) or (_("Use one of {choices}.", choices=choices) if self.ids else None)

    def suggest(self, text: str) -> Message | None:
        """Names the word that a misspelt one most likely stands for."""
        others = [spelling for spellings in self.spellings.values() for spelling in spellings if self.find(spelling)]
        if (match := closest(text, [*others, *self.ids])) is None:
            return None
        return _('Did you mean "{word}"?', word=named(match, self.name(self.find(match) or match)))

    @cached_property
    def _by_fold(self) -> dict[str, tuple[str, ...]]:
        own: dict[str, dict[str, None]] = {}
        others: dict[str, dict[str, None]] = {}
        for key, spellings in self.spellings.items():
            own.setdefault(fold(key), {})[key] = None
            for spelling in spellings:
                others.setdefault(fold(spelling), {})[key] = None
        return {folded: tuple(keys) for folded, keys in (others | own).items() if folded}
