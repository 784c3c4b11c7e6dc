"""Problems in what a user gave us: where each is, what is wrong, and how to mend it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from typing import Any

from flow.text.messages import LANGUAGES, Message, _, is_not, mend, ngettext

MOST_OF_A_KIND = 100
"""A check that fails on many rows lists this many, and counts the rest."""
MOST_OBJECTS = 1000
"""A finding holds the ids of this many objects, and counts the rest."""
_SINCE_FORMAT_2 = ("serious", "objects", "further_objects", "inputs", "reason")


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
    """An error, which stops a run; or a finding: something that a careful checker would query."""

    message: Message
    place: Place | None = None
    code: str | None = None
    """Names the kind of problem. Every finding has one, by which a project answers it."""
    serious: bool = False
    """Of a finding: whether the verdict may be wrong. If not, it is a note."""
    objects: tuple[str, ...] = ()
    """The ids of those that it is about."""
    further_objects: int = 0
    inputs: tuple[str, ...] = ()
    reason: str | None = None
    """The project's answer."""

    @property
    def is_open(self) -> bool:
        """Whether it is serious and has no answer."""
        return self.serious and self.reason is None

    def about(self, objects: Iterable[str], total: int | None = None) -> "Problem":
        """`total` is how many objects there are, if `objects` cannot say or are only the first."""
        ids = tuple(islice(objects, MOST_OBJECTS))
        total = len(objects) if total is None and isinstance(objects, Sized) else total or len(ids)
        return replace(self, objects=ids, further_objects=total - len(ids))

    def as_finding(self, language: str) -> dict[str, Any]:
        """As `--json` prints it."""
        return {
            "code": self.code or "note",
            "severity": "serious" if self.serious else "note",
            "message": self.render(language),
            "objects": list(self.objects),
            "inputs": list(self.inputs),
            "reason": self.reason,
        }

    def render(self, language: str = "en") -> str:
        text = self.message.render(language)
        return _("{place}: {text}", place=self.place.message(), text=text).render(language) if self.place else text

    def __str__(self) -> str:
        return self.render()

    def to_json(self) -> dict[str, Any]:
        # The keys that runs of format 1 lack are left out where they say nothing, so that those runs keep their hash.
        further = {key: value for key in _SINCE_FORMAT_2 if (value := getattr(self, key))}
        return {
            "message": self.message.to_json(),
            "place": self.place and asdict(self.place),
            "code": self.code,
            **further,
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Problem":
        further: dict[str, Any] = {
            key: tuple(data[key]) if isinstance(data[key], list) else data[key]
            for key in _SINCE_FORMAT_2
            if key in data
        }
        place = data["place"] and Place(**data["place"])
        return cls(Message.from_json(data["message"]), place, data["code"], **further)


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
    account: list[Problem] = field(default_factory=list)
    """How each file of geodata was understood. Nothing is amiss with these."""

    def error(self, place: Place | None, message: Message, code: str | None = None) -> None:
        self.errors.append(Problem(message, place, code))

    def warn(
        self,
        place: Place | None,
        message: Message,
        code: str,
        *,
        serious: bool = False,
        objects: Collection[str] = (),
    ) -> None:
        """Adds a finding."""
        self.warnings.append(Problem(message, place, code, serious).about(objects))

    def tell(self, place: Place, message: Message) -> None:
        """Adds a line to the account of a file."""
        self.account.append(Problem(message, place))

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
