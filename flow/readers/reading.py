"""Checks that the tables of a project share: required and unknown columns, and references to what it declares."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import vocabulary
from flow.engine.curves import Curve
from flow.project.edition import BASELINE
from flow.project.inputs import Inputs
from flow.project.outline import Outline
from flow.project.schema import LISTS
from flow.tables.arrays import is_valid, text_array, to_numpy
from flow.tables.cells import BAD, EMPTY, as_typed, coded_texts, terms, texts
from flow.tables.columns import distinct, filled
from flow.tables.faults import report_cells
from flow.tables.ids import ABSENT, positions_in
from flow.tables.numerals import Numeral
from flow.tables.periods import parse_period
from flow.tables.table import Table, number_text
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, _, closest, is_not, mend, sentences
from flow.text.problems import Problems

Codes = NDArray[np.int32]
_MOST_SUGGESTED = 2000
_SHEETS = {
    "project": _("Project"),
    "hazards": _("Hazards"),
    "situations": _("Situations"),
    "futures": _("Futures"),
    "types": _("Own types"),
    "intensities": _("Intensities"),
    "curves": _("Curves"),
}
_BY_ID = ("variant", "hazard", "measure", "situation", "future")
_BY_WORD = ("type", "process", "intensity")


@dataclass(frozen=True)
class Reading:
    """What the checks of a project's tables go by, and what they find."""

    outline: Outline
    inputs: Inputs
    problems: Problems
    refused: dict[str, set[str]] = field(default_factory=dict)
    """The ids of the entries that had an error, so that a reference to one is not reported as well."""
    spoiled: set[str] = field(default_factory=set)
    """The inputs of which a value was refused, so that it is not reported as missing as well."""
    curves: dict[str, Curve | None] = field(default_factory=dict)
    """Those that a parameter row can name; None for one that was refused."""

    def report(
        self,
        table: Table,
        column: str | None,
        bad: NDArray[np.bool_],
        cause: Callable[[int], Message],
        by: NDArray[np.integer[Any]] | None = None,
    ) -> None:
        report_cells(table, column, bad, cause, self.problems, by)

    def part(self, key: str) -> Message:
        """What a message calls a part of the project: its key, or in a workbook its sheet."""
        if key in (*LISTS, "curves") and self.outline.file.lower().endswith((".toml", ".json")):
            return Message({"en": key})
        return _SHEETS.get(key, Message({"en": key}))

    @property
    def own_types(self) -> Message:
        return _('A type of your own is declared under "{part}".', part=self.part("types"))

    def has_columns(self, table: Table, *columns: str, headers: Vocabulary | None = None) -> bool:
        headers = headers or self.inputs.headers
        lacking = [column for column in columns if column not in table.columns and len(table)]
        for column in lacking:
            strange, name = set(table.columns) - set(headers.ids), headers.name(column)
            meant = next(filter(None, (closest(word, strange) for word in (column, *name.values()))), None)
            hint = _('Is it "{header}"? Rename it.', header=meant) if meant else _("Add it.")
            self.problems.error(table.place, sentences(_('The column "{name}" is missing.', name=name), hint))
        return not lacking

    def require(self, table: Table, column: str, empty: NDArray[np.bool_]) -> None:
        self.report(table, column, empty, lambda _index: _("This is empty. Fill it in."))

    def without_free_future(self, table: Table) -> Table:
        """A project without a year may have been written when `future` was a column of the user's own."""
        if "future" not in table.columns or self.outline.year or self.outline.futures or "future" in self.refused:
            return table
        if (named := filled(table.columns["future"])).any():
            message = _(
                "The project declares no future, so these rows count today. Declare their future, or rename the column."
            )
            self.problems.warn(table.at(int(named.argmax()), "future"), message, "undeclared_future", serious=True)
        return table.select({key: key for key in table.columns if key != "future"})

    def unknown_columns(self, table: Table, known: Collection[str], decisive: Iterable[str] = ()) -> None:
        """A column that is named or filled like a `decisive` one is an error: its rows would apply too widely."""
        absent = [own for own in decisive if own not in table.columns and (own != "future" or self.outline.futures)]
        for key in table.columns:
            if key in known:
                continue
            place = table.place.at(column=table.headers[key])
            meant = self._misspelt(key, absent) or self._scope_of(table, key, absent)
            if meant and filled(table.columns[key]).any():
                message = _(
                    'This column is not known. Did you mean "{word}"? If not, give it another name.',
                    word=self.inputs.headers.name(meant),
                )
                self.problems.error(place, message)
            else:
                meant = self._misspelt(key, set(known) - set(table.columns))
                hint = _('Did you mean "{word}"?', word=self.inputs.headers.name(meant)) if meant else None
                self.problems.warn(
                    place,
                    sentences(_("This column is not known, and no result uses it."), hint),
                    "unknown_column",
                    serious=hint is not None,
                )

    def _misspelt(self, header: str, keys: Collection[str]) -> str | None:
        """The key that a header nearly spells. A label has to be nearer, since many labels share a word."""
        labels = {label: key for key in sorted(keys) for label in self.inputs.headers.name(key).values()}
        near = get_close_matches(header[:200].capitalize(), labels, n=1, cutoff=0.88)
        return closest(header, keys) or (labels[near[0]] if near else None)

    def _scope_of(self, table: Table, key: str, scopes: Sequence[str]) -> str | None:
        """The scope of which a column holds nothing but this project's labels, as `Szenario` holds 30 and 100."""
        periods = {number_text(period) for hazard in self.outline.hazards for period in hazard.return_periods}
        labels = {"return_period": periods} | {scope: set(self.outline.axes[scope]) for scope in _BY_ID}
        cells = distinct(table.columns[key])[1]
        if not 0 < len(cells) <= _MOST_SUGGESTED:
            return None
        typed = set(cells.to_pylist())
        for text in typed if "return_period" in scopes else ():
            if isinstance(period := parse_period(text), Numeral) and number_text(period.value) in periods:
                periods.add(text)
        for scope in scopes:
            if typed <= labels.get(scope, set()) or (scope in _BY_WORD and all(map(vocabulary(scope).find, typed))):
                return scope
        return None

    def references(self, table: Table, column: str) -> Codes:
        """Each cell's position among the project's variants, hazards, measures or situations; or `EMPTY`, or `BAD`."""
        known = self.outline.axes[column] if column != "situation" or self.outline.situations else ()
        if column not in table.columns:
            return np.full(len(table), EMPTY, np.int32)
        codes, words = coded_texts(table, column, self.problems)
        typed = words.to_pylist()
        positions = {text: position for position, text in enumerate(known)}
        if column == "variant":
            positions |= {text: 0 for text in typed if text.casefold() == BASELINE}
        found = np.array([*(positions.get(text, BAD) for text in typed), EMPTY], np.int32)
        if BAD in found:
            self._report_unknown(table, column, found[codes] == BAD, as_typed(table, column), known)
        return found.take(codes)

    def object_references(self, table: Table, ids: pa.Array) -> Codes:
        """As `references`. Most cells are distinct, so each is looked up by itself."""
        if "object" not in table.columns:
            return np.full(len(table), EMPTY, np.int32)
        words = texts(table, "object", self.problems)
        found = positions_in(ids, words)
        if (unknown := (found == ABSENT) & is_valid(words)).any():
            found = np.where(unknown, np.int32(BAD), found)
            self._report_unknown(table, "object", unknown, words, ids[:_MOST_SUGGESTED].to_pylist())
        return found

    def types(self, table: Table, known: Vocabulary) -> NDArray[np.int16]:
        refused = sorted(self.refused.get("type", set()) - set(known.ids))
        named = known | Vocabulary(dict.fromkeys(refused, ()))
        codes = terms(table, "type", named, _("an object type"), self.problems, self.own_types)
        return np.where(codes >= len(known.ids), BAD, codes) if refused else codes

    def _report_unknown(
        self, table: Table, column: str, unknown: NDArray[np.bool_], cells: pa.Array, known: Sequence[str]
    ) -> None:
        if refused := self.refused.get(column):
            unknown = unknown & ~to_numpy(pc.is_in(cells, value_set=text_array(list(refused))))
        what = {
            "object": _("an object of this project"),
            "hazard": _("a hazard of this project"),
            "variant": _("a variant of this project"),
            "measure": _("a measure of this project"),
            "situation": _("a situation of this project"),
            "future": _("a future of this project"),
        }[column]

        def cause(index: int) -> Message:
            text = cells[index].as_py()
            if column == "variant":
                return is_not(
                    text, what, sentences(mend(text, known[1:]), _("For the baseline, leave the cell empty."))
                )
            hint = mend(text, known) or _("Declare it, or remove the row.")
            return is_not(text, what, hint)

        self.report(table, column, unknown, cause)


def unknown_period(outline: Outline, hazard: int, period: float) -> Message:
    declared = outline.sorted_hazards[hazard]
    return _(
        'The hazard "{hazard}" has no return period of {period}. Use one of {periods}, or add it to the hazard.',
        hazard=declared.id,
        period=period,
        periods=list(declared.return_periods),
    )
