"""Gathers the places at which something is amiss, block by block, into one finding for each cause."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from flow.engine.arithmetic import Mask
from flow.engine.layout import Indices, Positions
from flow.project.edition import DIMENSIONS, LAYOUT
from flow.runs.blocks import ProjectBlock
from flow.runs.space import ProjectSpace
from flow.text.messages import _, listing, ngettext
from flow.text.problems import Problem

_SUBJECTS = ("object", "measure", "hazard")
"""A finding counts the first of these that its places differ by."""
_MOST_NAMED = 10


def in_project(at: Positions, block: ProjectBlock, dimensions: frozenset[str]) -> dict[str, int]:
    """Positions in a block as positions in the project."""
    split = {"object": 0 if block.rows is None else int(block.rows[at["object"]]), "hazard": block.group or 0}
    return {axis: split.get(axis, at[axis]) for axis in DIMENSIONS if axis in dimensions}


@dataclass
class _Cause:
    example: Problem
    first: int
    """The position of the object, measure or hazard that the example is about."""
    subject: str | None
    names_it: bool
    positions: list[Indices] = field(default_factory=list)


class Cases:
    def __init__(self, space: ProjectSpace) -> None:
        self.space = space
        self._causes: dict[tuple[str, Hashable, int], _Cause] = {}
        self._answers = cache(self._answer_of_each_object)

    def add(
        self,
        code: str,
        cause: Hashable,
        failing: Mask,
        block: ProjectBlock,
        dimensions: frozenset[str],
        describe: Callable[[Positions], Problem],
        names_it: bool = False,
    ) -> None:
        """`describe` words one place of the block. `names_it` says that it names the object, measure or hazard.

        Objects for which the project answers the finding are kept apart, so that the example is one of the others.
        """
        subject = next((axis for axis in _SUBJECTS if axis in dimensions), None)
        axis = LAYOUT.axis(subject or "hazard")
        shape = LAYOUT.shape({subject: block.size(subject)} if subject else {})
        failing = np.broadcast_to(failing, np.broadcast_shapes(failing.shape, shape))
        local = np.flatnonzero(np.moveaxis(failing, axis, 0).reshape(failing.shape[axis], -1).any(axis=1))
        positions, answers = local + (block.group or 0) * (subject == "hazard"), np.zeros_like(local)
        if subject == "object" and block.rows is not None:
            positions = block.rows[local]
            answers = self._answers(code)[positions]
        for answer in np.unique(answers).tolist():
            own = np.flatnonzero(answers == answer)
            first, known = int(positions[own[0]]), self._causes.get(key := (code, cause, answer))
            if known is None or first < known.first:
                place = np.argwhere(failing.take(local[own[:1]], axis))[0].tolist()
                at = dict(zip(LAYOUT.axes, place, strict=True)) | {LAYOUT.axes[axis]: int(local[own[0]])}
                known = _Cause(describe(at), first, subject, names_it, known.positions if known else [])
                self._causes[key] = known
            known.positions.append(positions[own])

    def findings(self) -> Iterator[Problem]:
        objects = self.space.project.objects
        for _key, cause in sorted(self._causes.items(), key=lambda item: (item[0][0], item[1].first, str(item[0]))):
            positions, finding = np.unique(np.concatenate(cause.positions)), cause.example
            others = positions[1:] if cause.names_it else positions
            if cause.subject and len(others):
                labels = [self.space.label(cause.subject, position) for position in others[:_MOST_NAMED].tolist()]
                ids = listing(labels, _MOST_NAMED, len(others))
                more = _("This concerns {ids}.", ids=ids)
                if cause.names_it:
                    more = ngettext(
                        "The same holds for {ids}.", "The same holds for {count} more: {ids}.", len(others), ids=ids
                    )
                finding = finding.saying(more)
            yield objects.finding(finding, positions) if cause.subject == "object" else finding

    def _answer_of_each_object(self, code: str) -> Indices:
        project = self.space.project
        answers = np.zeros(len(project.objects), np.intp)
        for number, answer in reversed(list(enumerate(project.outline.accepted, 1))):
            positions = map(project.objects.position, answer.objects if answer.finding == code else ())
            answers[[position for position in positions if position is not None]] = number
        return answers
