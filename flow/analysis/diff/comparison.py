"""The comparison of two editions or two runs, which holds all that its reports show."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import networkx as nx

from flow.analysis.diff.attribution import RECOMPUTATION, Attribution, attribute
from flow.analysis.diff.causes import Causes
from flow.analysis.diff.changes import CHANGED, FUNCTION, MOST_DETAILS, NODE, Change, Key
from flow.analysis.diff.editions import edition_changes, unchanged_node
from flow.analysis.diff.flips import Flip, flips_between
from flow.analysis.diff.futures import comparable_editions, future_changes
from flow.analysis.diff.groups import group_changes
from flow.analysis.diff.values import ValuePair, rows_in_force
from flow.analysis.verdicts import Verdict, verdict_of
from flow.defaults.store import shipped_values
from flow.engine.compare.differences import SIDES, ModelPair
from flow.engine.model import Model
from flow.project.outline import Outline
from flow.project.parameters import SHIPPED_LAYER, as_layer, parameters_of
from flow.runs.run import Run
from flow.text.messages import _
from flow.text.problems import InputError, Problem

_SUBJECTS = ("equation", "function", "input")


@dataclass(frozen=True)
class Side:
    name: str
    edition: Model
    outline: Outline | None = None
    variants: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)
    verdict: Verdict | None = None
    problems: tuple[Problem, ...] = ()
    not_for_submission: bool = False
    fingerprint: str | None = None
    futures: Mapping[str, Mapping[str, Mapping[str, float | None]]] = field(default_factory=dict)
    """The results and verdicts by future and variant."""

    def to_json(self, language: str) -> dict[str, Any]:
        return {
            "name": self.name,
            "edition": self.edition.definition.name,
            "variants": self.variants,
            "recommended_variant": self.verdict and self.verdict.recommended,
            "optimal_variant": self.verdict and self.verdict.optimum,
            "futures": {key: {"variants": own} for key, own in self.futures.items()},
            "findings": [problem.as_finding(language) for problem in self.problems],
            "warnings": [problem.render(language) for problem in self.problems],
            "not_for_submission": self.not_for_submission,
            "fingerprint": self.fingerprint,
        }


@dataclass(frozen=True, repr=False)
class Comparison:
    """Made by `flow.diff`. What `summary` gives is its lasting interface."""

    sides: tuple[Side, Side]
    changes: tuple[Change, ...]
    """Those with the largest effect first."""
    languages: tuple[str, ...] = ("en",)
    flips: tuple[Flip, ...] = ()
    attribution: Attribution | None = None
    """None for two editions without a project."""
    of_runs: bool = False

    def __repr__(self) -> str:
        return f"<Comparison {self.sides[0].name!r} → {self.sides[1].name!r}: {len(self.changes)} changes>"

    @property
    def variants(self) -> list[str]:
        """Those that both sides have."""
        return [variant for variant in self.sides[1].variants if variant in self.sides[0].variants]

    @property
    def not_for_submission(self) -> bool:
        return any(side.not_for_submission for side in self.sides)

    def group(self, change: Change) -> list[Change]:
        """A change with those whose effect stands with its own."""
        groups = self.attribution.effects if self.attribution else ()
        keys = next((group for group in groups if change.key in group), {change.key})
        return [own for own in self.changes if own.key in keys]

    def summary(self) -> dict[str, Any]:
        """What `diff --json` prints."""
        language = self.languages[0]
        return {
            "changes": [change.to_json(language) for change in self.changes],
            "flips": [asdict(flip) | {"objects": list(flip.objects)} for flip in self.flips],
            "sharing": self.attribution and ("shapley" if self.attribution.exact else "two_orders"),
            "before": self.sides[0].to_json(language),
            "after": self.sides[1].to_json(language),
            "not_for_submission": self.not_for_submission,
        }


def compare_editions(models: tuple[Model, Model], names: Sequence[str], language: str) -> Comparison:
    pair = ModelPair(models)
    changes = {change.key: change for change in edition_changes(pair)}
    shipped = parameters_of([as_layer(shipped_values(), SHIPPED_LAYER)])
    values = ValuePair((rows_in_force(shipped, models[0].definition), rows_in_force(shipped, models[1].definition)))
    for name in values.names:
        known = [name in model.inputs for model in models]
        rows = [
            values.rows_of(side, name) & known[side] & (values.differing[side] | (not all(known))) for side in SIDES
        ]
        details, count = values.details(rows, MOST_DETAILS)
        if count:
            change = changes.get(Key(NODE, name)) or unchanged_node(pair, name)
            changes[change.key] = replace(change, details=(*details, *change.details), unlisted=count - len(details))
    sides = Side(names[0], models[0]), Side(names[1], models[1])
    return Comparison(sides, tuple(sorted(changes.values(), key=_by_subject)), (language,))


def compare_runs(runs: Sequence[Run], names: Sequence[str], languages: Sequence[str], of_runs: bool) -> Comparison:
    """`of_runs` is false where they are one project under two editions."""
    if runs[0].outline.currency != runs[1].outline.currency:
        message = _(
            "One run is in {first} and the other in {second}. Nothing is converted, so they cannot be compared.",
            first=runs[0].outline.currency,
            second=runs[1].outline.currency,
        )
        raise InputError(message, language=languages[0])
    pair = ModelPair(comparable_editions(runs))
    causes = Causes(runs, pair)
    attribution = attribute(runs, causes)
    changes = list(_with_effects(causes, attribution))
    further = (*group_changes(causes.objects), *future_changes(runs, causes))
    changes += (replace(own, effects=attribution.effects[frozenset()]) for own in further)
    if of_runs:
        changes = [own for own in changes if own.key not in causes.unread or own.has_effect or own.counted_with]
    before, after = (
        Side(
            name,
            run.edition,
            run.outline,
            run.variants,
            verdict_of(run),
            run.problems,
            run.not_for_submission,
            run.fingerprint,
            run.future_results,
        )
        for name, run in zip(names, runs, strict=True)
    )
    changes.sort(key=lambda change: (*(-size for size in _size(change)), *_by_subject(change)))
    flips = tuple(flips_between(runs))
    return Comparison((before, after), tuple(changes), tuple(languages), flips, attribution, of_runs)


def _size(change: Change) -> tuple[float, bool]:
    """Its largest effect in money a year."""
    effects = [own.get(name, 0.0) for own in change.effects.values() for name in ("collective_risk", "annual_cost")]
    return max(map(abs, effects), default=0.0), change.has_effect


def _by_subject(change: Change) -> tuple[int, str, Key]:
    rank = _SUBJECTS.index(change.subject) if change.subject in _SUBJECTS else len(_SUBJECTS)
    return rank, change.subject, change.key


def _with_effects(causes: Causes, attribution: Attribution) -> Iterator[Change]:
    changes = {**causes.changes, RECOMPUTATION: Change(RECOMPUTATION, "recomputation", CHANGED)}
    nothing = attribution.effects[frozenset()]
    leaders = {
        key: min(group, key=lambda member: _precedence(changes[member], causes))
        for group in attribution.effects
        for key in group
    }
    for group, effects in attribution.effects.items():
        for key in group:
            leads = key == leaders[key]
            yield replace(
                changes[key], effects=effects if leads else nothing, counted_with=() if leads else (leaders[key],)
            )
    for key, change in causes.changes.items():
        if key not in leaders:
            carriers = {leaders[own] for own in _carriers(change, causes, leaders) if own in leaders}
            yield replace(change, effects=nothing, counted_with=tuple(sorted(carriers)))


def _precedence(change: Change, causes: Causes) -> tuple[bool, bool, Key]:
    """A group is named after what brought it about: a part of the project, a formula, an input with a default."""
    defaulted = change.key in causes.given and not {"neutral", "default"}.isdisjoint(change.aspects)
    return change.key.family in (NODE, FUNCTION), not (change.formulas or defaulted), change.key


def _carriers(change: Change, causes: Causes, switched: Iterable[Key]) -> Iterator[Key]:
    """The causes that bring along a change which is none itself."""
    if change.subject == "measure":
        variants = (variant for outline in causes.outlines for variant in outline.variants)
        yield from (Key("variant", variant.id) for variant in variants if change.name in variant.measures)
    if change.key.family not in (NODE, FUNCTION) or not (change.formulas or change.kind != CHANGED):
        return
    stops = {key.name for key in switched if key.family == NODE}
    for side, model in enumerate(causes.pair.models):
        starts = causes.pair.callers(side, change.name) if change.key.family == FUNCTION else [change.name]
        graph = model.graph.copy()
        graph.remove_edges_from([edge for edge in model.graph.edges if edge[0] in stops])
        for start in filter(graph.has_node, starts):
            reached = {start, *nx.descendants(graph, start)}
            yield from (Key(NODE, name) for name in reached & stops if causes.changes[Key(NODE, name)].formulas)
