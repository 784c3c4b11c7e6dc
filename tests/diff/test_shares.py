"""The sharing of a difference, on games small enough to work by hand."""

import math

import numpy as np
from pytest import approx

from flow.analysis.diff.shares import share_out


def shared(names, value, most_exact=7):
    def evaluate(applied):
        result = value(applied)
        return None if result is None else np.array([[float(result)]])

    shares = share_out([frozenset(name) for name in names], evaluate, most_exact)
    return {"".join(sorted(group)): effect.item() for group, effect in shares.effects.items()}, shares.exact


def gloves(applied):
    return "a" in applied and not applied.isdisjoint("bc")


def test_shapley_values_of_the_glove_game():
    # a completes the pair in four of the six orders, b and c in one each.
    assert shared("abc", gloves) == (approx({"a": 4 / 6, "b": 1 / 6, "c": 1 / 6}), True)


def test_beyond_the_limit_the_effects_are_the_mean_of_two_orders():
    factors = {"a": 2, "b": 3, "c": 5}
    # Forwards 1, 2, 6, 30; backwards 1, 5, 15, 30.
    effects = {"a": (1 + 15) / 2, "b": (4 + 10) / 2, "c": (24 + 4) / 2}
    assert shared("abc", lambda applied: math.prod(map(factors.get, applied)), 2) == (effects, False)


def test_idle_causes_do_not_count_towards_the_limit():
    assert shared("abcde", lambda applied: "c" in applied, 1) == ({"a": 0, "b": 0, "c": 1, "d": 0, "e": 0}, True)


def test_only_what_cannot_stand_alone_is_joined():
    def value(applied):
        return None if "b" in applied and not applied >= {"d", "e"} else len(applied)

    assert shared("abcde", value)[0] == approx({"a": 1, "bde": 3, "c": 1})
