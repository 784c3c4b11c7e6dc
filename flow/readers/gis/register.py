"""The federal building register (GWR, RegBL) as a table of objects."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.defaults.terms import TEXT_FILES, vocabulary
from flow.project.outline import TypeEntry, type_vocabulary
from flow.project.schema import ObjectSource
from flow.readers.gis.crs import Geometries
from flow.readers.gis.features import Features, select, some
from flow.readers.gis.located import Unresolved
from flow.readers.gis.vector import find_file
from flow.tables import cells
from flow.tables.arrays import text_array, to_arrow
from flow.tables.read import read_table
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _, listing, ngettext
from flow.text.problems import MOST_OF_A_KIND, InputError, Place, Problems

SHIPPED_CLASSES = TEXT_FILES / "gwr-classes.csv"
EXISTING = 1004
_REQUIRED = ("EGID", "GKODE", "GKODN", "GSTAT", "GKLAS")
_REGISTER = Vocabulary(dict.fromkeys((*_REQUIRED, "GANZWHG", "GVOL", "GBEZ"), ()))
_SIZES = {"dwelling": "GANZWHG", "m3": "GVOL"}


def read_register(
    path: Path,
    source: ObjectSource,
    folder: Path,
    headers: Vocabulary,
    types: Sequence[TypeEntry],
    problems: Problems,
) -> tuple[Table, Geometries, Unresolved]:
    """The existing buildings. Columns of an objects table that a user added, such as `type` or `people`, win."""
    table = _existing(path, source, headers, problems)
    known = type_vocabulary(types)
    type_of, fallback = _classify(table, source, folder, known, problems)
    own = cells.terms(table, "type", known, _("an object type"), problems)
    type_of = np.where(own >= 0, own, type_of)
    units = np.array([*(own.unit for own in types), ""])[type_of]
    quantities = _quantities(table, units, np.where(own >= 0, np.nan, fallback), problems)

    east, north = (cells.numbers(table, name, problems).values for name in ("GKODE", "GKODN"))
    placed = (east > 0) & (north > 0)
    points = np.full(len(table), None, object)
    points[placed] = shapely.points(east[placed], north[placed])
    status = cells.numbers(table, "GSTAT", Problems()).values
    lacks = np.select([np.isnan(status), type_of < 0, np.isnan(quantities)], ["status", "type", "quantity"], "")
    ids = cells.as_typed(table, "EGID")
    if (lost := (lacks != "") & ~placed).any():
        message = _("Objects have no geometry: {objects}. Draw them, or take them out.", objects=some(ids, lost))
        problems.error(table.place, message, "no_geometry")
    aside = (lacks != "") & placed

    names = {"id": "EGID", "name": "GBEZ", "type": "GKLAS", "quantity": "quantity"}
    columns = {key: column for key, column in table.columns.items() if key in headers.ids or key in source.columns}
    if "GBEZ" in table.columns:
        columns.setdefault("name", table.columns["GBEZ"])
    columns.setdefault("id", ids)
    columns["type"] = text_array(known.ids).take(to_arrow(np.maximum(type_of, 0)))
    columns["quantity"] = to_arrow(quantities)
    further = {key: key for key in source.columns if key in columns and key not in headers.ids}
    objects = replace(
        table,
        columns=columns,
        headers={key: table.headers.get(key) or names[key] for key in columns} | further,
        held={key: held for key, held in table.held.items() if key in columns and key not in ("type", "quantity")},
    )
    kept = np.flatnonzero(lacks == "")
    unresolved = Unresolved(ids.filter(to_arrow(aside)), points[aside], lacks[aside])
    if not len(kept):
        report_unresolved(unresolved, np.ones(aside.sum(), bool), table.place, problems)
    return objects.take(kept), points[kept], unresolved


def report_unresolved(buildings: Unresolved, hit: NDArray[np.bool_], place: Place, problems: Problems) -> None:
    """List the buildings that have no type or quantity: as an error where a result depends on them."""
    for lack in ("status", "type", "quantity"):
        for is_hit in (True, False):
            if not (chosen := (buildings.lacks == lack) & (hit == is_hit)).any():
                continue
            ids = some(buildings.ids, chosen, MOST_OF_A_KIND)
            what = {
                "status": _("Buildings have no status (GSTAT): {ids}.", ids=ids),
                "type": _("Buildings have no class (GKLAS) that gives a type: {ids}.", ids=ids),
                "quantity": _("Buildings have no dwellings (GANZWHG) or volume (GVOL) to size them: {ids}.", ids=ids),
            }[lack]
            if is_hit:
                message = _(
                    '{what} Their risk cannot be computed. Complete their rows, if need be in further columns "type" '
                    'and "quantity", or give their class a type and a quantity in "building_classes".',
                    what=what,
                )
                problems.error(place, message, "unresolved_buildings")
            else:
                message = _("{what} No map hits them, so no result depends on them.", what=what)
                problems.warn(place, message, "unresolved_buildings")


def _existing(path: Path, source: ObjectSource, headers: Vocabulary, problems: Problems) -> Table:
    renamed = Vocabulary({headers.find(key) or key: (name,) for key, name in source.columns.items()})
    table = read_table(path, source.path, _REGISTER | headers | renamed, problems)
    if table is None:
        raise InputError(())
    if absent := [name for name in _REQUIRED if name not in table.columns]:
        raise InputError(_("The building register lacks the columns {names}.", names=listing(absent)), table.place)
    if source.where:
        attributes = {table.headers[key]: column for key, column in table.columns.items()}
        positions = np.arange(len(table))
        rows = Features(table.place, attributes, positions, "EGID", table.columns["EGID"], positions, None)
        table = table.take(select(rows, source.where, problems).rows)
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
    return table.take(np.flatnonzero(~other))


def _classify(
    table: Table, source: ObjectSource, folder: Path, known: Vocabulary, problems: Problems
) -> tuple[NDArray[np.int16], NDArray[np.float64]]:
    """Each building's type as a position in `known`, or -1; and the quantity that its class gives, or NaN."""
    classes = _read_classes(SHIPPED_CLASSES, SHIPPED_CLASSES.name, known, problems)
    if source.building_classes is not None:
        classes |= _read_classes(find_file(folder, source.building_classes), source.building_classes, known, problems)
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
    ids = cells.as_typed(table, "EGID")
    if (assumed := np.isnan(quantities) & ~np.isnan(fallback)).any():
        message = _(
            "The register does not size these buildings, which take the quantity of their class: {ids}.",
            ids=some(ids, assumed),
        )
        problems.warn(table.place, message, "class_quantity")
    uncounted = (sizes["dwelling"] > 0) & (units != "dwelling") & (units != "")
    if (uncounted := uncounted & np.isnan(cells.numbers(table, "people", Problems()).values)).any():
        message = _(
            "These buildings have dwellings, but their type is not counted in dwellings: {ids}. Give their residents "
            'in a column "people".',
            ids=some(ids, uncounted),
        )
        problems.warn(table.place, message, "uncounted_dwellings")
    return np.where(assumed, fallback, quantities)
