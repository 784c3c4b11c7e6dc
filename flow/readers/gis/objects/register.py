"""Types and sizes buildings by the attributes of the federal building register (GWR, RegBL), in any format."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.defaults.terms import TEXT_FILES, vocabulary
from flow.project.objects import Objects
from flow.project.outline import type_vocabulary
from flow.project.schema import ObjectSource
from flow.readers.document import Document
from flow.readers.gis.objects.columns import REGISTER_COLUMNS, is_used, with_column
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.reading import Reading
from flow.tables import cells
from flow.tables.arrays import is_valid, text_array, to_arrow
from flow.tables.read import read_table
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, _, listing, ngettext
from flow.text.problems import MOST_OF_A_KIND, InputError, Place, Problem, Problems

SHIPPED_CLASSES = TEXT_FILES / "gwr-classes.csv"
EXISTING = 1004
_SIZES = {"dwelling": "GANZWHG", "m3": "GVOL"}


def apply_register(delivery: Delivery, document: Document, reading: Reading) -> None:
    """Keeps the existing buildings. Columns of an objects table, such as `type` or `people`, beat the register's."""
    source, problems = delivery.source, reading.problems
    if "GKLAS" not in delivery.table.columns:
        if source.building_classes is not None:
            message = _('"building_classes" applies to a file with building classes (GKLAS), and this has none.')
            problems.error(delivery.place, message)
        return
    table = _existing(delivery, problems)
    known = type_vocabulary(reading.outline.types)
    own = cells.terms(table, "type", known, _("an object type"), problems)
    type_of, fallback = _classify(table, source, document, known, problems if (own < 0).any() else Problems())
    type_of = np.where(own >= 0, own, type_of)
    delivery.is_register = "GKODE" in map(str.upper, delivery.attributes.columns)
    # A file may hold other things beside its buildings, such as roads.
    buildings = (own < 0) | is_valid(cells.as_typed(table, "GKLAS")) | delivery.is_register
    units = np.where(buildings, np.array([*(entry.unit for entry in reading.outline.types), ""])[type_of], "")
    quantities = _quantities(table, units, np.where(own >= 0, np.nan, fallback), problems)
    with_dwellings = (cells.numbers(table, "GANZWHG", problems).values > 0) & (units != "dwelling") & (units != "")
    delivery.uncounted = table.rows[with_dwellings & np.isnan(cells.numbers(table, "people", Problems()).values)]
    no_status = np.isnan(cells.numbers(table, "GSTAT", Problems()).values) & ("GSTAT" in table.columns)
    lacking = [no_status & ((own < 0) | delivery.is_register), type_of < 0, np.isnan(quantities) & buildings]
    delivery.lacks = np.select(lacking, ["status", "type", "quantity"], "")

    read = {"type": "GKLAS", "status": "GSTAT", "dwellings": "GANZWHG", "volume": "GVOL"}
    delivery.taken = {word: table.headers[key] for word, key in read.items() if key in table.columns} | delivery.taken
    table = replace(table, headers={"type": table.headers["GKLAS"]} | table.headers)
    table = with_column(table, "type", text_array(known.ids).take(to_arrow(np.maximum(type_of, 0))))
    table = with_column(table, "quantity", to_arrow(quantities, np.isnan(quantities)))
    # The register's dozens of further columns, which all start with a G, are of no use to a reader.
    kept = [
        key
        for key in table.columns
        if is_used(key, reading)
        or key in source.columns
        or not (key in REGISTER_COLUMNS or (delivery.is_register and key.isupper()))
    ]
    delivery.table = table.select({key: key for key in kept})


def report_unresolved(
    ids: pa.Array, lacks: NDArray[np.str_], hit: NDArray[np.bool_], place: Place, problems: Problems
) -> None:
    """List the buildings that have no type or quantity: as an error where a result depends on them."""
    for lack in ("status", "type", "quantity"):
        for is_hit in (True, False):
            if not (chosen := (lacks == lack) & (hit == is_hit)).any():
                continue
            own = _chosen(ids, chosen)
            what = what_they_lack(lack, listing(own, MOST_OF_A_KIND))
            if is_hit:
                message = _(
                    '{what} Their risk cannot be computed. Complete their rows, if need be in further columns "type" '
                    'and "quantity", or give their class a type and a quantity in "building_classes".',
                    what=what,
                )
                problems.error(place, message, "unresolved_buildings")
            else:
                message = _("{what} No map hits them, so no result depends on them.", what=what)
                problems.warn(place, message, "unresolved_buildings", objects=own)


def report_uncounted(objects: Objects, uncounted: NDArray[np.bool_], is_hit: NDArray[np.bool_]) -> Iterator[Problem]:
    """Residents whom no type counts change a result only where their building is hit."""
    for serious in (True, False):
        if len(positions := np.flatnonzero(uncounted & (is_hit == serious))):
            message = _(
                "These buildings have dwellings, but their type is not counted in dwellings: {ids}. Give their "
                'residents in a column "people".',
                ids=objects.listing(positions),
            )
            problem = Problem(message, objects.place(positions[0]), "uncounted_dwellings", serious, inputs=("people",))
            yield objects.finding(problem, positions)


def what_they_lack(lack: str, ids: Message) -> Message:
    return {
        "status": _("Buildings have no status (GSTAT): {ids}.", ids=ids),
        "type": _("Buildings have no class (GKLAS) that gives a type: {ids}.", ids=ids),
        "quantity": _("Buildings have no dwellings (GANZWHG) or volume (GVOL) to size them: {ids}.", ids=ids),
    }[lack]


def _chosen(ids: pa.Array, chosen: NDArray[np.bool_]) -> list[str]:
    return [text or "" for text in ids.filter(to_arrow(chosen)).to_pylist()]


def _existing(delivery: Delivery, problems: Problems) -> Table:
    table = delivery.table
    if "GSTAT" not in table.columns and "type" not in table.columns:
        message = _("It has no status (GSTAT), so every building counts, even one that is planned or demolished.")
        problems.warn(table.place, message, "no_status")
    status = cells.numbers(table, "GSTAT", problems).values
    other = (status != EXISTING) & ~np.isnan(status)
    if other.all():
        raise InputError(_("It has no existing building (GSTAT 1004)."), table.place)
    if other.any():
        message = ngettext(
            "{count} building does not count, as its status (GSTAT) is not 1004, existing.",
            "{count} buildings do not count, as their status (GSTAT) is not 1004, existing.",
            int(other.sum()),
        )
        problems.warn(table.place, message, "not_existing")
        delivery.left_out.append(message)
    return table.take(np.flatnonzero(~other))


def _classify(
    table: Table, source: ObjectSource, document: Document, known: Vocabulary, problems: Problems
) -> tuple[NDArray[np.int16], NDArray[np.float64]]:
    """Each building's type as a position in `known`, or -1; and the quantity that its class gives, or NaN."""
    classes = _read_classes(SHIPPED_CLASSES, SHIPPED_CLASSES.name, known, problems)
    if source.building_classes is not None:
        classes |= _read_classes(document.path(source.building_classes), source.building_classes, known, problems)
    found, codes = np.unique(np.nan_to_num(cells.numbers(table, "GKLAS", problems).values), return_inverse=True)
    rows = np.array([classes.get(code, (-1, np.nan)) for code in found.tolist()])
    return rows[codes, 0].astype(np.int16), rows[codes, 1]


def _read_classes(path: Path, name: str, known: Vocabulary, problems: Problems) -> dict[float, tuple[int, float]]:
    """A row without a class is for the buildings that have none, and is kept under 0."""
    spellings = vocabulary("column").spellings
    headers = Vocabulary(
        {"building_class": ("GKLAS", "class", "Gebäudeklasse"), **{key: spellings[key] for key in ("type", "quantity")}}
    )
    table = read_table(path, name, headers, problems)
    if table is None:
        raise InputError(())
    if "building_class" not in table.columns or "type" not in table.columns:
        raise InputError(_('It needs the columns "building_class" and "type".'), table.place)
    types = cells.terms(table, "type", known, _("an object type"), problems)
    quantities = cells.numbers(table, "quantity", problems).values
    classes: dict[float, tuple[int, float]] = {}
    for index, code in enumerate(np.nan_to_num(cells.numbers(table, "building_class", problems).values).tolist()):
        if code in classes:
            problems.error(table.at(index, "building_class"), _("This class is listed twice. Keep one row."))
        if quantities[index] <= 0:
            problems.error(table.at(index, "quantity"), _("The quantity must be above 0, or empty."))
        classes[code] = (max(int(types[index]), -1), float(quantities[index]))
    return classes


def _quantities(
    table: Table, units: NDArray[np.str_], fallback: NDArray[np.float64], problems: Problems
) -> NDArray[np.float64]:
    sizes = {unit: cells.numbers(table, column, problems).values for unit, column in _SIZES.items()}
    quantities = np.select([units == unit for unit in sizes], list(sizes.values()), np.nan)
    quantities[units == "piece"] = 1
    # The register has 0 where it does not know.
    quantities[quantities <= 0] = np.nan
    own = cells.numbers(table, "quantity", problems).values
    quantities = np.where(np.isnan(own), quantities, own)
    ids = cells.as_typed(table, "id")
    if assumed := _chosen(ids, np.isnan(quantities) & ~np.isnan(fallback)):
        message = _(
            "The register does not size these buildings, which take the quantity of their class: {ids}.",
            ids=listing(assumed, 20),
        )
        problems.warn(table.place, message, "class_quantity", objects=assumed)
    return np.where(np.isnan(quantities), fallback, quantities)
