"""Which attribute of a source is which column of the objects table."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from flow.project.schema import GROUND_LEVEL
from flow.project.wholes import PART_OF
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.reading import Reading
from flow.tables import cells
from flow.tables.arrays import to_arrow
from flow.tables.columns import as_text
from flow.tables.headers import column_keys, meaning
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary, fold
from flow.text.messages import _, listing, mend, ngettext, sentences
from flow.text.problems import InputError, Problems

REGISTER_COLUMNS = ("EGID", "GKODE", "GKODN", "GSTAT", "GKLAS", "GANZWHG", "GVOL", "GBEZ")
NO_COLUMNS = ("x", "y", "geometry", "structure")
"""Keys of `columns` that say something other than a column of the objects table."""
FEATURE_NUMBER = "fid"
"""As the attribute of the ids, it stands for the features' numbers, also in a file that lacks it."""
_NUMBERS = re.compile(r"(ogc_)?fid|objectid|t_id", re.IGNORECASE)
_BOOKKEEPING = re.compile(rf"{_NUMBERS.pattern}|globalid|shape_(area|leng(th)?)|t_(ili_tid|basket|datasetname)", re.I)
_IDS = ("uuid", "osm id", "@id", "t ili tid", "tid")
_NAMES = ("gbez", "strname", "strassenname", "strassenna")
_NO_SLIPS = ("maxspeed",)
"""OpenStreetMap's speed limit is a word of its own, and not the speed that is driven."""


def known_headers(reading: Reading) -> Vocabulary:
    return Vocabulary(dict.fromkeys(REGISTER_COLUMNS, ())) | reading.inputs.headers


def find_attribute(attributes: Table, name: str) -> str:
    """The attribute that a name in the project stands for: in any case, and as a Shapefile cuts it short."""
    alike = (own for wanted in (name, name[:10]) for own in attributes.columns if fold(own) == fold(wanted))
    if found := name if name in attributes.columns else next(alike, None):
        return found
    message = sentences(_('It has no attribute "{name}".', name=name), mend(name, attributes.columns))
    raise InputError(message, attributes.place)


def choose_columns(delivery: Delivery, reading: Reading) -> None:
    """Makes the attributes an objects table, without those that hold geometry or that a GIS keeps for itself."""
    attributes, headers = delivery.attributes, known_headers(reading)
    if delivery.source.columns.get("id") == FEATURE_NUMBER and FEATURE_NUMBER not in map(fold, attributes.columns):
        attributes = delivery.attributes = with_column(attributes, FEATURE_NUMBER, to_arrow(attributes.rows))
    chosen = {
        headers.find(key) or key: find_attribute(attributes, name)
        for key, name in delivery.source.columns.items()
        if key not in NO_COLUMNS
    }
    used = {*chosen.values(), *(name for key, name in delivery.taken.items() if key in NO_COLUMNS)}
    others = [
        name
        for name, column in attributes.columns.items()
        if name not in used and not _BOOKKEEPING.fullmatch(name) and not is_binary(column)
    ]
    # Of several names with the same start, GDAL numbers the later ones. Which is which is then unknown.
    numbered = {name[:8] for name in others if re.fullmatch(r".{8}_[0-9]", name)}
    whole = {name: name if name[:8] in numbered else _uncut(name, headers) for name in others}
    others = [name for name in others if (meaning(whole[name], headers)[0] or name) not in chosen]
    keys = column_keys([whole[name] for name in others], delivery.place, headers, reading.problems)
    chosen |= {key: others[position] for position, (key, _unit) in keys.items()}
    if "id" not in chosen and (name := _identifying(delivery, chosen)):
        chosen = {"id": name} | {key: own for key, own in chosen.items() if own != name}
    delivery.numbered = "id" not in chosen or bool(_NUMBERS.fullmatch(chosen["id"]))

    table = attributes.select(chosen)
    # A column of text is known by its header from here on.
    typed = {key: name if key in headers.ids and key != PART_OF else key for key, name in chosen.items()}
    units = {key: unit for key, name in chosen.items() if (unit := meaning(name, headers)[1] or _unit(name, key))}
    delivery.table = replace(table, headers=typed, units=units)
    if "id" not in chosen and delivery.features:
        delivery.table = with_column(delivery.table, "id", to_arrow(attributes.rows))
    delivery.taken |= {key: name for key, name in chosen.items() if is_used(key, reading)}
    if "name" not in delivery.source.columns and (key := next((key for key in chosen if fold(key) in _NAMES), None)):
        # swissTLM3D has a column for the names of structures beside that of the streets.
        names = pc.coalesce(cells.as_typed(table, "name"), cells.as_typed(table, key))
        delivery.table = with_column(
            delivery.table.select({own: own for own in delivery.table.columns if own != key}), "name", names
        )
        delivery.taken[f"name {key}"] = chosen[key]


def with_column(table: Table, key: str, column: pa.Array) -> Table:
    """The table with a column that was worked out, and of which the file's formats say nothing."""
    return replace(
        table,
        columns=table.columns | {key: column},
        headers={key: key} | table.headers,
        held={own: held for own, held in table.held.items() if own != key},
    )


def is_binary(column: pa.Array) -> bool:
    return column.type in (pa.binary(), pa.large_binary(), pa.binary_view())


def is_used(key: str, reading: Reading) -> bool:
    """Whether a result or a report reads a column of the objects."""
    if key in ("id", "name", "type", "source", "future", PART_OF, GROUND_LEVEL, reading.outline.report.group_by):
        return True
    if key in REGISTER_COLUMNS or not (name := reading.inputs.input_of(key)):
        return False
    declared = reading.inputs.declaration(name)
    return "object" in declared.dimensions and not declared.set_by


def report_unused(delivery: Delivery, reading: Reading) -> None:
    """One note for all the attributes that nothing reads. One that looks like a misspelt input is serious."""
    table = delivery.table
    picking = (find_attribute(delivery.attributes, name) for name in delivery.source.where)
    read = {*delivery.taken.values(), *picking, reading.outline.report.group_by}
    unused = [key for key in table.columns if not is_used(key, reading) and table.headers[key] not in read]
    known = {PART_OF, *reading.inputs.edition.inputs, *table.columns} - {*unused}
    each = Problems()
    suspects = {key: key for key in table.columns if key not in unused or key.lower() not in _NO_SLIPS}
    replace(reading, problems=each).unknown_columns(table.select(suspects), known)
    misspelt = {problem.place.column: problem for problem in each.warnings if problem.serious and problem.place}
    reading.problems.warnings += misspelt.values()
    if names := [table.headers[key] for key in unused if table.headers[key] not in misspelt]:
        message = ngettext(
            'No result uses the attribute {names}. If it holds an input, name it under "columns".',
            'No result uses the attributes {names}. If one holds an input, name it under "columns".',
            len(names),
            names=listing(names, 40),
        )
        reading.problems.warn(delivery.place, message, "unknown_column")


def _identifying(delivery: Delivery, chosen: dict[str, str]) -> str | None:
    """An attribute that tells the objects apart whatever their order, or else the one that numbers them."""
    attributes = delivery.attributes
    if "EGID" in chosen and ("GKODE" in chosen or not cells.as_typed(attributes, chosen["EGID"]).null_count):
        return chosen["EGID"]
    by_fold = {fold(name): name for name in attributes.columns}
    for name in (by_fold[key] for key in _IDS if key in by_fold):
        if pc.count_distinct(as_text(attributes.columns[name])).as_py() == len(attributes):
            return name
    key = delivery.features.key if delivery.features else None
    return key if key in attributes.columns and _NUMBERS.fullmatch(key) else None


def _unit(name: str, key: str) -> str | None:
    """What a name of the user's choosing has in square brackets, as `Preis [kCHF]` has."""
    match = re.fullmatch(r"[^\[]+\[([^\[\]]+)\]\s*", name)
    return match[1].strip() if match and name != key else None


def _uncut(name: str, headers: Vocabulary) -> str:
    """The column whose name a Shapefile cut to 10 bytes, if there is just one."""
    if len(name.encode()) != 10 or meaning(name, headers)[0] is not None:
        return name
    found = [key for key in headers.ids if fold(key[:10]) == fold(name)]
    found = found or [
        key
        for key, spellings in headers.spellings.items()
        if any(fold(spelling[: len(name)]) == fold(name) for spelling in spellings)
    ]
    # The ends of an input's range start like the input.
    found = [key for key in found if key.rpartition("_")[0] not in found]
    return found[0] if len(found) == 1 else name
