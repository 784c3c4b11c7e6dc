"""Problems in what a user gave us: where each is, what is wrong, and how to mend it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from flow.text.messages import LANGUAGES, Message, _, is_not, mend, ngettext

MOST_OF_A_KIND = 100
"""A check that fails on many rows lists this many, and counts the rest."""


@dataclass(frozen=True)
class Place:
    """A place in a user's file. `row` counts as a spreadsheet does, from 1 and with the header."""

    file: str
    sheet: str | None = None
    section: str | None = None
    """A part of a TOML or JSON file, such as `measures`; or a layer of a map."""
    row: int | None = None
    column: str | None = None

    def at(self, row: int | None = None, column: str | None = None) -> "Place":
        return replace(self, row=self.row if row is None else int(row), column=column)

    def message(self) -> Message:
        parts: list[str | Message] = [self.file]
        if self.sheet is not None:
            parts.append(_('sheet "{name}"', name=self.sheet))
        if self.section is not None:
            parts.append(self.section)
        if self.row is not None:
            parts.append(_("row {number}", number=str(self.row)))
        if self.column is not None:
            keyed = self.file.lower().endswith((".toml", ".json"))
            parts.append(_('key "{name}"', name=self.column) if keyed else _('column "{name}"', name=self.column))
        return Message({"en": "{parts}"}, {"parts": parts})

    def __str__(self) -> str:
        return self.message().render()


@dataclass(frozen=True)
class Problem:
    """An error or a warning."""

    message: Message
    place: Place | None = None
    code: str | None = None
    """Names the kind of problem, where a program may want to tell it from others."""

    def render(self, language: str = "en") -> str:
        text = self.message.render(language)
        return _("{place}: {text}", place=self.place.message(), text=text).render(language) if self.place else text

    def __str__(self) -> str:
        return self.render()

    def to_json(self) -> dict[str, Any]:
        return {"message": self.message.to_json(), "place": self.place and asdict(self.place), "code": self.code}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Problem":
        return cls(Message.from_json(data["message"]), data["place"] and Place(**data["place"]), data["code"])


class InputError(Exception):
    """Bad input. `problems` lists everything that was found wrong; `language` is the project's, where known."""

    def __init__(self, problems: Iterable[Problem] | Message, place: Place | None = None, language: str = "en") -> None:
        self.problems = (Problem(problems, place),) if isinstance(problems, Message) else tuple(problems)
        self.language = language
        super().__init__(self.problems)

    def render(self, language: str | None = None) -> str:
        language = language or self.language
        if len(self.problems) == 1:
            return self.problems[0].render(language)
        heading = ngettext("{count} problem:", "{count} problems:", len(self.problems)).render(language)
        return "\n".join([heading, *(f"- {problem.render(language)}" for problem in self.problems)])

    def __str__(self) -> str:
        return self.render()


@dataclass
class Problems:
    """Gathers problems, so that a user learns of all of them at once."""

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def error(self, place: Place | None, message: Message, code: str | None = None) -> None:
        self.errors.append(Problem(message, place, code))

    def warn(self, place: Place | None, message: Message, code: str | None = None) -> None:
        self.warnings.append(Problem(message, place, code))

    def more_errors(self, place: Place | None, total: int) -> None:
        """Count the rest, after the first `MOST_OF_A_KIND` of `total` like errors were listed."""
        if total > MOST_OF_A_KIND:
            rest = total - MOST_OF_A_KIND
            self.error(place, ngettext("{count} more row is like these.", "{count} more rows are like these.", rest))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Bad input ends the block, and its problems join the errors."""
        try:
            yield
        except InputError as error:
            self.errors += error.problems

    def raise_errors(self, language: str = "en") -> None:
        if self.errors:
            raise InputError(self.errors, language=language)


def distinct(problems: Iterable[Problem]) -> list[Problem]:
    return list({problem.render(): problem for problem in problems}.values())


def check_language(language: str | None) -> None:
    if language is not None and language not in LANGUAGES:
        raise InputError(is_not(language, _("a language"), mend(language, LANGUAGES)))


@contextmanager
def errors_in(language: str | None) -> Iterator[None]:
    """Bad input within the block is reported in this language, if one is named."""
    check_language(language)
    try:
        yield
    except InputError as error:
        error.language = language or error.language
        raise
