"""Opens a source of objects, whatever its format, and picks the rows that `where` asks for."""

from dataclasses import replace

import numpy as np

from flow.project.schema import ObjectSource
from flow.readers.document import Document
from flow.readers.gis.features import Features, select
from flow.readers.gis.formats import GEOMETRY_SUFFIXES, refuse_unread_format, require_gis
from flow.readers.gis.objects.columns import find_attribute, known_headers
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.reading import Reading
from flow.tables.arrays import to_arrow
from flow.tables.read import read_table
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import ngettext
from flow.text.problems import InputError, Place


def open_source(source: ObjectSource, entry: Place, document: Document, reading: Reading) -> Delivery:
    path, headers, features = document.path(source.path), known_headers(reading), None
    refuse_unread_format(path, Place(source.path))
    if path.suffix.lower() in GEOMETRY_SUFFIXES:
        require_gis(Place(source.path))
        from flow.readers.gis.downloads import report_pages
        from flow.readers.gis.objects.layers import read_layer

        features = read_layer(source, document.folder, headers)
        report_pages([features], reading.problems)
        names = {name: name for name in features.attributes}
        table = Table(features.place, features.attributes, features.rows, names, known=headers)
    else:
        # A name that the project states keeps its own column, whatever it means otherwise.
        stated = Vocabulary(dict.fromkeys(source.columns.values(), ()))
        read = read_table(path, source.path, headers | stated, reading.problems, source.layer)
        if read is None:
            raise InputError(())
        table = replace(read.select({header: key for key, header in read.headers.items()}), known=headers)

    left_out = []
    if source.where:
        numbers = to_arrow(table.rows).cast("string")
        where = {find_attribute(table, name): wanted for name, wanted in source.where.items()}
        whole = features or Features(table.place, table.columns, table.rows, "row", numbers, table.rows, None)
        picked = select(whole, where, reading.problems)
        if count := len(table) - len(picked):
            left_out.append(
                ngettext('{count} feature does not meet "where".', '{count} features do not meet "where".', count)
            )
        table, features = table.take(np.searchsorted(table.rows, picked.rows)), picked if features else None
    return Delivery(source, entry, table, features, table, left_out=left_out)
