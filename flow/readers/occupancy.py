"""Warns where a table of defaults empties a school.

Some tables of default values give 0 people for schools, hotels and the like, whose number is a fact of the site.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from flow.project.parameters import FIRST_DEFAULTS_LAYER, PROJECT_LAYER
from flow.project.project import Project
from flow.tables.arrays import to_numpy
from flow.text.messages import _
from flow.text.problems import Problem

OCCUPIED = (
    *("house", "apartment", "hotel", "industrial_building", "shopping_centre", "school", "hospital", "church"),
    *("station", "sports_hall", "public_building", "cableway_station", "outdoor_place"),
)
_INPUTS = ("people", "people_per_unit")


def emptied_objects(project: Project) -> Iterator[Problem]:
    parameters, objects = project.parameters, project.objects
    span = parameters.spans.get("people_per_unit", range(0))
    from_defaults = (parameters.layers >= FIRST_DEFAULTS_LAYER) & (parameters.layers < PROJECT_LAYER)
    for index in (span.start + np.flatnonzero((from_defaults & (parameters.values == 0))[span])).tolist():
        if (own := parameters.row(index)["type"]) not in OCCUPIED:
            continue
        emptied = objects.type == project.outline.axes["type"].index(own)
        for name in objects.values.keys() & _INPUTS:
            emptied &= np.isnan(objects.values[name])
        # Rows are sorted by rank: any row of `people` takes this one's place, and so does a later one of its own name.
        for rows in (parameters.spans.get("people", range(0)), range(index + 1, span.stop)):
            named, types = (parameters.column(scope).slice(rows.start, len(rows)) for scope in ("object", "type"))
            emptied &= ~to_numpy(pc.is_in(objects.ids, value_set=named))
            emptied &= not {own, None} & set(types.filter(pc.is_null(named)).unique().to_pylist())
        if len(positions := np.flatnonzero(emptied)):
            message = _(
                'This default puts nobody in {ids}, so their risk to people is 0. Give "people" for each, even if 0.',
                ids=objects.listing(positions),
            )
            problem = Problem(message, parameters.place(index), "nobody", serious=True, inputs=_INPUTS)
            yield objects.finding(problem, positions)
