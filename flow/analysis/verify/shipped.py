"""Whether what a run calls shipped equations and defaults are those of the hazardflow that checks it.

A run that was made with altered ones is consistent in itself, so its hashes cannot tell.
"""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from flow.defaults.store import SCOPES, shipped_values
from flow.engine.model import Model
from flow.project.edition import load_edition, shipped_editions
from flow.project.parameters import SHIPPED_LAYER
from flow.project.project import Project
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, _, listing


def compare_with_shipped(project: Project) -> Iterator[Message]:
    name = project.edition.definition.name
    if name not in shipped_editions():
        yield _('The edition "{name}" is not one that hazardflow ships. Review its equations.', name=name)
    elif nodes := _names_of(_arithmetic(project.edition) ^ _arithmetic(load_edition(name))):
        yield _("The equations differ from {name} as this hazardflow ships it, in {nodes}.", name=name, nodes=nodes)
    else:
        yield _("The equations are those of {name} as this hazardflow ships it.", name=name)

    stored = project.parameters.table.filter(to_arrow(project.parameters.layers == SHIPPED_LAYER))
    if names := _names_of(_rows(stored) ^ _rows(shipped_values())):
        yield _("The shipped default values in the run differ from this hazardflow's, in {names}.", names=names)
    else:
        yield _("The shipped default values in the run are this hazardflow's.")


def _arithmetic(edition: Model) -> set[tuple[Any, ...]]:
    """All that bears on a number or a warning; not labels, sources or help."""
    return {
        *((name, case, rule.expression) for name, rules in edition.rules.items() for case, rule in rules.items()),
        *((name, own.neutral, own.dimensions, own.set_by) for name, own in edition.inputs.items()),
        *((name, own.severity) for name, own in edition.equations.items()),
        ("values_of", edition.definition.values_of),
    }


def _rows(values: pa.Table) -> set[tuple[Any, ...]]:
    return {tuple(row.values()) for row in values.select(["name", *SCOPES, "value", "grade"]).to_pylist()}


def _names_of(entries: set[tuple[Any, ...]]) -> Message | None:
    return listing(sorted({str(entry[0]) for entry in entries})) if entries else None
