"""What there is to say of the curves that a result rests on: where they end too soon, and whose they are."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from flow.defaults.literature import GENERAL_CAUTION, OUR_CHOICE, caution
from flow.defaults.magnitudes import magnitudes, unit_of
from flow.engine.arithmetic import Array, Mask
from flow.engine.curves import NO_CURVE, Curve
from flow.engine.layout import Indices, Positions
from flow.engine.needs import Needs
from flow.project.curves import CLASS_MAGNITUDE, fits, is_over_magnitude, misfit, units_of
from flow.project.edition import LAYOUT
from flow.project.parameters import SHIPPED_LAYER
from flow.project.project import Project
from flow.runs.blocks import ProjectBlock
from flow.runs.findings.cases import Cases
from flow.runs.resolve import Resolver
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, _, listing, sentences
from flow.text.problems import Problem


class CurveReadings:
    def __init__(self, cases: Cases) -> None:
        self.cases, self.project = cases, cases.space.project
        self.curves = tuple(self.project.parameters.curves.values())
        self._ends = np.array([*(curve.x[-1] for curve in self.curves), np.inf])
        """It can be indexed with `NO_CURVE`."""
        self._processes: dict[int, dict[str, int]] = {}
        """By curve, the processes whose magnitudes are read on it, each with a parameter row that does so."""
        self._beaten: set[int] = set()
        """The rows with a curve that would hold at some place, if a value did not."""

    def check(self, needs: Needs) -> None:
        block, inputs = cast(ProjectBlock, needs.evaluator.block), self.project.edition.inputs
        for name, x, needed in needs.on_curves:
            if (chosen := block.curves(name)) is not None:
                self._note(name, block, chosen, needed)
                self._add(name, block, chosen, needed & (x > self._ends[chosen]), x)
        for name in (name for name in self.project.parameters.on_curves if name in needs.needed and name in inputs):
            needed, chosen = needs.needed[name], block.curves(name)
            self._note_beaten(name, block, needed if chosen is None else needed & (chosen == NO_CURVE))
            if inputs[name].curve_unit is None and chosen is not None:
                self._note(name, block, chosen, needed)
                self._check_variants(name, block, needed & (chosen != NO_CURVE))
                of_class = needs.evaluator.value(CLASS_MAGNITUDE)
                if np.fmax.reduce(of_class, axis=None, initial=block.magnitudes.highest) > self._ends[chosen].min():
                    beyond = block.magnitudes.through(lambda own, x: 1.0 * (x > self._ends[own]), chosen, of_class)
                    self._add(name, block, chosen, needed & (beyond > 0), None)

    def errors(self) -> Iterator[Problem]:
        parameters = self.project.parameters
        for position, rows in self._processes.items():
            curve = self.curves[position]
            for process in (process for process in rows if not fits(curve, process)):
                yield Problem(misfit(curve, process), parameters.place(rows[process]), "curve_unit")
            if not curve.unit and len(units := sorted({unit for own in rows for unit in units_of(own)[:1]})) > 1:
                message = _(
                    'The curve "{curve}" states no unit, and is read in {units}. Give it a unit, and name a process '
                    "in its parameter rows.",
                    curve=curve.name,
                    units=units,
                )
                yield Problem(message, curve.points[0].place, "curve_unit")

    def findings(self, used: Mask) -> Iterator[Problem]:
        yield from self._in_another_unit()
        parameters = self.project.parameters
        in_force = set(parameters.originals(np.flatnonzero(used & (parameters.curve_codes != NO_CURVE))).tolist())
        beaten = set(parameters.originals(np.array(sorted(self._beaten), np.intp)).tolist()) - in_force
        for name, span in parameters.spans.items():
            if rows := sorted((row for row in beaten if row in span), reverse=True):
                message = _(
                    "{name} is not read on {curves}: wherever that would apply, a value of yours comes first. To use "
                    "the curve, remove the value, or name the curve in a row of the project that is more specific.",
                    name=self.project.edition.label(name),
                    curves=listing(sorted({parameters.row(row)["curve"] for row in rows})),
                )
                yield Problem(message, parameters.place(rows[0]), "curve_overruled", inputs=(name,))

    def _in_another_unit(self) -> Iterator[Problem]:
        """A last point far out is harmless by itself, so half of the curve's rise has to lie far out too."""
        for position, processes in sorted(self._processes.items()):
            curve = self.curves[position]
            middle = (min(curve.y) + max(curve.y)) / 2
            for process in [own for own in processes if not curve.unit and own in magnitudes()][:1]:
                usual = magnitudes()[process].limits
                if curve.x[-1] > usual.usual_peak and curve.at(usual.usual_median) < middle:
                    message = _(
                        'The curve "{curve}" states no unit, so it runs up to {end} {unit}, which is unusually far. '
                        "State its unit.",
                        curve=curve.name,
                        end=curve.x[-1],
                        unit=unit_of(process),
                    )
                    yield Problem(message, curve.points[-1].place, "unusual_curve", serious=True)

    def _note_beaten(self, name: str, block: ProjectBlock, on_values: Mask) -> None:
        if on_values.any():
            rows, resolver = self._of_curves
            winners, on_values = np.broadcast_arrays(resolver.winners(name, block.part), on_values)
            self._beaten.update(rows[np.flatnonzero(np.bincount(winners[on_values & (winners >= 0)]))].tolist())

    @cached_property
    def _of_curves(self) -> tuple[Indices, Resolver]:
        """The rows that have a curve, and what would hold if there were no others."""
        parameters, objects = self.project.parameters, replace(self.project.objects, values={})
        has_curve = parameters.curve_codes != NO_CURVE
        alone = replace(parameters, table=parameters.table.filter(to_arrow(has_curve)))
        return np.flatnonzero(has_curve), Resolver(replace(self.project, parameters=alone, objects=objects))

    def _check_variants(self, name: str, block: ProjectBlock, on_curve: Mask) -> None:
        """A class on one side and a magnitude in that class on the other would pass for the effect of a measure."""
        own, classes = self.project.intensities.magnitude, block.magnitudes.classes
        if own is None or len(classes) < 2 or not classes.any():
            return
        lacks = np.isnan(own[block.magnitudes.rows])
        if not (unlike := (lacks != lacks[:1]) & (classes == classes[:1]) & (classes != 0)).any():
            return

        def describe(at: Positions) -> Problem:
            message = _(
                'In the variant "{variant}" and the baseline the class is the same, but only one has a magnitude. The '
                "other is read at class_magnitude, and the difference counts as the effect of the measures. Give both "
                "a magnitude, or neither.",
                variant=self.project.outline.axes["variant"][at["variant"]],
            )
            row = int(LAYOUT.pick(block.magnitudes.rows, at))
            return Problem(message, self.project.intensities.provenance.at(row), "class_beside_magnitude", serious=True)

        dimensions = self.project.edition.dimensions[name]
        self.cases.add("class_beside_magnitude", None, unlike & on_curve & on_curve[:1], block, dimensions, describe)

    def _note(self, name: str, block: ProjectBlock, chosen: Array, needed: Mask) -> None:
        if block.group is None or not is_over_magnitude(self.project.edition.inputs[name]):
            return
        process = self.project.outline.sorted_hazards[block.group].process
        for position in np.flatnonzero(np.bincount(chosen[chosen != NO_CURVE])).tolist():
            if process not in self._processes.get(position, ()) and (here := needed & (chosen == position)).any():
                row = np.broadcast_to(block.winners(name), here.shape)[here][0]
                self._processes.setdefault(position, {})[process] = int(row)

    def _add(self, name: str, block: ProjectBlock, chosen: Array, beyond: Mask, x: Array | None) -> None:
        varying = {axis for axis, size in zip(LAYOUT.axes, beyond.shape, strict=True) if size > 1}
        dimensions = self.project.edition.dimensions[name] | varying | ({"object"} if block.case else set())
        for position in np.unique(np.broadcast_to(chosen, beyond.shape)[beyond]).tolist():
            describe = partial(self._beyond, name, self.curves[position], block, x)
            self.cases.add("beyond_curve", (name, position), beyond & (chosen == position), block, dimensions, describe)

    def _beyond(self, name: str, curve: Curve, block: ProjectBlock, x: Array | None, at: Positions) -> Problem:
        """It is serious if the curve could have gone on rising."""
        before, last = curve.points[-2:]
        message = _(
            'The curve "{curve}" ends at {end}, and is read at {x}. {name} stays at {y} there. Add a point if it '
            "goes on rising.",
            curve=curve.name,
            end=_amount(last.x, curve),
            x=_amount(max(block.reading(at).x) if x is None else LAYOUT.pick(x, at), curve),
            name=self.project.edition.label(name),
            y=last.y,
        )
        serious = before.y < last.y != self.project.edition.inputs[name].maximum
        return Problem(message, last.place, "beyond_curve", serious, inputs=(name,))


def _amount(x: float, curve: Curve) -> Message:
    return Message({"en": "{x:6} {unit}" if curve.unit else "{x:6}"}, {"x": x, "unit": curve.unit})


def literature_findings(project: Project, used: Mask) -> Iterator[Problem]:
    parameters = project.parameters
    rows = parameters.table.filter(to_arrow(used & (parameters.curve_codes != NO_CURVE)))
    shipped = [
        row for row in rows.select(["name", "curve", "layer"]).to_pylist() if parameters.curves[row["curve"]].is_shipped
    ]
    if not shipped:
        return
    names = tuple(sorted({row["name"] for row in shipped}))
    departs = _(
        "This run reads {names} on curves from the literature, and so departs from EconoMe's class values.",
        names=list(map(project.edition.label, names)),
    )
    is_ours = any(row["layer"] == SHIPPED_LAYER for row in shipped)
    yield Problem(sentences(departs, OUR_CHOICE if is_ours else None, GENERAL_CAUTION), code="literature", inputs=names)
    alike: dict[str, tuple[Message, list[dict[str, str]]]] = {}
    for row in shipped:
        if text := caution(row["curve"]):
            alike.setdefault(text.render(), (text, []))[1].append(row)
    for _key, (text, own) in sorted(alike.items()):
        concerns = _("This concerns {ids}.", ids=sorted({row["curve"] for row in own}))
        yield Problem(sentences(text, concerns), code="curve_caution", inputs=tuple(sorted({r["name"] for r in own})))
