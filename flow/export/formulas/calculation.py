"""The sheets that calculate, and the list of the equations behind them."""

import math
from collections import defaultdict
from functools import cache, partial

from flow.engine import expression as ex
from flow.engine.layout import Positions
from flow.export.formulas.book import Book, Column, Terms
from flow.export.formulas.computed import Computed
from flow.export.formulas.entries import VALUE, Entries
from flow.export.formulas.grid import FIRST_ROW, Sheet, cell
from flow.export.formulas.patterns import Patterns
from flow.export.formulas.readings import Readings
from flow.export.formulas.translate import Translator
from flow.export.formulas.xlsx import Worksheet
from flow.project.edition import KINDS, MAGNITUDE, TABLES
from flow.runs.results import result_expression
from flow.text.messages import _
from flow.text.numbers import NO_VALUE, plain
from flow.text.progress import report_progress

_ROWS_OF_WORK = 100
"""A row of formulas takes at least as long as this many rows of a run."""
_REPORTED_EVERY = 1000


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
        self._is_whole, self._result = cache(self.edition.is_whole), cache(partial(result_expression, self.edition))
        self._translator = cache(self._translator_for)

    def write_nodes(self, own: Sheet, sheet: Worksheet) -> None:
        book, patterns = self.book, Patterns(self._translator(sheet), self._formula)
        title = _("Blue numbers come from the inputs, and black ones from the equations.")
        columns = [*book.key_columns(own.axes), *map(book.node_column, own.nodes)]
        book.head(sheet, title, columns, len(own.keys), frozen=len(own.axes))
        book.fade_errors(sheet, len(columns) - len(own.nodes), len(columns) - 1, len(own.keys))
        inputs, checks = self.edition.inputs, self.edition.checks
        columns_of = {
            node: (column, book.styles["fetched" if node in inputs else book.style_of(node)])
            for node, column in own.columns.items()
        }
        for row, at in enumerate(own.places(), FIRST_ROW):
            if row % _REPORTED_EVERY == 0:
                report_progress(
                    _("Writing the formulas"), _ROWS_OF_WORK * len(own.keys), row / (FIRST_ROW + len(own.keys))
                )
            book.keys(sheet, row, own.axes, at)
            (values, winners), kind = self.computed.row(own.axes, at), self.grid.kind(at)
            formula_of = patterns.at(at)
            for node in self.grid.nodes_at(own, at):
                (column, style), value = columns_of[node], values[node]
                if node in inputs:
                    text = self._input(node, at, winners.get(node))
                elif self._is_whole(node, kind) and (first := self.grid.pieces(node, at)[0]) != at:
                    text = self.grid.reference(node, first)
                else:
                    self.terms.owner = sheet.name, column, row
                    text = formula_of(node)
                    if node in checks:
                        value = float(value != 0 and not math.isnan(value))
                sheet.formula(row, column, text, self._saved(node, value) if value != value else value, style)

    def write_result(
        self, sheet: Worksheet, row: int, column: int, table: str, node: str, at: Positions, value: float | None
    ) -> None:
        """A cell of one of the run's tables of results."""
        self.terms.owner = sheet.name, column, row
        text = self._translator(sheet).formula(self._result(table, node), at, node in self._dashed)
        style = self.book.style_of(node)
        self.book.formula(sheet, row, column, text, self._saved(node, math.nan if value is None else value), style)

    def write_equations(self, sheet: Worksheet) -> None:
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

    def _formula(self, translator: Translator, node: str, kind: str | None, at: Positions) -> str:
        rule = self.edition.rule(node, kind)
        expression = rule.expression if rule else ex.Undefined()
        if node in self.edition.checks:
            # As in a run, a check that lacks a value does not fail.
            return f"IFERROR(IF({translator.condition(expression, at)},1,0),0)"
        return translator.formula(expression, at, node in self._dashed)

    def _translator_for(self, sheet: Worksheet) -> Translator:
        return Translator(
            self.grid, self.computed, sheet.name, self._given, self._on_curve, self.terms.add, self._dashed
        )

    def _input(self, name: str, at: Positions, winner: int | None) -> str:
        if winner is None:
            return self.readings.formula(None, at) if name == MAGNITUDE else self.hits.formula(name, at)
        if self.edition.inputs[name].curve_unit or not (curve := self.entries.curve(winner)):
            return self.entries.reference(name, at, winner)
        return self._times(name, at, winner, self.readings.formula(curve, at))

    def _on_curve(self, name: str, at: Positions, x: str) -> str:
        if curve := self.entries.curve(winner := self.computed.winner(name, at)):
            return self._times(name, at, winner, self.readings.curves.at(curve, x))
        return self.grid.reference(name, at)

    def _times(self, name: str, at: Positions, winner: int, on_curve: str) -> str:
        """A factor on a curve does not take it out of the input's range."""
        own, text = self.edition.inputs[name], f"({self.entries.reference(name, at, winner)}*{on_curve})"
        for function, bound in (("MAX", own.minimum or None), ("MIN", own.maximum)):
            text = text if bound is None else f"{function}({plain(bound).upper()},{text})"
        return text

    def _given(self, name: str, at: Positions) -> str:
        if self.edition.inputs[name].set_by == "intensities":
            return f"ISNUMBER({self.grid.reference(name, at)})"
        return f"NOT(ISBLANK({self.entries.reference(name, at, self.computed.winner(name, at), VALUE)}))"
