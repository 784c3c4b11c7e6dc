"""Every value that a run's results rest on, with the defaults that it replaces."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from flow.engine.arithmetic import Array, Mask
from flow.engine.curves import NO_CURVE
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Indices, Origin, Positions
from flow.engine.needs import find_needs
from flow.engine.sweep import Evaluation, Visit
from flow.project.edition import LAYOUT
from flow.project.project import Project
from flow.runs.blocks import ProjectBlock
from flow.runs.displaced import displaced
from flow.runs.findings.cases import in_project
from flow.runs.inspection import results_by_level, winning_rows
from flow.runs.resolve import COLUMN, NOT_GIVEN
from flow.runs.space import ProjectSpace
from flow.tables.arrays import is_valid


@dataclass(frozen=True)
class UsedValue:
    name: str
    value: float
    """NaN for a curve, which its origin has. So too in `replaces`; `in_baseline` leaves curves out."""
    origin: Origin
    replaces: tuple[tuple[float, Origin], ...]
    """The defaults that it departs from. If there is any, it is shown with `*`."""
    row: int | None
    """Its index among the project's parameter rows; None for a cell of the objects table, or a neutral value."""
    object: int | None
    """The position of the one object that it is given for."""
    displaces: str | None
    """The input whose default it departs from: itself, or its alternative."""
    in_baseline: tuple[float, ...]
    """For a variant's value, those that the baseline has in its place."""
    at: Positions
    """One place where a result rests on it; if it departs anywhere, then there."""


@dataclass
class _Uses:
    at: Positions
    replaces: set[tuple[int, float]] = field(default_factory=set)
    in_baseline: set[float] = field(default_factory=set)


_FOUND: WeakKeyDictionary[Project, dict[tuple[bytes, bool], list[UsedValue]]] = WeakKeyDictionary()
"""The audit, the site, the workbook and the PDF of one run ask for the same."""


def values_used(
    project: Project, objects: Collection[int] | None = None, all_departures: bool = False
) -> list[UsedValue]:
    """In the order of the edition's inputs. `objects` are the positions of those whose own values are wanted.

    With `all_departures`, the other objects' values are listed too if they depart from a default.
    """
    wanted = np.full(len(project.objects), objects is None)
    wanted[list(objects or ())] = True
    known, key = _FOUND.setdefault(project, {}), (wanted.tobytes(), all_departures and not wanted.all())
    if key not in known:
        known[key] = _find(project, wanted, all_departures)
    return list(known[key])


def _find(project: Project, wanted: Mask, all_departures: bool) -> list[UsedValue]:
    space, edition = ProjectSpace(project), project.edition
    names_variant = np.append(is_valid(project.parameters.column("variant")), [False, False])
    is_number = space.resolver.curves == NO_CURVE
    found: dict[tuple[str, int, int], _Uses] = {}

    def note(results: tuple[str, ...], evaluator: Evaluator) -> None:
        block = cast(ProjectBlock, evaluator.block)
        rows = np.zeros(1, np.intp) if block.rows is None else block.rows
        for name, needed in find_needs(evaluator, results).needed.items():
            if name not in edition.inputs or edition.inputs[name].set_by == "intensities":
                continue
            winners, default = block.winners(name), displaced(block, name)
            own = space.resolver.names_object[winners]
            positions = np.where(own, rows.reshape(LAYOUT.shape({"object": -1})), -1) if own.any() else -1
            here = needed & ((positions < 0) | wanted[positions] | (all_departures & (default.rows >= 0)))
            before = np.where(names_variant[winners] & is_number[winners[:1]], evaluator.value(name)[:1], np.nan)
            defaults = np.where(is_number[default.rows], default.values, np.nan)
            numbers = (np.nan_to_num(part, nan=np.inf) for part in (defaults, before))
            parts = np.broadcast_arrays(winners, positions, default.rows, *numbers)
            cases, firsts = np.unique([winning_rows(part, here) for part in parts], axis=1, return_index=True)
            for case, at in zip(cases.T.tolist(), _places(parts[0], here, firsts), strict=True):
                winner, position, replaced, value, in_baseline = case
                at = in_project(at, block, edition.dimensions[name])
                uses = found.setdefault((name, int(position), int(winner)), _Uses(at))
                uses.in_baseline |= {in_baseline} - {np.inf}
                if replaced != NOT_GIVEN:
                    uses.at = uses.at if uses.replaces else at
                    uses.replaces.add((int(replaced), value))

    visits = [Visit(level, names, partial(note, names)) for level, names in results_by_level(edition).items()]
    Evaluation(edition, space).sweep(visits)
    origin_of_row, names = project.parameters.origin, project.parameters.column("name")

    def used(name: str, position: int, winner: int) -> UsedValue:
        value = (
            project.objects.values[name][position]
            if winner == COLUMN
            else edition.inputs[name].neutral
            if winner == NOT_GIVEN
            else project.parameters.values[winner]
        )
        uses = found[name, position, winner]
        return UsedValue(
            name,
            float(cast(float, value)),
            space.origin_of(name, winner, position),
            tuple(
                (default if is_number[row] else np.nan, origin_of_row(row)) for row, default in sorted(uses.replaces)
            ),
            winner if winner >= 0 else None,
            position if position >= 0 else None,
            names[max(uses.replaces)[0]].as_py() if uses.replaces else None,
            tuple(sorted(uses.in_baseline)),
            uses.at,
        )

    order = list(edition.inputs)
    return [used(*key) for key in sorted(found, key=lambda key: (order.index(key[0]), *key[1:]))]


def _places(like: Array, needed: Mask, chosen: Indices) -> Iterator[Positions]:
    """For some of the entries that `winning_rows` gives of an array, a place at which each is needed."""
    flat = winning_rows(np.arange(like.size, dtype=np.int32).reshape(like.shape), needed)[chosen]
    for index in zip(*(axis.tolist() for axis in np.unravel_index(flat, like.shape)), strict=True):
        free = [own == 1 and size > 1 for own, size in zip(like.shape, needed.shape, strict=True)]
        part = needed[
            tuple(
                slice(None) if any_ else min(i, size - 1)
                for i, size, any_ in zip(index, needed.shape, free, strict=True)
            )
        ]
        first = iter(np.unravel_index(part.argmax(), part.shape))
        yield {axis: int(next(first)) if any_ else i for axis, i, any_ in zip(LAYOUT.axes, index, free, strict=True)}
