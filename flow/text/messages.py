"""Messages that keep their template, so that one can be stored with a run and shown in any language."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeAlias

from flow.resources import SHIPPED
from flow.text.numbers import as_entered, significant

LANGUAGES = ("en", "de", "fr", "it")
CATALOGUES = SHIPPED / "site" / "locale"

Words: TypeAlias = Mapping[str, str]
"""A text by language, as editions and the table of terms give it."""

_FIELD = re.compile(r"\{(\w+)(?::(\d+))?\}")


@dataclass(frozen=True)
class Message:
    """A text with `{name}` fields.

    A field's value is text, a number, `Words`, a further message, or a list of these. A number is written as entered,
    or to n significant digits by `{name:n}`.
    """

    template: str | Words
    values: Mapping[str, Any] = field(default_factory=dict)
    plural: str | None = None

    def render(self, language: str = "en") -> str:
        def fill(match: re.Match[str]) -> str:
            if match[1] not in self.values:
                return match[0]
            return _render(self.values[match[1]], language, int(match[2]) if match[2] else None)

        return _FIELD.sub(fill, self._translation(language))

    def __str__(self) -> str:
        return self.render()

    def _translation(self, language: str) -> str:
        if not isinstance(self.template, str):
            return in_language(self.template, language)
        forms = _catalogue(language).get(self.template) or (self.template, self.plural or self.template)
        singular = self.plural is None or self.values["count"] in ((0, 1) if language == "fr" else (1,))
        return forms[0] if singular else forms[-1]

    def to_json(self) -> dict[str, Any]:
        template = self.template if isinstance(self.template, str) else dict(self.template)
        return {"template": template, "plural": self.plural, "values": {k: _dump(v) for k, v in self.values.items()}}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Message":
        return cls(data["template"], {k: _load(v) for k, v in data["values"].items()}, data["plural"])


def _(template: str, /, **values: Any) -> Message:
    """A translatable message. The template is an English string literal, which Babel extracts."""
    return Message(template, values)


def ngettext(singular: str, plural: str, count: int, /, **values: Any) -> Message:
    """A translatable message whose wording follows `{count}`."""
    return Message(singular, {**values, "count": int(count)}, plural)


def sentences(*parts: Message | None) -> Message:
    """Several messages as one, leaving out those that are None."""
    kept = {f"s{i}": part for i, part in enumerate(parts) if part is not None}
    return Message({"en": " ".join(f"{{{name}}}" for name in kept)}, kept)


def listing(items: Iterable[Any], most: int = 10, total: int | None = None) -> Message:
    """The first items of a list, and how many more there are. Texts are put in quotation marks."""
    every = list(items)
    shown = [quoted(item) if isinstance(item, str) else item for item in every[:most]]
    more = (len(every) if total is None else total) - len(shown)
    if more > 0:
        return _("{items} and {more} more", items=shown, more=more)
    return Message({"en": "{items}"}, {"items": shown})


def named(key: str, label: Words) -> Words:
    """How a message names what may be typed by its key or by its label. In English the key reads well enough."""
    return {**label, "en": key}


def quoted(text: str | Words) -> Message:
    return _('"{text}"', text=text)


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that a misspelt one most likely stands for."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(word.casefold()[:200], folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> Message | None:
    """Names the known word that a misspelt one most likely stands for."""
    match = closest(word, known)
    return None if match is None else _('Did you mean "{word}"?', word=match)


def mend(word: str, known: Iterable[str]) -> Message | None:
    """How to mend an unknown word: the likeliest known one, or else the choice."""
    choices = list(known)
    return suggest(word, choices) or (_("Use one of {choices}.", choices=listing(choices, 40)) if choices else None)


def is_not(text: str, what: Message, hint: Message | None) -> Message:
    """Refuses a word that is not known, and says how to mend it."""
    return sentences(_('"{text}" is not {what}.', text=text, what=what), hint)


def in_language(words: Words, language: str) -> str:
    """The text in the language, else in English, else in whichever language it has."""
    return words.get(language) or words.get("en") or next(iter(words.values()), "")


@cache
def _catalogue(language: str) -> dict[str, tuple[str, ...]]:
    path = CATALOGUES / f"{language}.po"
    if language not in LANGUAGES or not path.is_file():
        return {}
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        entries = [(entry.id, entry.string) for entry in read_po(file) if entry.id and not entry.fuzzy]
    return {
        (key if isinstance(key, str) else key[0]): ((text,) if isinstance(text, str) else tuple(text))
        for key, text in entries
        if text and all(text)
    }


def _render(value: Any, language: str, digits: int | None) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Message):
        return value.render(language)
    if isinstance(value, Mapping):
        return in_language(value, language)
    if isinstance(value, list | tuple):
        items = [_render(item, language, digits) for item in value]
        decimal_commas = any("," in text for text, item in zip(items, value, strict=True) if isinstance(item, float))
        return ("; " if decimal_commas else ", ").join(items)
    number = None if value is None else float(value)
    return significant(number, language, digits) if digits else as_entered(number, language)


def _dump(value: Any) -> Any:
    if isinstance(value, Message):
        return value.to_json()
    if isinstance(value, Mapping):
        return Message(value).to_json()
    if isinstance(value, list | tuple):
        return [_dump(item) for item in value]
    return value if value is None or isinstance(value, str) else float(value)


def _load(value: Any) -> Any:
    if isinstance(value, list):
        return [_load(item) for item in value]
    return Message.from_json(value) if isinstance(value, dict) else value
