"""Derivations as trees: from a node and its coordinates down to the values that it rests on."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import product
from typing import Any, cast

import numpy as np

from flow.defaults.literature import cautions_of
from flow.defaults.terms import vocabulary
from flow.engine import expression as ex
from flow.engine.derivation import MOST_TERMS, Step, Tracer, largest
from flow.engine.expression import Address, Label
from flow.engine.layout import Origin
from flow.engine.model import Model
from flow.engine.sweep import Evaluation
from flow.project.edition import DIMENSIONS, declared_grade
from flow.project.futures import CARRIED_OVER
from flow.project.groups import (
    MAIN_PROCESS,
    NODES,
    SELECTIONS,
    UP_TO,
    has_groups,
    main_scenarios,
    node_of,
    partition,
)
from flow.project.parameters import verbatim
from flow.project.project import Project
from flow.runs.space import ProjectSpace
from flow.runs.units import PURE_NUMBER, step_unit
from flow.text.messages import Message, Words, _, in_language, listing, mend, sentences
from flow.text.numbers import plain
from flow.text.problems import InputError

MOST_NODES = 5_000_000
"""A value that several others use stands in a tree once for each, so a tree can be far larger than its graph."""
_MOST_COMPARED = 200
_INDIVIDUAL = "individual_risk"
"""Like every result it is summed over what is left out, though over objects that sum has to say what it is not."""


@dataclass(frozen=True, eq=False)
class Derivation:
    """A value with its formula and its inputs. A leaf has a `grade`, and a citation or file and row as `source`."""

    name: str
    at: Mapping[str, Label]
    value: float | None
    unit: str
    label: str = ""
    formula: str | None = None
    worked: str | None = None
    """The branch that was taken, with the numbers put in."""
    source: str | None = None
    grade: str | None = None
    replaces: "Derivation | None" = None
    """The default that a user's value was given in place of."""
    inputs: tuple["Derivation", ...] = field(default=(), repr=False)
    cut: bool = False
    """Whether its inputs are left out, for the depth that was asked for or because it is the remainder of a sum."""
    step: Step | None = field(default=None, repr=False)
    curves: tuple[Mapping[str, Any], ...] = ()
    """Each curve that was read for it: where, between which points, and with its citation."""

    @cached_property
    def size(self) -> int:
        return 1 + sum(part.size for part in self.inputs)

    def to_json(self) -> dict[str, Any]:
        if self.size > MOST_NODES:
            raise InputError(
                _("The whole derivation has {count} steps. Limit its depth, or name an object.", count=self.size)
            )
        return self._json

    @cached_property
    def _json(self) -> dict[str, Any]:
        at = {
            axis: int(label) if isinstance(label, float) and label.is_integer() else label
            for axis, label in self.at.items()
        }
        node = {
            "name": self.name,
            "at": at,
            "value": self.value,
            "unit": self.unit,
            "formula": self.formula,
            "source": self.source,
        }
        more = {
            "worked": self.worked,
            "grade": self.grade,
            "replaces": self.replaces and self.replaces._json,
            "cut": self.cut,
            "curves": list(self.curves),
        }
        return (
            node | {key: part for key, part in more.items() if part} | {"inputs": [part._json for part in self.inputs]}
        )


def tracer_of(project: Project, most_terms: int = MOST_TERMS) -> Tracer:
    return Tracer(Evaluation(project.edition, ProjectSpace(project)), most_terms)


def needs_all_objects(edition: Model, node: str) -> bool:
    return node not in edition.dimensions or any("object" in total.over for total in edition.totals_behind([node]))


def leaf_origin(edition: Model, step: Step) -> Origin | None:
    """Where a step without inputs comes from. That of a formula which is a plain number is the formula's source."""
    if step.inputs or step.origin:
        return step.origin
    name = step.address.name
    return Origin(declared_grade(edition, name), verbatim((step.rule and step.rule.source) or edition.node(name).file))


def carried_over(address: Address, others: Mapping[str, Tracer]) -> tuple[str, Address] | None:
    """For an input of a future that is a result of another state: that state, and the result's address there."""
    if not others or address.name not in CARRIED_OVER:
        return None
    state, node = CARRIED_OVER[address.name]
    return state, others[state].address(node, dict(address.at))


def derive(
    tracer: Tracer,
    address: Address,
    depth: int | None = None,
    language: str = "en",
    others: Mapping[str, Tracer] | None = None,
) -> Derivation:
    """`others` has the states from which a future carries results over."""
    project, edition = cast(ProjectSpace, tracer.space).project, tracer.model

    @cache
    def tree(address: Address, depth: int | None) -> Derivation:
        if others and (source := carried_over(address, others)):
            found = derive(others[source[0]], source[1], depth, language)
            return replace(found, name=address.name, label=in_language(edition.label(address.name), language))
        step, labels = tracer.step(address), dict(address.at)
        at, unit = (
            {axis: labels[axis] for axis in (*DIMENSIONS, *SELECTIONS) if axis in labels},
            step_unit(project, step, language) or PURE_NUMBER,
        )
        listed, remainder = _listed(step)
        inputs = [] if depth == 0 else [tree(use.address, None if depth is None else depth - 1) for use in listed]
        if remainder and inputs:
            rest = remainder[0].render(language)
            inputs.append(Derivation("remainder", at, remainder[1], unit, rest, source=rest, cut=True))
        origin, formula = leaf_origin(edition, step), step.rule.expression if step.rule else step.taken
        replaces = None
        if origin and origin.replaces:
            default, its = origin.replaces
            replaces = Derivation(address.name, at, default, unit, source=_cited(its, language), grade=its.grade)
        label, summed = in_language(edition.label(address.name), language), _("The sum of its parts").render(language)
        if address.name == _INDIVIDUAL and "object" in step.over and not step.rule and len(project.objects) > 1:
            label = summed = _("Sum over objects, and no one's own risk: see max_individual_risk").render(language)
        return Derivation(
            name=address.name,
            at=at,
            value=None if math.isnan(step.value) else step.value,
            unit=unit,
            label=label,
            formula=ex.write(formula) if formula else None,
            worked=ex.write(step.worked, units=False) if step.worked else None,
            source=_cited(origin, language) if origin else step.rule.source if step.rule else summed,
            grade=origin.grade if origin else None,
            replaces=replaces,
            inputs=tuple(inputs),
            cut=bool(step.inputs) and not inputs,
            step=step,
            curves=tuple(_as_data(own, language) for own in step.curves),
        )

    if depth is not None and depth < 0:
        raise InputError(_("The depth cannot be negative."))
    return tree(address, depth)


def _cited(origin: Origin, language: str) -> str:
    if origin.curve is None:
        return origin.render(language)
    named = _('the curve "{curve}"', curve=origin.curve.name).render(language)
    return "; ".join(filter(None, [origin.render(language), ", ".join([named, *origin.curve.sources])]))


def _as_data(origin: Origin, language: str) -> dict[str, Any]:
    curve, reading = origin.curve, origin.reading
    assert curve is not None
    assert reading is not None

    def points(x: float) -> list[dict[str, Any]]:
        return [
            {"x": own.x, "y": own.y, "place": own.place and own.place.message().render(language)}
            for own in curve.around(x)
        ]

    return {
        "curve": curve.name,
        "unit": curve.unit or None,
        "source": _cited(origin, language),
        "cautions": [text.render(language) for text in cautions_of(curve)],
        "x_from": reading.origin and reading.origin.render(language),
        "readings": [
            {"x": x, "share": share, "y": float(curve.at(x)), "points": points(x)}
            for x, share in zip(reading.x, reading.shares, strict=True)
        ],
    }


def _listed(step: Step) -> tuple[tuple[ex.Use, ...], tuple[Message, float] | None]:
    """The inputs to show and the remainder. The tracer has cut a sum over objects already; other sums are cut here."""
    if step.remainder:
        return step.inputs, (_("the {count} other objects", count=step.remainder[0]), step.remainder[1])
    is_sum = step.over and isinstance(step.taken, ex.Reduce) and step.taken.operator == "sum"
    if not is_sum or len(step.inputs) <= MOST_TERMS:
        return step.inputs, None
    values = np.array([use.value for use in step.inputs])
    kept = largest(values, MOST_TERMS)
    rest = np.delete(values, kept)
    return tuple(step.inputs[i] for i in kept), (_("the {count} other terms", count=len(rest)), float(rest.sum()))


def find_address(tracer: Tracer, node: str, asked: Mapping[str, Label]) -> Address:
    """Checks what a user asked for. A coordinate that is left out has to be one to sum over, or make no difference."""
    edition, space = tracer.model, cast(ProjectSpace, tracer.space)
    chosen = {key: _checked_selection(space.project, key, label) for key, label in asked.items() if key in SELECTIONS}
    if chosen or node not in edition.dimensions:
        node = node_of(edition, node)
    if node not in edition.dimensions:
        unknown = _(
            '"{name}" is no result, equation or input of the edition {edition}.',
            name=node,
            edition=edition.definition.name,
        )
        raise InputError(
            sentences(
                unknown,
                mend(node, [*edition.results, *sorted(set(edition.dimensions) - {*edition.results, *edition.checks})]),
            )
        )
    labels = _checked_labels(space, {axis: label for axis, label in asked.items() if axis not in chosen})
    dimensions = edition.dimensions[node]
    behind = {axis for name in edition.upstream([node]) for axis in edition.dimensions[name]} - dimensions - {"variant"}
    if surplus := [
        axis for axis in labels if axis in behind or (node in edition.results and axis not in {*dimensions, "variant"})
    ]:
        raise InputError(
            _(
                "{name} has no value of its own for each {dimension}. Leave that out.",
                name=node,
                dimension=_dimension(surplus[0]),
            )
        )

    additive = edition.equations[node].additive if node in edition.equations else ()
    if node == _INDIVIDUAL:
        additive = (*additive, "object")
    lacking = [axis for axis in DIMENSIONS if axis in dimensions and axis not in labels and axis not in additive]
    choices = _completions(space, labels, lacking)
    addresses = [tracer.address(node, choice | chosen) for choice in choices]
    if addresses and (idle := [key for key in chosen if key not in dict(addresses[0].at)]):
        option = f"--{idle[0].replace('_', '-')}"
        raise InputError(_("{name} is no sum here of which {option} could keep a part.", name=node, option=option))
    values = [tracer.value(address) for address in addresses]
    if not addresses or len({plain(value) for value in values}) > 1:
        options = [f"--{axis.replace('_', '-')}" for axis in lacking]
        raise InputError(
            _(
                "{name} does not add up over {dimensions}. Say which with {options}.",
                name=node,
                dimensions=list(map(_dimension, lacking)),
                options=options,
            )
        )
    case = tracer.step(addresses[0]).case
    if math.isnan(values[0]) and (node in edition.inputs or node not in edition.results):
        raise InputError(_("{name} has no value here, and no result needs one.", name=node))
    of_groups = NODES.values() if has_groups(edition) else ()
    if case and node not in edition.upstream([*edition.results, *edition.checks, *of_groups], case):
        raise InputError(_("{name} is not used for this kind of object.", name=node))
    return addresses[0]


def _dimension(axis: str) -> Words:
    return vocabulary("column").name(axis)


def _checked_selection(project: Project, key: str, label: Label) -> Label:
    if key == UP_TO:
        if not float(label) > 0:
            raise InputError(_("A return period has to be above 0."))
        return float(label)
    text = unicodedata.normalize("NFC", str(label))
    known = list(main_scenarios(project.outline)) if key == MAIN_PROCESS else partition(project, key).labels
    if text not in known:
        unknown = _('The run has no {dimension} "{label}".', dimension=vocabulary("selection").name(key), label=text)
        raise InputError(sentences(unknown, mend(text, [own for own in known[:2000] if own])))
    return text


def _checked_labels(space: ProjectSpace, asked: Mapping[str, Label]) -> dict[str, Label]:
    labels = {
        axis: float(label) if axis == "return_period" else unicodedata.normalize("NFC", str(label))
        for axis, label in asked.items()
    }
    if "intensity" in labels:
        labels["intensity"] = vocabulary("intensity").find(str(labels["intensity"])) or labels["intensity"]
    hazard = space.position("hazard", labels["hazard"]) if "hazard" in labels else None
    for axis, label in labels.items():
        if space.position(axis, label, hazard) is None:
            known = space.project.objects.ids[:2000].to_pylist() if axis == "object" else space.labels(axis, hazard)
            words = vocabulary(axis).only(map(str, known)) if axis == "intensity" else None
            hint = (
                (words.mend(label) if words else mend(label, map(str, known)))
                if isinstance(label, str)
                else _("Use one of {choices}.", choices=listing(known))
            )
            raise InputError(
                sentences(_('The run has no {dimension} "{label}".', dimension=_dimension(axis), label=label), hint)
            )
    return labels


def _completions(space: ProjectSpace, labels: Mapping[str, Label], lacking: list[str]) -> list[dict[str, Label]]:
    """Every way to fill the lacking coordinates; none if there are too many to compare."""
    if "object" in lacking:
        if space.size("object") > 1:
            return []
        labels = {**labels, "object": space.label("object", 0)}
    groups: list[int | None] = [space.position("hazard", labels["hazard"]) if "hazard" in labels else None]
    if "hazard" in lacking:
        row = space.position("object", labels["object"]) if "object" in labels else None
        groups = [*((row is not None and space.groups_of(row)) or range(space.size("hazard")))]
    found = []
    for group in groups:
        if "return_period" not in labels or labels["return_period"] in space.labels("return_period", group):
            options = {axis: space.labels(axis, group) for axis in lacking if axis not in ("object", "hazard")}
            options |= {"hazard": [space.label("hazard", group)]} if group is not None else {}
            found += [{**labels, **dict(zip(options, choice, strict=True))} for choice in product(*options.values())]
    return found if len(found) <= _MOST_COMPARED else []
