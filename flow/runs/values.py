"""Every value that a run's results rest on, with the defaults that it replaces."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from flow.engine.evaluate import Evaluator
from flow.engine.layout import Origin
from flow.engine.needs import find_needs
from flow.engine.sweep import Evaluation, Visit
from flow.project.edition import LAYOUT
from flow.project.parameters import SHIPPED_LAYER
from flow.project.project import Project
from flow.runs.blocks import ProjectBlock
from flow.runs.inspection import results_by_level, winning_rows
from flow.runs.resolve import COLUMN, NOT_GIVEN
from flow.runs.space import ProjectSpace


@dataclass(frozen=True)
class UsedValue:
    name: str
    value: float
    origin: Origin
    replaces: tuple[tuple[float, Origin], ...]
    """The defaults that would hold without it. If there is any, it is shown with `*`."""
    row: int | None
    """Its index among the project's parameter rows; None for a cell of the objects table, or a neutral value."""


def values_used(project: Project, objects: Collection[int] | None = None) -> list[UsedValue]:
    """In the order of the edition's inputs. `objects` are the positions of those whose own values are wanted."""
    space, edition = ProjectSpace(project), project.edition
    wanted = (
        np.ones(len(project.objects), np.bool_)
        if objects is None
        else np.isin(np.arange(len(project.objects)), list(objects))
    )
    found: dict[tuple[str, int, int], set[int]] = {}

    def note(results: tuple[str, ...], evaluator: Evaluator) -> None:
        block = cast(ProjectBlock, evaluator.block)
        for name, needed in find_needs(evaluator, results).needed.items():
            if name not in edition.inputs or edition.inputs[name].set_by == "intensities":
                continue
            winners = block.winners(name)
            rows = np.zeros(1, np.intp) if block.rows is None else block.rows
            own = space.resolver.names_object[winners]
            positions = (
                np.where(own, rows.reshape(LAYOUT.shape({"object": -1})), -1)
                if own.any()
                else np.full_like(winners, -1)
            )
            layers = space.resolver.layers[winners]
            for layer in np.unique(layers).tolist():
                below = space.resolver.winners(name, block.part, layer if layer > SHIPPED_LAYER else 0)
                here = needed & (layers == layer) & ((positions < 0) | wanted[positions])
                triples = [winning_rows(part, here) for part in np.broadcast_arrays(winners, positions, below)]
                for winner, position, replaced in np.unique(np.array(triples), axis=1).T.tolist():
                    found.setdefault((name, position, winner), set()).update({replaced} - {NOT_GIVEN})

    visits = [Visit(level, names, partial(note, names)) for level, names in results_by_level(edition).items()]
    Evaluation(edition, space).sweep(visits)

    def used(name: str, position: int, winner: int) -> UsedValue:
        parameters = project.parameters
        value = (
            project.objects.values[name][position]
            if winner == COLUMN
            else edition.inputs[name].neutral
            if winner == NOT_GIVEN
            else parameters.values[winner]
        )
        replaces = tuple(
            (float(parameters.values[row]), parameters.origin(row)) for row in sorted(found[name, position, winner])
        )
        return UsedValue(
            name,
            float(cast(float, value)),
            space.origin_of(name, winner, position),
            replaces,
            winner if winner >= 0 else None,
        )

    order = list(edition.inputs)
    return [used(*key) for key in sorted(found, key=lambda key: (order.index(key[0]), *key[1:]))]
