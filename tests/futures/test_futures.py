"""Futures from tables. The project is worked by hand in conftest.py."""

import math
import shutil
from pathlib import Path

import duckdb
import pytest
from pytest import approx

import flow
from flow.engine.units import check_units
from flow.project.edition import load_edition, shipped_editions
from flow.project.supplements import supplemented
from tests.futures.conftest import hit

ROOT = Path(__file__).resolve().parents[2]
TWICE = {"name": "frequency_factor", "future": "later", "value": 2, "source": "A study"}
NEW = {"id": "h2", "type": "house", "quantity": 2, "future": "later"}
BENEFIT = 8000 / 3


def later(run, variant="baseline"):
    return run.summary()["futures"]["later"]["variants"][variant]


def scaled(name, factor, **scope):
    return {"name": name, "future": "later", "factor": factor, **scope}


def serious(run):
    return [own["code"] for own in run.findings if own["severity"] == "serious"]


def by_years(today, future, ahead, lifetime, interest):
    """The sum as the manual writes it, a year at a time."""
    weights = {t: (1 + interest / 100) ** -t for t in range(1, math.ceil(lifetime) + 1)}
    return sum((today + (future - today) * min(1, t / ahead)) * v for t, v in weights.items()) / sum(weights.values())


@pytest.mark.parametrize("edition", ["riskko-1.0", "valdorisk-2.0", "planat-2009", "combined-1.0"])
def test_a_future_that_changes_nothing_gives_today_s_numbers(run, edition):
    found = run(edition=edition)
    for variant, today in found.variants.items():
        own = later(found, variant)
        assert {name: own[name] for name in today} == today
        assert own["lifetime_benefit_cost_ratio"] == today["benefit_cost_ratio"]
        assert own["risk_change"] == own["risk_change_from_hazard"] == own["risk_change_from_exposure"] == 0
    assert found.findings == run(edition=edition, futures=None).findings


def test_the_lifetime_ratio_of_three_years_by_hand(run):
    """At 25 % v is 0.8. The benefit is 1.5, 2 and 2 times today's: (1.2 + 1.28 + 1.024) / (0.8 + 0.64 + 0.512)."""
    net = {"id": "net", "investment": 2400, "lifetime": 3, "interest_percent": 25, "maintenance_cost": 100}
    found = run(TWICE, measures=[net], futures=[{"id": "later", "year": 2027}])
    assert found.variants["net"]["benefit_cost_ratio"] == approx(BENEFIT / 1200, rel=1e-13)
    assert later(found, "net")["lifetime_benefit_cost_ratio"] == approx(BENEFIT * 3.504 / 1.952 / 1200, rel=1e-13)
    assert later(found)["lifetime_benefit_cost_ratio"] is None


@pytest.mark.parametrize(
    ("ahead", "lifetime", "interest"),
    [(30, 50, 2), (75, 50, 2), (30, 30, 0), (10, 12.2, 0), (1, 12.5, 0.2), (40, 0.5, 9)],
)
def test_the_lifetime_ratio_is_the_sum_over_its_years(run, ahead, lifetime, interest):
    measures = [
        {"id": "net", "investment": 20000, "lifetime": lifetime, "interest_percent": interest},
        {"id": "sign", "investment": 1000, "lifetime": 0.3, "interest_percent": 10},
        {"id": "wall", "investment": 1000, "lifetime": 100, "interest_percent": 7},
    ]
    variants = [{"id": "net", "measures": ["net", "sign"]}]
    found = run(TWICE, measures=measures, variants=variants, futures=[{"id": "later", "year": 2025 + ahead}])
    expected = by_years(BENEFIT, 2 * BENEFIT, ahead, lifetime, interest) / found.variants["net"]["annual_cost"]
    assert later(found, "net")["lifetime_benefit_cost_ratio"] == approx(expected, rel=1e-10)


def test_the_change_is_split_into_hazard_and_exposure(run):
    """Twice as often makes 6'000. Then the house is worth 1.5 million, and one of 3 million is hit at 300 years."""
    found = run(TWICE, scaled("unit_value", 1.5), objects=[NEW], intensities=[hit(300, "low", object="h2")])
    own = later(found)
    assert own["collective_risk"] == approx(9000 + 300_000 * 2 / 300)
    assert (own["risk_change"], own["risk_change_from_hazard"]) == approx((8000, 3000))
    assert own["risk_change_from_exposure"] == approx(5000)
    assert found.variants["baseline"]["collective_risk"] == approx(3000)
    assert set(found.table("object_results")["object"].to_pylist()) == {"h1"}
    assert not serious(found)


def test_an_event_comes_at_most_once_a_year(run):
    """200 times as often: the three scenarios are reached 1, 1 and 2/3 times a year."""
    assert later(run(TWICE | {"value": 200}))["collective_risk"] == approx(200_000 / 3 + 500_000 * 2 / 3)


def test_a_future_ranks_below_a_variant_and_above_an_object(run):
    rows = [
        {"name": "spatial_probability", "object": "h1", "value": 0.5},
        {"name": "spatial_probability", "future": "later", "value": 0.8},
        {"name": "spatial_probability", "variant": "net", "value": 0.3},
    ]
    found = run(*rows)
    assert (later(found)["collective_risk"], later(found, "net")["collective_risk"]) == approx((2400, 100))
    assert serious(found) == ["variant_over_future"]
    found = run(*rows, scaled("spatial_probability", 2, variant="net"))
    assert (later(found, "net")["collective_risk"], serious(found)) == (approx(200), [])


def test_a_variant_that_builds_on_another_has_its_factor_on_its_value(run):
    variants = [{"id": "net", "measures": ["net"]}, {"id": "more", "builds_on": ["net"]}]
    rows = (
        {"name": "spatial_probability", "variant": "net", "value": 0.3},
        scaled("spatial_probability", 2, variant="net"),
    )
    assert later(run(*rows, variants=variants), "more")["collective_risk"] == approx(200)


def test_an_intensity_that_a_future_and_a_variant_change_is_queried_until_a_row_names_both(run):
    worse = hit(100, "high", future="later")
    found = run(intensities=[worse, hit(30, "low", future="later")])
    assert later(found)["collective_risk"] == approx(1e5 * (1 / 30 - 1 / 100) + 5e5 / 100)
    assert later(found, "net")["collective_risk"] == approx(1e5 * (1 / 30 - 1 / 100) + 1e5 / 300)
    assert [own["objects"] for own in found.findings if own["code"] == "variant_and_future"] == [["h1"]]
    assert "variant_and_future" in serious(found)
    found = run(intensities=[worse, hit(100, "low", future="later", variant="net")])
    assert (later(found, "net")["collective_risk"], serious(found)) == (approx(1000), [])
    answer = {"finding": "variant_and_future", "reason": "The net holds."}
    answered = run(intensities=[worse], accepted=[answer]).findings
    assert [own["reason"] for own in answered if own["code"] in ("variant_and_future", "unmatched_answer")] == [
        answer["reason"]
    ]


def test_a_stage_s_row_that_repeats_today_gives_way_unless_it_undoes_an_earlier_stage(run):
    variants = [{"id": "net", "measures": ["net"]}, {"id": "more", "builds_on": ["net"]}]
    found = run(variants=variants, intensities=[hit(30, "none", variant="more"), hit(30, "low", future="later")])
    assert (later(found, "more")["benefit"], serious(found)) == (approx(BENEFIT), [])
    rows = [hit(100, "medium", variant="more"), hit(100, "high", future="later")]
    assert later(run(variants=variants, intensities=rows), "more")["collective_risk"] == approx(2e5 / 150 + 1e5 / 300)


def test_a_variant_s_row_for_a_new_object_need_not_name_the_future(run):
    rows = [hit(300, "high", object="h2", future="later"), hit(300, "none", object="h2", variant="net")]
    found = run(objects=[NEW], intensities=rows)
    assert (later(found, "net")["benefit"], serious(found)) == (approx(BENEFIT + 1e6 / 300), [])


def test_each_future_starts_from_today(run):
    futures = [{"id": "later", "year": 2055}, {"id": "a", "year": 2085}]
    found = run(TWICE, {**scaled("unit_value", 3), "future": "a"}, futures=futures, objects=[NEW]).summary()["futures"]
    assert {key: own["variants"]["baseline"]["collective_risk"] for key, own in found.items()} == approx(
        {"later": 6000, "a": 9000}
    )
    assert list(found) == ["later", "a"]


def test_a_factor_on_people_has_to_reach_everybody(run):
    house = {"id": "h2", "type": "house", "quantity": 1, "people": 4}
    keys = {"objects": [house], "intensities": [hit(300, "high", object="h2")]}
    rows = [{"name": "people_per_unit", "object": "h1", "value": 2}]
    with pytest.raises(flow.InputError, match=r"Today has no value of people .* Give people_per_unit a factor too"):
        run(*rows, scaled("people", 1.5), **keys)
    assert "future_not_reaching" in serious(run(*rows, scaled("people_per_unit", 1.5), **keys))
    found = run(*rows, scaled("people", 1.5), scaled("people_per_unit", 1.5), **keys)
    assert later(found)["fatality_risk"] == approx(1.5 * found.variants["baseline"]["fatality_risk"])
    assert not serious(found)


def test_a_row_for_the_people_of_one_house_does_not_settle_those_of_another(run):
    houses = [{"id": key, "type": "house", "quantity": 1, "people": 4} for key in ("h2", "h3")]
    keys = {"objects": houses, "intensities": [hit(300, "high", object=own["id"]) for own in houses]}
    found = run(scaled("people_per_unit", 1.5), scaled("people", 0, object="h2"), **keys)
    assert [own["objects"] for own in found.findings if own["code"] == "future_not_reaching"] == [["h3"]]


def test_more_people_do_not_reach_those_who_are_stated_as_present(run):
    rows = ({"name": "people_present", "value": 3}, scaled("people_per_unit", 1.5))
    assert serious(run(*rows, edition="combined-1.0")) == ["future_not_reaching"]
    assert serious(run(*rows, scaled("people_present", 1.5), edition="combined-1.0")) == []


def test_a_factor_on_the_length_of_a_measured_line_is_queried(run):
    line = {"id": "pipe", "type": "utility_line", "quantity": 100, "unit_value": 300}
    keys = {"objects": [line], "intensities": [hit(300, None, object="pipe", low=40)]}
    assert serious(run(scaled("quantity", 2), **keys)) == ["future_not_reaching"]
    assert not serious(run(scaled("quantity", 2, kind="fixed"), **keys))


def test_a_placeholder_that_only_a_future_needs_marks_the_run(run):
    shed = {"id": "s", "type": "hotel", "quantity": 900, "people": 5, "future": "later"}
    keys = {"defaults": ["placeholder"], "intensities": [hit(300, "low", object="s")]}
    assert not run(defaults=["placeholder"]).not_for_submission
    assert run(objects=[shed], **keys).not_for_submission


def test_a_frequency_factor_wants_a_future_and_a_source(run):
    assert serious(run({"name": "frequency_factor", "value": 2})) == ["frequency_factor_today"]
    assert "factor_without_source" in [own["code"] for own in run(TWICE | {"source": ""}).findings]
    assert serious(run(futures=None, objects=[NEW])) == ["undeclared_future"]


TWO = [{"id": "later", "year": 2055}, {"id": "other", "year": 2060}]


@pytest.mark.parametrize(
    ("rows", "keys", "said"),
    [
        ([], {"futures": [{"id": "later"}]}, 'futures, row 1, key "year": This key is missing'),
        ([], {"futures": [{"id": "later", "year": 2020}]}, "after the project's year, which is 2025"),
        ([], {"futures": [{"id": "later", "year": 2025}]}, "after the project's year"),
        ([], {"futures": [{"id": "later", "year": 35}]}, 'key "year"'),
        ([], {"year": None}, "needs the year of today's state"),
        ([TWICE | {"future": "latter"}], {}, '"latter" is not a future of this project. Did you mean "later"'),
        ([TWICE], {"futures": None}, '"later" is not a future'),
        ([], {"intensities": [hit(30, "low", future="x")]}, '"x" is not a future'),
        ([], {"objects": [NEW | {"future": "x"}]}, '"x" is not a future'),
        (
            [],
            {"futures": TWO, "objects": [NEW], "intensities": [hit(30, "low", object="h2", future="other")]},
            "only in another",
        ),
        ([scaled("quantity", 2, object="h2", future="other")], {"futures": TWO, "objects": [NEW]}, "only in another"),
        ([{"name": "unit_value", "factor": 2}], {}, "has to name a future"),
        ([scaled("unit_value", 2, value=5)], {}, "either a value or a factor"),
        ([scaled("unit_value", -1)], {}, "cannot be negative"),
        ([scaled("unit_value", 2), scaled("unit_value", 3)], {}, "for the same scope"),
        ([scaled("investment", 2)], {}, "investment cannot differ by future"),
        ([scaled("vulnerability", 3)], {}, "vulnerability comes to 1.5. It has to be from 0 to 1"),
        ([scaled("frequency_factor", 0)], {}, "comes to 0. It has to be above 0"),
        ([scaled("people", 2)], {}, "Today has no value of people"),
        (
            [TWICE | {"return_period": 300, "value": 3}],
            {},
            '"later".* 100-year scenario of "cliff" is no more frequent',
        ),
        (
            [],
            {"objects": [NEW | {"quantity": None}], "intensities": [hit(30, "low", object="h2")]},
            '"later": quantity',
        ),
        ([{"name": "unit_value", "value": 5, "Szenario": "later"}], {}, 'Did you mean "future"'),
    ],
)
def test_bad_input(run, rows, keys, said):
    with pytest.raises(flow.InputError, match=said):
        run(*rows, **keys)


def test_an_edition_of_the_release_has_futures_or_says_why_not(run, tmp_path):
    shutil.unpack_archive(ROOT / "tests/released/editions/0.1.0.zip", tmp_path / "released")
    next((tmp_path / "released").rglob("riskko-1.0")).rename(tmp_path / "own")
    assert later(run(scaled("unit_value", 2), edition="own"))["collective_risk"] == approx(6000)
    assert "does not use frequency_factor" in " ".join(run(TWICE, edition="own").warnings)


def leaves(step):
    return [leaf for part in step.inputs for leaf in leaves(part)] if step.inputs else [step]


def test_a_stored_run_explains_and_verifies_its_futures(written, tmp_path):
    path = written(TWICE, scaled("unit_value", 1.5), objects=[NEW], intensities=[hit(300, "low", object="h2")])
    made = flow.run(path, tmp_path / "out", site=False)
    with flow.open_run(tmp_path / "out") as stored:
        assert stored.summary() == made.summary()
        ratio = stored.explain("lifetime_benefit_cost_ratio", variant="net", future="later")
        assert ratio.value == later(made, "net")["lifetime_benefit_cost_ratio"]
        (today,) = [own for own in ratio.inputs[0].inputs if own.name == "benefit_today"]
        assert today.value == approx(BENEFIT)
        assert {own.value for own in leaves(today) if own.name == "unit_value"} == {1e6}
        value = stored.explain("unit_value", object="h2", future="later")
        assert (value.value, "1.5 times today's value of 1" in value.source) == (1.5e6, True)
        with pytest.raises(flow.InputError, match="only in a future"):
            stored.explain("lifetime_benefit_cost_ratio", variant="net")
        with pytest.raises(flow.InputError, match='Did you mean "later"'):
            stored.explain("benefit", future="latr")
    assert flow.verify(tmp_path / "out").ok
    assert (
        made.fingerprint
        != flow.run(
            written(TWICE, scaled("unit_value", 1.6), objects=[NEW], intensities=[hit(300, "low", object="h2")])
        ).fingerprint
    )
    for number, change in enumerate(("future_results SET benefit = 1", "state_0_parameters SET factor = factor * 2")):
        copy = shutil.copy(tmp_path / "out/run.duckdb", tmp_path / f"{number}.duckdb")
        with duckdb.connect(copy) as connection:
            connection.execute(f"UPDATE {change}")
        assert not flow.verify(copy).ok


@pytest.mark.parametrize("edition", shipped_editions())
def test_the_units_of_the_supplement_agree(edition):
    assert list(check_units(supplemented(load_edition(edition), "futures"))) == []
