"""Says how a source of objects was understood."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flow.readers.gis.objects.codes import type_positions
from flow.readers.gis.objects.columns import known_headers
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.gis.objects.register import what_they_lack
from flow.readers.gis.objects.structures import name_of, spared
from flow.readers.reading import Reading
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, Words, _, listing, named, ngettext, sentences

if TYPE_CHECKING:
    from flow.readers.gis.located import Located


def tell_of(delivery: Delivery, located: "Located", structures: NDArray[np.int8], reading: Reading) -> None:
    place, tell, types = delivery.place, reading.problems.tell, reading.outline.types
    counts = np.bincount(type_positions(delivery.table, reading) + 1, minlength=len(types) + 1)[1:]
    by_type = [
        _("{count} × {type}", count=counts[at], type=named(types[at].id, types[at].label))
        for at in np.flatnonzero(counts)
    ]
    count = len(delivery.table)
    tell(place, ngettext("{count} object: {types}.", "{count} objects: {types}.", count, types=listing(by_type, 40)))

    headers = known_headers(reading)
    words: dict[str, Message | Words] = {
        "name": headers.name("name"),
        "status": _("status"),
        "dwellings": _("number of dwellings"),
        "volume": _("volume"),
        "geometry": _("geometry"),
        "structure": _("mark of tunnels and bridges"),
    }
    taken = [
        _('"{attribute}" as {purpose}', attribute=name, purpose=words.get(key.partition(" ")[0]) or headers.name(key))
        for key, name in delivery.taken.items()
    ]
    numbers = _("The ids are the numbers of the features.") if delivery.numbered else None
    tell(place, sentences(_("Attributes: {taken}.", taken=listing(taken, 40)) if taken else None, numbers))

    aside, left_out = located.unresolved, list(delivery.left_out)
    for lack in np.unique(aside.lacks).tolist():
        left_out.append(what_they_lack(lack, listing(aside.ids.filter(to_arrow(aside.lacks == lack)).to_pylist())))
    if left_out:
        tell(place, sentences(_("Left out:"), *left_out))

    is_spared = spared(structures, np.zeros(len(structures), np.intp), [delivery])
    for structure in np.unique(structures[structures > 0]).tolist():
        is_hit = not is_spared[structures == structure].any()
        marked = ngettext(
            "{count} line is marked as {structure}.",
            "{count} lines are marked as {structure}.",
            int(np.count_nonzero(structures == structure)),
            structure=name_of(structure),
        )
        tell(
            place, sentences(marked, _("The maps hit such lines.") if is_hit else _("The maps do not hit such lines."))
        )
