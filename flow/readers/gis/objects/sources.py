"""Reads the sources that a project lists under `objects`, and makes one table of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.project.futures import is_gone
from flow.project.intensities import Intensities
from flow.project.objects import Objects
from flow.project.project import Project
from flow.project.schema import ObjectSource
from flow.readers.document import Document
from flow.readers.entries import unknown_future
from flow.readers.gis.kept import kept
from flow.readers.gis.objects.account import tell_of
from flow.readers.gis.objects.codes import refuse_untranslated, translate_types
from flow.readers.gis.objects.columns import FEATURE_NUMBER, choose_columns, is_used, report_unused, with_column
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.gis.objects.files import open_source
from flow.readers.gis.objects.register import apply_register, report_uncounted, report_unresolved
from flow.readers.gis.objects.retyped import retype
from flow.readers.gis.objects.structures import marked_structures, sheltered, spare_structures, spared
from flow.readers.gis.objects.table_geometry import find_geometry
from flow.readers.reading import Reading
from flow.readers.stated_units import check_stated_units
from flow.tables import cells
from flow.tables.arrays import text_scalar, to_arrow
from flow.tables.stack import stacked
from flow.tables.table import Table
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problems

if TYPE_CHECKING:
    from flow.readers.gis.located import Located


@dataclass(frozen=True)
class Sources:
    """The arrays have an entry for each row of `table`."""

    deliveries: Sequence[Delivery]
    table: Table
    located: "Located | None"
    """None unless every source has geometry."""
    source: NDArray[np.intp]
    """Positions in `deliveries`."""
    structures: NDArray[np.int8]
    geometries: NDArray[np.object_]

    def take(self, order: NDArray[np.intp]) -> "Sources":
        """In the order of the project's objects."""
        located = self.located and self.located.take(order)
        arrays = self.source[order], self.structures[order], self.geometries[order]
        return Sources(self.deliveries, located.table if located else self.table.take(order), located, *arrays)

    def sheltered(self, reading: Reading) -> list[int]:
        return sheltered(self.structures, self.source, self.deliveries, reading)

    def spared(self) -> list[int]:
        return [*np.flatnonzero(spared(self.structures, self.source, self.deliveries)).tolist()]

    def spare_structures(
        self, mapped: Intensities, typed: Intensities, objects: Objects, reading: Reading
    ) -> Intensities:
        return spare_structures(mapped, typed, self.structures, self.source, self.deliveries, objects, reading)

    def with_wholes(self, project: Project, reading: Reading) -> Project:
        """Joins the pieces of lines, and reports the objects that are there twice or whose residents are missed."""
        is_hit = np.zeros(len(project.objects), np.bool_)
        is_hit[project.intensities.object[project.intensities.hits()]] = True
        for position, delivery in enumerate(self.deliveries):
            uncounted = (self.source == position) & np.isin(self.table.rows, delivery.uncounted)
            reading.problems.warnings += report_uncounted(project.objects, uncounted, is_hit)
        if all(each.features is None for each in self.deliveries):
            return project
        from flow.readers.gis.objects.doubles import find_doubles, report_doubles
        from flow.readers.gis.objects.pieces import describe_wholes, join_pieces

        in_register = np.array([each.is_register for each in self.deliveries])[self.source]
        doubles = find_doubles(project, self.geometries, self.source, in_register, self._egids())
        project, wholes, findings = join_pieces(project, self.geometries, self.structures > 0, doubles, is_hit)
        standing = doubles[:, ~is_gone(project)[doubles].any(axis=0)]
        reading.problems.warnings += [*report_doubles(project, standing, is_hit), *findings]
        for position, delivery in enumerate(self.deliveries):
            is_own = self.source == position
            if own := {text: pieces for text, pieces in wholes.items() if is_own[pieces].any()}:
                reading.problems.tell(delivery.place, describe_wholes(project, own))
        return project

    def _egids(self) -> NDArray[np.float64]:
        """Each object's number in the building register, or NaN."""
        egids = np.full(len(self.table), np.nan)
        for position, delivery in enumerate(self.deliveries):
            attributes, is_own = delivery.attributes, self.source == position
            if name := next((own for own in attributes.columns if own.upper().endswith("EGID")), None):
                numbers = cells.numbers(attributes, name, Problems()).values
                egids[is_own] = numbers[np.searchsorted(attributes.rows, self.table.rows[is_own])]
        return egids


@kept(_("Reading the objects"))
def read_sources(listed: Sequence[tuple[ObjectSource, Place]], document: Document, reading: Reading) -> Sources:
    """Raises `InputError` if one of them cannot be read. The problems of all are among those of `reading`."""
    problems, deliveries = reading.problems, []
    for source, entry in listed:
        with problems.gathering():
            deliveries.append(_read(source, entry, document, reading))
    if len(deliveries) < len(listed):
        raise InputError(())
    if len(deliveries) > 1:
        tell_numbers_apart(deliveries)
        _refuse_like_numbers(deliveries, reading)
    parts: list[Located] = []
    if placed := [each for each in deliveries if each.features is not None]:
        from flow.readers.gis.objects.geometry import locate, together

        parts = locate(placed, document.folder, reading)
    structures, geometries, remaining = [], [], iter(parts)
    for delivery in deliveries:
        part = None if delivery.features is None else next(remaining)
        _set_aside(delivery, part, len(parts) == len(deliveries), reading)
        structures.append(marked_structures(delivery, reading) if part else np.zeros(len(delivery.table), np.int8))
        geometries.append(part.geometries if part else np.full(len(delivery.table), None, object))
        report_unused(delivery, reading)
        if part:
            tell_of(delivery, part, structures[-1], reading)
    place = Place(document.file, section="objects")
    table = deliveries[0].table if len(deliveries) == 1 else _stacked(deliveries, place, reading)
    source_of = np.repeat(np.arange(len(deliveries)), [len(each.table) for each in deliveries])
    located = together(parts, table, place) if len(parts) == len(deliveries) else None
    return Sources(deliveries, table, located, source_of, np.concatenate(structures), np.concatenate(geometries))


def _read(source: ObjectSource, entry: Place, document: Document, reading: Reading) -> Delivery:
    delivery = open_source(source, entry, document, reading)
    if not len(delivery.table):
        raise InputError(_("It holds no objects."), delivery.place)
    if delivery.features is None:
        find_geometry(delivery, document.path(source.path), bool(document.content.get("maps")))
    choose_columns(delivery, reading)
    if "id" not in delivery.table.columns:
        message = _(
            "Name the column that holds its ids, as in {example}.",
            example=f'columns = {{ id = "{next(iter(delivery.attributes.columns))}" }}',
        )
        raise InputError(message, delivery.place)
    if source.future is not None:
        if source.future not in (known := reading.outline.axes["future"]):
            raise InputError(unknown_future(source.future, known), entry.at(column="future"))
        named = cells.as_typed(delivery.table, "future").fill_null(text_scalar(source.future))
        delivery.table = with_column(delivery.table, "future", named)
    check_stated_units(delivery.table, reading.inputs, reading.problems)
    translate_types(delivery, reading)
    retype(delivery, reading)
    apply_register(delivery, document, reading)
    refuse_untranslated(delivery, reading)
    return delivery


def tell_numbers_apart(deliveries: Sequence[Delivery]) -> None:
    """Feature 7 of `roads.shp` becomes `roads-7`. Two picks from one layer keep one prefix, so an overlap shows."""
    layers = {each.place for each in deliveries}
    short = {place: place.section or place.sheet or PureWindowsPath(place.file).stem for place in layers}
    counts = Counter(short.values())
    for delivery in deliveries:
        if delivery.numbered:
            place = delivery.place
            prefix = short[place]
            if counts[prefix] > 1:
                prefix = "-".join(filter(None, (place.file, place.section, place.sheet)))
            ids = pc.binary_join_element_wise(
                text_scalar(prefix), cells.as_typed(delivery.table, "id"), text_scalar("-")
            )
            delivery.table = with_column(delivery.table, "id", ids)


def _refuse_like_numbers(deliveries: Sequence[Delivery], reading: Reading) -> None:
    """Each repeated id is refused anyway. This says what to do where two files merely count alike."""
    counting = [
        each
        for each in deliveries
        if each.features is not None and cells.as_typed(each.table, "id")[:2].to_pylist() in (["0", "1"], ["1", "2"])
    ]
    if len({each.place for each in counting}) > 1:
        message = _(
            "Its ids count up like those of another file. If they are mere numbers, state {example} for it.",
            example=f'columns = {{ id = "{FEATURE_NUMBER}" }}',
        )
        reading.problems.error(counting[-1].place, message)


def _set_aside(delivery: Delivery, part: "Located | None", may_be_spared: bool, reading: Reading) -> None:
    """Takes the buildings that lack something out of the table. Only their place can show that they do not matter."""
    if delivery.lacks is not None and not (may_be_spared and (delivery.lacks == "").any()):
        ids, every = cells.as_typed(delivery.table, "id"), np.ones(len(delivery.table), np.bool_)
        report_unresolved(ids, delivery.lacks, every, delivery.place, reading.problems)
    if part:
        delivery.table = part.table
    elif delivery.lacks is not None:
        delivery.table = delivery.table.take(np.flatnonzero(delivery.lacks == ""))


def _stacked(deliveries: Sequence[Delivery], place: Place, reading: Reading) -> Table:
    """Each file has its own units and its own way of writing numbers, so those are read first."""
    tables = []
    for delivery in deliveries:
        table = delivery.table
        for key in list(table.columns):
            if (name := reading.inputs.input_of(key)) and is_used(key, reading):
                read = cells.numbers(table, key, reading.problems, reading.inputs.in_percent(name))
                reading.spoiled.update([name] if read.bad.any() else [])
                table = with_column(table, key, to_arrow(read.values, np.isnan(read.values)))
        # Whether the unit of a quantity is the right one depends on each object's type.
        shown = {key: units for key, units in table.shown.items() if key == "quantity"}
        if "quantity" in table.units:
            shown["quantity"] = np.full(len(table), table.units["quantity"], object)
        tables.append(replace(table, units={}, shown=shown))
    table = stacked(tables, place)
    # A derivation has one name for the column of an input, which has to be found in each file.
    names = {
        key: " / ".join(dict.fromkeys(own.headers[key] for own in tables if key in own.columns))
        for key in table.columns
        if reading.inputs.find(key)
    }
    return replace(table, headers=table.headers | names)
