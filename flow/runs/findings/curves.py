"""What there is to say of the curves that a result rests on: where they end too soon, and whose they are."""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from flow.defaults.literature import GENERAL_CAUTION, caution
from flow.engine.arithmetic import Array, Mask
from flow.engine.curves import NO_CURVE, Curve
from flow.engine.layout import Positions
from flow.engine.needs import Needs
from flow.project.curves import CLASS_MAGNITUDE, fits, is_over_magnitude, misfit, units_of
from flow.project.edition import LAYOUT
from flow.project.parameters import SHIPPED_LAYER
from flow.project.project import Project
from flow.runs.blocks import ProjectBlock
from flow.runs.findings.cases import Cases
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, _, sentences
from flow.text.problems import Problem


class CurveReadings:
    def __init__(self, cases: Cases) -> None:
        self.cases, self.project = cases, cases.space.project
        self.curves = tuple(self.project.parameters.curves.values())
        self._ends = np.array([*(curve.x[-1] for curve in self.curves), np.inf])
        """It can be indexed with `NO_CURVE`."""
        self._processes: dict[int, dict[str, int]] = {}
        """By curve, the processes whose magnitudes are read on it, each with a parameter row that does so."""

    def check(self, needs: Needs) -> None:
        block, inputs = cast(ProjectBlock, needs.evaluator.block), self.project.edition.inputs
        for name, x, needed in needs.on_curves:
            if (chosen := block.curves(name)) is not None:
                self._note(name, block, chosen, needed)
                self._add(name, block, chosen, needed & (x > self._ends[chosen]), x)
        for name, needed in needs.needed.items():
            if name in inputs and inputs[name].curve_unit is None and (chosen := block.curves(name)) is not None:
                self._note(name, block, chosen, needed)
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
    choice = _("Which curve goes with which type is hazardflow's own choice.")
    is_ours = any(row["layer"] == SHIPPED_LAYER for row in shipped)
    yield Problem(sentences(departs, choice if is_ours else None, GENERAL_CAUTION), code="literature", inputs=names)
    alike: dict[str, tuple[Message, list[dict[str, str]]]] = {}
    for row in shipped:
        if text := caution(row["curve"]):
            alike.setdefault(text.render(), (text, []))[1].append(row)
    for _key, (text, own) in sorted(alike.items()):
        concerns = _("This concerns {ids}.", ids=sorted({row["curve"] for row in own}))
        yield Problem(sentences(text, concerns), code="curve_caution", inputs=tuple(sorted({r["name"] for r in own})))
