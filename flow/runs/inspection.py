"""What an evaluation finds besides its results: the values that it used or lacked, and the checks that failed."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, cast

import numpy as np

from flow.engine.arithmetic import Mask
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Level
from flow.engine.model import Model
from flow.engine.needs import find_needs
from flow.engine.sweep import Visit
from flow.project.edition import DIMENSIONS, LAYOUT
from flow.runs.blocks import ProjectBlock
from flow.runs.missing import Gaps
from flow.runs.resolve import Winners
from flow.runs.space import ProjectSpace
from flow.text.messages import Message, _, ngettext
from flow.text.problems import MOST_OF_A_KIND, Place, Problem

_MOST_WARNINGS = 20


def results_by_level(edition: Model) -> dict[Level, tuple[str, ...]]:
    """The results and the terms of their totals, by the blocks in which they are evaluated."""
    names = dict.fromkeys([*edition.results, *(total.name for total in edition.totals_behind(edition.results))])
    levels = dict.fromkeys(map(edition.level, names))
    return {level: tuple(name for name in names if edition.level(name) == level) for level in levels}


def winning_rows(winners: Winners, needed: Mask) -> Winners:
    """The entries of `winners` at the places that are needed."""
    needed = np.asarray(needed.any(axis=tuple(i for i, size in enumerate(winners.shape) if size == 1), keepdims=True))
    return winners[np.broadcast_to(needed, winners.shape)]


class Inspection:
    def __init__(self, space: ProjectSpace) -> None:
        self.space, self.edition = space, space.project.edition
        self.gaps = Gaps(space)
        self.used = np.zeros(len(space.project.parameters), np.bool_)
        """Which parameter rows a result rests on."""
        self.failed: Problem | None = None
        """The first equation that gave no finite number."""
        self._reported: dict[str, dict[Any, Problem]] = {name: {} for name in self.edition.checks}
        self._unlisted: Counter[str] = Counter()

    def visits(self) -> list[Visit]:
        audits = [
            Visit(level, names, partial(self._audit, names)) for level, names in results_by_level(self.edition).items()
        ]
        return audits + [
            Visit(self.edition.level(name), (name,), partial(self._check, name)) for name in self.edition.checks
        ]

    def reports(self, severity: str) -> Iterator[Problem]:
        for name, problems in self._reported.items():
            if self.edition.equations[name].severity == severity:
                yield from problems.values()
                if more := self._unlisted[name]:
                    yield Problem(
                        ngettext("{count} more case is like these.", "{count} more cases are like these.", more),
                        code=name,
                    )

    def _audit(self, results: tuple[str, ...], evaluator: Evaluator) -> None:
        block, needs = cast(ProjectBlock, evaluator.block), find_needs(evaluator, results)
        for name in (name for name in self.edition.order if name in needs.needed):
            lacking = needs.lacking(name)
            if name in self.edition.inputs:
                if name in self.space.project.parameters.spans:
                    rows = winning_rows(block.winners(name), needs.needed[name])
                    self.used[rows[rows >= 0]] = True
                if lacking is not None:
                    self.gaps.add(name, block, lacking)
            elif lacking is not None and self.failed is None:
                at = dict(zip(LAYOUT.axes, np.argwhere(lacking)[0].tolist(), strict=True))
                where = [
                    _('{column} "{label}"', column=axis, label=label)
                    for axis, label in self._labels(name, at, block).items()
                ]
                message = _(
                    "The equation gives no finite number ({where}). It divides by 0, or its inputs are too large.",
                    where=where,
                )
                self.failed = Problem(message, self.edition.place(name))

    def _check(self, name: str, evaluator: Evaluator) -> None:
        block, check, dimensions = (
            cast(ProjectBlock, evaluator.block),
            self.edition.equations[name],
            self.edition.dimensions[name],
        )
        if not all(map(block.size, dimensions)):
            return
        value = evaluator.value(name)
        failing = (value if value.dtype == bool else np.nan_to_num(value) != 0) & evaluator.members(dimensions)
        if not failing.any():
            return
        fields = {field for text in check.message.values() for field in re.findall(r"\{(\w+)", text)}
        nodes = [
            node
            for node in sorted(fields - dimensions)
            if node in self.edition.upstream([name]) and self.edition.dimensions[node] <= dimensions
        ]
        failing = evaluator.widen(failing, *(dimensions & (fields - {"variant"})))
        if check.about is None:
            failing = np.concatenate([failing[:1], failing[1:] & ~failing[:1]])
        places = np.argwhere(failing)
        reported, most = self._reported[name], MOST_OF_A_KIND if check.severity == "error" else _MOST_WARNINGS
        for count, positions in enumerate(places):
            if len(reported) == most:
                self._unlisted[name] += len(places) - count
                break
            at = dict(zip(LAYOUT.axes, positions.tolist(), strict=True))
            values: dict[str, Any] = {
                axis: label for axis, label in self._labels(name, at, block).items() if axis in fields
            }
            values |= {node: LAYOUT.pick(evaluator.value(node), at) for node in nodes}
            place = self._place(check.about, self._global(name, at, block))
            reported.setdefault((place, *values.values()), Problem(Message(check.message, values), place, name))

    def _global(self, name: str, at: Mapping[str, int], block: ProjectBlock) -> dict[str, int]:
        """Positions in a block as positions in the project."""
        split = {"object": 0 if block.rows is None else int(block.rows[at["object"]]), "hazard": block.group or 0}
        return {axis: split.get(axis, at[axis]) for axis in DIMENSIONS if axis in self.edition.dimensions[name]}

    def _labels(self, name: str, at: Mapping[str, int], block: ProjectBlock) -> dict[str, Any]:
        return {
            axis: self.space.label(axis, position, block.group)
            for axis, position in self._global(name, at, block).items()
        }

    def _place(self, about: str | None, at: Mapping[str, int]) -> Place | None:
        project = self.space.project
        if about and (place := self.space.origin(about, at).place):
            return place
        if "measure" in at:
            return project.outline.places["measure"][project.outline.axes["measure"][at["measure"]]]
        return project.objects.place(at["object"]) if "object" in at else None
