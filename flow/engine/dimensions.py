"""Works out which dimensions a node varies over, and refuses a formula that mistakes them."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from flow.engine import expression as ex
from flow.engine.declarations import OTHER, Equation, Input
from flow.engine.expression import Expression
from flow.engine.layout import Layout
from flow.engine.parse import FormulaError
from flow.text.messages import _, listing, mend, sentences

Dimensions: TypeAlias = frozenset[str]
_OWN = "own"
"""Stands among the dimensions of a part that holds an `Own`, up to the reduction around it."""


def infer_dimensions(
    node: Input | Equation, expressions: Mapping[str, Expression], known: Mapping[str, Dimensions], layout: Layout
) -> Dimensions:
    """`expressions` are the node's by case, and `known` holds the dimensions of every node that they use."""
    found = _declared(node.dimensions if isinstance(node, Input) else node.additive, layout)
    for expression in expressions.values():
        found |= _of(expression, known, layout)
    if _OWN in found:
        raise _misplaced_own()
    if expressions and (len(set(expressions.values())) > 1 or OTHER not in expressions):
        found |= {layout.rows}
    return found | {layout.groups} if layout.ordered in found else found


def _misplaced_own() -> FormulaError:
    return FormulaError(
        _("own() belongs inside a sum, minimum or maximum over one dimension, in which nothing varies over another.")
    )


def _declared(names: Iterable[str], layout: Layout) -> Dimensions:
    choices = [axis for axis in layout.axes if axis != layout.samples]
    for name in names:
        if name not in choices:
            raise FormulaError(sentences(_('"{name}" is not a dimension.', name=name), mend(name, choices)))
    return frozenset(names)


def _of(expression: Expression, known: Mapping[str, Dimensions], layout: Layout) -> Dimensions:
    inner = frozenset().union(*(_of(child, known, layout) for child in ex.children(expression)))
    match expression:
        case ex.Name(name) | ex.Given(name):
            return known[name]
        case ex.OnCurve(name):
            return known[name] | inner
        case ex.Whole(name):
            return known[name] | {layout.rows}
        case ex.Own(name):
            if len(known[name]) != 1 or layout.level(known[name]):
                raise _misplaced_own()
            return known[name] | {_OWN}
        case ex.Next(name):
            return known[name] | {layout.ordered, layout.groups}
        case ex.HasNext():
            return frozenset({layout.ordered, layout.groups})
        case ex.At(name, dimension, label):
            if label not in layout.fixed_labels.get(dimension, ()):
                choices = [f"{key}={text}" for key, texts in layout.fixed_labels.items() for text in texts]
                raise FormulaError(_("at() can only name one of {choices}.", choices=listing(choices)))
            return known[name] - {dimension}
        case ex.Reduce(operator, operand, over, where, pairs):
            reduced = _declared(over, layout)
            if pairs and (len(reduced) != 1 or inner - {_OWN} != reduced):
                raise _misplaced_own()
            if operator == "min" and layout.level(reduced):
                raise FormulaError(
                    _(
                        "There is no minimum over {names}. Take the maximum of a node that is -x.",
                        names=sorted(layout.level(reduced)),
                    )
                )
            if absent := sorted(reduced - inner):
                raise FormulaError(_('"{part}" does not vary over {names}.', part=ex.write(operand), names=absent))
            if layout.level(reduced) and not (isinstance(operand, ex.Name) and where is None):
                raise FormulaError(
                    _(
                        "A sum or maximum over {names} takes one node and no condition. Make its terms a node.",
                        names=sorted(layout.level(reduced)),
                    )
                )
            if layout.groups in reduced and layout.ordered in inner - reduced:
                raise FormulaError(
                    _(
                        "Each {group} has its own {ordered}, so go over both.",
                        group=layout.groups,
                        ordered=layout.ordered,
                    )
                )
            return reduced if pairs else inner - reduced
    return inner
