"""Shares the difference between two results out among its causes, so that the shares add up to the whole."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Cause = TypeVar("Cause")
Results: TypeAlias = NDArray[np.float64]
"""A row for each variant and a column for each result."""

ROUNDING = 1e-12
"""A difference below this share of a result's largest value is rounding: another route to the same number."""


@dataclass(frozen=True)
class Shares(Generic[Cause]):
    effects: dict[frozenset[Cause], Results]
    """Of each group of causes. Most groups hold one cause."""
    cancelling: frozenset[frozenset[Cause]]
    """The groups whose members have effects that undo one another."""
    exact: bool
    """Whether the effects are Shapley values, and not the mean of two orders."""


class _CannotStandAloneError(Exception):
    def __init__(self, groups: frozenset[int]) -> None:
        self.groups = groups


def step(start: Results, end: Results) -> Results:
    """The difference, or 0 where it is rounding."""
    scale = np.maximum(np.abs(start), np.abs(end)).max(axis=0, initial=0.0)
    return np.where(np.abs(end - start) > ROUNDING * scale, end - start, 0.0)


def share_out(
    groups: Sequence[frozenset[Cause]],
    evaluate: Callable[[frozenset[Cause]], Results | None],
    most_exact: int,
    may_cancel: Collection[Cause] = (),
) -> Shares[Cause]:
    """`evaluate` gives the results with some causes applied, or None if those cannot be applied without others.

    It has to give results for none of them and for all. Groups that cannot stand alone are joined. Shapley values
    take 2^n evaluations, so beyond `most_exact` effective groups the effects are the mean of two opposite orders.
    """
    game = _Game(list(groups), evaluate)
    cancelling: set[frozenset[Cause]] = set()
    while True:
        try:
            effective = game.effective()
            exact = len(effective) <= most_exact
            suspects = [i for i in effective if not game.groups[i].isdisjoint(may_cancel)]
            if undone := game.cancelling(suspects, exact):
                cancelling.add(game.join(undone))
                continue
            effects = game.shapley(effective) if exact else game.two_orders(effective)
        except _CannotStandAloneError as error:
            game.join(game.smallest_whole(error.groups))
            continue
        nothing = np.zeros_like(game.value(()))
        shares = {group: effects.get(i, nothing) for i, group in enumerate(game.groups)}
        return Shares(shares, frozenset(cancelling & shares.keys()), exact)


@dataclass
class _Game(Generic[Cause]):
    """Groups are told by their position."""

    groups: list[frozenset[Cause]]
    evaluate: Callable[[frozenset[Cause]], Results | None]

    def __post_init__(self) -> None:
        self._known: dict[frozenset[Cause], Results | None] = {}

    @property
    def all(self) -> frozenset[int]:
        return frozenset(range(len(self.groups)))

    def stands(self, applied: Iterable[int]) -> bool:
        return self._results(applied) is not None

    def value(self, applied: Collection[int]) -> Results:
        if (results := self._results(applied)) is None:
            raise _CannotStandAloneError(frozenset(applied))
        return results

    def join(self, members: Collection[int]) -> frozenset[Cause]:
        joined = self._causes(members)
        first = min(members)
        self.groups = [
            joined if i == first else own for i, own in enumerate(self.groups) if i == first or i not in members
        ]
        return joined

    def smallest_whole(self, failing: frozenset[int]) -> frozenset[int]:
        """The fewest of these groups that still fail, with the fewest others that make them stand."""
        for i in sorted(failing):
            if not self.stands(failing - {i}):
                failing -= {i}
        for i in sorted(self.all - failing):
            if self.stands(failing | {i}):
                return failing | {i}
        whole, size = self.all, 0
        while size != len(whole):
            size = len(whole)
            for i in sorted(whole - failing):
                if self.stands(whole - {i}):
                    whole -= {i}
        return whole

    def has_no_effect(self, members: frozenset[int]) -> bool:
        """Whether they change no result, applied first or applied last."""
        first = step(self.value(()), self.value(members))
        return not (first.any() or step(self.value(self.all - members), self.value(self.all)).any())

    def effective(self) -> list[int]:
        """The groups that change a result. If those that have no effect alone have one together, all count."""
        for i in sorted(self.all):
            self.value({i})
        without_effect = frozenset(i for i in sorted(self.all) if self.has_no_effect(frozenset({i})))
        return sorted(self.all - without_effect if self.has_no_effect(without_effect) else self.all)

    def cancelling(self, suspects: Sequence[int], every_size: bool) -> frozenset[int] | None:
        sizes = range(2, len(suspects) + 1) if every_size else [len(suspects)]
        sets = (frozenset(members) for size in sizes for members in combinations(suspects, size))
        return next((members for members in sets if len(members) > 1 and self.has_no_effect(members)), None)

    def shapley(self, effective: Sequence[int]) -> dict[int, Results]:
        """Each group's effect, as the mean over all orders in which the groups can be applied."""
        count = len(effective)

        def terms(i: int) -> Iterator[Results]:
            for size in range(count):
                for earlier in combinations([other for other in effective if other != i], size):
                    yield step(self.value(earlier), self.value((*earlier, i))) / (count * comb(count - 1, size))

        return {i: np.sum(list(terms(i)), axis=0) for i in effective}

    def two_orders(self, effective: Sequence[int]) -> dict[int, Results]:
        def along(order: Sequence[int], i: int) -> Results:
            return step(self.value(order[: order.index(i)]), self.value(order[: order.index(i) + 1]))

        return {i: (along(effective, i) + along(effective[::-1], i)) / 2 for i in effective}

    def _causes(self, applied: Iterable[int]) -> frozenset[Cause]:
        return frozenset(cause for i in applied for cause in self.groups[i])

    def _results(self, applied: Iterable[int]) -> Results | None:
        causes = self._causes(applied)
        if causes not in self._known:
            self._known[causes] = self.evaluate(causes)
        return self._known[causes]
