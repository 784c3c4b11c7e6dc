"""Reads a GeoPackage made by ili2gpkg or QGIS Model Baker, whose attributes are often keys into its other tables."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from flow.readers.gis.features import Features
from flow.readers.gis.interlis import classes
from flow.readers.gis.vector import layers_of, read_vector
from flow.tables.arrays import text_array
from flow.tables.columns import as_text
from flow.text.messages import _
from flow.text.problems import InputError, Place

KEY_SUFFIX = "_id"
"""Ends the name under which the keys of an attribute stay, once it holds their codes."""


def is_ili2gpkg(path: Path) -> bool:
    with suppress(InputError):
        if path.suffix.lower() == ".gpkg":
            with _opened(path, path.name) as database:
                return bool(_columns(database, "T_ILI2DB_CLASSNAME"))
    return False


def read_ili2gpkg(path: Path, name: str, layer: str | None, suits: Callable[[Sequence[str]], bool]) -> Features:
    """The class `layer`, or every class that has intensities, as a transfer file would give them."""
    with _opened(path, name) as database:
        every = [] if layer else sorted(layers_of(path, name))
        suited: list[str | None] = [own for own in every if classes.holds_intensities(own, _columns(database, own))]
    layers = [decoded(read_vector(path, name, own, suits), path) for own in suited or [layer]]
    filled = [each for each in layers if len(each)] or layers[:1]
    return filled[0] if len(filled) == 1 else _joined(filled, Place(name))


def decoded(features: Features, path: Path) -> Features:
    """With codes in place of keys, with the process source by its name, and with what the class implies."""
    table, attributes = features.place.section or "", dict(features.attributes)
    with _opened(path, features.place.file) as database:
        targets = {key: target for key, target in _targets(database, table).items() if key in attributes}
        references, referred = [], dict[str, classes.Referred]()
        for column, target in targets.items():
            if "ilicode" in map(str.lower, _columns(database, target)):
                codes = dict(database.execute(f"SELECT CAST(rowid AS TEXT), iliCode FROM {_quoted(target)}"))
                attributes[column + KEY_SUFFIX] = attributes[column]
                attributes[column] = text_array([codes.get(key, key) or None for key in features.texts(column)])
            elif not target.lower().startswith("t_ili2db"):
                references.append([f"{target} {key}" for key in features.texts(column)])
                for own in (target, *_targets(database, target).values()):
                    referred |= _referred(database, own)
    sources = [classes.source_of(keys, referred) for keys in zip(*references, strict=True)]
    if any(sources):
        attributes[classes.SOURCE_ATTRIBUTE] = text_array(sources)
    for key, text in classes.implied_attributes(table, list(attributes)).items():
        attributes[key] = text_array([text] * len(features))
    return replace(features, attributes=attributes)


def _targets(database: sqlite3.Connection, table: str) -> dict[str, str]:
    """The table that each attribute points into. Which of three places says so depends on the options of the import."""
    targets: dict[str, str] = {}
    for query in (
        "SELECT SqlName, Target FROM T_ILI2DB_ATTRNAME WHERE ColOwner = ? AND Target IS NOT NULL",
        "SELECT columnname, setting FROM T_ILI2DB_COLUMN_PROP WHERE tablename = ? AND tag = 'ch.ehi.ili2db.foreignKey'",
        'SELECT "from", "table" FROM pragma_foreign_key_list(?)',
    ):
        with suppress(sqlite3.OperationalError):
            targets |= dict(database.execute(query, [table]))
    return {column: target for column, target in sorted(targets.items()) if _columns(database, target)}


def _referred(database: sqlite3.Connection, table: str) -> dict[str, classes.Referred]:
    columns = _columns(database, table)
    name = next((_quoted(column) for column in columns if column.lower() in classes.SOURCE_NAMES), "NULL")
    targets = {column: target for column, target in _targets(database, table).items() if column in columns}
    rows = database.execute(f"SELECT {', '.join(['rowid', name, *map(_quoted, targets)])} FROM {_quoted(table)}")
    return {
        f"{table} {key}": (text and str(text), [f"{to} {own}" for to, own in zip(targets.values(), keys, strict=True)])
        for key, text, *keys in rows
    }


def _joined(layers: Sequence[Features], place: Place) -> Features:
    if len({layer.crs for layer in layers}) > 1:
        raise InputError(_('Its layers differ in their CRS. Name one as "layer".'), place)
    attributes = {}
    for name in dict.fromkeys(name for layer in layers for name in layer.attributes):
        kinds = {layer.attributes[name].type for layer in layers if name in layer.attributes}
        parts = [layer.attributes.get(name, pa.nulls(len(layer), next(iter(kinds)))) for layer in layers]
        attributes[name] = pa.concat_arrays(parts if len(kinds) == 1 else list(map(as_text, parts)))
    key = layers[0].key if len({layer.key for layer in layers}) == 1 else "T_Id"
    ids = pa.concat_arrays([as_text(layer.attributes.get(key, layer.ids)) for layer in layers])
    geometries = np.concatenate([layer.geometries for layer in layers])
    return Features(place, attributes, geometries, key, ids, np.arange(1, len(ids) + 1), layers[0].crs)


@contextmanager
def _opened(path: Path, name: str) -> Iterator[sqlite3.Connection]:
    try:
        # A URI, which could ask for reading only, cannot name a network share on Windows.
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA query_only = ON")
            yield database
    except sqlite3.Error as error:
        raise InputError(_("It cannot be read as geodata: {reason}", reason=str(error)), Place(name)) from None


def _columns(database: sqlite3.Connection, table: str) -> list[str]:
    return [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", [table])]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
