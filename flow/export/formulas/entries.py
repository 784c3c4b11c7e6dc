"""The sheet of inputs: each value once, with its source, beside the formula that checks it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flow.engine.curves import NO_CURVE, Curve
from flow.engine.expression import Label
from flow.engine.layout import Origin, Positions
from flow.export.formulas.book import Book, Column
from flow.export.formulas.computed import FACTOR, Computed
from flow.export.formulas.grid import FIRST_ROW, cell
from flow.export.formulas.xlsx import Worksheet
from flow.project.futures import CARRIED_OVER
from flow.runs.given import replaced_text
from flow.runs.resolve import COLUMN, NOT_GIVEN
from flow.runs.scopes import unit_in_scope
from flow.runs.values import values_used
from flow.text.messages import Message, _
from flow.text.numbers import plain

VALUE, CHECKED = 3, 4
_SHARES_WITHIN = "1E-09"
_WORDED = ("kind", "process", "intensity")
_BEHIND_SCOPES = ("object", "hazard", "measure")
"""The dimensions that decide a type, a kind, a process or the label of a return period."""


class Entry(NamedTuple):
    name: str
    winner: int
    """A parameter row, `COLUMN` or `NOT_GIVEN`."""
    scope: tuple[tuple[str, Label], ...] = ()
    """Of one that is no parameter row."""


class Entries:
    def __init__(self, book: Book, computed: Computed, sheet: Worksheet) -> None:
        self.book, self.grid, self.computed, self.sheet = book, book.grid, computed, sheet
        self.project = book.grid.project
        self._entries: dict[tuple[object, ...], Entry] = {}
        self._scoped_by = {
            name: [axis for axis in self.grid.axes[name] if axis in {*own.usually_by, *_BEHIND_SCOPES}]
            for name, own in self.grid.edition.inputs.items()
        }
        found = {
            self.entry(name, at, winner)
            for own in self.grid.sheets.values()
            for at in own.places()
            for winners in [computed.winners(own.axes, at)]
            for name in self.grid.nodes_at(own, at)
            if name in winners
            for winner in (winners[name], winners.get(name + FACTOR, NOT_GIVEN))
            if winner >= 0 or winner == winners[name]
        }
        order = list(self.grid.edition.inputs)
        ordered = sorted(found, key=lambda own: (order.index(own.name), own.winner == NOT_GIVEN, own))
        self.rows = {entry: row for row, entry in enumerate(ordered, FIRST_ROW)}

    def entry(self, name: str, at: Positions, winner: int) -> Entry:
        if winner >= 0:
            return Entry(name, winner)
        key = (name, winner, *[at[axis] for axis in self._scoped_by[name]])
        if key not in self._entries:
            own = (
                [("object", self.project.objects.id(at["object"]))] if winner == COLUMN else self._usual_scope(name, at)
            )
            self._entries[key] = Entry(name, winner, tuple(own))
        return self._entries[key]

    def reference(self, name: str, at: Positions, winner: int, column: int = CHECKED) -> str:
        """The checked value is multiplied by a future's factor, if there is one."""
        text = cell(column, self.rows[self.entry(name, at, winner)], self.sheet.name)
        if column != CHECKED or not self.project.future or (factor := self.computed.factor(name, at)) < 0:
            return text
        text = f"({text}*{cell(column, self.rows[Entry(name, factor)], self.sheet.name)})"
        rules = [] if self.curve(winner) else self._bounds(name, text)
        return f"IF(AND({','.join(rules)}),{text},NA())" if rules else text

    def curves(self) -> list[tuple[Curve, str]]:
        """Each with an input that has it."""
        return [(curve, entry.name) for entry in self.rows if (curve := self.curve(entry.winner))]

    def curve(self, winner: int) -> Curve | None:
        """The one that a row gives. Its entry is then a factor on that."""
        code = self.grid.space.resolver.curves[winner]
        return None if code == NO_CURVE else list(self.project.parameters.curves.values())[code]

    def has_unused_placeholders(self) -> bool:
        grades = (self.project.parameters.row(entry.winner)["grade"] for entry in self.rows if entry.winner >= 0)
        return not self.book.run.not_for_submission and "placeholder" in grades

    def write(self) -> None:
        book, grid = self.book, self.grid
        columns = [
            *(Column(_("Input"), 34), Column(_("Name"), 25), Column(_("Applies to"), 50), Column(_("Value"), 13)),
            *(Column(_("Checked value"), 14), Column(_("Unit"), 20), Column(_("Used by the run"), 9)),
            *(Column(_("Default that it replaces"), 13), Column(_("Grade"), 17), Column(_("Source"), 90)),
        ]
        title = _("Change a yellow cell. An empty one is a value that is not given.")
        book.head(self.sheet, title, columns, len(self.rows), frozen=1)
        book.fade_errors(self.sheet, CHECKED, CHECKED, len(self.rows))
        used = {
            Entry(own.name, own.row) if own.row is not None else Entry(own.name, COLUMN, own.origin.scope): own
            for own in values_used(self.project, grid.objects)
        }
        rules = self._rules_between_rows()
        for entry, row in self.rows.items():
            value, origin = self._given(entry)
            scope = dict(origin.scope if origin else entry.scope)
            book.texts(self.sheet, row, [book.label(entry.name), entry.name, self._applies_to(scope)])
            book.texts(self.sheet, row, [value], "entry", VALUE)
            neutral = grid.edition.inputs[entry.name].neutral
            saved = value if value is not None else math.nan if neutral is None else neutral
            unit: str | Message = unit_in_scope(self.project, entry.name, scope, book.language)
            checked = self._checked(entry.name, row, rules[row])
            is_factor = entry.winner >= 0 and self.project.parameters.column("factor")[entry.winner].is_valid
            if origin and (origin.curve or is_factor):
                factor = cell(VALUE, row)
                unit = _("times the curve {name}", name=origin.curve.name) if origin.curve else _("times today's value")
                checked = f"IF(AND(ISNUMBER({factor}),{factor}>=0),{factor},NA())"
            book.formula(self.sheet, row, CHECKED, checked, saved)
            replaced = replaced_text(used[entry].replaces, book.language) if entry in used else ""
            about = [
                unit,
                _("yes") if entry in used or (is_factor and book.run.used[entry.winner]) else None,
                replaced and f"* {replaced}",
            ]
            book.texts(self.sheet, row, about, "key", CHECKED + 1)
            grade = book.term("grade", origin.grade) if origin else _("not given")
            style = "alarm" if origin and origin.grade == "placeholder" else None
            note = _("While it is empty, it has the neutral value {value}.", value=neutral)
            source = origin.render(book.language) if origin else None if neutral is None else note
            source = _("A result of the run, as a fixed number") if entry.name in CARRIED_OVER else source
            book.texts(self.sheet, row, [grade, source], style, CHECKED + 4)

    def _usual_scope(self, name: str, at: Positions) -> Iterator[tuple[str, Label]]:
        """A value that is not given has one empty cell for each thing that it usually differs by."""
        axes, space = self.grid.axes[name], self.grid.space
        for scope in self.grid.edition.inputs[name].usually_by:
            if scope in ("type", "kind") and "object" in axes:
                own = self.project.type_of(at["object"])
                yield scope, own.id if scope == "type" else own.kind
            elif scope == "process" and "hazard" in axes:
                yield scope, self.project.outline.sorted_hazards[at["hazard"]].process
            elif (axis := "measure" if scope == "type" else scope) in axes:
                yield axis, space.label(axis, at[axis], at.get("hazard"))

    def _given(self, entry: Entry) -> tuple[float | None, Origin | None]:
        if entry.winner == NOT_GIVEN:
            return None, None
        if entry.winner != COLUMN:
            return float(self.project.parameters.nominal[entry.winner]), self.project.parameters.origin(entry.winner)
        position = self.project.objects.position(str(entry.scope[0][1])) or 0
        value = float(self.project.objects.values[entry.name][position])
        return value, self.grid.space.origin_of(entry.name, COLUMN, position)

    def _applies_to(self, scope: dict[str, Label]) -> str:
        book = self.book
        parts = [
            f"{book.term('column', key)}: "
            + (plain(label) if not isinstance(label, str) else book.term(key, label) if key in _WORDED else label)
            for key, label in scope.items()
            if key != "edition"
        ]
        return "; ".join(parts) or _("in general").render(book.language)

    def _checked(self, name: str, row: int, rules: list[str]) -> str:
        """An empty cell would count as 0, and a text would be left out of a sum."""
        own, value = self.grid.edition.inputs[name], cell(VALUE, row)
        rules = [*self._bounds(name, value), *rules]
        checked = f"IF(AND({','.join([f'ISNUMBER({value})', *rules])}),{value},NA())"
        return checked if own.neutral is None else f"IF(ISBLANK({value}),{plain(own.neutral).upper()},{checked})"

    def _bounds(self, name: str, value: str) -> list[str]:
        own = self.grid.edition.inputs[name]
        bounds = {">=": own.minimum, ">": own.above, "<=": own.maximum}
        return [f"{value}{sign}{plain(at).upper()}" for sign, at in bounds.items() if at is not None]

    def _shares(self) -> set[tuple[int, ...]]:
        """The rows of the situations' shares, for each hazard."""
        by_hazard: dict[int | None, list[int]] = defaultdict(list)
        if any(entry.name == "share" for entry in self.rows):
            sheet = self.grid.sheet_of("share")
            for at in sheet.places():
                if (winner := self.computed.winner("share", at)) >= 0:
                    by_hazard[at.get("hazard")].append(self.rows[self.entry("share", at, winner)])
        return set(map(tuple, by_hazard.values()))

    def _rules_between_rows(self) -> dict[int, list[str]]:
        """What the reader of a project sees to: return periods ascend, and the situations' shares add up to 1."""
        rules: dict[int, list[str]] = defaultdict(list)
        periods: dict[str, dict[float, int]] = defaultdict(dict)
        for entry, row in self.rows.items():
            set_by = self.grid.edition.inputs[entry.name].set_by
            if set_by == "hazards" and entry.winner >= 0:
                own = self.project.parameters.row(entry.winner)
                periods[own["hazard"]][own["value"]] = row
        for rows in periods.values():
            for (_short, low), (_long, high) in pairwise(sorted(rows.items())):
                for row in (low, high):
                    rules[row].append(f"{cell(VALUE, low)}<{cell(VALUE, high)}")
        for shares in sorted(self._shares()):
            total = "+".join(cell(VALUE, row) for row in shares)
            for row in shares:
                rules[row].append(f"ABS({total}-1)<={_SHARES_WITHIN}")
        return rules
