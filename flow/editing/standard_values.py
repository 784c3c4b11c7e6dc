"""The table of default values that the editor keeps in a project, and the office's set, of which it is a copy."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from flow.editing.edited_project import STANDARD, STANDARD_FILE, EditedProject, SavedProject, put
from flow.editing.files.disk import bytes_of, commit, recover, unused_name
from flow.editing.home import home
from flow.editing.ids import listed
from flow.editing.manual_values import ManualValues
from flow.export.defaults_template import write_template
from flow.project.default_set import OF_A_PROJECT, DefaultSet
from flow.project.edition import shipped_editions
from flow.readers.defaults.sets import load_set
from flow.tables.table import whole_if_it_is
from flow.text.messages import Message, _, ngettext
from flow.text.problems import InputError, Place, Problem

SUFFIXES = (".xlsx", ".csv", ".duckdb", ".parquet")


def office_set() -> Path:
    return home() / STANDARD_FILE


def is_office_set(saved: SavedProject) -> bool:
    """Whether the project's standard values are those of the office, to the letter."""
    return (data := saved.stores[STANDARD].data) is not None and data == bytes_of(office_set())


def uses(edited: EditedProject, name: str) -> bool:
    return name in listed(edited.content.get("defaults"))


def set_used(edited: EditedProject, name: str, wanted: bool) -> None:
    """A set that is added comes first, so that it replaces nothing from the others."""
    others = [each for each in listed(edited.content.get("defaults")) if each != name]
    put(edited.content, "defaults", [name, *others] if wanted else others)


def use_office_set(edited: EditedProject) -> None:
    recover(home())
    found = _load(office_set(), str(office_set()), edited.saved)
    if edited.stores[STANDARD].data is None:
        edited.further_files[STANDARD_FILE] = office_set().read_bytes()
    else:
        _merge(edited, found)
    if not uses(edited, STANDARD_FILE):
        set_used(edited, STANDARD_FILE, True)
    edited.notes.append(_taken(found))


def take_upload(edited: EditedProject, name: str, data: bytes) -> None:
    """A filled template or any other set. Its values take the place of those for the same cases."""
    if (suffix := Path(name).suffix.lower()) not in SUFFIXES:
        raise InputError(_("Choose a filled template, or a table of default values."), Place(name))
    with TemporaryDirectory() as scratch:
        (path := Path(scratch, f"set{suffix}")).write_bytes(data)
        found = _load(path, name, edited.saved)
    _merge(edited, found, name)
    edited.notes += [_taken(found), *(own.message for own in found.warnings[:3])]


def lost_by_keeping(saved: SavedProject) -> int:
    """How many values the office's set has for cases that the project's table lacks."""
    own = {value.key for value in _own(saved).values}
    try:
        return sum(value.key not in own for value in _load(office_set(), STANDARD_FILE, saved).values)
    except InputError:
        return 0


def keep_as_office_set(saved: SavedProject) -> Message:
    """The former set stays beside it, since undo does not reach outside the project."""
    count, before = len(_own(saved).values), bytes_of(office_set())
    change = {STANDARD_FILE: (before, saved.stores[STANDARD].data)}
    if before is not None and not is_office_set(saved):
        change = {unused_name(home(), f"former-{STANDARD_FILE}"): (None, before), **change}
    commit(home(), change)
    return _("The office's set is kept in {path}. Values: {count}.", path=str(office_set()), count=count)


def source_of(edited: EditedProject) -> str:
    """The one that most of the values name."""
    table = edited.tables[STANDARD]
    sources = Counter(table.text(index, "source") for index, _row in table.items())
    return sources.most_common(1)[0][0] if sources else ""


def set_source(edited: EditedProject, text: str) -> None:
    table, old = edited.tables[STANDARD], source_of(edited)
    for index, _row in list(table.items()):
        if table.text(index, "source") == old:
            table.set(index, "source", text.strip())


def template(language: str) -> bytes:
    with TemporaryDirectory() as scratch:
        write_template(path := Path(scratch, "template.xlsx"), language)
        return path.read_bytes()


def _own(saved: SavedProject) -> DefaultSet:
    found = _load(saved.path.parent / STANDARD_FILE, STANDARD_FILE, saved)
    if own := next((value for value in found.values if not value.scope.keys().isdisjoint(OF_A_PROJECT)), None):
        message = _("This value names a part of this project, so no other can use it. Move it to the further values.")
        raise InputError(message, own.place)
    return found


def _load(path: Path, shown_as: str, saved: SavedProject) -> DefaultSet:
    def renamed(problem: Problem) -> Problem:
        return replace(problem, place=problem.place and replace(problem.place, file=shown_as))

    edition = str(saved.document.content.get("edition") or "")
    try:
        found = load_set(str(path), None if edition in ("", *shipped_editions()) else str(saved.document.path(edition)))
    except InputError as error:
        raise InputError(map(renamed, error.problems)) from None
    if not (found.values or found.curves):
        raise InputError(_("It holds no values."), Place(shown_as))
    return found


def _merge(edited: EditedProject, found: DefaultSet, source: str = "") -> None:
    manual = ManualValues(edited, STANDARD)
    for own in found.values:
        numbers = {key: getattr(own, key) for key in ("value", "minimum", "maximum")}
        cells = {key: whole_if_it_is(number) for key, number in numbers.items() if number is not None}
        grade = {} if own.grade == "user" else {"grade": own.grade}
        curve = {"curve": own.curve.name} if own.curve else {}
        manual.replace(own.name, own.scope, {**cells, **curve, **grade, "source": own.source or source})
    table, names = edited.tables[STANDARD], {own.name for own in found.curves}
    for index in [index for index, row in table.items() if row.get("curve") in names and not row.get("name")]:
        table.delete(index)
    for each in found.curves:
        for point in each.points:
            cited = point.source or source
            table.append({"curve": each.name, "x": point.x, "y": point.y, "unit": each.unit, "source": cited})


def _taken(found: DefaultSet) -> Message:
    return ngettext(
        "{count} standard value was copied into the project.",
        "{count} standard values were copied into the project.",
        len(found.values),
    )
