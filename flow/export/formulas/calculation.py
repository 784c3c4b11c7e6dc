"""The sheets that calculate, and the list of the equations behind them."""

import math
from collections import defaultdict
from typing import Any

from flow.engine import expression as ex
from flow.engine.layout import Positions
from flow.export.formulas.book import Book, Column, Terms
from flow.export.formulas.computed import Computed
from flow.export.formulas.entries import VALUE, Entries
from flow.export.formulas.grid import FIRST_ROW, Sheet, cell
from flow.export.formulas.readings import Readings
from flow.export.formulas.translate import Translator
from flow.project.edition import KINDS, MAGNITUDE, TABLES
from flow.runs.results import result_expression
from flow.text.messages import _
from flow.text.numbers import NO_VALUE, plain
from flow.text.progress import report_progress

_ROWS_OF_WORK = 100
"""A row of formulas takes at least as long as this many rows of a run."""


class Calculation:
    def __init__(self, book: Book, computed: Computed, entries: Entries, readings: Readings) -> None:
        self.readings, hits = readings, readings.hits
        self.book, self.grid, self.edition = book, book.grid, book.grid.edition
        self.computed, self.entries, self.hits, self.terms = computed, entries, hits, Terms(book)
        summed = {
            name
            for table, names in self.edition.definition.results.items()
            for name in names
            if self.edition.dimensions[name] - set(TABLES[table])
        }
        parts = {
            name: [part for rule in rules.values() for part in ex.walk(rule.expression)]
            for name, rules in self.edition.rules.items()
        }
        summed |= {
            name
            for own in parts.values()
            for part in own
            if isinstance(part, ex.Whole) or (isinstance(part, ex.Reduce) and isinstance(part.operand, ex.Name))
            for name in ex.names(part)
        }
        self._dashed = {name for name, own in parts.items() if ex.Undefined() in own} - summed - {*self.edition.checks}
        """These show a dash where they have no value. Inside a sum, a spreadsheet would pass a dash over."""

    def write_nodes(self, own: Sheet, sheet: Any) -> None:
        book, translator = self.book, self._translator(sheet)
        title = _("Blue numbers come from the inputs, and black ones from the equations.")
        columns = [*book.key_columns(own.axes), *map(book.node_column, own.nodes)]
        book.head(sheet, title, columns, len(own.keys), frozen=len(own.axes))
        book.fade_errors(sheet, len(columns) - len(own.nodes), len(columns) - 1, len(own.keys))
        styles = {node: book.style_of(node) for node in own.nodes}
        for row, at in enumerate(own.places(), FIRST_ROW):
            if row % 1000 == 0:
                report_progress(
                    _("Writing the formulas"), _ROWS_OF_WORK * len(own.keys), row / (FIRST_ROW + len(own.keys))
                )
            book.keys(sheet, row, own.axes, at)
            values, kind = self.computed.row(own.axes, at), self.grid.kind(at)
            for node in self.grid.nodes_at(own, at):
                column, value = own.columns[node], values.value(node)
                if node in self.edition.inputs:
                    book.formula(sheet, row, column, self._input(node, at), value, "fetched")
                    continue
                rule, self.terms.owner = self.edition.rule(node, kind), (sheet.name, column, row)
                expression = rule.expression if rule else ex.Undefined()
                if self.edition.is_whole(node, kind) and (first := self.grid.pieces(node, at)[0]) != at:
                    book.formula(sheet, row, column, translator.reference(node, first), value, styles[node])
                    continue
                if node in self.edition.checks:
                    # As in a run, a check that lacks a value does not fail.
                    text = f"IFERROR(IF({translator.condition(expression, at)},1,0),0)"
                    value = float(value != 0 and not math.isnan(value))
                else:
                    text = translator.formula(expression, at, node in self._dashed)
                book.formula(sheet, row, column, text, self._saved(node, value), styles[node])

    def write_result(
        self, sheet: Any, row: int, column: int, table: str, node: str, at: Positions, value: float | None
    ) -> None:
        """A cell of one of the run's tables of results."""
        self.terms.owner = sheet.name, column, row
        text = self._translator(sheet).formula(result_expression(self.edition, table, node), at, node in self._dashed)
        style = self.book.style_of(node)
        self.book.formula(sheet, row, column, text, self._saved(node, math.nan if value is None else value), style)

    def write_equations(self, sheet: Any) -> None:
        book, rows = self.book, []
        for own in self.grid.sheets.values():
            for node in (node for node in own.nodes if node in self.edition.rules):
                cases = defaultdict(list)
                for kind in KINDS:
                    if rule := self.edition.rule(node, kind):
                        cases[ex.write(rule.expression, units=False), rule.source].append(book.term("kind", kind))
                place = f"{own.name}, {cell(own.columns[node], 0).removesuffix('1')}"
                rows += [
                    [book.label(node), node, place, ", ".join(kinds) if len(kinds) < len(KINDS) else "", *texts]
                    for texts, kinds in cases.items()
                ]
        columns = [
            *(Column(_("Equation"), 32), Column(_("Name"), 28), Column(_("Sheet and column"), 32)),
            *(Column(book.term("column", "kind"), 26), Column(_("Formula"), 80), Column(_("Source"), 44)),
        ]
        title = _("The equations of {edition}, from which the formulas are made", edition=self.edition.definition.name)
        book.head(sheet, title, columns, len(rows))
        for row, cells in enumerate(rows, FIRST_ROW):
            book.texts(sheet, row, cells, "wrapped")

    def _saved(self, node: str, value: float) -> float | str:
        return NO_VALUE if node in self._dashed and math.isnan(value) else value

    def _translator(self, sheet: Any) -> Translator:
        return Translator(
            self.grid, self.computed, sheet.name, self._given, self._on_curve, self.terms.add, self._dashed
        )

    def _input(self, name: str, at: Positions) -> str:
        own = self.edition.inputs[name]
        if own.set_by == "intensities":
            return self.readings.formula(None, at) if name == MAGNITUDE else self.hits.formula(name, at)
        curve = None if own.curve_unit else self.entries.curve(name, at)
        return self._times(name, at, self.readings.formula(curve, at)) if curve else self.entries.reference(name, at)

    def _on_curve(self, name: str, at: Positions, x: str) -> str:
        curve = self.entries.curve(name, at)
        return self._times(name, at, self.readings.curves.at(curve, x)) if curve else self.grid.reference(name, at)

    def _times(self, name: str, at: Positions, on_curve: str) -> str:
        """A factor on a curve does not take it out of the input's range."""
        own, text = self.edition.inputs[name], f"({self.entries.reference(name, at)}*{on_curve})"
        for function, bound in (("MAX", own.minimum or None), ("MIN", own.maximum)):
            text = text if bound is None else f"{function}({plain(bound).upper()},{text})"
        return text

    def _given(self, name: str, at: Positions) -> str:
        if self.edition.inputs[name].set_by == "intensities":
            return f"ISNUMBER({self.grid.reference(name, at)})"
        return f"NOT(ISBLANK({self.entries.reference(name, at, VALUE)}))"
