"""Adds, renames and removes what other rows refer to, and keeps those rows in step."""

from collections.abc import Collection, Iterator
from itertools import count
from typing import Any

from flow.defaults.terms import vocabulary
from flow.editor.sheets import Row, doubt_about, entered, text_of
from flow.editor.working import Working, put
from flow.project.edition import BASELINE
from flow.tables.numerals import parse_number
from flow.text.messages import Message, _, listing, ngettext
from flow.text.problems import InputError

USUAL_PERIODS = (30, 100, 300)
_REFERRING = ("intensities", "parameters")


def listed(value: Any) -> list[Any]:
    """A key that takes a list may hold a single value."""
    return list(value) if isinstance(value, list) else [] if value in (None, "") else [value]


def unused_id(working: Working, dimension: str) -> str:
    """Rows that are left over from an id must not fall to a new entry."""
    alike = ("measure", "variant") if dimension in ("measure", "variant") else (dimension,)
    taken = {each for name in alike for each in working.ids(f"{name}s")}
    taken |= {text_of(row.get(name)) for key in _REFERRING for _i, row in working.sheets[key].items() for name in alike}
    return next(name for number in count(1) if (name := f"{dimension}-{number}") not in taken)


def add(working: Working, dimension: str) -> None:
    entry: dict[str, Any] = {"id": unused_id(working, dimension)}
    if dimension == "object":
        working.sheets["objects"].append({**entry, "name": None, "type": None, "quantity": None})
        return
    if dimension == "hazard":
        entry["return_periods"] = list(USUAL_PERIODS)
    elif dimension == "measure" and working.entries("variants"):
        working.content["variants"].append({**entry, "measures": [entry["id"]]})
    elif dimension == "variant":
        if not working.entries("variants"):
            working.content["variants"] = [
                {**{key: own[key] for key in ("id", "name") if key in own}, "measures": [own["id"]]}
                for own in working.entries("measures")
                if "id" in own
            ]
        entry["measures"] = list(filter(None, working.ids("measures")))
    working.content[f"{dimension}s"] = [*working.entries(f"{dimension}s"), entry]


def id_problem(working: Working, dimension: str, index: int, text: str) -> Message | None:
    """Such an id is refused, since rows that follow it could not be told apart again."""
    new, ids = text_of(text), working.ids(f"{dimension}s")
    if not new:
        return _("An id cannot be empty.")
    if new in ids[:index] + ids[index + 1 :]:
        return _('The id "{text}" is already used. Give each its own.', text=new)
    if new.casefold() == BASELINE and dimension in ("measure", "variant"):
        return _('"baseline" is the state without any measure. Choose another id.')
    return None


def rename(working: Working, dimension: str, index: int, text: str) -> None:
    ids, new = working.ids(f"{dimension}s"), text_of(text)
    if (old := ids[index]) == new:
        return
    if problem := id_problem(working, dimension, index, text):
        raise InputError(problem)
    if dimension == "object":
        working.sheets["objects"].set(index, "id", new)
    else:
        working.entries(f"{dimension}s")[index]["id"] = new
    if not old or ids.count(old) > 1:
        return
    for column in _columns(working, dimension, old):
        for key, row in _references(working, column, {old}):
            working.sheets[key].set(row, column, new)
        for entry in (*working.entries("maps"), *(row for rows in _default_rows(working) for row in rows)):
            if text_of(entry.get(column)) == old:
                entry[column] = new
    if dimension == "measure":
        for position, variant in enumerate(working.entries("variants")):
            if _is_own_variant(variant, old) and new not in working.ids("variants"):
                rename(working, "variant", position, new)
            if old in map(text_of, measures := listed(variant.get("measures"))):
                variant["measures"] = [new if text_of(each) == old else each for each in measures]


def set_name(working: Working, dimension: str, index: int, text: str) -> None:
    """The variant of a measure alone goes on having the measure's name."""
    entry = working.entries(f"{dimension}s")[index]
    for variant in working.entries("variants") if dimension == "measure" else ():
        if _is_own_variant(variant, text_of(entry.get("id"))) and variant.get("name") == entry.get("name"):
            put(variant, "name", text.strip())
    put(entry, "name", text.strip())


def _is_own_variant(variant: Row, measure: str) -> bool:
    return [text_of(variant.get("id")), *map(text_of, listed(variant.get("measures")))] == [measure, measure]


def remove(working: Working, dimension: str, indices: Collection[int]) -> None:
    """With the rows that refer to them. A variant goes with any of its measures: it would keep their benefit."""
    key, chosen = f"{dimension}s", set(indices)
    ids = working.ids(key)
    gone = {ids[index] for index in chosen} - {"", *(each for index, each in enumerate(ids) if index not in chosen)}
    rows = set()
    for column in _columns(working, dimension, ""):
        named = {each for each in gone if column != "variant" or each.casefold() != BASELINE}
        rows |= set(_references(working, column, named))
        _remove_maps(working, [entry for entry in working.entries("maps") if text_of(entry.get(column)) in named])
    _delete_rows(working, rows)
    if dimension == "object":
        for index in chosen:
            working.sheets[key].delete(index)
        return
    if dimension == "measure":
        variants = {
            index: text_of(variant.get("id"))
            for index, variant in enumerate(working.entries("variants"))
            if gone & set(map(text_of, listed(variant.get("measures"))))
        }
        if variants:
            working.notes.append(_("These variants were removed with it: {ids}.", ids=listing(variants.values())))
            remove(working, "variant", variants)
    put(working.content, key, [entry for index, entry in enumerate(working.entries(key)) if index not in chosen])


def periods_of(hazard: Row) -> list[int | float | str | None]:
    return [entered(text_of(period)) for period in listed(hazard.get("return_periods"))]


def period_problem(hazard: Row, position: int, text: str) -> Message | None:
    period, periods = entered(text), periods_of(hazard)
    if not isinstance(period, int | float):
        reason = parse_number(text)
        return reason if text.strip() and isinstance(reason, Message) else _("Give the return period in years.")
    if doubt := doubt_about(text):
        return doubt
    if period in periods[:position] + periods[position + 1 :]:
        return _("The return period {period} is repeated. List each once.", period=period)
    return None


def set_period(working: Working, index: int, position: int, text: str | None) -> None:
    """The rows of a scenario follow its return period. A position past the end adds one, and None removes one."""
    hazard = working.entries("hazards")[index]
    periods, name = listed(hazard.get("return_periods")), text_of(hazard.get("id"))
    if text is not None and (problem := period_problem(hazard, position, text)):
        raise InputError(problem)
    new = None if text is None else entered(text)
    hazard["return_periods"] = [*periods[:position], *([] if new is None else [new]), *periods[position + 1 :]]
    old = entered(text_of(periods[position])) if position < len(periods) else None
    if old is None or old in periods_of(hazard) or not name:
        return
    rows = [
        (key, row)
        for key, row in _references(working, "hazard", {name, ""})
        if entered(working.sheets[key].text(row, "return_period")) == old
        and (working.sheets[key].text(row, "hazard") or _holds_only_for(working, hazard, working.sheets[key].rows[row]))
    ]
    if new is not None:
        for key, row in rows:
            working.sheets[key].set(row, "return_period", new)
        return
    _delete_rows(working, rows)
    maps = [entry for entry in working.entries("maps") if text_of(entry.get("hazard")) == name]
    _remove_maps(working, [entry for entry in maps if entry.get("return_period") == old])


def _holds_only_for(working: Working, hazard: Row, row: Row | None) -> bool:
    """Whether a row that names a return period and no hazard is about this hazard's scenario and no other's."""

    def process(entry: Row) -> str | None:
        return vocabulary("process").find(text_of(entry.get("process")))

    if row is None or "name" not in row or process(row) not in (None, process(hazard)):
        return False
    others = (each for each in working.entries("hazards") if process(row) in (None, process(each)))
    return not any(entered(text_of(row.get("return_period"))) in periods_of(each) for each in others)


def _columns(working: Working, dimension: str, old: str) -> list[str]:
    """Without a list of variants, a measure's id is that of its variant too."""
    columns = ["measure", "variant"] if dimension == "measure" and not working.entries("variants") else [dimension]
    return [column for column in columns if column != "variant" or old.casefold() != BASELINE]


def _references(working: Working, column: str, ids: Collection[str]) -> Iterator[tuple[str, int]]:
    for key in _REFERRING:
        sheet = working.sheets[key]
        if sheet.locked:
            raise InputError(sheet.locked, sheet.place)
        yield from [(key, index) for index, row in sheet.items() if text_of(row.get(column)) in ids]


def _default_rows(working: Working) -> Iterator[list[dict[str, Any]]]:
    for table in listed(working.content.get("defaults")):
        if isinstance(table, dict):
            yield [row for row in listed(table.get("rows")) if isinstance(row, dict)]


def _delete_rows(working: Working, rows: Collection[tuple[str, int]]) -> None:
    for key, index in rows:
        working.sheets[key].delete(index)
    if rows:
        working.notes.append(
            ngettext(
                "{count} row of intensities or values was removed with it. Undo brings it back.",
                "{count} rows of intensities or values were removed with it. Undo brings them back.",
                len(rows),
            )
        )


def _remove_maps(working: Working, gone: list[dict[str, Any]]) -> None:
    if gone:
        put(working.content, "maps", [entry for entry in working.entries("maps") if entry not in gone])
        paths = listing(dict.fromkeys(text_of(entry.get("path")) for entry in gone))
        working.notes.append(_("Its maps were taken out of the project. Their files remain: {paths}.", paths=paths))
