"""Lays the difference between two runs on its causes.

It goes in three stages. First the project's values of the inputs that only the first edition has go back to their
defaults. Then everything that both have changes. Last, the values of the inputs that only the second has take effect.
So a formula that only makes room for a new input has no effect, and the input has all of it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from flow.analysis.diff.causes import Causes
from flow.analysis.diff.changes import CHANGED, FUNCTION, NODE, VALUES, Change, Key
from flow.analysis.diff.mixture import Mixture
from flow.analysis.diff.outlines import common_variants
from flow.analysis.diff.shares import Results, share_out
from flow.engine.compare.differences import AFTER, BEFORE, SIDES
from flow.runs.run import Run
from flow.text.messages import _
from flow.text.progress import report_progress

RECOMPUTATION = Key("recomputation", "recomputation")
"""What is left where a stored result is not what this program computes from the stored inputs."""
MOST_EXACT, MOST_EXACT_IF_LARGE = 7, 4
LARGE_FROM_ROWS = 100_000
"""Intensity rows of the larger side."""
_COMPUTED_WITH = {*VALUES, "neutral", "dimensions", "additive", "set_by"}
_CLOSE = 1e-9

Group = frozenset[Key]


@dataclass(frozen=True)
class Attribution:
    effects: Mapping[Group, Mapping[str, Mapping[str, float]]]
    """Of each group of causes, by variant and result. The empty group has zeros."""
    cancelling: frozenset[Group]
    exact: bool
    most_exact: int
    staged: bool
    """Whether an input that only one edition has is a cause of its own."""


def attribute(runs: Sequence[Run], causes: Causes) -> Attribution:
    return _Attributor(runs, causes).attribution()


class _Attributor:
    def __init__(self, runs: Sequence[Run], causes: Causes) -> None:
        self.causes, self.variants = causes, common_variants(causes.outlines)
        before, after = (run.edition.definition.results["variant_results"] for run in runs)
        self.names = [name for name in after if name in before]
        self.mixture = Mixture(causes, self.names)
        stored = np.array(
            [[[run.variants[v][n] for n in self.names] for v in self.variants] for run in runs], np.float64
        )
        self.defined = np.asarray(np.isfinite(stored).all(axis=0))
        self.stored = np.where(self.defined, stored, 0.0)
        self.rows = max(len(run.project.intensities) for run in runs)
        self.most_exact = MOST_EXACT_IF_LARGE if self.rows > LARGE_FROM_ROWS else MOST_EXACT
        # Whichever run is named first, the work starts from the same one, so that swapping them negates each effect.
        self.backwards = runs[BEFORE].fingerprint > runs[AFTER].fingerprint
        changes = causes.changes.values()
        self.common = frozenset(change.key for change in changes if self._is_cause(change))
        self.given = [frozenset(key for key, own in causes.given.items() if own == side) for side in SIDES]
        self._known: dict[Group, Results | None] = {}

    def attribution(self) -> Attribution:
        everything = self.common | self.given[BEFORE] | self.given[AFTER]
        for side, applied in enumerate((frozenset(), everything)):
            if self._value(applied) is None:
                self._known[applied] = self.stored[side]
        leaving, coming = (self._separable(side) for side in SIDES)
        bound = self.given[AFTER] - _union(coming)
        start = bound | _union(leaving)
        self._known[bound] = self._value(frozenset())
        self._known[start | self.common | _union(coming)] = self._value(everything)
        stages = [(bound, leaving), (start, self._common_groups()), (start | self.common, coming)]
        formulas = [key for key in self.common if self.causes.changes[key].formulas]
        effects: dict[Group, Results] = {}
        cancelling: set[Group] = set()
        exact = True
        for earlier, groups in stages:
            evaluate = partial(self._in_stage, earlier, _union(groups))
            shares = share_out(groups, evaluate, self.most_exact, formulas)
            effects |= {group: -effect if self.backwards else effect for group, effect in shares.effects.items()}
            cancelling |= shares.cancelling
            exact &= shares.exact
        self._close(effects)
        effects[frozenset()] = np.zeros_like(self.stored[BEFORE])
        by_name = {group: self._by_name(effect) for group, effect in effects.items()}
        return Attribution(by_name, frozenset(cancelling), exact, self.most_exact, bool(leaving or coming))

    def _is_cause(self, change: Change) -> bool:
        if change.key.family == FUNCTION:
            return change.name in self.causes.pair.functions
        if change.key.family == NODE:
            read = all(any(change.name in names for names in side.values()) for side in self.mixture.mixer.read)
            valued = change.kind == CHANGED and not VALUES.isdisjoint(change.aspects)
            declared = read and not _COMPUTED_WITH.isdisjoint(change.aspects) and not self._only_situations(change)
            return valued or declared or self.mixture.mixer.is_choice(change.name)
        if change.subject in ("variant", "measure"):
            return change.kind == CHANGED
        return change.subject not in ("unit", "edition")

    def _only_situations(self, change: Change) -> bool:
        """An input always may differ by situation if it may on either side."""
        before, after = (model.dimensions[change.name] for model in self.causes.pair.models)
        return _COMPUTED_WITH.intersection(change.aspects) == {"dimensions"} and before ^ after == {"situation"}

    def _common_groups(self) -> list[Group]:
        """A node that changes its unit cannot stand without the changed formulas that read it."""
        groups = [frozenset({key}) for key in sorted(self.common)]
        for key, change in sorted(self.causes.changes.items()):
            if key.family == NODE and change.kind == CHANGED and "unit" in change.aspects:
                readers = {
                    Key(NODE, name) for model in self.causes.pair.models for name in model.graph.successors(key.name)
                }
                tied = [group for group in groups if key in group or not readers.isdisjoint(group)]
                if key in self.common and tied:
                    groups = sorted([*(group for group in groups if group not in tied), _union(tied)], key=min)
        return groups

    def _separable(self, side: int) -> list[Group]:
        """The side's own inputs that can do without the project's values; each with those that only its values need."""

        def does_without(keys: Iterable[Key]) -> bool:
            everything = self.common | self.given[BEFORE] | self.given[AFTER]
            return self._value(frozenset(keys) if side == BEFORE else everything.difference(keys)) is not None

        groups: list[Group] = []
        for key in sorted(self.given[side]):
            if does_without({key, *_union(groups)}) and does_without({key}):
                groups.append(frozenset({key}))
        for key in sorted(self.given[side] - _union(groups)):
            for position, group in enumerate(groups):
                if does_without({key, *group}) and does_without({key, *_union(groups)}):
                    groups[position] |= {key}
                    break
        return groups

    def _in_stage(self, earlier: Group, whole: Group, applied: Group) -> Results | None:
        return self._value(earlier | (whole - applied if self.backwards else applied))

    def _value(self, applied: Group) -> Results | None:
        """A result that both sides have must exist between them too: a ratio needs a cost."""
        if applied not in self._known:
            report_progress(_("Working out the effect of each change"), self.rows)
            results = self.mixture.evaluate(applied)
            sound = results is not None and np.isfinite(results[self.defined]).all()
            self._known[applied] = np.where(self.defined, results, 0.0) if sound else None  # type: ignore[arg-type]
        return self._known[applied]

    def _close(self, effects: dict[Group, Results]) -> None:
        """What rounding leaves goes to the largest effect. Anything more is a cause of its own, and is never hidden."""
        whole = self.stored[AFTER] - self.stored[BEFORE]
        groups = sorted(effects, key=min)
        stack = np.array([effects[group] for group in groups]).reshape(len(groups), *whole.shape)
        rest = whole - stack.sum(axis=0)
        scale = np.abs(np.concatenate([self.stored, stack])).max(axis=(0, 1))
        if (beyond := np.abs(rest) > _CLOSE * scale).any():
            effects[frozenset({RECOMPUTATION})] = np.where(beyond, rest, 0.0)
        for position, group in enumerate(groups):
            largest = (np.abs(stack).argmax(axis=0) == position) & (stack[position] != 0)
            effects[group] = stack[position] + np.where(largest & ~beyond, rest, 0.0)

    def _by_name(self, effect: Results) -> dict[str, dict[str, float]]:
        return {
            variant: {
                name: float(effect[row, column]) + 0.0
                for column, name in enumerate(self.names)
                if self.defined[row, column]
            }
            for row, variant in enumerate(self.variants)
        }


def _union(groups: Iterable[Group]) -> Group:
    return frozenset(key for group in groups for key in group)
