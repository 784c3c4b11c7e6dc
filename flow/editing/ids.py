"""Adds, renames and removes what other rows refer to, and keeps those rows in step."""

import datetime
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import Any

from flow.defaults.terms import vocabulary
from flow.editing.edited_project import STANDARD, EditedProject, put
from flow.editing.files.table import Row, doubt_about, entered_period, text_of
from flow.project.edition import BASELINE
from flow.tables.periods import parse_period, parse_periods
from flow.text.messages import Message, _, listing, ngettext
from flow.text.problems import InputError

USUAL_PERIODS = (30, 100, 300)
_REFERRING = ("intensities", "parameters")
_LISTING = {
    "measure": ("variants", "measures"),
    "variant": ("variants", "builds_on"),
    "object": ("accepted", "objects"),
}


def listed(value: Any) -> list[Any]:
    """A key that takes a list may hold a single value."""
    return list(value) if isinstance(value, list) else [] if value in (None, "") else [value]


def unused_id(edited: EditedProject, dimension: str) -> str:
    return next(unused_ids(edited, dimension))


def unused_ids(edited: EditedProject, dimension: str) -> Iterator[str]:
    """Rows that are left over from an id must not fall to a new entry."""
    alike = ("measure", "variant") if dimension in ("measure", "variant") else (dimension,)
    taken = {each for name in alike for each in edited.ids(f"{name}s")}
    taken |= {text_of(row.get(name)) for key in _REFERRING for _i, row in edited.tables[key].items() for name in alike}
    return (name for number in count(1) if (name := f"{dimension}-{number}") not in taken)


def add(edited: EditedProject, dimension: str) -> None:
    entry: dict[str, Any] = {"id": unused_id(edited, dimension)}
    if dimension == "object":
        edited.tables["objects"].append({**entry, "name": None, "type": None, "quantity": None})
        return
    if dimension == "hazard":
        entry["return_periods"] = list(USUAL_PERIODS)
    elif dimension == "measure" and edited.entries("variants"):
        edited.content["variants"].append({**entry, "measures": [entry["id"]]})
    elif dimension == "variant":
        if not edited.entries("variants"):
            edited.content["variants"] = [
                {**{key: own[key] for key in ("id", "name") if key in own}, "measures": [own["id"]]}
                for own in edited.entries("measures")
                if "id" in own
            ]
        entry["measures"] = []
    elif dimension == "type":
        entry["kind"] = "fixed"
    elif dimension == "future":
        edited.content.setdefault("year", datetime.date.today().year)
    edited.content[f"{dimension}s"] = [*edited.entries(f"{dimension}s"), entry]
    if dimension == "variant":
        set_measures(edited, len(edited.entries("variants")) - 1, list(filter(None, edited.ids("measures"))))


def set_measures(edited: EditedProject, index: int, chosen: Sequence[str]) -> None:
    """A combination builds on its measures' own variants, and is named after them, until it is told otherwise."""
    variant = edited.entries("variants")[index]
    others = [each for each in edited.entries("variants") if each is not variant]
    names = {
        text_of(each.get("id")): text_of(each.get("name") or each.get("id")) for each in edited.entries("measures")
    }

    def usual(measures: Sequence[str]) -> tuple[list[str], str]:
        alone = [own for own in measures if any(_is_own_variant(each, own) for each in others)]
        return (alone, " + ".join(names.get(own, own) for own in measures)) if len(measures) > 1 else ([], "")

    before, after = usual(measures_of(edited, variant)), usual(chosen)
    parents = list(map(text_of, listed(variant.get("builds_on"))))
    variant["measures"] = list(chosen)
    if text_of(variant.get("name")) == before[1]:
        put(variant, "name", after[1])
    if set(parents) == set(before[0]):
        put(variant, "builds_on", [own for own in after[0] if variant.get("id") not in builds_on(edited, own)])


def duplicate_object(edited: EditedProject, index: int) -> None:
    """A further object with the cells of this one. A number at the end of its name counts on."""
    table = edited.tables["objects"]
    row = dict(table.rows[index] or {})
    if numbered := re.fullmatch(r"(.*?)([0-9]{1,9})", table.text(index, "name")):
        taken = {table.text(at, "name") for at, _row in table.items()}
        row["name"] = next(
            name for number in count(int(numbered[2])) if (name := f"{numbered[1]}{number}") not in taken
        )
    table.append({**row, "id": unused_id(edited, "object")})


def id_problem(edited: EditedProject, dimension: str, index: int, text: str) -> Message | None:
    """Such an id is refused, since rows that follow it could not be told apart again."""
    new, ids = text_of(text), edited.ids(f"{dimension}s")
    if not new:
        return _("An id cannot be empty.")
    if new in ids[:index] + ids[index + 1 :]:
        return _('The id "{text}" is already used. Give each its own.', text=new)
    if dimension == "type" and vocabulary("type").find(new):
        return _('The id "{text}" is already used. Give each its own.', text=new)
    if new.casefold() == BASELINE and dimension in ("measure", "variant"):
        return _('"baseline" is the state without any measure. Choose another id.')
    return None


def rename(edited: EditedProject, dimension: str, index: int, text: str) -> None:
    ids, new = edited.ids(f"{dimension}s"), text_of(text)
    if (old := ids[index]) == new:
        return
    if problem := id_problem(edited, dimension, index, text):
        raise InputError(problem)
    if dimension == "object":
        edited.tables["objects"].set(index, "id", new)
    else:
        edited.entries(f"{dimension}s")[index]["id"] = new
    if not old or ids.count(old) > 1:
        return
    for column in _columns(edited, dimension, old):
        names = {each: new + each.removeprefix(old) for each in _with_sources(edited, column, {old})}
        for key, row in _references(edited, column, names):
            edited.tables[key].set(row, column, names[text_of(edited.tables[key].text(row, column))])
        for entry in (*edited.entries("maps"), *(row for rows in _default_rows(edited) for row in rows)):
            if (own := text_of(entry.get(column))) in names:
                entry[column] = names[own]
    for key in {"type": ("objects", STANDARD), "future": ("objects",)}.get(dimension, ()):
        for row in [row for row, cells in edited.tables[key].items() if text_of(cells.get(dimension)) == old]:
            edited.tables[key].set(row, dimension, new)
    for position, variant in enumerate(edited.entries("variants") if dimension == "measure" else ()):
        if _is_own_variant(variant, old) and new not in edited.ids("variants"):
            rename(edited, "variant", position, new)
    for entry, key in _id_lists(edited, dimension):
        if old in map(text_of, named := listed(entry.get(key))):
            entry[key] = [new if text_of(each) == old else each for each in named]


def _id_lists(edited: EditedProject, dimension: str) -> list[tuple[dict[str, Any], str]]:
    """The entries that may list ids of this kind, each with the key of that list."""
    part, key = _LISTING.get(dimension, ("", ""))
    return [(entry, key) for entry in edited.entries(part)]


def builds_on(edited: EditedProject, variant: str) -> set[str]:
    """The variants that one builds on, through any number of stages."""
    parents = {text_of(each.get("id")): listed(each.get("builds_on")) for each in edited.entries("variants")}
    found, waiting = set[str](), [variant]
    while waiting:
        new = set(map(text_of, parents.get(waiting.pop(), ()))) - found
        found |= new
        waiting += new
    return found


def measures_of(edited: EditedProject, variant: Row) -> list[str]:
    """Its own, or else those of the variants that it builds on."""
    found, seen, waiting = dict[str, None](), set[str](), [variant]
    while waiting:
        entry = waiting.pop(0)
        found |= dict.fromkeys(own := list(map(text_of, listed(entry.get("measures")))))
        parents = set() if own else set(map(text_of, listed(entry.get("builds_on")))) - seen
        seen |= parents
        waiting += [each for each in edited.entries("variants") if text_of(each.get("id")) in parents]
    return list(found)


def set_builds_on(edited: EditedProject, index: int, chosen: Sequence[str]) -> None:
    """The measures of the chosen variants join its own, so that it does not have their effect without their cost."""
    variant = edited.entries("variants")[index]
    own = list(map(text_of, listed(variant.get("measures"))))
    put(variant, "builds_on", list(chosen))
    if own or not chosen:
        variant["measures"] = list(dict.fromkeys([*own, *measures_of(edited, {"builds_on": list(chosen)})]))


def set_name(edited: EditedProject, dimension: str, index: int, text: str) -> None:
    """The variant of a measure alone goes on having the measure's name."""
    entry = edited.entries(f"{dimension}s")[index]
    for variant in edited.entries("variants") if dimension == "measure" else ():
        if _is_own_variant(variant, text_of(entry.get("id"))) and variant.get("name") == entry.get("name"):
            put(variant, "name", text.strip())
    put(entry, "name", text.strip())
    if dimension == "measure" and not entry.get("type") and (own := vocabulary("measure_type").find(text)):
        entry["type"] = own


def _is_own_variant(variant: Row, measure: str) -> bool:
    return [text_of(variant.get("id")), *map(text_of, listed(variant.get("measures")))] == [measure, measure]


def remove(edited: EditedProject, dimension: str, indices: Collection[int]) -> None:
    """With the rows that refer to them.

    A variant goes with any of its measures, since it would keep their benefit; and with any variant that it builds on,
    since it would keep the cost.
    """
    key, chosen = f"{dimension}s", set(indices)
    ids = edited.ids(key)
    if dimension == "variant" and (stages := _later_stages(edited, chosen)):
        edited.notes.append(_("These variants were removed with it: {ids}.", ids=listing(ids[at] for at in stages)))
        chosen.update(stages)
    gone = {ids[index] for index in chosen} - {"", *(each for index, each in enumerate(ids) if index not in chosen)}
    rows = set()
    for column in _columns(edited, dimension, ""):
        named = {each for each in gone if column != "variant" or each.casefold() != BASELINE}
        named = _with_sources(edited, column, named)
        rows |= set(_references(edited, column, named))
        _remove_maps(edited, [entry for entry in edited.entries("maps") if text_of(entry.get(column)) in named])
    _delete_rows(edited, rows)
    if dimension == "object":
        for index in chosen:
            edited.tables[key].delete(index)
        remove_from_answers(edited, gone)
        return
    if dimension == "future":
        own = [index for index, row in edited.tables["objects"].items() if text_of(row.get("future")) in gone]
        if own:
            names = listing(edited.ids("objects")[index] for index in own)
            edited.notes.append(_("These objects were removed with it: {ids}.", ids=names))
            remove(edited, "object", own)
    if dimension == "measure":
        variants = {
            index: text_of(variant.get("id"))
            for index, variant in enumerate(edited.entries("variants"))
            if gone & set(measures_of(edited, variant))
        }
        if variants:
            edited.notes.append(_("These variants were removed with it: {ids}.", ids=listing(variants.values())))
            remove(edited, "variant", variants)
    put(edited.content, key, [entry for index, entry in enumerate(edited.entries(key)) if index not in chosen])


def _later_stages(edited: EditedProject, indices: Collection[int]) -> list[int]:
    ids = edited.ids("variants")
    gone = {ids[at] for at in indices} - {each for at, each in enumerate(ids) if at not in indices}
    return [at for at, each in enumerate(ids) if at not in indices and gone & builds_on(edited, each)]


def remove_from_answers(edited: EditedProject, gone: Collection[str]) -> None:
    """An answer goes with its last object: without any, it would hold for all."""
    kept = []
    for answer in edited.entries("accepted"):
        named = listed(answer.get("objects"))
        left = [each for each in named if text_of(each) not in gone]
        if left or not named:
            kept.append(answer if left == named else {**answer, "objects": left})
    if kept != edited.entries("accepted"):
        put(edited.content, "accepted", kept)


def periods_of(hazard: Row) -> list[int | float | str | None]:
    return [entered_period(text_of(period)) for period in _listed_periods(hazard)]


def _listed_periods(hazard: Row) -> list[Any]:
    given = hazard.get("return_periods")
    return parsed if isinstance(given, str) and isinstance(parsed := parse_periods(given), list) else listed(given)


def period_problem(hazard: Row, position: int, text: str) -> Message | None:
    period, periods = entered_period(text), periods_of(hazard)
    if not isinstance(period, int | float):
        reason = parse_period(text)
        return reason if text.strip() and isinstance(reason, Message) else _("Give the return period in years.")
    if doubt := doubt_about(text):
        return doubt
    if period in periods[:position] + periods[position + 1 :]:
        return _("The return period {period} is repeated. List each once.", period=period)
    return None


def set_period(edited: EditedProject, index: int, position: int, text: str | None) -> None:
    """The rows of a scenario follow its return period. A position past the end adds one, and None removes one."""
    hazard = edited.entries("hazards")[index]
    periods, name = _listed_periods(hazard), text_of(hazard.get("id"))
    if text is not None and (problem := period_problem(hazard, position, text)):
        raise InputError(problem)
    new = None if text is None else entered_period(text)
    hazard["return_periods"] = [*periods[:position], *([] if new is None else [new]), *periods[position + 1 :]]
    old = entered_period(text_of(periods[position])) if position < len(periods) else None
    if old is None or old in periods_of(hazard) or not name:
        return
    names = _with_sources(edited, "hazard", {name})
    rows = [
        (key, row)
        for key, row in _references(edited, "hazard", {*names, ""})
        if entered_period(edited.tables[key].text(row, "return_period")) == old
        and (edited.tables[key].text(row, "hazard") or _holds_only_for(edited, hazard, edited.tables[key].rows[row]))
    ]
    if new is None:
        _delete_rows(edited, rows)
    for key, row in rows if new is not None else ():
        edited.tables[key].set(row, "return_period", new)
    maps = [entry for entry in edited.entries("maps") if text_of(entry.get("hazard")) in names]
    _remove_maps(edited, [entry for entry in maps if not _follows_period(entry, old, new)])


def _follows_period(entry: dict[str, Any], old: float | str, new: float | str | None) -> bool:
    """Changes a return period in a map entry, and says whether the entry still has a scenario."""
    if isinstance(left := entry.get("lowers_to"), dict) and left:
        keys = {key: text_of(new) if entered_period(key) == old else key for key in left}
        entry["lowers_to"] = {keys[key]: own for key, own in left.items() if keys[key]}
        return bool(entry["lowers_to"])
    if entered_period(text_of(entry.get("return_period"))) != old:
        return True
    entry["return_period"] = new
    return new is not None


def _holds_only_for(edited: EditedProject, hazard: Row, row: Row | None) -> bool:
    """Whether a row that names a return period and no hazard is about this hazard's scenario and no other's."""

    def process(entry: Row) -> str | None:
        return vocabulary("process").find(text_of(entry.get("process")))

    if row is None or "name" not in row or process(row) not in (None, process(hazard)):
        return False
    others = (each for each in edited.entries("hazards") if process(row) in (None, process(each)))
    return not any(entered_period(text_of(row.get("return_period"))) in periods_of(each) for each in others)


def _columns(edited: EditedProject, dimension: str, old: str) -> list[str]:
    """Without a list of variants, a measure's id is that of its variant too."""
    columns = ["measure", "variant"] if dimension == "measure" and not edited.entries("variants") else [dimension]
    return [column for column in columns if column != "variant" or old.casefold() != BASELINE]


def _with_sources(edited: EditedProject, column: str, ids: set[str]) -> set[str]:
    """With the ids such as `cliff/Nord`, under which rows and maps name the sources of these hazards."""
    if column != "hazard":
        return ids
    rows = [row for key in _REFERRING for _index, row in edited.tables[key].items()]
    rows += [*edited.entries("maps"), *(row for own in _default_rows(edited) for row in own)]
    named = {text_of(row.get(column)) for row in rows} - set(edited.ids("hazards"))
    return ids | {each for each in named if each.startswith(tuple(f"{key}/" for key in ids))}


def _references(edited: EditedProject, column: str, ids: Collection[str]) -> Iterator[tuple[str, int]]:
    for key in _REFERRING:
        table = edited.tables[key]
        if table.locked:
            raise InputError(table.locked, table.place)
        yield from [(key, index) for index, row in table.items() if text_of(row.get(column)) in ids]


def _default_rows(edited: EditedProject) -> Iterator[list[dict[str, Any]]]:
    for table in listed(edited.content.get("defaults")):
        if isinstance(table, dict):
            yield [row for row in listed(table.get("rows")) if isinstance(row, dict)]


def _delete_rows(edited: EditedProject, rows: Collection[tuple[str, int]]) -> None:
    for key, index in rows:
        edited.tables[key].delete(index)
    if rows:
        edited.notes.append(
            ngettext(
                "{count} row of intensities or values was removed with it. Undo brings it back.",
                "{count} rows of intensities or values were removed with it. Undo brings them back.",
                len(rows),
            )
        )


def _remove_maps(edited: EditedProject, gone: list[dict[str, Any]]) -> None:
    if gone:
        put(edited.content, "maps", [entry for entry in edited.entries("maps") if entry not in gone])
        paths = listing(dict.fromkeys(text_of(entry.get("path")) for entry in gone))
        edited.notes.append(_("Its maps were taken out of the project. Their files remain: {paths}.", paths=paths))
