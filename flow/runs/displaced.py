"""The default that a user's value departs from. This is the one rule behind every `*`, and behind the audit."""

from dataclasses import dataclass

import numpy as np

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, Mask
from flow.engine.evaluate import Evaluator
from flow.project.parameters import PROJECT_LAYER, SHIPPED_LAYER
from flow.runs.blocks import ProjectBlock
from flow.runs.resolve import NOT_GIVEN, Winners

_SAME = 1e-9
"""Relative. 3 dwellings of 2.24 people are not 6.72 to the last bit."""


@dataclass(frozen=True)
class Displaced:
    values: Array
    """NaN where the value is a default, equals its default, or has none."""
    rows: Winners
    """The parameter row that each comes from. It may be one of the input's alternative."""


def displaced(block: ProjectBlock, name: str) -> Displaced:
    """A value that repeats one of the project's own tables of defaults departs from whatever that one does."""
    resolver, given = block.resolver, block.unscaled(name)
    if block.project.edition.inputs[name].curve_unit is not None:
        # Only a formula knows where such a curve is read, so there is no value to hold against a default.
        given = block.values_of(name, block.winners(name)) if block.curves(name) is not None else given
    layers = resolver.layers[block.winners(name)]
    is_users, rows = layers > SHIPPED_LAYER, np.full(layers.shape, NOT_GIVEN, np.int32)
    while (layer := int(layers.max(initial=0))) > SHIPPED_LAYER:
        here, below = layers == layer, resolver.winners(name, block.part, layer)
        differs = _differs(given, block.values_of(name, below))
        rows = np.where(here & differs, below, rows)
        layers = np.where(here, np.where(differs, SHIPPED_LAYER, resolver.layers[below]), layers)
    values, has_none = block.values_of(name, rows), is_users & (layers < 0)
    if has_none.any() and (instead := _by_alternative(block, name)):
        departs = has_none & _differs(given, instead.values)
        return Displaced(np.where(departs, instead.values, values), np.where(departs, instead.rows, rows))
    return Displaced(values, rows)


def _by_alternative(block: ProjectBlock, name: str) -> Displaced | None:
    """Where an equation reads `name if given(name) else …`: what that comes to with the default of the alternative.

    The alternative is the input that no other equation reads, as `people_per_unit` in `quantity * people_per_unit`.
    """
    edition = block.project.edition
    for user in edition.graph.successors(name):
        rule = edition.rule(user, block.case)
        match rule and rule.formula:
            case ex.Choice(ex.Given(asked), ex.Name(taken), otherwise) if asked == taken == name:
                for other in (other for other in ex.names(otherwise) if other in edition.inputs):
                    readers = {*edition.graph.successors(other)} - {*edition.checks}
                    if readers == {user} and not edition.totals_behind([user]):
                        rows = block.resolver.winners(other, block.part, PROJECT_LAYER)
                        evaluator = Evaluator(edition, block, _no_totals, {other: block.values_of(other, rows)})
                        return Displaced(evaluator.evaluate(otherwise), rows)
    return None


def _no_totals(*_asked: object) -> Array:
    raise LookupError("An alternative that rests on a total is not followed.")


def _differs(given: Array, default: Array) -> Mask:
    return np.asarray(np.abs(given - default) > _SAME * np.abs(default))
