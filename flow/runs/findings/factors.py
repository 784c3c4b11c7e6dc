"""Holds the rows of a future against today's values, which their factors multiply."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

import numpy as np

from flow.engine.arithmetic import Mask
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Positions
from flow.engine.needs import Needs
from flow.project.edition import LAYOUT
from flow.project.inputs import Inputs
from flow.runs.blocks import ProjectBlock
from flow.runs.findings.cases import Cases
from flow.tables.arrays import is_valid
from flow.text.messages import Message, _, sentences
from flow.text.problems import Problem

_DISPLACED_BY = dict.fromkeys(("people", "people_per_unit"), "people_present")
"""Where it is given, the deaths follow from it alone."""


class Factors:
    def __init__(self, cases: Cases) -> None:
        self._found, self._refused = cases, Cases(cases.space)
        self.project, self.resolver = cases.space.project, cases.space.resolver
        self.inputs = Inputs(self.project.edition)
        self._of_variant = np.append(is_valid(self.project.parameters.column("variant")), [False, False])
        self.lacking: set[str] = set()
        """The inputs of which today lacks a value that a factor needs."""

    def errors(self) -> Iterator[Problem]:
        return self._refused.findings()

    def check(self, needs: Needs) -> None:
        evaluator = needs.evaluator
        for name in (name for name in self.resolver.of_future if name in needs.needed or name in needs.asked):
            needed = needs.needed.get(name, np.zeros(LAYOUT.shape({}), np.bool_))
            if (rows := cast(ProjectBlock, evaluator.block).factors(name)) is not None:
                self._check_factors(name, rows, needed, needed | needs.asked.get(name, np.False_), evaluator)
            self._check_variants(name, needed, evaluator)
        for name in self.resolver.of_future:
            for other in (self.project.edition.inputs[name].alternative, _DISPLACED_BY.get(name)):
                if other in needs.needed:
                    unreached = needs.needed[other] & (evaluator.value(other) != 0) & ~self._is_stated(other, evaluator)
                    unreached = unreached & self._is_stated(name, evaluator)
                    self._add(
                        self._found, "future_not_reaching", name, unreached, evaluator, partial(self._unreached, other)
                    )
        if "measured_quantity" in needs.needed and "quantity" in self.resolver.of_future:
            self._check_measured(needs.needed["measured_quantity"], evaluator)

    def _check_measured(self, needed: Mask, evaluator: Evaluator) -> None:
        message = _(
            "A factor on the quantity does not change the length or area that is hit. Put it on the unit value, or "
            "give intensities for the future."
        )
        if (rows := cast(ProjectBlock, evaluator.block).factors("quantity")) is not None:
            self._add(
                self._found, "future_not_reaching", "quantity", needed & (rows >= 0), evaluator, lambda *_at: message
            )

    def _check_factors(self, name: str, rows: np.ndarray, needed: Mask, asked: Mask, evaluator: Evaluator) -> None:
        values = evaluator.read(name)
        lacking = asked & (rows >= 0) & np.isnan(values)
        for other, declared in self.project.edition.inputs.items():
            if declared.alternative == name:
                lacking = lacking & ~self._is_stated(other, evaluator)
        if lacking.any():
            self.lacking.add(name)
        self._add(self._refused, "factor_without_value", name, lacking, evaluator, self._without_value)
        outside = self.inputs.out_of_range(name, values.ravel()).reshape(values.shape)
        self._add(self._refused, "factor_out_of_range", name, needed & (rows >= 0) & outside, evaluator, self._outside)

    def _check_variants(self, name: str, needed: Mask, evaluator: Evaluator) -> None:
        """A variant's 0, such as a house that it empties, is 0 in any future."""
        top = self.resolver.highest(name, cast(ProjectBlock, evaluator.block).part)
        beaten = self.resolver.names_future[top[:1]] & self._of_variant[top] & ~self.resolver.names_future[top]
        beaten = beaten & needed & (evaluator.value(name) != 0)
        self._add(self._found, "variant_over_future", name, beaten, evaluator, self._beaten)

    def _is_stated(self, name: str, evaluator: Evaluator) -> Mask:
        block = cast(ProjectBlock, evaluator.block)
        return np.asarray(self.resolver.names_future[self.resolver.highest(name, block.part)])

    def _add(
        self,
        cases: Cases,
        code: str,
        name: str,
        failing: Mask,
        evaluator: Evaluator,
        say: Callable[[str, float], Message],
    ) -> None:
        block = cast(ProjectBlock, evaluator.block)

        def describe(at: Positions) -> Problem:
            place = self.project.parameters.place(int(LAYOUT.pick(self.resolver.highest(name, block.part), at)))
            return Problem(say(name, LAYOUT.pick(evaluator.read(name), at)), place, code, True, inputs=(name,))

        if np.any(failing):
            cases.add(code, name, failing, block, self.project.edition.dimensions[name], describe)

    def _without_value(self, name: str, _value: float) -> Message:
        others = [key for key, own in self.project.edition.inputs.items() if own.alternative == name]
        return sentences(
            _("Today has no value of {name} for this factor to multiply.", name=self.inputs.name(name)),
            _("Give {other} a factor too.", other=self.inputs.name(others[0]))
            if others
            else _("Give today's value, or a value in place of the factor."),
        )

    def _outside(self, name: str, value: float) -> Message:
        result = _("With this factor, {name} comes to {value:6}.", name=self.inputs.name(name), value=value)
        return sentences(result, next(self.inputs.bounds(name, value)))

    def _beaten(self, name: str, _value: float) -> Message:
        return _(
            "{name} is changed both by the future and by this row of a variant. The variant's holds, as it is today. "
            "Give a row that names both.",
            name=self.inputs.name(name),
        )

    def _unreached(self, other: str, _name: str, _value: float) -> Message:
        return _(
            "This row does not reach the objects that state {other}. Give that a row for the future too.",
            other=self.inputs.name(other),
        )
