"""Holds the user's values against what their inputs declare: a usual range, and whether a measure can change them."""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import cast

import numpy as np

from flow.defaults.terms import CLASSES
from flow.engine.arithmetic import Array, Mask
from flow.engine.curves import NO_CURVE
from flow.engine.declarations import Usual
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Indices, Positions
from flow.project.currency import foreign_amounts
from flow.project.edition import LAYOUT
from flow.project.parameters import SHIPPED_LAYER, verbatim
from flow.runs.blocks import ProjectBlock
from flow.runs.findings.cases import Cases, in_project
from flow.runs.units import unit_text
from flow.text.messages import LANGUAGES, Message, _, sentences
from flow.text.problems import Problem

MODEL_ESTIMATED = "model-estimated"
_NO_RANGE = -1


def usual_range(usual: Usual) -> Message:
    """In words, with its source."""
    source = _("model-estimated") if usual.source == MODEL_ESTIMATED else verbatim(usual.source)
    if usual.maximum is None:
        return _("at least {low} ({source})", low=usual.minimum, source=source)
    if not usual.minimum:
        return _("at most {high} ({source})", high=usual.maximum, source=source)
    return _("from {low} to {high} ({source})", low=usual.minimum, high=usual.maximum, source=source)


class Plausibility:
    def __init__(self, cases: Cases) -> None:
        self.cases, self.space, self.project = cases, cases.space, cases.space.project
        self.edition = self.project.edition
        self._foreign = foreign_amounts(self.edition)
        self._ranges = cache(self._range_of_each_type)

    def check(self, name: str, evaluator: Evaluator, needed: Mask) -> None:
        """Only where a result rests on the value."""
        block, declared = cast(ProjectBlock, evaluator.block), self.edition.inputs[name]
        dimensions = self.edition.dimensions[name]
        if (curves := block.curves(name)) is not None and declared.curve_unit is not None:
            needed = needed & (curves == NO_CURVE)
        for number, outside in self._outside(name, evaluator):
            if (outside := outside & needed).any():
                describe = partial(self._unusual, name, declared.usual[number], evaluator)
                self.cases.add(f"unusual_{name}", number, outside, block, dimensions, describe)
        if not declared.measure_can_change and len(values := evaluator.value(name)) > 1:
            changed = needed.any(axis=0, keepdims=True) & evaluator.members(dimensions)
            changed = changed & (values != values[:1]) & ~np.isnan(values - values[:1])
            if curves is not None:
                # On one curve, the value differs because the measure changes the magnitude.
                changed = changed & ((curves != curves[:1]) | (curves == NO_CURVE))
            if changed.any():
                describe = partial(self._changed, name, evaluator)
                self.cases.add(f"variant_changes_{name}", None, changed, block, dimensions, describe)

    def _outside(self, name: str, evaluator: Evaluator) -> Iterator[tuple[int, Mask]]:
        """For each usual range, where a value of the user's lies outside it. A 0 is taken to be meant."""
        block, ranges = cast(ProjectBlock, evaluator.block), self.edition.inputs[name].usual
        if name in self._foreign or not ranges:
            return
        own = self.space.resolver.layers[block.winners(name)] > SHIPPED_LAYER
        if not (own := own if (factors := block.factors(name)) is None else own | (factors >= 0)).any():
            return
        chosen = self._chosen(name, block)
        for number in np.unique(chosen[chosen != _NO_RANGE]).tolist():
            usual, values = ranges[number], self._compared(name, ranges[number], evaluator)
            outside = (values < usual.minimum) & (values != 0)
            if usual.maximum is not None:
                outside |= (values > usual.maximum) & np.isfinite(values)
            if outside.any():
                # Many people in a hotel of 1 m³ are one slip, not two.
                for _number, divisor in self._outside(usual.per or "", evaluator) if self._divides(usual) else ():
                    outside = outside & ~divisor
                yield number, outside & own & (chosen == number)

    def _divides(self, usual: Usual) -> bool:
        divisor = self.edition.inputs.get(usual.per or "")
        return divisor is not None and not any(own.per for own in divisor.usual)

    def _compared(self, name: str, usual: Usual, evaluator: Evaluator) -> Array:
        if usual.per is None:
            return evaluator.read(name)
        with np.errstate(all="ignore"):
            return np.asarray(evaluator.read(name) / (evaluator.read(usual.per) if self._divides(usual) else np.nan))

    def _chosen(self, name: str, block: ProjectBlock) -> Indices:
        """The position of the usual range that holds at each place."""
        dimensions = self.edition.dimensions[name]
        process = None if block.group is None else self.project.outline.sorted_hazards[block.group].process
        by_type = self._ranges(name, process)
        if "object" in dimensions and block.rows is not None:
            types = self.project.objects.type[block.rows]
            by_type = by_type[:, types[:1] if types.min() == types.max() else types]
            return by_type.reshape(LAYOUT.shape({"intensity": len(by_type), "object": -1}))
        return by_type.T.reshape(LAYOUT.shape({"measure": by_type.shape[1], "intensity": len(by_type)}))

    def _range_of_each_type(self, name: str, process: str | None) -> Indices:
        """By intensity class, and by object type or measure."""
        dimensions, outline = self.edition.dimensions[name], self.project.outline
        subjects: list[Mapping[str, str]] = [{}]
        if "object" in dimensions:
            subjects = [{"type": own.id, "kind": own.kind, "unit": own.unit} for own in outline.types]
        elif "measure" in dimensions:
            subjects = [{"type": measure.type} for measure in outline.sorted_measures]

        def first(labels: Mapping[str, str | None]) -> int:
            for number, usual in enumerate(self.edition.inputs[name].usual):
                if all(labels.get(key) in listed for key, listed in (usual.model_extra or {}).items()):
                    return number
            return _NO_RANGE

        classes = CLASSES if "intensity" in dimensions else (None,)
        return np.array(
            [[first({**own, "process": process, "intensity": each}) for own in subjects] for each in classes]
        )

    def _unusual(self, name: str, usual: Usual, evaluator: Evaluator, at: Positions) -> Problem:
        value, compared = (
            LAYOUT.pick(own, at) for own in (evaluator.read(name), self._compared(name, usual, evaluator))
        )
        amount, bounds = self._amount(name, value, evaluator, at), usual_range(usual)
        if usual.per:
            message = _(
                "{name}: {amount} is unusual. That is {ratio:3} for each {unit}, where it is usually {range}.",
                name=self.edition.label(name),
                amount=amount,
                ratio=compared,
                unit=self._unit(usual.per, evaluator, at),
                range=bounds,
            )
        else:
            message = _(
                "{name}: {amount} is unusual. It is usually {range}.",
                name=self.edition.label(name),
                amount=amount,
                range=bounds,
            )
        return self._problem(f"unusual_{name}", name, sentences(message, self._hint(name, value, usual)), evaluator, at)

    def _hint(self, name: str, value: float, usual: Usual) -> Message:
        def is_usual(other: float) -> bool:
            return usual.minimum <= other <= (np.inf if usual.maximum is None else usual.maximum)

        if self.edition.unit(name).startswith("%") and is_usual(meant := round(value * 100, 12)):
            return _("It is in per cent: for {meant} %, write {meant}.", meant=meant)
        if self.edition.unit(name) == "1" and self.edition.inputs[name].maximum == 1 and is_usual(value / 100):
            return _("For {value} per cent, write {share}.", value=value, share=value / 100)
        return _("Check it, and its unit.")

    def _changed(self, name: str, evaluator: Evaluator, at: Positions) -> Problem:
        values = evaluator.value(name)
        message = _(
            '{name} is {amount} in the variant "{variant}", and {before} without measures. No measure can change it, '
            "so the variants are not compared alike. Give it one value for all.",
            name=self.edition.label(name),
            amount=self._amount(name, LAYOUT.pick(values, at), evaluator, at),
            variant=self.space.label("variant", at["variant"]),
            before=LAYOUT.pick(values, {**at, "variant": 0}),
        )
        return self._problem(f"variant_changes_{name}", name, message, evaluator, at)

    def _problem(self, code: str, name: str, message: Message, evaluator: Evaluator, at: Positions) -> Problem:
        there = in_project(at, cast(ProjectBlock, evaluator.block), self.edition.dimensions[name])
        return Problem(message, self.space.origin(name, there).place, code, serious=True, inputs=(name,))

    def _amount(self, name: str, value: float, evaluator: Evaluator, at: Positions) -> Message:
        unit = self._unit(name, evaluator, at)
        return Message({"en": "{value} {unit}" if unit["en"] else "{value}"}, {"value": value, "unit": unit})

    def _unit(self, name: str, evaluator: Evaluator, at: Positions) -> dict[str, str]:
        rows = evaluator.block.rows
        own = None if rows is None else self.project.type_of(int(rows[at["object"]]))
        return {language: unit_text(self.edition, name, language, own) for language in LANGUAGES}
