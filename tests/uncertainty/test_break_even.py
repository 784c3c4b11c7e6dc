"""Break-even values of tests/reference/one-house, by hand."""

import pytest
from pytest import approx

from flow.analysis import break_even
from flow.analysis.break_even import BreakEven, break_even_values, change_text

MATERIAL, HUMAN = 45.5 - 13 / 12, 118.745088
"""What the net removes. It costs 800 a year: 400 for its lifetime, 200 for interest and 200 for maintenance."""
BENEFIT = MATERIAL + HUMAN


def by_input(run, variant="net"):
    return {own.input: own for own in break_even_values(run).values if own.variant == variant}


def test_a_variant_that_does_not_pay(house, compute):
    found = by_input(compute(house))
    assert {name: own.factor for name, own in found.items() if own.factor is not None} == approx(
        {
            "investment": BENEFIT / 800,
            "return_period": BENEFIT / 800,
            "spatial_probability": 800 / BENEFIT,
            "unit_value": (800 - HUMAN) / MATERIAL,
            **dict.fromkeys(("value_of_statistical_life", "people_per_unit", "lethality"), (800 - MATERIAL) / HUMAN),
        },
        rel=1e-9,
    )
    assert {name: own.nearest_ratio for name, own in found.items() if own.factor is None} == approx(
        {
            "presence": (MATERIAL + HUMAN / 0.8) / 800,
            # At 10 times, the baseline's vulnerabilities of 0.1 and 0.3 are both 1, and only the net's can still rise.
            "vulnerability": (HUMAN + 130 + 32.5 / 0.3 - 10 * 13 / 12) / 800,
            "lifetime": BENEFIT / 400,
            "interest_percent": BENEFIT / 600,
            "maintenance_percent": BENEFIT / 600,
        },
        rel=1e-5,
    )
    assert (found["investment"].smallest, found["investment"].largest) == (20_000, 20_000)
    assert (found["lethality"].smallest, found["lethality"].largest) == (0.0002, 0.06)


def test_a_variant_that_pays(house, compute):
    """At an investment of 3,000 it costs 60 + 30 + 30."""
    house["measures"][0]["investment"] = 3000
    found = by_input(compute(house))
    assert found["lifetime"].factor == approx(60 / (BENEFIT - 60), rel=1e-9)
    assert found["interest_percent"].factor == approx((BENEFIT - 90) / 30, rel=1e-9)
    assert found["presence"].factor == approx((120 - MATERIAL) / HUMAN, rel=1e-9)
    assert found["unit_value"].factor == approx((120 - HUMAN) / MATERIAL, rel=1e-8)


def test_a_value_is_held_at_its_maximum_while_the_others_rise(house, compute):
    """Of the material risk, 13 go with a vulnerability of 0.1, 32.5 with 0.3, and the net's 13/12 with 0.01."""
    house["measures"][0]["investment"] = (HUMAN + 32.5 / 0.3 + 5 * (13 - 13 / 12)) / 0.04
    own = by_input(compute(house))["vulnerability"]
    assert own.factor == approx(5, rel=1e-9)
    assert own.moved(1) == approx((0.05, 1))


def test_a_crossing_is_found_where_the_ratio_rises_and_falls_again(house, compute):
    """The baseline's vulnerabilities reach 1 at 6.25 times, and the net's, 0.08, at 12.5 times. The peak is narrow."""
    house["parameters"] = [
        {"name": "vulnerability", "value": 0.16},
        {"name": "vulnerability", "value": 0.08, "variant": "net"},
    ]
    per_factor = 0.16 * (130 + 32.5 / 0.3) - 0.08 * 32.5 / 0.3
    house["measures"][0]["investment"] = (HUMAN + 6.2 * per_factor) / 0.04
    assert by_input(compute(house))["vulnerability"].factor == approx(6.2, rel=1e-9)


def test_an_investment_does_not_fall_below_its_residual_value(house, compute):
    """The cost is 0.04 I − 0.01 R, which is the benefit at I = 6,579 for R = 10,000, and at 4,329 for R = 1,000."""
    house["measures"] += [{"id": "wall", "investment": 100, "residual_value": 99, "lifetime": 1}]
    house["measures"][0]["residual_value"] = 1000
    assert by_input(compute(house))["investment"].factor == approx((BENEFIT + 10) / 800, rel=1e-9)
    house["measures"][0]["residual_value"] = 10_000
    assert by_input(compute(house))["investment"].factor is None


def test_no_return_period_falls_below_a_year(house, compute):
    house["measures"][0]["investment"] = 1e6
    own = by_input(compute(house))["return_period"]
    assert (own.factor, own.nearest_ratio) == (None, approx(30 * BENEFIT / 40_000))


@pytest.mark.parametrize("edition", ["valdorisk-2.0", "planat-2009"])
def test_a_break_even_value_entered_in_the_project_gives_a_ratio_of_1(house, compute, edition):
    house["measures"][0]["investment"] = 1000
    found = by_input(compute(house, edition=edition))
    for name in ("interest_percent", "lifetime"):
        changed = house | {"measures": [house["measures"][0] | {name: found[name].moved(None)[0]}]}
        assert compute(changed, edition=edition).variants["net"]["benefit_cost_ratio"] == approx(1, rel=1e-9)


def test_a_large_run_varies_its_costs_without_evaluating_an_object(house, compute, monkeypatch):
    run = compute(house)
    assert (run.variants["net"]["annual_cost"], run.recommended_variant) == (approx(800), "baseline")
    monkeypatch.setattr(break_even, "MOST_WORK", 0)
    monkeypatch.setattr(break_even.ProjectSpace, "blocks", None)
    found = break_even_values(run)
    assert {own.input: own.factor for own in found.values}["investment"] == approx(BENEFIT / 800)
    assert {"unit_value", "return_period"} <= set(found.left_out)


@pytest.mark.parametrize(
    ("factor", "text"), [(1.125, "+12.5 %"), (0.6, "−40 %"), (4.903, "× 4.9"), (0.00001, "−99.999 %"), (1, "0 %")]
)
def test_a_change_in_words(factor, text):
    assert change_text(BreakEven("net", "investment", factor, None, 1, 1), "en") == text.replace(" ", "\u00a0")
