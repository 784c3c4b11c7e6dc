"""An edition's parsed equations as nested lists, which `site/assets/evaluate.js` walks."""

from collections.abc import Callable, Iterable
from typing import Any

from flow.engine import expression as ex
from flow.engine.declarations import OTHER
from flow.engine.expression import Expression
from flow.engine.model import Model
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import DEFAULT_EDITION, LAYOUT, VERDICTS, load_edition
from flow.runs.results import result_expression
from flow.runs.verdicts import has_verdicts

RESULT = "result:"
"""Before the name of a node, it stands for that node as a table of the variants holds it."""
_BORROWED = "default:"


def program_of(edition: Model) -> dict[str, Any]:
    """`nodes` has the results and the checks that refuse a project, with all that they rest on."""
    tables = edition.definition.results
    results = {name: table for table in ("variant_results", "verdict_results") for name in tables.get(table, ())}
    checks = [name for name in edition.checks if edition.equations[name].severity == "error"]
    nodes = _nodes(edition, edition.upstream([*results, *checks, *({CLASS_MAGNITUDE} & {*edition.inputs})]), str)
    for name, table in results.items():
        nodes[RESULT + name] = _result(_tree(edition, result_expression(edition, table, name), str))
    if not has_verdicts(edition):
        default = load_edition(DEFAULT_EDITION)

        def borrowed(name: str) -> str:
            return RESULT + name if name in results and name not in VERDICTS else _BORROWED + name

        behind = [name for name in default.upstream(VERDICTS) if name in default.rules and not default.level(name)]
        nodes = _nodes(default, behind, borrowed) | nodes
        nodes |= {RESULT + name: _result(["name", borrowed(name)]) for name in VERDICTS}
    return {"nodes": nodes, "checks": checks}


def _result(tree: list[Any]) -> dict[str, Any]:
    return {"dimensions": ["variant"], "rules": {OTHER: tree}}


def _nodes(edition: Model, names: Iterable[str], rename: Callable[[str], str]) -> dict[str, Any]:
    nodes = {}
    for name in sorted(names):
        node: dict[str, Any] = {"dimensions": [axis for axis in LAYOUT.axes if axis in edition.dimensions[name]]}
        if name in edition.rules:
            node["rules"] = {case: _tree(edition, own.expression, rename) for case, own in edition.rules[name].items()}
        else:
            node |= edition.inputs[name].model_dump(
                include={"neutral", "minimum", "above", "maximum", "set_by", "curve_unit"}
            )
        nodes[rename(name)] = node
    return nodes


def _tree(edition: Model, expression: Expression, rename: Callable[[str], str]) -> list[Any]:
    parts = [_tree(edition, child, rename) for child in ex.children(expression)]
    match expression:
        case ex.Number(value):
            return ["number", value]
        case ex.Given(name, stated):
            return ["stated" if stated else "given", rename(name)]
        case ex.Name(name) | ex.Whole(name) | ex.Own(name) | ex.Next(name):
            return [type(expression).__name__.lower(), rename(name)]
        case ex.OnCurve(name):
            return ["curve", rename(name), *parts]
        case ex.At(name, dimension, label):
            return ["at", rename(name), dimension, LAYOUT.fixed_labels[dimension].index(label)]
        case ex.HasNext():
            return ["hasNext"]
        case ex.Undefined():
            return ["undefined"]
        case ex.Choice():
            return ["choice", *parts]
        case ex.Operation(operator):
            return ["operation", operator, *parts]
        case ex.Reduce(operator, _operand, over, _where, pairs):
            return ["reduce", operator, [axis for axis in LAYOUT.axes if axis in over], pairs, *parts]
    raise TypeError(expression)
