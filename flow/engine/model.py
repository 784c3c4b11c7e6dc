"""An edition's equations, parsed and joined into a graph. Whatever cannot be evaluated is refused here."""

import keyword
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from flow.engine import expression as ex
from flow.engine.declarations import OTHER, Definition, Equation, Input, for_case, node_place
from flow.engine.dimensions import Dimensions, infer_dimensions
from flow.engine.expression import Expression
from flow.engine.layout import Layout, Level
from flow.engine.parse import RESERVED, FormulaError, Template, parse
from flow.text.messages import Message, Words, _, mend, sentences, suggest
from flow.text.problems import Place, Problems

MOST_NODES = 2000
MOST_DEPTH = 200
"""Of all the formulas along a path through the graph together."""


@dataclass(frozen=True)
class Rule:
    """A node's formula for one case."""

    formula: Expression
    when: Expression | None
    source: str

    @cached_property
    def expression(self) -> Expression:
        return self.formula if self.when is None else ex.Choice(self.when, self.formula, ex.Number(0.0))


@dataclass(frozen=True)
class Total:
    """A node reduced over dimensions of which some are split over blocks."""

    operator: str
    name: str
    over: Dimensions


@dataclass(frozen=True, eq=False)
class Model:
    definition: Definition
    layout: Layout
    rules: Mapping[str, Mapping[str, Rule]]
    """Each equation's rules by case."""
    graph: "nx.DiGraph[str]"
    """An edge leads from each node to those that use it."""
    order: tuple[str, ...]
    """Every node, after those that it uses."""
    dimensions: Mapping[str, Dimensions]

    @cached_property
    def inputs(self) -> Mapping[str, Input]:
        return self.definition.inputs

    @cached_property
    def equations(self) -> Mapping[str, Equation]:
        """With the checks."""
        return self.definition.equations

    @cached_property
    def checks(self) -> tuple[str, ...]:
        return tuple(name for name, equation in self.equations.items() if equation.severity)

    @cached_property
    def results(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for table in self.definition.results.values() for name in table))

    def node(self, name: str) -> Input | Equation:
        return self.inputs[name] if name in self.inputs else self.equations[name]

    def label(self, name: str) -> Words:
        return self.node(name).label or {"en": name}

    def unit(self, name: str, case: str | None = None) -> str:
        return for_case(self.node(name).unit, case) or ""

    def place(self, name: str) -> Place:
        return node_place(name, self.node(name).file)

    def rule(self, name: str, case: str | None) -> Rule | None:
        return for_case(self.rules[name], case)

    def level(self, name: str) -> Level:
        return self.layout.level(self.dimensions[name])

    def total(self, reduction: ex.Reduce) -> Total | None:
        """The total that a reduction reads, or None if it lies within a block."""
        if self.layout.level(reduction.over) and isinstance(reduction.operand, ex.Name):
            return Total(reduction.operator, reduction.operand.name, frozenset(reduction.over))
        return None

    def upstream(self, names: Iterable[str], case: str | None = None) -> set[str]:
        """These nodes and all that they rest on; with a case, by the formulas of that case only."""
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if name not in found:
                found.add(name)
                rule = self.rule(name, case) if case and name in self.rules else None
                waiting += self.graph.predecessors(name) if case is None else ex.names(rule.expression) if rule else ()
        return found

    def downstream(self, name: str) -> set[str]:
        """Every node that rests on this one."""
        return set(nx.descendants(self.graph, name))

    def totals_behind(self, names: Iterable[str]) -> list[Total]:
        """Every total that these nodes rest on, each after those that it rests on."""
        if (key := frozenset(names)) not in self._behind:
            behind = self.upstream(key)
            totals = (total for name in self.order if name in behind for total in self._totals.get(name, ()))
            self._behind[key] = tuple(dict.fromkeys(totals))
        return list(self._behind[key])

    def is_whole(self, name: str, case: str | None) -> bool:
        """Whether a node is nothing but a sum over a whole, and so the same for all its pieces."""
        rule = self.rule(name, case) if name in self.rules else None
        return rule is not None and isinstance(rule.expression, ex.Whole)

    @cached_property
    def on_wholes(self) -> frozenset[str]:
        """The nodes whose value for one row can rest on the other pieces of its whole."""
        sums = [name for name, rules in self.rules.items() if any(isinstance(part, ex.Whole) for part in _parts(rules))]
        return frozenset(sums).union(*map(self.downstream, sums))

    def unused(self) -> list[str]:
        used = self.upstream([*self.results, *self.checks])
        return [name for name in (*self.inputs, *self.equations) if name not in used]

    @cached_property
    def _behind(self) -> dict[frozenset[str], tuple[Total, ...]]:
        return {}

    @cached_property
    def _totals(self) -> dict[str, list[Total]]:
        return {
            name: [total for part in _parts(rules) if isinstance(part, ex.Reduce) and (total := self.total(part))]
            for name, rules in self.rules.items()
        }


def build_model(definition: Definition, layout: Layout) -> Model:
    """Raises `InputError`, naming the file and the node of each problem."""
    problems = Problems()
    nodes: dict[str, Input | Equation] = {**definition.inputs, **definition.equations}
    if len(nodes) > MOST_NODES:
        problems.error(Place(definition.name), _("An edition can have at most {most} nodes.", most=MOST_NODES))
        problems.raise_errors()
    templates = {name: Template(own.arguments, own.formula) for name, own in definition.functions.items()}
    rules = {name: _parse_rules(name, own, templates, layout, problems) for name, own in definition.equations.items()}
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(nodes)
    for name, node in nodes.items():
        for fault in _faults(name, node, rules.get(name, {}), definition, layout):
            problems.error(node_place(name, node.file), fault)
        graph.add_edges_from(
            (used, name) for rule in rules.get(name, {}).values() for used in ex.names(rule.expression)
        )
    for name in {name for table in definition.results.values() for name in table} - set(definition.equations):
        problems.error(Place(definition.name), _('The result "{name}" has no equation.', name=name))
    problems.raise_errors()

    if not nx.is_directed_acyclic_graph(graph):
        cycle = [edge[0] for edge in nx.find_cycle(graph)]
        circle = _("These nodes depend on one another in a circle: {cycle}.", cycle=" → ".join([*cycle, cycle[0]]))
        for name in cycle:
            problems.error(node_place(name, nodes[name].file), circle)
        problems.raise_errors()
    order = tuple(nx.topological_sort(graph))

    dimensions: dict[str, Dimensions] = {}
    depths: dict[str, int] = {}
    for name in order:
        expressions = {case: rule.expression for case, rule in rules.get(name, {}).items()}
        below = max((depths[used] for used in graph.predecessors(name)), default=0)
        depths[name] = below + max(map(ex.depth, expressions.values()), default=0)
        try:
            if depths[name] > MOST_DEPTH:
                raise FormulaError(_("The formulas leading here are nested more than {most} deep.", most=MOST_DEPTH))
            dimensions[name] = infer_dimensions(nodes[name], expressions, dimensions, layout)
        except FormulaError as error:
            problems.error(node_place(name, nodes[name].file), error.message)
            problems.raise_errors()

    model = Model(definition, layout, rules, graph, order, dimensions)
    for case in layout.cases:
        for name in sorted(model.upstream([*model.results, *model.checks], case) & set(rules)):
            if model.rule(name, case) is None:
                lacking = _(
                    'It is needed for "{case}" and has no formula for it. Add one, or one for "other".', case=case
                )
                problems.error(model.place(name), lacking)
    problems.raise_errors()
    return model


def _parts(rules: Mapping[str, Rule]) -> Iterator[Expression]:
    return (part for rule in rules.values() for part in ex.walk(rule.expression))


def _parse_rules(
    name: str, equation: Equation, templates: Mapping[str, Template], layout: Layout, problems: Problems
) -> dict[str, Rule]:
    formulas = {OTHER: "0", **equation.formula} if equation.severity else equation.formula
    parsed: dict[str, Expression] = {}
    for text in dict.fromkeys([*formulas.values(), *filter(None, equation.when.values())]):
        try:
            parsed[text] = parse(text, templates)
        except FormulaError as error:
            problems.error(node_place(name, equation.file), error.message)
    named = {*formulas, *equation.when, *equation.source}
    return {
        case: Rule(parsed[text], parsed.get(for_case(equation.when, case) or ""), for_case(equation.source, case) or "")
        for case in (*layout.cases, OTHER)
        if case in named and (text := for_case(formulas, case) or "") in parsed
    }


def _faults(
    name: str, node: Input | Equation, rules: Mapping[str, Rule], definition: Definition, layout: Layout
) -> Iterator[Message]:
    if (
        not (name.isascii() and name.isidentifier() and name.islower() and name[0] != "_" and len(name) <= 80)
        or keyword.iskeyword(name)
        or name in RESERVED
    ):
        yield _("A node's name has to be made of small letters, digits and underscores, and not be that of a function.")
    cases = [*layout.cases, OTHER]
    keyed = [node.unit, node.source, *((node.formula, node.when) if isinstance(node, Equation) else ())]
    for case in sorted({case for texts in keyed for case in texts} - set(cases)):
        yield sentences(_('There can be no formula for "{case}".', case=case), mend(case, cases))
    known = {*definition.inputs, *definition.equations}
    used = dict.fromkeys(used for rule in rules.values() for used in ex.names(rule.expression))
    for unknown in [other for other in used if other not in known]:
        hint = suggest(unknown, known) or _("Declare it under [inputs.{name}].", name=unknown)
        yield sentences(_('"{name}" is neither an input nor an equation.', name=unknown), hint)
    for part in _parts(rules):
        if isinstance(part, ex.Given) and part.name in definition.equations:
            yield _('given() asks about an input, and "{name}" is an equation.', name=part.name)
        if isinstance(part, ex.Reference) and not isinstance(part, ex.Given) and part.name in known:
            has_curves = part.name in definition.inputs and definition.inputs[part.name].curve_unit is not None
            if isinstance(part, ex.OnCurve) and not has_curves:
                yield _('curve() reads an input that declares a `curve_unit`, and "{name}" is none.', name=part.name)
            elif has_curves and not isinstance(part, ex.OnCurve):
                yield _('"{name}" declares a `curve_unit`, so it is read as curve({name}, x).', name=part.name)
    pointed = node.about if isinstance(node, Equation) else node.alternative
    if pointed is not None and pointed not in definition.inputs:
        yield _('"{name}" is not an input.', name=pointed)
    if isinstance(node, Equation) and node.severity and not node.message:
        yield _("A check needs a message.")
    for usual in node.usual if isinstance(node, Input) else ():
        if not usual.minimum <= (math.inf if usual.maximum is None else usual.maximum):
            yield _("The minimum of a usual range is above its maximum. Mend one or the other.")
    if isinstance(node, Input) and node.neutral is not None and not _in_range(node, node.neutral):
        yield _("Its neutral value is outside its range. Mend one or the other.")


def _in_range(node: Input, value: float) -> bool:
    return (
        (node.minimum is None or value >= node.minimum)
        and (node.above is None or value > node.above)
        and (node.maximum is None or value <= node.maximum)
    )
