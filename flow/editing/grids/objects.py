"""The grid of the objects, with the values that are usually given for each."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from flow.defaults.terms import terms
from flow.editing import ids
from flow.editing.files.stores import inline_table
from flow.editing.files.table import UNREAD, text_of
from flow.editing.grids.grid import (
    UNUSED,
    Cell,
    Column,
    Grid,
    cell_errors,
    counted_unit,
    pasted_cells,
    refuse_doubtful,
    with_error,
)
from flow.editing.manual_values import ManualValues
from flow.editing.view import EnteredObject, View
from flow.project.wholes import LINE_KINDS, PART_OF
from flow.readers.stated_units import check_stated_units
from flow.tables.cells import is_multiple
from flow.tables.headers import meaning
from flow.tables.table import table_from_rows
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, _, ngettext
from flow.text.problems import InputError, Place, Problems

_OF_LISTS = Vocabulary(
    {
        "id": ("EGID", "Nr", "Nr.", "Nummer", "No", "N°", "numéro", "numero"),
        "name": ("Adresse", "address", "indirizzo"),
        "quantity": ("Anzahl", "nombre"),
    }
)
"""Further headers of the lists that offices keep. A paste shows at once how they were taken, which a file does not."""
_FIRM = re.compile(r"\b(AG|GmbH|SA|S\.A|S[aà]rl|Sagl|Ltd|Cie|Co)\b|&")


class ObjectGrid(Grid):
    """A row's key is its index in the table; or its id, if the objects come from a file with geometry."""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.table, self.located = view.edited.tables["objects"], view.edited.stores["objects"].located
        self.givable = view.givable("object")
        usual = [name for name, own in self.givable.items() if own.usually_by in (("object",), ("type",))]
        self.inputs = [
            name
            for name in sorted(self.givable, key=lambda name: (name != "quantity", name == "individual_risk_limit"))
            if name in self.table.headers or (name in usual and view.is_wanted(name))
        ]
        types = {key: view.say(view.types[key].label) for key in (*terms("type"), *view.types) if key in view.types}
        has_lines = any(own.kind in LINE_KINDS for own in view.present_types)
        explained = _("Optional, for a road or another line in pieces: the same text for each of its pieces.")
        whole = Column(PART_OF, view.term("column", PART_OF), help=view.say(explained), width=140)
        explained = _("Only for a new object: the future in which alone it exists.")
        future = Column(
            "future", view.term("column", "future"), help=view.say(explained), choices=view.titles("future")
        )
        self.columns = [
            Column("id", view.term("column", "id"), width=110, is_pinned=True),
            Column("name", view.term("column", "name"), width=170),
            Column("type", view.term("column", "type"), width=170, choices=types),
            *(self.input_column(name, width=150 if name == "quantity" else 110) for name in self.inputs),
            *([whole] if PART_OF in self.table.headers or (has_lines and not self.located) else []),
            *([future] if view.edited.entries("futures") else []),
            Column("source", view.say(_("Reason or source")), width=200),
        ]
        shown = {column.key for column in self.columns}
        self.columns += [
            Column(key, header) for key, header in self.table.headers.items() if key not in shown and key[:1] != UNREAD
        ]

    def id_of(self, row: str) -> str:
        if self.located:
            return row
        return self.table.text(int(row), "id") if row.isdecimal() and int(row) < len(self.table.rows) else ""

    def rows(self) -> dict[str, list[Cell]]:
        view, table, automatic = self.view, self.table, self.view.assessment.automatic
        errors = cell_errors(view, table)
        needed = {(gap.name, each) for gap in view.assessment.missing for each in gap.objects}
        found = cache(lambda state, name: (state.of_objects(name, {}), state.of_objects(name, {}, True)))
        in_rows = {name: view.manual.scoped_to_objects(name) for name in self.inputs}
        lacking, fixed = view.say(_("A result needs this value.")), "fixed" if table.locked else ""
        titles = {key: view.say(own.label) for key, own in view.types.items()}
        unit_of = cache(lambda own, amount: counted_unit(view.types[own], amount, view.language))

        def cell(key: str, thing: EnteredObject, index: int | None) -> Cell:
            text = "" if index is None else table.text(index, key)
            if key in in_rows:
                reason = table.text(index, "source") if index is not None and text else ""
                error = None
                if thing.id in in_rows[key] and (given := view.manual.get(key, {"object": thing.id})):
                    text, reason, error = given.text, given.reason, view.errors_at(given.places)
                if not text and not view.is_used(key, thing.type):
                    return UNUSED
                state = automatic.in_future(thing.future)
                at = state.positions.get(thing.id)
                both = (None, None) if at is None else (found(state, key)[0][at], found(state, key)[1][at])
                if key == "quantity" and thing.type and not text and both[0] is None:
                    return Cell("", unit_of(thing.type.id, ""), "needed unit", lacking)
                if not text and (key, thing.id) in needed:
                    return Cell(style="needed", note=lacking)
                made = with_error(self.value_cell(text, reason, *both), error)
                if key == "quantity" and thing.type and made.shown and made.style != "wrong":
                    return made._replace(shown=f"{made.shown} {unit_of(thing.type.id, text or made.shown)}")
                return made
            if key == PART_OF and not text and thing.type and thing.type.kind not in LINE_KINDS:
                return UNUSED
            if key == "type" and thing.type:
                return Cell(thing.type.id, titles[thing.type.id], fixed)
            if key == "future" and thing.future:
                return Cell(thing.future, view.title("future", thing.future), fixed)
            text = thing.id if key == "id" else thing.name if key == "name" else text
            return Cell(text, text, fixed)

        keys = [column.key for column in self.columns]
        if self.located:
            return {thing.id: [cell(key, thing, None) for key in keys] for thing in view.objects.values()}
        rows = {}
        for index, row in table.items():
            thing = view.entered_object(row)
            rows[str(index)] = [with_error(cell(key, thing, index), errors.get((index, key))) for key in keys]
        if not table.locked:
            rows[str(len(table.rows))] = [Cell(style="new")] * len(keys)
        return rows

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        edited, table = manual.edited, manual.objects
        if self.located:
            return self._enter_beside_file(manual, row, texts)
        index = int(row)
        if index >= len(table.rows):
            if not any(texts.values()):
                return None
            new = text_of(texts.get("id")) or ids.unused_id(edited, "object")
            if new in manual.object_rows:
                raise InputError(_('The id "{text}" is already used. Give each its own.', text=new))
            index = manual.object_rows[new] = table.append({"id": new, "name": None, "type": None, "quantity": None})
        elif "id" in texts and text_of(texts["id"]) != table.text(index, "id"):
            ids.rename(edited, "object", index, texts["id"])
        own = table.text(index, "id")
        for key, text in texts.items():
            if key in self.givable and manual.object_rows.get(own) == index:
                manual.set(key, {"object": own}, text)
            elif key in self.givable:
                table.set_number(index, key, text, edited.inputs.in_percent(key))
            elif key == "type":
                table.set(index, key, found.id if (found := self.view.type_of(text)) else text.strip())
            elif key != "id":
                table.set(index, key, text.strip())
        return None

    def enter_typed(self, manual: ManualValues, row: str, column: str, text: str) -> None:
        """A name such as "Hotel Alpina" gives its type to an object that has none. That of a firm says nothing."""
        super().enter_typed(manual, row, column, text)
        if column == "name" and text.strip() and not self.located:
            table = manual.objects
            index, own = min(int(row), len(table.rows) - 1), self.view.type_of(text.split()[0])
            if own and not table.text(index, "type") and not _FIRM.search(text):
                table.set(index, "type", own.id)
                note = _('"{name}" was given the type "{type}". Check it.', name=text.strip(), type=own.label)
                manual.edited.notes.append(note)

    def _enter_beside_file(self, manual: ManualValues, own: str, texts: Mapping[str, str]) -> None:
        """What a file with geometry leaves open is given in the parameters."""
        for key, text in texts.items():
            found = self.view.assessment.automatic.find(key, {"object": own})
            if key in self.givable and not (found and found.in_objects):
                manual.set(key, {"object": own}, text)
            elif key != "id" and text and self.table.locked:
                raise InputError(self.table.locked, self.table.place)

    def paste(self, manual: ManualValues, text: str, rows: Sequence[str], column: str) -> None:
        """Rows that bring their ids are matched by id: a list in another order must not rename the objects."""
        block = self._with_headers(manual, pasted_cells(text))
        if block is None and column not in ("id", ""):
            return super().paste(manual, text, rows, column)
        block = self.block(text, "id") if block is None else block
        if block and "id" not in block[0]:
            return self._paste_without_ids(manual, block, rows)
        seen, before = set(), len(manual.object_rows)
        for texts in (texts for texts in block if any(texts.values())):
            own = text_of(texts.get("id"))
            if not own:
                raise InputError(_("Nothing was pasted: a row has no id."))
            if own in seen:
                raise InputError(_('Nothing was pasted: the id "{text}" is in it twice.', text=own))
            if self.located and own not in self.view.objects:
                raise InputError(_('Nothing was pasted: "{text}" is not an object of this project.', text=own))
            seen.add(own)
            row = own if self.located else str(manual.object_rows.get(own, len(manual.objects.rows)))
            self.enter(manual, row, texts)
        manual.edited.notes.append(_pasted(len(seen), len(manual.object_rows) - before))
        return None

    def _paste_without_ids(self, manual: ManualValues, block: list[dict[str, str]], rows: Sequence[str]) -> None:
        """With names or types they are new objects. Values alone go to the rows from the chosen one down.

        A list of nothing but known names goes to those objects, which would otherwise count twice.
        """
        are_new = bool(block[0].keys() & {"name", "type"}) and not self.located
        rows, filled = [row for row in rows if self.id_of(row)], [texts for texts in block if any(texts.values())]
        if named := self._rows_named(manual, [texts.get("name", "") for texts in filled]):
            are_new, rows, block = False, named, [{k: v for k, v in own.items() if k != "name"} for own in filled]
        elif self.located and "name" in block[0]:
            raise InputError(_("Nothing was pasted: a row has no id."))
        if not are_new and len(block) > len(rows):
            raise InputError(_("Nothing was pasted: it has more rows than there are from this cell down."))
        before, free = len(manual.objects.rows), ids.unused_ids(manual.edited, "object")
        for position, texts in enumerate(block):
            if not are_new:
                self.enter(manual, rows[position], texts)
            elif any(texts.values()):
                self.enter(manual, str(len(manual.objects.rows)), {"id": next(free), **texts})
        added = len(manual.objects.rows) - before
        manual.edited.notes.append(_pasted(added or len(block), added))

    def _rows_named(self, manual: ManualValues, names: Sequence[str]) -> list[str]:
        """Empty unless each name is that of just one object, and of another one."""
        ids_of: dict[str, list[str]] = {}
        for own in self.view.objects.values():
            ids_of.setdefault(own.name, []).append(own.id)
        if len(set(names)) < len(names) or not all(name and len(ids_of.get(name, ())) == 1 for name in names):
            return []
        return [ids_of[name][0] if self.located else str(manual.object_rows[ids_of[name][0]]) for name in names]

    def _with_headers(self, manual: ManualValues, lines: list[list[str]]) -> list[dict[str, str]] | None:
        """Headers are read as those of a file are: in any language and order, and with their units checked."""
        inputs = manual.edited.inputs
        keys = [meaning(cell, inputs.headers)[0] for cell in lines[0]] if len(lines) > 1 else []
        known = sum(bool(key or _OF_LISTS.find(lines[0][position])) for position, key in enumerate(keys))
        if known < min(2, len(keys) or 2) and not {"id", "type"} & set(keys):
            return None
        headers = list(lines[0])
        for position, cell in enumerate(headers):
            if keys[position] is None and (meant := _OF_LISTS.find(cell)) and meant not in keys:
                keys[position] = headers[position] = meant
        lines = [headers, *lines[1:]]
        named = [header for header in lines[0] if header]
        if len(set(named)) < len(named) or any(
            c and not h for line in lines for h, c in zip(lines[0], line, strict=True)
        ):
            raise InputError(_("Nothing was pasted: each column needs a header of its own."))
        given = [{h: cell for h, cell in zip(lines[0], line, strict=True) if h} for line in lines[1:]]
        place, problems = Place(self.view.say(_("Pasted cells"))), Problems()
        check_stated_units(table_from_rows(given, place, inputs.headers, problems), inputs, problems)
        problems.raise_errors()
        table = inline_table(given, place, inputs.headers)
        if scaled := [h for key, h in table.headers.items() if key in self.givable and _is_scaled(h, manual)]:
            message = _(
                'The header gives the unit "{unit}". Write the numbers out in full, and remove it.', unit=scaled
            )
            raise InputError(message, place)
        block = [{key: table.text(index, key) for key in table.headers} for index, _row in table.items()]
        refuse_doubtful([cell for texts in block for key, cell in texts.items() if key in self.givable])
        return block


def _pasted(count: int, added: int) -> Message:
    return ngettext(
        "{count} object was pasted. New: {added}.", "{count} objects were pasted. New: {added}.", count, added=added
    )


def _is_scaled(header: str, manual: ManualValues) -> bool:
    return is_multiple(meaning(header, manual.edited.inputs.headers)[1] or "")
