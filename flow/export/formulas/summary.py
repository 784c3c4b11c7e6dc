"""The sheets of results: the summary with the ratio, and the results of each object."""

import math
import re
from collections.abc import Iterator

import pyarrow.compute as pc

from flow.analysis.findings import alarm, finding_line, findings_of, notes_left_out
from flow.analysis.verdicts import verdict_of, with_weighted_ratio
from flow.export.formulas.calculation import Calculation
from flow.export.formulas.grid import FIRST_ROW, cell
from flow.export.formulas.xlsx import Worksheet
from flow.project.edition import TABLES
from flow.runs.verdicts import has_verdicts
from flow.tables.arrays import text_array
from flow.text.messages import Message, _, in_language
from flow.text.numbers import NO_VALUE

_LEADING = ("benefit_cost_ratio", "benefit", "annual_cost", "collective_risk", "cost_plus_risk", "max_individual_risk")
_TEXT_COLUMNS, _TEXT_WIDTH = 8, 125
_VERDICTS = ("recommended", "pays", "meets_limits", "economic_optimum")
_MOST_NOTES = 50
_LONGEST_MESSAGE = 2000
_LONGEST_LITERAL = 120
"""Excel takes 255 UTF-16 units in one text of a formula."""


class Summary:
    def __init__(self, calculation: Calculation, sheet: Worksheet) -> None:
        self.calculation, self.book, self.grid, self.sheet = calculation, calculation.book, calculation.grid, sheet
        self.run, self.row = self.book.run, 0
        edition = self.run.edition
        results = [*with_weighted_ratio(_LEADING, edition), *edition.definition.results["variant_results"]]
        self.nodes = list(dict.fromkeys([*(_VERDICTS if has_verdicts(edition) else ()), *results]))

    def write(self) -> None:
        run, language = self.run, self.book.language
        self.sheet.layout.hide_gridlines(2)
        self.sheet.layout.set_column(0, 0, 30)
        self.sheet.layout.set_column(1, len(self.nodes), 17)
        self._line(run.outline.name, "title")
        if (future := run.project.future) is not None:
            later = _(
                "This is the future {future}, in {year}. Today's ratio stays the one to submit. Today's benefit and "
                "risks are carried over as fixed numbers, and do not follow a change.",
                future=run.outline.future(future).title,
                year=str(run.outline.future(future).year),
            )
            self._paragraph(later)
        if self.book.stamp:
            self._line(self.book.stamp, "stamp")
        made = _(
            "hazardflow {version}, edition {edition}, fingerprint {fingerprint}",
            version=run.version,
            edition=run.edition.definition.name,
            fingerprint=run.fingerprint,
        )
        self._line(made)
        if notice := in_language(run.edition.definition.notice, language):
            self._paragraph(notice)
        findings = findings_of(run.problems, _MOST_NOTES)
        self._heading(_("Verdict of the run") if future is None else _("Verdict for that year alone, not to submit"))
        for line in verdict_of(run).lines(lambda variant, _node: variant, language):
            self._line(line)
        if findings.open:
            self._line(alarm(len(findings.open)), "alarm")
        for problem in findings.open:
            self._paragraph(finding_line(problem, language))
        if self.grid.partial:
            part = _(
                "This workbook holds only {shown} of the project's {all} objects. It calculates their risks and the "
                "costs, but no total, benefit or ratio.",
                shown=len(self.grid.objects),
                all=len(self.grid.project.objects),
            )
            self._line(part, "alarm")
        else:
            self._variants(_("Results of this workbook: they follow every change"), live=True)
        self._variants(_("Results of the run, for the whole project: fixed numbers"), live=False)
        if has_verdicts(run.edition):
            self._line(_("In the columns of the verdicts, 1 is yes and 0 is no."))
        self._checks()
        self._heading(_("How to use this workbook"))
        for text in self._advice():
            self._paragraph(text)
        if others := [*findings.answered, *findings.notes]:
            self._heading(_("Answered findings and notes"))
        for problem in others:
            self._paragraph(finding_line(problem, language))
        if findings.left_out:
            self._line(notes_left_out(findings.left_out))

    def _variants(self, title: Message, live: bool) -> None:
        book, sheet = self.book, self.sheet
        self._heading(title)
        columns = [*book.key_columns(("variant",)), *map(book.node_column, self.nodes)]
        sheet.heights[self.row] = 48
        book.texts(sheet, self.row, [column.label for column in columns], "header")
        book.texts(sheet, self.row + 1, [column.unit for column in columns], "subheader")
        book.texts(sheet, self.row + 2, [column.name for column in columns], "subheader")
        self.row += 3
        for position, (variant, results) in zip(self.grid.positions("variant"), self.run.variants.items(), strict=True):
            book.texts(sheet, self.row, [variant], "key")
            for column, node in enumerate(self.nodes, 1):
                table = "variant_results" if node in results else "verdict_results"
                value = results[node] if node in results else self.run.verdicts[variant][node]
                if live:
                    at = {"variant": position}
                    self.calculation.write_result(sheet, self.row, column, table, node, at, value)
                else:
                    book.texts(sheet, self.row, [NO_VALUE if value is None else value], book.style_of(node), column)
            self.row += 1
        if live:
            self._refusal()

    def _refusal(self) -> None:
        errors = [self._count(name) for name in self._check_names() if self._is_error(name)]
        words = _("These results do not hold: the inputs fail a check below.").render(self.book.language)
        if errors:
            self.book.formula(self.sheet, self.row, 0, _said_if("+".join(errors), words), " ", "alarm")
            self.row += 1

    def _checks(self) -> None:
        if names := self._check_names():
            self._heading(_("Checks of the edition: in how many rows each fails"))
        for name in names:
            own, computed = self.grid.sheet_of(name), self.calculation.computed
            values = (computed.value(name, at) for at in own.places() if name in self.grid.nodes_at(own, at))
            failing = sum(value != 0 and not math.isnan(value) for value in values)
            words = re.sub(
                r"\{[\w:]+\}", "…", in_language(self.run.edition.equations[name].message, self.book.language)
            )
            kinds = {"error": _("Error: {text}", text=words), "serious": _("Serious: {text}", text=words)}
            kind = kinds.get(self.run.edition.equations[name].severity or "", _("Note: {text}", text=words))
            self.book.texts(self.sheet, self.row, [name], "key")
            self.book.formula(self.sheet, self.row, 1, self._count(name), failing)
            said = kind.render(self.book.language)[:_LONGEST_MESSAGE]
            text = _said_if(cell(1, self.row), said)
            self.book.formula(self.sheet, self.row, 2, text, said if failing else " ", "alarm")
            self.row += 1

    def _check_names(self) -> list[str]:
        present = {node for sheet in self.grid.sheets.values() if sheet.keys for node in sheet.nodes}
        return [name for name in self.run.edition.checks if name in present]

    def _is_error(self, name: str) -> bool:
        return self.run.edition.equations[name].severity == "error"

    def _count(self, name: str) -> str:
        own = self.grid.sheet_of(name)
        column = own.columns[name]
        return f"SUM({cell(column, FIRST_ROW, own.name)}:{cell(column, FIRST_ROW + len(own.keys) - 1)})"

    def _advice(self) -> Iterator[Message]:
        calculation = self.calculation
        yield _(
            'Change a yellow cell on the sheets "{inputs}" and "{intensities}". Each value stands once, so a default '
            "moves everything that uses it. The numbered sheets calculate, with a column for each equation. "
            "Do not sort their rows.",
            inputs=calculation.entries.sheet.name,
            intensities=calculation.hits.sheet.name,
        )
        yield _(
            "#N/A is a value that is not given, or not permitted. It does no harm until a result needs it; then that "
            "result shows #N/A too. A hazard's return periods have to keep their order, and the shares of the "
            "situations have to add up to 1."
        )
        yield _(
            "Which value holds where is as in the run. A scenario keeps its name and its values when its return "
            "period is changed, and a cell that is emptied does not fall back on a default."
        )
        if calculation.entries.has_unused_placeholders():
            yield _(
                "The inputs hold placeholder values, in red, that the run did not need. A result that comes to rest "
                "on one is not for submission."
            )

    def _heading(self, text: Message) -> None:
        self.row += 1
        self._line(text, "title")

    def _line(self, text: Message | str, style: str | None = None) -> None:
        self.book.texts(self.sheet, self.row, [text], style)
        self.row += 1

    def _paragraph(self, text: Message | str) -> None:
        words = text if isinstance(text, str) else text.render(self.book.language)
        # A merged cell does not grow with its text.
        self.sheet.heights[self.row] = min(400, 3 + 15 * (1 + len(words) // _TEXT_WIDTH))
        self.sheet.layout.merge_range(self.row, 0, self.row, _TEXT_COLUMNS - 1, "")
        self._line(words, "wrapped")


def _said_if(count: str, words: str) -> str:
    """A formula that gives the words only while a count is above 0."""
    pieces = (words[start : start + _LONGEST_LITERAL] for start in range(0, len(words), _LONGEST_LITERAL))
    text = "&".join('"{}"'.format(piece.replace('"', '""')) for piece in pieces)
    return f'IF({count}>0,{text}," ")'


def write_object_results(calculation: Calculation, sheet: Worksheet) -> None:
    book, grid, axes = calculation.book, calculation.grid, TABLES["object_results"]
    nodes, keys = grid.edition.definition.results["object_results"], grid.keys(axes)
    columns = [*book.key_columns(axes), *map(book.node_column, nodes)]
    book.head(sheet, _("The results of each object. They follow every change."), columns, len(keys), frozen=len(axes))
    table, ids = book.run.table("object_results"), text_array(list(map(grid.project.objects.id, grid.objects)))
    stored = {(own["variant"], own["object"]): own for own in table.filter(pc.is_in(table["object"], ids)).to_pylist()}
    for row, key in enumerate(keys, FIRST_ROW):
        at = dict(zip(axes, key, strict=True))
        book.keys(sheet, row, axes, at)
        results = stored[grid.space.label("variant", at["variant"]), grid.space.label("object", at["object"])]
        for column, node in enumerate(nodes, len(columns) - len(nodes)):
            calculation.write_result(sheet, row, column, "object_results", node, at, results[node])
