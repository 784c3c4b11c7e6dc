"""What an evaluation finds besides its results: the values that it used or lacked, and the checks that failed."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, cast

import numpy as np

from flow.engine.arithmetic import Mask, anywhere, everywhere
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Indices, Level, Positions
from flow.engine.model import Model
from flow.engine.needs import find_needs
from flow.engine.sweep import Visit
from flow.project.edition import LAYOUT
from flow.runs.blocks import ProjectBlock
from flow.runs.findings.cases import Cases, in_project
from flow.runs.findings.curves import CurveReadings
from flow.runs.findings.factors import Factors
from flow.runs.findings.pieces import LoosePieces
from flow.runs.findings.plausibility import Plausibility
from flow.runs.missing import Gaps
from flow.runs.resolve import Winners
from flow.runs.space import ProjectSpace
from flow.text.messages import Message, _, ngettext
from flow.text.problems import MOST_OF_A_KIND, Place, Problem


def results_by_level(edition: Model) -> dict[Level, tuple[str, ...]]:
    """The results and the terms of their totals, by the blocks in which they are evaluated."""
    names = dict.fromkeys([*edition.results, *(total.name for total in edition.totals_behind(edition.results))])
    levels = dict.fromkeys(map(edition.level, names))
    return {level: tuple(name for name in names if edition.level(name) == level) for level in levels}


def winning_rows(winners: Winners, needed: Mask) -> Winners:
    """The entries of `winners` at the places that are needed."""
    if needed.size and everywhere(needed):
        return winners.flatten()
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
        self._errors: dict[str, dict[Any, Problem]] = {name: {} for name in self.edition.checks}
        self._cases, self._pieces = Cases(space), LoosePieces(space.project)
        self._plausibility, self._curves = Plausibility(self._cases), CurveReadings(self._cases)
        self.factors = Factors(self._cases)
        self._unlisted: Counter[str] = Counter()

    def visits(self) -> list[Visit]:
        audits = [
            Visit(level, names, partial(self._audit, names)) for level, names in results_by_level(self.edition).items()
        ]
        checks = [Visit(self.edition.level(name), (name,), partial(self._check, name)) for name in self.edition.checks]
        return [*audits, *checks, *self._pieces.visits()]

    def errors(self) -> Iterator[Problem]:
        yield from self._curves.errors()
        yield from self.factors.errors()
        for name, problems in self._errors.items():
            yield from problems.values()
            if more := self._unlisted[name]:
                message = ngettext("{count} more case is like these.", "{count} more cases are like these.", more)
                yield Problem(message, code=name)

    def findings(self) -> list[Problem]:
        return [*self._cases.findings(), *self._pieces.findings(), *self._curves.findings(self.used)]

    def _audit(self, results: tuple[str, ...], evaluator: Evaluator) -> None:
        block, needs = cast(ProjectBlock, evaluator.block), find_needs(evaluator, results)
        self._curves.check(needs)
        self.factors.check(needs)
        for name in (name for name in self.edition.order if name in needs.needed):
            lacking = needs.lacking(name)
            if name in self.edition.inputs:
                if name in self.space.project.parameters.spans:
                    for winners in (own for own in (block.winners(name), block.factors(name)) if own is not None):
                        rows = winning_rows(winners, needs.needed[name])
                        self.used[rows[rows >= 0]] = True
                self._plausibility.check(name, evaluator, needs.needed[name])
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
        failing = (value if value.dtype == bool else np.abs(value) > 0) & evaluator.members(dimensions)
        if not anywhere(failing):
            return
        fields = {field for text in check.message.values() for field in re.findall(r"\{(\w+)", text)}
        nodes = [
            node
            for node in sorted(fields - dimensions)
            if node in self.edition.upstream([name]) and self.edition.dimensions[node] <= dimensions
        ]
        failing = evaluator.widen(failing, *(dimensions & (fields - {"variant"})))
        if check.about is None or check.severity != "error":
            failing = np.concatenate([failing[:1], failing[1:] & ~failing[:1]])

        def describe(at: Positions) -> Problem:
            values: dict[str, Any] = {
                axis: label for axis, label in self._labels(name, at, block).items() if axis in fields
            }
            values |= {node: LAYOUT.pick(evaluator.value(node), at) for node in nodes}
            place = self._place(check.about, in_project(at, block, dimensions))
            inputs = (check.about,) if check.about and not self.edition.inputs[check.about].set_by else ()
            return Problem(Message(check.message, values), place, name, check.severity == "serious", inputs=inputs)

        if check.severity == "error":
            self._list_errors(name, np.argwhere(failing), describe)
            return
        names_it = not fields.isdisjoint(("object", "measure", "hazard"))
        variants = np.arange(len(failing)).reshape(LAYOUT.shape({"variant": -1})) * ("variant" in fields)
        for variant in np.unique(variants).tolist():
            self._cases.add(name, variant, failing & (variants == variant), block, dimensions, describe, names_it)

    def _list_errors(self, name: str, places: Indices, describe: Callable[[Positions], Problem]) -> None:
        listed = self._errors[name]
        for count, positions in enumerate(places):
            if len(listed) == MOST_OF_A_KIND:
                self._unlisted[name] += len(places) - count
                break
            error = describe(dict(zip(LAYOUT.axes, positions.tolist(), strict=True)))
            listed.setdefault((error.place, *error.message.values.values()), error)

    def _labels(self, name: str, at: Positions, block: ProjectBlock) -> dict[str, Any]:
        there = in_project(at, block, self.edition.dimensions[name])
        return {axis: self.space.label(axis, position, block.group) for axis, position in there.items()}

    def _place(self, about: str | None, at: Mapping[str, int]) -> Place | None:
        project = self.space.project
        if about and (place := self.space.origin(about, at).place):
            return place
        if "measure" in at:
            return project.outline.places["measure"][project.outline.axes["measure"][at["measure"]]]
        if "object" in at:
            return project.objects.place(at["object"])
        return (
            project.outline.places["hazard"][project.outline.axes["hazard"][at["hazard"]]] if "hazard" in at else None
        )
