"""A model between two others, which takes some of their differences from the first and the rest from the second."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import networkx as nx

from flow.engine import expression as ex
from flow.engine.compare.differences import AFTER, BEFORE, SIDES, ModelPair
from flow.engine.declarations import OTHER, Definition, Equation, Input
from flow.engine.dimensions import Dimensions, infer_dimensions
from flow.engine.model import Model, Rule
from flow.engine.parse import FormulaError


@dataclass(frozen=True, eq=False)
class ModelMixer:
    """A formula that only one side's results read is no choice: it comes along with whichever formula reads it.

    So a node that one side adds needs no switch of its own, and a formula is never used for a case that it was not
    written for.
    """

    pair: ModelPair
    results: Sequence[str]
    shared_dimensions: frozenset[str] = frozenset()
    """An input has each of these if it has it on either side."""
    underlying: tuple[str, ...] = ()
    """Inputs that other inputs may rest on. They are kept though no formula reads them."""
    _rules: dict[tuple[int, str, str, frozenset[str]], tuple[Rule | None, tuple[str, ...]]] = field(
        default_factory=dict
    )

    @cached_property
    def read(self) -> list[Mapping[str, set[str]]]:
        """By side and case, the nodes that the results read."""
        return [{case: model.upstream(self.results, case) for case in model.layout.cases} for model in self.pair.models]

    def is_choice(self, name: str) -> bool:
        """Whether both sides read the node in a case for which their formulas differ."""
        before, after = self.read
        return any(name in before[case] and name in after[case] and self.pair.differs(name, case) for case in before)

    def model(self, nodes: Collection[str], functions: Collection[str]) -> Model | None:
        """With the second side's version of these, and only what the results read. None if they do not fit together."""
        try:
            return self._model(nodes, self.pair.functions.intersection(functions))
        except (FormulaError, nx.NetworkXUnfeasible):
            return None

    def _model(self, later: Collection[str], functions: frozenset[str]) -> Model | None:
        layout = self.pair.models[BEFORE].layout
        declared: dict[str, Input | Equation] = {}
        by_case: dict[str, dict[str, Rule]] = defaultdict(dict)
        edges: dict[tuple[str, str], None] = {}
        for case in layout.cases:
            waiting, seen = list(self.results), set(self.results)
            while waiting:
                name = waiting.pop()
                side = self._side(name, case, AFTER if name in later else BEFORE)
                node = self.pair.models[side].node(name)
                if type(declared.setdefault(name, node)) is not type(node):
                    return None
                if isinstance(node, Input):
                    continue
                rule, reads = self._rule(side, name, case, functions)
                if rule is None:
                    return None
                by_case[name][case] = rule
                edges |= dict.fromkeys((used, name) for used in reads)
                waiting += [used for used in reads if used not in seen]
                seen.update(reads)

        for model in self.pair.models:
            declared |= {
                name: model.inputs[name] for name in self.underlying if name in model.inputs.keys() - declared.keys()
            }
        rules = {name: _by_case(own) for name, own in by_case.items()}
        inputs = {name: self._widened(name, node) for name, node in declared.items() if isinstance(node, Input)}
        equations = {name: node for name, node in declared.items() if isinstance(node, Equation)}
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(declared)
        graph.add_edges_from(edges)
        order = tuple(nx.topological_sort(graph))
        dimensions: dict[str, Dimensions] = {}
        for name in order:
            expressions = {case: rule.expression for case, rule in rules.get(name, {}).items()}
            dimensions[name] = infer_dimensions(inputs.get(name) or equations[name], expressions, dimensions, layout)
        definition = Definition.model_construct(name="", inputs=inputs, equations=equations)
        return Model(definition, layout, rules, graph, order, dimensions)

    def _rule(self, side: int, name: str, case: str, functions: frozenset[str]) -> tuple[Rule | None, tuple[str, ...]]:
        """With the nodes that it reads."""
        key = (side, name, case, functions)
        if key not in self._rules:
            alike = self.pair.alike(name, case)
            rule = self.pair.rule(side, name, case) if alike else self.pair.mixed_rule(*key)
            self._rules[key] = rule, ex.names(rule.expression) if rule else ()
        return self._rules[key]

    def _side(self, name: str, case: str, chosen: int) -> int:
        sides = [side for side in SIDES if name in self.read[side][case]]
        sides = sides or [side for side in SIDES if name in self.pair.models[side].dimensions]
        if not sides:
            # A function that its own side never calls can name a node that does not exist.
            raise nx.NetworkXUnfeasible(name)
        return chosen if chosen in sides else sides[0]

    def _widened(self, name: str, node: Input) -> Input:
        either = {axis for model in self.pair.models if name in model.inputs for axis in model.dimensions[name]}
        added = sorted((either & self.shared_dimensions) - set(node.dimensions))
        return node.model_copy(update={"dimensions": (*node.dimensions, *added)}) if added else node


def _by_case(rules: Mapping[str, Rule]) -> dict[str, Rule]:
    """The first holds for every case without another."""
    first = next(iter(rules.values()))
    unlike = {case: rule for case, rule in rules.items() if rule is not first and rule.expression != first.expression}
    return {**unlike, OTHER: first}
