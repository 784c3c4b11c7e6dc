"""A project with only some of its objects."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from flow.engine.layout import Indices
from flow.project.project import Project
from flow.tables.arrays import to_arrow


def with_only(project: Project, chosen: Indices) -> Project:
    """`chosen` is ascending. The parameter rows keep their indices, and the attachments stay as they are."""
    objects, index = project.objects, to_arrow(chosen)
    if len(chosen) == len(objects):
        return project
    positions = np.full(len(objects), -1, np.int32)
    positions[chosen] = np.arange(len(chosen))
    rows = project.intensities.take(np.flatnonzero(positions[project.intensities.object] >= 0))
    kept = replace(
        objects,
        ids=objects.ids.take(index),
        names=objects.names.take(index),
        type=objects.type[chosen],
        sources=objects.sources.take(index),
        values={name: cells[chosen] for name, cells in objects.values.items()},
        extras={header: cells.take(index) for header, cells in objects.extras.items()},
        provenance=objects.provenance.take(chosen),
    )
    return replace(project, objects=kept, intensities=replace(rows, object=positions[rows.object]))


def without_others(project: Project, chosen: Indices) -> Project:
    """As `with_only`, and nothing is left that names one of the other objects."""
    if len(chosen) == len(project.objects):
        return project
    gone = project.objects.ids.take(to_arrow(np.delete(np.arange(len(project.objects)), chosen)))
    rows, attachments = project.parameters.table, dict(project.attachments)
    if (drawn := attachments.get("map_objects")) is not None:
        attachments["map_objects"] = drawn.filter(pc.invert(pc.is_in(drawn["object"], gone)))
    parameters = replace(project.parameters, table=rows.filter(pc.invert(pc.is_in(rows["object"], gone))))
    return replace(with_only(project, chosen), parameters=parameters, attachments=attachments)
