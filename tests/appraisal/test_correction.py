"""The ratio under the other rule of integration."""

import pytest

from flow.analysis.correction import other_rule


@pytest.mark.parametrize("corrected", [False, True])
def test_the_other_rule_is_what_a_run_with_it_gives(compute, house, corrected):
    other = other_rule(compute(house | {"linear_correction": corrected}))
    assert other.corrected == corrected
    for variant, results in compute(house | {"linear_correction": not corrected}).variants.items():
        assert other.results[variant] == pytest.approx({name: results[name] for name in other.results[variant]})


def test_a_project_without_measures_has_no_ratio_to_compare(compute, house):
    assert other_rule(compute(house | {"measures": [], "intensities": house["intensities"][:2]})) is None
