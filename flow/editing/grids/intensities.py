"""The grid of the intensities of one hazard, variant and future: an object a row, and columns for each scenario."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pyarrow.compute as pc

from flow.defaults.magnitudes import unit_of
from flow.defaults.terms import CLASSES, vocabulary
from flow.editing.files.stores import editable
from flow.editing.files.table import Row, doubt_about, entered, entered_period, text_of
from flow.editing.grids.grid import (
    UNUSED,
    Cell,
    Column,
    Grid,
    cell_errors,
    counted_unit,
    pasted_cells,
    shown_number,
    with_error,
)
from flow.editing.ids import periods_of
from flow.editing.manual_values import ManualValues
from flow.editing.view import EnteredObject, View
from flow.project.edition import BASELINE, POINT_KINDS
from flow.project.intensities import MEASURED
from flow.project.magnitudes import magnitude_unit as unit_under_curves
from flow.project.parameters import INHERITED, inherited_from
from flow.readers.stated_units import check_stated_units
from flow.readers.wide.layout import intensity_layout
from flow.tables.arrays import to_numpy
from flow.tables.delimited import read_delimited
from flow.tables.headers import meaning
from flow.text.messages import _, ngettext, sentences
from flow.text.problems import InputError, Place, Problems

_PARTS = ("intensity", "magnitude", *CLASSES)
LENGTHS_HELP = _("For a line or an area, type how much of it lies in each class as low/medium/high, such as 40/20/0.")
_SHORT_TITLES = {"spatial_probability": "p(rA)"}
"""As the manuals write it. Under its whole name, three scenarios would not fit on a laptop's screen."""
_Where = tuple[str, str, Any, str, str]
"""An object, a hazard, a return period, a variant and a future, which for today is empty."""


@dataclass(frozen=True)
class _Shown:
    texts: Mapping[str, str]
    style: str
    note: str


def _declaration(view: View, hazard: str) -> Row:
    """Of a hazard, or of a source that a map splits off."""
    return view.edited.entries("hazards")[view.edited.ids("hazards").index(view.split_from.get(hazard, hazard))]


def scenarios_of(view: View, hazard: str) -> list[float]:
    return sorted({period for period in periods_of(_declaration(view, hazard)) if isinstance(period, int | float)})


def magnitude_unit(view: View, hazard: str) -> str:
    if project := view.assessment.project:
        for own in project.outline.hazards:
            if hazard in (own.id, view.split_from.get(own.id)):
                return unit_under_curves(project.parameters, own)
    return unit_of(view.known("process", text_of(_declaration(view, hazard).get("process")))) or ""


class IntensityGrid(Grid):
    """A row's key is the object's id."""

    def __init__(
        self, view: View, hazard: str, variant: str, composite: bool, magnitudes: bool = False, future: str = ""
    ) -> None:
        super().__init__(view)
        self.hazard, self.variant, self.composite, self.future = hazard, variant, composite, future
        self._automatic = view.assessment.automatic.in_future(future)
        self.objects = {key: own for key, own in view.objects.items() if own.future in ("", future)}
        self._declared = view.split_from.get(hazard, hazard)
        self.periods, self._unit = scenarios_of(view, hazard), magnitude_unit(view, hazard)
        self.parts: dict[str, tuple[float, str]] = {}
        self.values: dict[str, tuple[str, dict[str, Any]]] = {}
        """The input of each further column, with its scope but for the object."""
        self.columns = [Column("object", view.term("column", "object"), width=170, is_pinned=True)]
        inputs = {name: own for name, own in view.givable("object").items() if view.is_wanted(name)}
        for period in self.periods:
            group = view.title("return_period", period)
            for part in (*_PARTS[: 1 + magnitudes], *(CLASSES if composite else ())):
                self.parts[key := f"{period} {part}"] = (period, part)
                self.columns.append(self._part_column(key, part, group))
            for name in (name for name, own in inputs.items() if "return_period" in own.usually_by):
                self._add_value(name, group, hazard=hazard, return_period=period)
        for name, own in inputs.items():
            if "variant" in own.usually_by and variant != BASELINE:
                scope = {"hazard": hazard} if "hazard" in own.usually_by else {}
                self._add_value(name, view.say(_("Further effects of the measures")), **scope)
        self._typed = _index(view.manual)
        self._read = dict(self._not_typed())
        self._edited: tuple[ManualValues, dict[_Where, int]] | None = None

    def _part_column(self, key: str, part: str, group: str) -> Column:
        view, title = self.view, self.view.term("column", part)
        if part == "intensity":
            explained = view.say(LENGTHS_HELP) if view.has_lines_or_areas else ""
            width = 94 if self.composite or not view.has_lines_or_areas else 150
            return Column(key, title, help=explained, group=group, width=width, choices=view.choices("intensity"))
        if part == "magnitude":
            explained = view.say(_("In place of a class: the depth, pressure or energy. A curve is read at it."))
            return Column(key, title, self._unit, explained, group, 110, is_number=True)
        explained = view.say(_("The length or area of a line or an area that lies in this class."))
        return Column(key, title, help=explained, group=group, width=72, is_number=True)

    def _add_value(self, name: str, group: str, **scope: Any) -> None:
        scope |= {"future": self.future} if self.future else {}
        self.values[key := f"{scope.get('return_period', '')} {name}"] = (name, {"variant": self.variant, **scope})
        column = self.input_column(name, key, group, 86 if "return_period" in scope else 120)
        if name in _SHORT_TITLES:
            column = replace(column, title=_SHORT_TITLES[name], help=f"{column.title}. {column.help}", width=64)
        self.columns.append(column)

    def rows(self) -> dict[str, list[Cell]]:
        view, automatic = self.view, self._automatic
        table = view.edited.tables["intensities"]
        errors = cell_errors(view, table)
        found = {
            key: (automatic.of_objects(name, scope), automatic.of_objects(name, scope, True))
            for key, (name, scope) in self.values.items()
        }
        in_rows = {name: view.manual.scoped_to_objects(name) for name, _scope in self.values.values()}
        classes, rows = view.choices("intensity"), {}
        not_hit = Cell("", "–", "automatic", view.say(_("No intensity is given, so the object is not hit.")))

        alike: dict[tuple[str, int, int], Cell] = {}

        def value(key: str, thing: EnteredObject) -> Cell:
            """Objects of one type with the same automatic value share their cell."""
            position = automatic.positions.get(thing.id)
            if position is None or thing.id in in_rows[self.values[key][0]]:
                return own_value(key, thing)
            if (case := (key, id(thing.type), id(found[key][0][position]))) not in alike:
                alike[case] = own_value(key, thing)
            return alike[case]

        def own_value(key: str, thing: EnteredObject) -> Cell:
            name, scope = self.values[key]
            given = view.manual.get(name, {**scope, "object": thing.id}) if thing.id in in_rows[name] else None
            if not given and not view.is_used(name, thing.type):
                return UNUSED
            position = automatic.positions.get(thing.id)
            both = (None, None) if position is None else (found[key][0][position], found[key][1][position])
            if given is None:
                cell = self.value_cell("", "", *both)
                return cell._replace(style=f"{cell.style} inherited") if both[0] and both[0].is_inherited else cell
            return with_error(self.value_cell(given.text, given.reason, *both), view.errors_at(given.places))

        def part(key: str, thing: EnteredObject, shown: _Shown | None, index: int | None) -> Cell:
            text = shown.texts.get(key, "") if shown else ""
            if key in CLASSES and not text and thing.type and thing.type.kind in POINT_KINDS:
                return UNUSED
            if shown is None:
                return not_hit if key == "intensity" else Cell()
            if key == "intensity" and text not in classes:
                text = vocabulary("intensity").find(text) or text
            words = classes.get(text, text) if key == "intensity" else shown_number(text, view.language)
            if key == "intensity" and not text and any(shown.texts.values()):
                text, words = self._without_class(thing, shown)
            if key == "magnitude":
                words = f"{words} {self._unit}" if text else ""
            elif key != "intensity" and text and thing.type:
                words = f"{words} {counted_unit(thing.type, text, view.language)}"
            is_hit = text in classes if key == "intensity" else entered(text)
            level = f" class-{text if key == 'intensity' else key}" if is_hit else ""
            cell = Cell("" if index is None else text, words, shown.style + level, shown.note)
            if index is None or not errors:
                return cell
            beside = ("magnitude", *(() if self.composite else CLASSES)) if key == "intensity" else ()
            error = next(filter(None, (errors.get((index, each)) for each in (key, None, *beside))), None)
            return with_error(cell, error or (errors.get((index, "return_period")) if text else None))

        for thing in self.objects.values():
            cells = {"object": Cell(thing.id, thing.title, "fixed")}
            shown = {period: self._shown(thing.id, period) for period in self.periods}
            for key, (period, name) in self.parts.items():
                index = self._typed.get((thing.id, self.hazard, period, self.variant, self.future))
                cells[key] = part(name, thing, shown[period], index)
            rows[thing.id] = [cells.get(column.key) or value(column.key, thing) for column in self.columns]
        return rows

    def _without_class(self, thing: EnteredObject, shown: _Shown) -> tuple[str, str]:
        """The text and the words of the cell of the class. Left empty, it would pass for "not hit"."""
        language = self.view.language
        if not any(map(shown.texts.get, CLASSES)):
            return "", f"{shown_number(shown.texts['magnitude'], language)} {self._unit}"
        if self.composite:
            return "", self.view.say(_("in parts"))
        amounts = [shown.texts.get(name) or "0" for name in CLASSES]
        unit = counted_unit(thing.type, "", language) if thing.type else ""
        return "/".join(amounts), f"{' / '.join(shown_number(each, language) for each in amounts)} {unit}"

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        by_period: dict[float, dict[str, str]] = {}
        for key, text in texts.items():
            if key in self.values:
                manual.set(self.values[key][0], {**self.values[key][1], "object": row}, text)
            elif key in self.parts:
                period, part = self.parts[key]
                by_period.setdefault(period, {}).update(self._parts_of(part, text.strip()))
        for period, parts in by_period.items():
            where = (row, self.hazard, period, self.variant, self.future)
            measures = not parts.get("intensity") and any(parts.get(name) for name in CLASSES)
            if measures and where not in self._rows_of(manual) and (shown := self._shown(row, period)):
                # A row replaces the baseline's or the map's whole, so the lengths that were shown are taken along.
                parts = {name: shown.texts.get(name, "") for name in CLASSES} | parts
            self._set(manual, where, parts)

    def _parts_of(self, part: str, text: str) -> dict[str, str]:
        """The cell of the class also takes the three lengths, and clears them where they have no cells of their own."""
        if part == "intensity" and "/" in text:
            amounts = [each.strip() for each in text.split("/")]
            if len(amounts) > len(CLASSES):
                raise InputError(sentences(LENGTHS_HELP, _("It is not saved.")))
            if doubt := next(filter(None, map(doubt_about, amounts)), None):
                raise InputError(sentences(doubt, _("It is not saved.")))
            return dict(zip(CLASSES, [*amounts, "", ""], strict=False))
        is_cleared = part == "intensity" and not text and not self.composite
        return dict.fromkeys(("intensity", *CLASSES), "") if is_cleared else {part: text}

    def spare_up_to(self, manual: ManualValues, longest: float) -> None:
        """Nothing that is hit in these scenarios is hit in this variant."""
        for period in (period for period in self.periods if period <= longest):
            for own in self.objects:
                if (shown := self._shown(own, period)) and shown.texts.get("intensity") != "none":
                    self._set(manual, (own, self.hazard, period, self.variant, self.future), {"intensity": "none"})

    def paste(self, manual: ManualValues, text: str, rows: Sequence[str], column: str) -> None:
        known, lines = manual.edited.inputs.headers, pasted_cells(text)
        if with_ids := self._with_ids(lines, rows):
            lines, text = with_ids, "\n".join(map("\t".join, with_ids))
        if any(meaning(cell, known)[0] in ("object", "id") for cells in lines[:4] for cell in cells):
            self._paste_table(manual, text)
        elif column in ("object", ""):
            for texts in self.block(text, "object"):
                if any(texts.values()):
                    self.enter(manual, self._known(texts["object"]), texts)
        else:
            super().paste(manual, text, rows, column)

    def _with_ids(self, lines: list[list[str]], rows: Sequence[str]) -> list[list[str]] | None:
        """Under headers without ids, the objects go by name, or else are those from the chosen row down."""
        if len(lines) < 2:
            return None
        headers, *body = lines
        keys = [meaning(cell, self.view.edited.inputs.headers)[0] for cell in headers]
        if "object" in keys or "id" in keys:
            return None
        if "name" in keys:
            ids = [self._known(cells[keys.index("name")]) if any(cells) else "" for cells in body]
        elif (
            all(entered_period(cell) in self.periods for cell in headers)
            and all(not cell or vocabulary("intensity").find(cell) for cells in body for cell in cells)
            and any(map(any, body))
        ):
            if len(body) > len(rows):
                raise InputError(_("Nothing was pasted: it has more rows than there are from this cell down."))
            ids = list(rows)
        else:
            return None
        return [["object", *headers], *([own, *cells] for own, cells in zip(ids, body, strict=False))]

    def _paste_table(self, manual: ManualValues, text: str) -> None:
        """With headers it is read as a file of intensities is, in either layout. The grid supplies what it lacks."""
        view, inputs, problems = self.view, manual.edited.inputs, Problems()
        hazards, variants = list(view.computed_hazards()), list(view.titles("variant"))
        layout = intensity_layout(hazards, variants[1:], {"hazard": self.hazard})
        place = Place(view.say(_("Pasted cells")))
        grid = read_delimited(text.encode("utf-8", "replace"), place, inputs.headers, layout.find_header, problems)
        as_read = layout.table(grid, inputs.headers, problems)
        check_stated_units(as_read, inputs, problems)
        pasted, seen = editable(as_read, inputs, problems), set()
        problems.raise_errors()
        if unread := [key for key in as_read.columns if key not in (*_PARTS, *_BESIDE)]:
            raise InputError(_('Nothing was pasted: the column "{name}" does not belong here.', name=unread[0]))
        for index, row in pasted.items():
            where = _where(
                {key: getattr(self, key) for key in ("variant", "future") if key not in as_read.columns} | {**row}
            )
            where = (self._known(where[0]), *where[1:])
            if where in seen:
                raise InputError(_('Nothing was pasted: it gives "{text}" twice for one scenario.', text=where[0]))
            seen.add(where)
            self._set(manual, where, {part: pasted.text(index, part) for part in _PARTS}, pasted.text(index, "source"))
        manual.edited.notes.append(
            ngettext("{count} intensity was pasted.", "{count} intensities were pasted.", len(seen))
        )

    def _known(self, text: str) -> str:
        """The id of the object that has this id, or alone has this name."""
        if text_of(text) not in self.view.objects:
            if len(named := [own.id for own in self.view.objects.values() if own.name and own.name == text]) == 1:
                return named[0]
            raise InputError(_('Nothing was pasted: "{text}" is not an object of this project.', text=text))
        return text_of(text)

    def _rows_of(self, manual: ManualValues) -> dict[_Where, int]:
        if self._edited is None or self._edited[0] is not manual:
            self._edited = manual, _index(manual)
        return self._edited[1]

    def _set(self, manual: ManualValues, where: _Where, parts: Mapping[str, str], source: str = "") -> None:
        """A class takes the place of the lengths and the magnitude, and each of these that of the class."""
        table, rows = manual.edited.tables["intensities"], self._rows_of(manual)
        if where not in rows:
            if not any(parts.values()):
                return
            own, hazard, period, variant, future = where
            named = None if variant == BASELINE else variant
            rows[where] = table.append(
                {"object": own, "hazard": hazard, "return_period": period, "variant": named, "intensity": None}
                | ({"future": future} if future else {})
            )
        index = rows[where]
        if parts.get("intensity"):
            parts = dict.fromkeys(_PARTS, "") | dict(parts)
        elif any(parts.values()):
            parts = {"intensity": "", **parts}
        for part, text in parts.items():
            if part == "intensity":
                table.set(index, part, vocabulary("intensity").find(text) or text)
            else:
                table.set_number(index, part, text)
        if source:
            table.set(index, "source", source)
        if not any(table.text(index, part) for part in _PARTS):
            table.delete(rows.pop(where))

    def _shown(self, own: str, period: float) -> _Shown | None:
        """The row that holds: the variant's before the baseline's, and a typed one before any other."""
        view, table = self.view, self.view.edited.tables["intensities"]
        # Which of today's rows hold in a future is the loader's to say, as long as it can read the project.
        futures = [self.future] if self._automatic.project else dict.fromkeys([self.future, ""])
        for variant, future in product(dict.fromkeys([self.variant, BASELINE]), futures):
            where = (own, self.hazard, period, variant, future)
            index = self._typed.get(where, self._typed.get((own, self._declared, *where[2:])))
            if index is not None:
                row = table.rows[index] or {}
                texts = {part: table.text(index, part) for part in _PARTS if part in row}
                if future != self.future:
                    return _Shown(texts, "automatic", view.say(_("As today.")))
                if variant == self.variant:
                    return _Shown(texts, "manual", table.text(index, "source"))
                return _Shown(texts, "automatic", view.say(_("As in the baseline.")))
            if where in self._read:
                return self._read[where]
        return None

    def _not_typed(self) -> Iterator[tuple[_Where, _Shown]]:
        """The rows that come from a map, or from a variant that this one builds on; in a future, all."""
        project = self._automatic.project
        if project is None or self.hazard not in project.outline.axes["hazard"]:
            return
        rows, position = project.intensities, project.outline.axes["hazard"].index(self.hazard)
        periods, own = project.outline.sorted_hazards[position].return_periods, project.objects.ids.to_pylist()
        is_mapped = rows.provenance.origin < 0
        is_inherited = (
            np.zeros_like(is_mapped) if rows.notes is None else to_numpy(pc.starts_with(rows.notes, INHERITED))
        )
        notes, variants = None if rows.notes is None else rows.notes.to_pylist(), project.outline.axes["variant"]
        as_today, as_baseline, from_map = (
            self.view.say(_("As today.")),
            self.view.say(_("As in the baseline.")),
            self.view.say(_("From a map: {source}", source="<>")),
        )
        for index in np.flatnonzero(
            (is_mapped | is_inherited | bool(self.future)) & (rows.hazard == position)
        ).tolist():
            variant = variants[rows.variant[index]]
            if variant not in (self.variant, BASELINE):
                continue
            texts = {"intensity": ("none", *CLASSES)[rows.intensity[index]]}
            if rows.intensity[index] == MEASURED and rows.measured is not None:
                amounts, digits = zip(CLASSES, rows.measured[:, index], strict=True), 6 if is_mapped[index] else 15
                texts = {name: f"{each:.{digits}g}" for name, each in amounts if each}
            if magnitude := rows.magnitude_of(index):
                texts["magnitude"] = f"{magnitude:.{6 if is_mapped[index] else 15}g}"
            author, note = inherited_from(notes[index] or "" if notes else "")
            said = [] if variant == self.variant else [as_baseline]
            if author:
                taken = _('Taken over from the variant "{variant}".', variant=self.view.title("variant", author))
                said.append(self.view.say(taken))
            elif not is_mapped[index]:
                said.append(as_today)
            # Rendering a message for each of thousands of rows would take longer than computing them.
            said.append(from_map.replace("<>", note) if is_mapped[index] else note)
            style = f"automatic{' mapped' if is_mapped[index] else ''}{' inherited' if author else ''}"
            where = (own[rows.object[index]], self.hazard, periods[rows.period[index]], variant, self.future)
            yield where, _Shown(texts, style, " ".join(filter(None, said)))


_BESIDE = ("object", "hazard", "return_period", "variant", "future", "source", "name")


def _where(row: Row) -> _Where:
    scenario = _scenario(text_of(row.get("hazard")), str(row.get("return_period")), text_of(row.get("variant")))
    return text_of(row.get("object")), *scenario, text_of(row.get("future"))


@lru_cache(4096)
def _scenario(hazard: str, period: str, variant: str) -> tuple[str, Any, str]:
    return hazard, entered_period(period), BASELINE if variant.casefold() in ("", BASELINE) else variant


def _index(manual: ManualValues) -> dict[_Where, int]:
    return {_where(row): index for index, row in reversed(list(manual.edited.rows_as_read("intensities")))}
