"""The table of default values that the editor keeps in a project, and the office's set, of which it is a copy."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flow.editing.edited_project import STANDARD, STANDARD_FILE, EditedProject, SavedProject, put
from flow.editing.files.disk import bytes_of, commit, recover, unused_name
from flow.editing.files.table import text_of
from flow.editing.home import home
from flow.editing.ids import listed
from flow.editing.manual_values import ManualValues
from flow.export.defaults_template import write_template
from flow.project.currency import FRANCS, amounts
from flow.project.default_set import OF_A_PROJECT, Default, DefaultSet
from flow.project.edition import shipped_editions
from flow.readers.defaults.sets import load_set
from flow.tables.table import whole_if_it_is
from flow.text.messages import Message, _, ngettext
from flow.text.problems import InputError, Place, Problem

SUFFIXES = (".xlsx", ".csv", ".duckdb", ".parquet")
_CURRENCY_FILE = "standard-values-currency.txt"
"""Beside the office's set, if its amounts are not in francs."""


def office_set() -> Path:
    return home() / STANDARD_FILE


def office_currency() -> str:
    return (bytes_of(home() / _CURRENCY_FILE) or b"").decode("utf-8", "replace").strip() or FRANCS


def is_office_set(saved: SavedProject) -> bool:
    """Whether the project's standard values are those of the office, to the letter."""
    data, currency = saved.stores[STANDARD].data, _currency(saved.document.content)
    return data is not None and (data, currency) == (bytes_of(office_set()), office_currency())


def uses(edited: EditedProject, name: str) -> bool:
    return name in listed(edited.content.get("defaults"))


def set_used(edited: EditedProject, name: str, wanted: bool) -> None:
    """A set that is added comes first, so that it replaces nothing from the others."""
    others = [each for each in listed(edited.content.get("defaults")) if each != name]
    put(edited.content, "defaults", [name, *others] if wanted else others)


def use_office_set(edited: EditedProject) -> None:
    """Without its amounts, if the project has another currency."""
    whole = _of_office(edited.saved)
    found = whole if _currency(edited.content) == office_currency() else _without_amounts(whole)
    if edited.stores[STANDARD].data is None and found.values == whole.values:
        edited.further_files[STANDARD_FILE] = office_set().read_bytes()
    else:
        _merge(edited, found)
    if (found.values or found.curves) and not uses(edited, STANDARD_FILE):
        set_used(edited, STANDARD_FILE, True)
    edited.notes.append(_taken(found))
    if found.values != whole.values:
        edited.notes.append(_amounts_left_out())


def start_from_office_set(edited: EditedProject) -> None:
    """A new project takes the set's currency with it."""
    recover(home())
    if office_currency() != FRANCS:
        edited.content["currency"] = office_currency()
    use_office_set(edited)


def set_currency(edited: EditedProject, text: str) -> None:
    """The amounts that came from the office's set go, since they would pass for amounts in the new currency."""
    old = _currency(edited.content)
    put(edited.content, "currency", text.strip())
    if _currency(edited.content) == old:
        return
    edited.notes.append(_("Nothing is converted. Check every amount that you have entered."))
    manual = ManualValues(edited, STANDARD)
    with suppress(InputError):
        office = _amounts(_of_office(edited.saved)) if old == office_currency() else []
        if copied := [own for own in office if manual.get(own.name, own.scope)]:
            for own in copied:
                manual.set(own.name, own.scope, "")
            edited.notes.append(_amounts_left_out())


def take_upload(edited: EditedProject, name: str, data: bytes) -> None:
    """A filled template or any other set. Its values take the place of those for the same cases."""
    if (suffix := Path(name).suffix.lower()) not in SUFFIXES:
        raise InputError(_("Choose a filled template, or a table of default values."), Place(name))
    with TemporaryDirectory() as scratch:
        (path := Path(scratch, f"set{suffix}")).write_bytes(data)
        found = _load(path, name, edited.saved, _currency(edited.content))
    _merge(edited, found, name)
    edited.notes += [_taken(found), *(own.message for own in found.warnings[:3])]


def lost_by_keeping(saved: SavedProject) -> int:
    """How many values the office's set has for cases that the project's table lacks, or has in another currency."""
    found = _own(saved) if _currency(saved.document.content) == office_currency() else _without_amounts(_own(saved))
    own = {value.key for value in found.values}
    try:
        return sum(value.key not in own for value in _of_office(saved).values)
    except InputError:
        return 0


def keep_as_office_set(saved: SavedProject) -> Message:
    """The former set stays beside it, since undo does not reach outside the project."""
    count, before = len(_own(saved).values), bytes_of(office_set())
    change = {STANDARD_FILE: (before, saved.stores[STANDARD].data)}
    if (currency := _currency(saved.document.content)) != office_currency():
        change[_CURRENCY_FILE] = bytes_of(home() / _CURRENCY_FILE), currency.encode()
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


def _currency(content: Mapping[str, Any]) -> str:
    return text_of(content.get("currency")) or FRANCS


def _amounts(found: DefaultSet) -> list[Default]:
    """An amount of 0 holds in any currency."""
    names = amounts(found.inputs.edition)
    return [own for own in found.values if own.name in names and (own.value != 0 or own.maximum)]


def _without_amounts(found: DefaultSet) -> DefaultSet:
    keys = {own.key for own in _amounts(found)}
    return replace(found, values=tuple(own for own in found.values if own.key not in keys))


def _amounts_left_out() -> Message:
    return _("The office's amounts are in {currency}, so this project does not use them.", currency=office_currency())


def _of_office(saved: SavedProject) -> DefaultSet:
    recover(home())
    return _load(office_set(), str(office_set()), saved, office_currency())


def _own(saved: SavedProject) -> DefaultSet:
    found = _load(saved.path.parent / STANDARD_FILE, STANDARD_FILE, saved, _currency(saved.document.content))
    if own := next((value for value in found.values if not value.scope.keys().isdisjoint(OF_A_PROJECT)), None):
        message = _("This value names a part of this project, so no other can use it. Move it to the further values.")
        raise InputError(message, own.place)
    return found


def _load(path: Path, shown_as: str, saved: SavedProject, currency: str) -> DefaultSet:
    def renamed(problem: Problem) -> Problem:
        return replace(problem, place=problem.place and replace(problem.place, file=shown_as))

    edition = str(saved.document.content.get("edition") or "")
    own_edition = None if edition in ("", *shipped_editions()) else str(saved.document.path(edition))
    try:
        found = load_set(str(path), own_edition, currency)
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
