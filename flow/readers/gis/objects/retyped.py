"""Gives single objects of a source another type than its file does, by the key `retyped`."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.project.outline import type_vocabulary
from flow.readers.gis.objects.codes import type_positions
from flow.readers.gis.objects.columns import is_used, with_column
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.reading import Reading
from flow.tables import cells
from flow.tables.arrays import text_array, to_arrow
from flow.text.messages import _, is_not, listing
from flow.text.problems import InputError


def retype(delivery: Delivery, reading: Reading) -> None:
    """An object whose unit changes loses the file's values: 2 dwellings are not 2 m³."""
    if not delivery.source.retyped:
        return
    table, types = delivery.table, reading.outline.types
    known, place = type_vocabulary(types), delivery.entry.at(column="retyped")
    rows = {text: at for at, text in enumerate(cells.as_typed(table, "id").to_pylist())}
    # With several sources, a feature's number has the name of its file in front.
    wanted = {key.rpartition("-")[2] if delivery.numbered else key: own for key, own in delivery.source.retyped.items()}
    if absent := [key for key in wanted if key not in rows]:
        raise InputError(_("Its file has no object with the id {ids}.", ids=listing(absent)), place)
    before, texts = type_positions(table, reading), cells.as_typed(table, "type").to_pylist()
    stale = np.zeros(len(table), np.bool_)
    for key, own in wanted.items():
        if (found := known.find(own)) is None:
            raise InputError(is_not(own, _("an object type"), known.mend(own)), place)
        at = rows[key]
        texts[at], stale[at] = found, before[at] < 0 or types[before[at]].unit != types[known.ids.index(found)].unit
    for key, column in table.columns.items():
        if stale.any() and reading.inputs.input_of(key) and is_used(key, reading):
            table = with_column(table, key, pc.if_else(to_arrow(stale), pa.nulls(len(table), column.type), column))
    delivery.table = with_column(table, "type", text_array(texts))
    told = _("The project gives another type than the file to {ids}.", ids=listing(delivery.source.retyped, 40))
    reading.problems.tell(delivery.place, told)
