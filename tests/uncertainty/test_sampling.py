"""Sampled results against closed forms. The nominal figures are those of tests/reference/one-house."""

import json
import math
import random
import shutil

import numpy as np
import pytest
from pytest import approx

import flow
from flow.analysis import checked_variation as uncertainty_checked
from flow.analysis.uncertainty import ranges as uncertainty_ranges
from flow.analysis.uncertainty import sobol
from flow.api.sampling import uncertainty
from flow.api.starters import DEMO
from flow.export.convert import convert
from flow.text.problems import InputError

MATERIAL, HUMAN, INDIVIDUAL = 45.5, 118.745088, 8.032e-6
"""Of the baseline. The first goes with the house's value of 650,000, and the others with its presence of 0.8."""
BENEFIT = MATERIAL + HUMAN - 13 / 12
"""The net costs 4 % of its investment a year: 1 % for maintenance, 1/50 for its lifetime and half of 2 % interest."""


def ranged(name, minimum, value, maximum, **scope):
    return {"name": name, "minimum": minimum, "value": value, "maximum": maximum, **scope}


def moments(low, peak, high):
    """The mean and the variance of a triangular distribution."""
    return (low + peak + high) / 3, (low**2 + peak**2 + high**2 - low * peak - low * high - peak * high) / 18


def codes(found):
    return [problem.code for problem in found.problems]


def houses(house, count):
    ids = [f"h{number}" for number in range(count)]
    objects = [{"id": key, "type": "house", "quantity": 1} for key in ids]
    return house | {
        "objects": objects,
        "intensities": [row | {"object": key} for key in ids for row in house["intensities"]],
    }


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (250, 1250, (250 + math.sqrt(0.05 * 1000 * 400), 1250 - math.sqrt(0.5 * 1000 * 600), 1250 - math.sqrt(30_000))),
        (650, 1650, (1650 - 1000 * math.sqrt(0.95), 1650 - 1000 * math.sqrt(0.5), 1650 - 1000 * math.sqrt(0.05))),
        (0, 650, (650 * math.sqrt(0.05), 650 * math.sqrt(0.5), 650 * math.sqrt(0.95))),
    ],
    ids=["inside", "on the minimum", "on the maximum"],
)
def test_a_linear_result_has_the_mean_and_quantiles_of_its_triangle(house, sample, low, high, expected):
    found = sample(house, ranged("unit_value", low * 1000, 650_000, high * 1000), samples=200_000)
    risk = {key: value * 650 / MATERIAL for key, value in found.variants["baseline"]["material_risk"].items()}
    mean, variance = moments(low, 650, high)
    assert risk["mean"] == approx(mean, abs=4 * math.sqrt(variance / 200_000))
    assert [risk[key] for key in ("p05", "p50", "p95")] == approx(expected, abs=0.004 * (high - low))
    assert list(found.variants["baseline"]["human_risk"].values()) == approx([HUMAN] * 5, rel=1e-12)


def test_a_product_of_two_has_the_product_of_their_means_and_its_analytic_sobol_indices(house, sample):
    """For Y = X₁X₂, V₁ = σ₁²μ₂², V₂ = σ₂²μ₁² and V₁₂ = σ₁²σ₂². The material risk is turned off."""
    life, presence = (0, 6.6e6, 30e6), (0, 0.8, 1)
    rows = ranged("value_of_statistical_life", *life), ranged("presence", *presence), {"name": "unit_value", "value": 0}
    found = sample(house, *rows, ranged("investment", 10_000, 20_000, 30_000, measure="net"))
    (mean_1, variance_1), (mean_2, variance_2) = moments(*life), moments(*presence)
    assert found.variants["baseline"]["collective_risk"]["mean"] == approx(
        HUMAN * mean_1 / 6.6e6 * mean_2 / 0.8, rel=0.015
    )
    first, second, both = variance_1 * mean_2**2, variance_2 * mean_1**2, variance_1 * variance_2
    total = first + second + both
    indices = found.sobol("baseline")
    assert [row["input"] for row in indices] == ["value_of_statistical_life", "presence"]
    for row, alone in zip(indices, (first, second), strict=True):
        assert (row["first_order"], row["total_order"]) == approx((alone / total, (alone + both) / total), abs=0.005)
        assert 0.005 < row["total_order_confidence"] < 0.05


def test_a_shared_value_does_not_average_out_and_values_of_their_own_do(house, sample):
    """A symmetric triangle of half-width w has its 95 % at w(1 − √0.1); a sum of 150 is normal with σ = w√(150/6)."""
    village = houses(house, 150)
    shared = sample(village, ranged("unit_value", 0, 650_000, 1_300_000), samples=3000)
    ends = {"unit_value": 650_000, "unit_value_minimum": 0, "unit_value_maximum": 1_300_000}
    own = sample(village | {"objects": [row | ends for row in village["objects"]]}, samples=3000)

    def above(found):
        return found.variants["baseline"]["material_risk"]["p95"] / MATERIAL - 150

    assert above(shared) == approx(150 * (1 - math.sqrt(0.1)), rel=0.05)
    assert above(own) == approx(1.645 * math.sqrt(150 / 6), rel=0.07)
    assert {key: len(rows) for key, rows in own.inputs.items()} == {"unit_value[object=*]": 150}
    [index] = own.sobol("baseline")
    assert index["total_order"] == approx(1, abs=0.08)


def test_the_variants_share_a_draw(house, sample):
    """The net leaves 13/12 of 45.5 in every sample, so their percentiles are in that proportion too."""
    found = sample(house, ranged("unit_value", 0, 650_000, 1_300_000), samples=500).variants
    for key in ("p05", "p95"):
        removed = found["baseline"]["material_risk"][key] * (1 - 13 / 12 / MATERIAL)
        assert found["net"]["benefit"][key] == approx(removed + HUMAN, rel=1e-9)


def test_the_probabilities_are_those_of_the_triangle(house, sample):
    house["measures"][0] |= {"investment": 5000, "investment_minimum": 2000, "investment_maximum": 6000}
    found = sample(house, samples=100_000).variants
    pays = (BENEFIT / 0.04 - 2000) ** 2 / (4000 * 3000)
    assert found["net"]["probability_cost_effective"] == approx(pays, abs=0.005)
    assert found["net"]["probability_optimal"] == found["net"]["probability_cost_effective"]
    assert found["baseline"]["probability_optimal"] == approx(1 - found["net"]["probability_optimal"])

    found = sample(house, ranged("individual_risk_limit", 5e-6, 1e-5, 1.5e-5), samples=100_000)
    above = (INDIVIDUAL - 5e-6) ** 2 / (1e-5 * 5e-6)
    assert found.above_limit("baseline") == {"h1": approx(above, abs=0.005)}
    assert found.above_limit("net") == {}
    assert found.variants["baseline"]["probability_within_limits"] == approx(1 - above, abs=0.005)


def test_the_tornado_has_the_results_at_the_ends(house, sample):
    rows = ranged("presence", 0.4, 0.8, 1), ranged("investment", 10_000, 20_000, 40_000, measure="net")
    found = sample(house, *rows, samples=100)
    assert [(row["input"], row["at_minimum"], row["at_maximum"]) for row in found.tornado("net")] == [
        ('investment[measure="net"]', approx(BENEFIT / 400), approx(BENEFIT / 1600)),
        ("presence", approx((BENEFIT - HUMAN / 2) / 800), approx((BENEFIT + HUMAN / 4) / 800)),
    ]
    assert [row["input"] for row in found.tornado("baseline")] == ["presence"]


def test_a_return_period_is_drawn_with_the_mean_frequency_of_its_triangle(house, sample):
    """Only the 300-year event does damage. E[1/T] = 2/(b − a) · (b ln(b/c)/(b − c) − a ln(c/a)/(c − a))."""
    house["intensities"] = house["intensities"][1:2]
    found = sample(house, ranged("return_period", 100, 300, 1000, hazard="cliff", return_period=300))
    frequency = 2 / 900 * (1000 * math.log(1000 / 300) / 700 - 100 * math.log(3) / 200)
    risk = found.variants["baseline"]["collective_risk"]
    assert risk["mean"] / risk["nominal"] == approx(300 * frequency, rel=0.012)


def test_return_periods_that_could_swap_are_refused(house, sample):
    rows = [
        ranged("return_period", low, period, high, hazard="cliff", return_period=period)
        for low, period, high in ((20, 30, 101), (200, 300, 400))
    ]
    with pytest.raises(InputError, match=r'row 1: The 30-year scenario of "cliff" can be as rare as 101 years'):
        sample(house, *rows)
    with pytest.raises(InputError, match=r"as rare as 250 years, and its 300-year scenario as frequent as 200"):
        sample(house, rows[1], ranged("return_period", 90, 100, 250, hazard="cliff", return_period=100))


def test_ranges_that_fail_a_check_only_together_are_refused(house, sample):
    house["measures"][0] |= {"investment_minimum": 10_000, "investment_maximum": 30_000}
    house["measures"][0] |= {"residual_value": 9000, "residual_value_minimum": 0, "residual_value_maximum": 19_000}
    with pytest.raises(InputError) as error:
        sample(house)
    [problem] = error.value.problems
    assert problem.place.column == "residual_value"
    assert "ranges of investment, residual_value" in problem.render()
    assert "is above its investment" in problem.render()


def test_a_quantity_that_can_fall_below_its_length_in_the_classes_is_refused(house, sample):
    house["objects"] = [{"id": "p", "type": "pipe", "quantity": 100, "unit_value": 1, "vulnerability": 1}]
    house["types"] = [{"id": "pipe", "kind": "line"}]
    house["intensities"] = [{"object": "p", "hazard": "cliff", "return_period": 100, "high": 80}]
    with pytest.raises(InputError, match=r'add up to 80, but the quantity of "p" is only 79\.99'):
        sample(house, ranged("quantity", 79.99, 100, 120, object="p"), samples=10)


def test_a_value_that_only_samples_need_is_missing_and_not_zero(house, sample):
    house["types"] = [{"id": "hut", "kind": "fixed"}]
    house["objects"] = [{"id": "h1", "type": "hut", "quantity": 1, "unit_value": 1, "vulnerability": 1, "presence": 1}]
    with pytest.raises(InputError, match=r"ranges of people allow values that cannot be computed.*lethality"):
        sample(house, ranged("people", 0, 0, 4))
    found = sample(house, ranged("people", 0, 0, 4), ranged("lethality", 0.1, 0.2, 0.3), samples=1000)
    assert (set(found.inputs), codes(found)) == ({"people", "lethality"}, [])


def test_samples_that_overflow_are_refused(house, sample):
    with pytest.raises(InputError, match="no finite number"):
        sample(house, ranged("people", 1, 2, 1e300), {"name": "value_of_statistical_life", "value": 1e300})


def test_a_variant_without_cost_has_no_ratio_and_pays_if_it_helps(house, sample):
    house["measures"] = [{"id": key, "investment": 0, "lifetime": 1} for key in ("net", "sign", "twin")]
    house["intensities"] += [row | {"variant": "twin"} for row in house["intensities"][2:]]
    found = sample(house, ranged("presence", 0.4, 0.8, 1), samples=1000)
    assert not any(value for own in found.variants.values() for value in own["benefit_cost_ratio"].values())
    assert [own["probability_cost_effective"] for own in found.variants.values()] == [0, 1, 0, 1]
    assert [own["probability_optimal"] for own in found.variants.values()] == [0, 1, 0, 0]
    assert (found.run.optimal_variant, codes(found), found.break_even) == ("net", [], [])
    json.dumps(found.summary(), allow_nan=False)


def test_without_a_range_nothing_varies_and_it_is_said(house, sample):
    found = sample(house, ranged("presence", 0.8, 0.8, 0.8))
    assert codes(found) == ["no_range"]
    assert list(found.variants["net"]["benefit_cost_ratio"].values()) == approx([BENEFIT / 800] * 5, rel=1e-12)


def test_a_range_that_no_result_uses_is_named(house, sample):
    beaten, beating = ranged("presence", 0.1, 0.2, 0.3), ranged("presence", 0.4, 0.8, 1, object="h1")
    found = sample(house, beating, beaten, samples=1000)
    [problem] = found.problems
    assert (problem.code, problem.place.row) == ("unused_range", 2)
    assert list(found.inputs) == ['presence[object="h1"]']


def test_of_many_inputs_the_least_share_a_sobol_index(house, sample):
    """The risk is a sum, so each index is that input's share of the variances, which go with the widths squared."""
    widths = range(1, 26)
    rows = [ranged("unit_value", 0, 1000 * width, 2000 * width, object=f"h{width - 1}") for width in widths]
    found = sample(houses(house, 25), *rows, samples=12_000)
    indices = {row["input"]: row["total_order"] for row in found.sobol("baseline")}
    whole = sum(width**2 for width in widths)
    expected = {f'unit_value[object="h{width - 1}"]': width**2 / whole for width in widths[6:]}
    assert indices == approx(expected | {"*": sum(width**2 for width in widths[:6]) / whole}, rel=0.15)
    assert len(found.tornado("baseline")) == 25


def test_too_few_samples_of_a_large_project_give_no_sobol_indices(house, sample, monkeypatch):
    monkeypatch.setattr(sobol, "_SMALL_WORK", 0)
    assert codes(sample(house, ranged("presence", 0.4, 0.8, 1), samples=50)) == ["few_samples", "no_sobol"]


def test_the_draws_of_a_seed_never_change():
    """A stored run is verified by drawing again. PCG64's doubles are its raw output to 53 bits, and these are to 52."""
    expected = np.random.Generator(np.random.PCG64([0, 7])).random((5, 3))[2:]
    assert uncertainty_ranges.uniform(7, 0, 2, 5, 3) == approx(expected, abs=2**-52)


def test_a_seed_gives_the_same_numbers_whatever_the_order_format_and_batch_size(tmp_path, monkeypatch):
    def figures(project, seed=5):
        return {
            key: value
            for key, value in uncertainty(project, samples=301, seed=seed).summary().items()
            if key not in ("findings", "warnings")
        }

    monkeypatch.setattr(sobol, "USUAL_BASE", 64)
    expected = figures(DEMO)
    folder = shutil.copytree(DEMO, tmp_path / "shuffled")
    for path in folder.glob("*.csv"):
        header, *lines = path.read_text(encoding="utf-8").splitlines()
        random.Random(1).shuffle(lines)
        path.write_text("\n".join([header, *lines]), encoding="utf-8")
    convert(folder / "project.toml", tmp_path / "project.xlsx")
    monkeypatch.setattr(uncertainty_checked, "MOST_IN_A_BATCH", 150)
    assert figures(tmp_path / "project.xlsx") == expected
    assert figures(DEMO, seed=6)["variants"] != expected["variants"]


@pytest.mark.parametrize("edition", ["valdorisk-2.0", "planat-2009", "combined-1.0"])
def test_the_ends_of_a_range_give_what_a_run_with_that_value_gives(house, sample, compute, edition):
    found = sample(house, ranged("unit_value", 1e5, 2e5, 9e7), samples=200, edition=edition)
    [row] = found.tornado("net")
    run = compute(house | {"parameters": [{"name": "unit_value", "value": 9e7}]}, edition=edition)
    assert row["at_maximum"] == approx(run.variants["net"]["benefit_cost_ratio"], rel=1e-12)
    assert set(run.variants["net"]) < set(found.variants["net"])


def test_the_command_stores_what_it_prints_and_verify_draws_it_again(house, command, tmp_path):
    import duckdb

    from flow import verify
    from flow.analysis.uncertainty.stored import Uncertainty

    house["parameters"] = [ranged("presence", 0.4, 0.8, 1)]
    (tmp_path / "project.json").write_text(json.dumps(house))
    words = ("uncertainty", tmp_path / "project.json", "--samples", 400, "--seed", 0, "--out", tmp_path, "--no-site")
    printed = json.loads(command(*words, "--json").stdout)
    assert {"mean", "p05", "p50", "p95"} <= set(printed["variants"]["net"]["benefit_cost_ratio"])
    assert printed["variants"]["net"]["probability_cost_effective"] == 0
    with flow.open_run(tmp_path) as run:
        assert Uncertainty(run).summary() == printed
    text = command(*words).stdout
    assert "Samples: 400, with the seed 0." in text
    assert "Take 1'000 or more" in text

    found = verify(tmp_path)
    assert (found.ok, found.not_recomputed) == (True, [])
    with duckdb.connect(tmp_path / "run.duckdb") as connection:
        connection.execute("UPDATE uncertainty_variants SET probability_cost_effective = 0.9 WHERE variant = 'net'")
    assert [(own.table, own.keys) for own in verify(tmp_path).differences] == [
        ("uncertainty_variants", {"variant": "net"})
    ]


def test_bad_settings_are_refused_and_nothing_is_written(command, tmp_path):
    result = command("uncertainty", DEMO, "--samples", 0, "--seed", -1, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "2 problems" in result.stderr
    assert not (tmp_path / "out").exists()
