"""Problems in what a user gave us: where each is, what is wrong, and how to mend it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from typing import Any

from flow.text.messages import LANGUAGES, Message, Words, _, is_not, listing, mend, ngettext, sentences

MOST_OF_A_KIND = 100
"""A check that fails on many rows lists this many, and counts the rest."""
MOST_OBJECTS = 1000
"""A finding holds the ids of this many objects, and counts the rest."""
_SINCE_FORMAT_2 = ("serious", "objects", "further_objects", "inputs", "reason")


class Untyped(str):
    """The key of a column that a file lacks. The user never typed it, so messages give its label."""

    words: Words

    @classmethod
    def of(cls, key: str, words: Words) -> "Untyped":
        column = cls(key)
        column.words = words
        return column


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
            name = self.column.words if isinstance(self.column, Untyped) else self.column
            parts.append(_('key "{name}"', name=name) if keyed else _('column "{name}"', name=name))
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
    rows: Mapping[Place, Sequence[int]] = field(default_factory=dict, compare=False, repr=False)
    """If it is about several rows: their numbers, by the first cell of each column. They are not stored."""

    @property
    def is_open(self) -> bool:
        """Whether it is serious and has no answer."""
        return self.serious and self.reason is None

    def about(self, objects: Iterable[str], total: int | None = None) -> "Problem":
        """`total` is how many objects there are, if `objects` cannot say or are only the first."""
        ids = tuple(islice(objects, MOST_OBJECTS))
        total = len(objects) if total is None and isinstance(objects, Sized) else total or len(ids)
        return replace(self, objects=ids, further_objects=total - len(ids))

    def saying(self, more: Message) -> "Problem":
        return replace(self, message=sentences(self.message, more))

    def in_rows(self, rows: Mapping[Place, Sequence[int]]) -> "Problem":
        """The problem at the first of these places, saying how many rows it is about."""
        by_table: dict[Place, set[int]] = {}
        for place, numbers in rows.items():
            by_table.setdefault(replace(place, row=None, column=None), set()).update(numbers)
        problem, count = replace(self, place=next(iter(rows)), rows=rows), sum(map(len, by_table.values()))
        if count > 1:
            first = [Message({"en": str(number)}) for number in sorted(next(iter(by_table.values())))[:5]]
            problem = problem.saying(
                _("This concerns {count} rows: {rows}.", count=count, rows=listing(first, total=count))
            )
        columns = list(dict.fromkeys(place.column for place in rows if place.column))
        if len(columns) > 1:
            problem = problem.saying(_("The columns are {columns}.", columns=listing(columns)))
        return problem

    def places(self) -> Iterator[Place]:
        """Every place that it is about."""
        if self.place:
            yield self.place
        for first, numbers in self.rows.items():
            yield from (replace(first, row=number) for number in numbers if (first, number) != (self.place, first.row))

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

    account: Sequence[Problem] = ()
    """How the geodata were understood, as far as they were read."""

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

    def error_in_rows(self, places: Iterable[Place], message: Message) -> None:
        """One error for all these places, if there are any."""
        firsts: dict[Place, Place] = {}
        rows: dict[Place, list[int]] = {}
        for place in places:
            first = firsts.setdefault(replace(place, row=None), place)
            rows.setdefault(first, []).extend([] if place.row is None else [place.row])
        if rows:
            self.errors.append(Problem(message).in_rows(rows))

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
