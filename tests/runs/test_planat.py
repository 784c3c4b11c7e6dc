"""The parts of the PLANAT guide that go beyond Riskko, by hand."""

import pytest
from pytest import approx

import flow

pytestmark = pytest.mark.parametrize("edition", ["planat-2009", "combined-1.0"])
LIFE = {"name": "value_of_statistical_life", "value": 5e6}


def project(own, *parameters, **keys):
    """One object in an avalanche of 100 years that is sure to reach it, and kills one in ten."""
    values = {"spatial_probability": 1, "vulnerability": 0, "lethality": 0.1}
    return {
        "objects": [{"id": "o", "type": "house", "quantity": 1, "unit_value": 0, **own}],
        "hazards": [{"id": "g", "process": "avalanche", "return_periods": [100], **values}],
        "intensities": [{"object": "o", "hazard": "g", "return_period": 100, "intensity": "high"}],
        "parameters": [LIFE, *parameters],
        **keys,
    }


def day_and_night(name, *parameters, **own):
    rows = [
        {"name": name, "object": "o", "situation": key, "value": value} for key, value in (("day", 0), ("night", 2.24))
    ]
    return project(own, *rows, *parameters, situations=[{"id": key, "share": 0.5} for key in ("day", "night")])


def serious(run):
    return [own["code"] for own in run.findings if own["severity"] == "serious"]


@pytest.mark.parametrize(("length", "in_zone"), [(20, 0.1), (200, 1), (500, 1)])
def test_only_the_passengers_within_the_zone_are_hit(compute, edition, length, in_zone):
    line = {"type": "railway", "quantity": length, "traffic": 48, "speed": 80, "vehicle_occupancy": 200}
    line |= {"train_length": 200, "train_value": 0, "train_vulnerability": 0}
    line |= {"train_collision_vulnerability": 0, "train_collision_lethality": 0}
    run = compute(project(line), edition=edition)
    hit = 48 * (length + 200) / (80 * 24000)
    assert run.variants["baseline"]["fatality_risk"] == approx(0.01 * hit * 0.1 * 200 * in_zone, rel=1e-12)
    assert run.explain("event_size").value == approx(0.1 * 200 * in_zone, rel=1e-12)


@pytest.mark.parametrize(("cost", "factor"), [(100_000, 10 ** (-0.0036 + 0.0201 + 0.186)), (0, 10**0.4057)])
def test_aversion_does_not_count_indirect_damage_twice(compute, edition, cost, factor):
    """Ten victims if hit. One is expected, at a presence of 0.1, and the interruption lasts 50 days."""
    hall = {
        "type": "special_object",
        "people": 100,
        "presence": 0.1,
        "interruption_cost": cost,
        "interruption_days": 50,
    }
    content = project(hall, measures=[{"id": "dam", "investment": 0, "lifetime": 50, "operation_cost": 150_000}])
    content["intensities"].append({**content["intensities"][0], "intensity": "none", "variant": "dam"})
    variants, risk = compute(content, edition=edition).variants, 0.01 * (5e6 + 50 * cost)
    assert variants["baseline"]["weighted_risk"] == approx(factor * risk, rel=1e-12)
    assert variants["dam"]["weighted_benefit_cost_ratio"] == approx(factor * risk / 150_000, rel=1e-12)
    assert variants["dam"]["benefit_cost_ratio"] == approx(risk / 150_000, rel=1e-12)


def test_the_people_present_are_not_multiplied_by_the_presence(compute, edition):
    run = compute(day_and_night("people_present"), edition=edition)
    results = run.variants["baseline"]
    assert (results["fatality_risk"], results["human_risk"]) == approx((0.01 * 0.5 * 2.24 * 0.1, 5600), rel=1e-12)
    assert results["max_individual_risk"] == approx(0.01 * 0.8 * 0.1, rel=1e-12)
    assert serious(run) == []


def test_the_people_present_need_no_other_count_of_people(compute, edition):
    run = compute(day_and_night("people_present", type="school", quantity=3000, presence=0.2), edition=edition)
    assert run.variants["baseline"]["human_risk"] == approx(5600, rel=1e-12)


def test_people_by_situation_under_a_default_presence_are_queried(compute, edition):
    assert serious(compute(day_and_night("people"), edition=edition)) == ["presence_counted_twice"]
    assert serious(compute(day_and_night("people", presence=0.8), edition=edition)) == []


@pytest.mark.parametrize("scope", [{"hazard": "g"}, {"process": "avalanche"}])
def test_shares_by_hazard(compute, edition, scope):
    shares = [
        {"name": "share", "situation": key, "value": value, **scope} for key, value in (("day", 0.3), ("night", 0.7))
    ]
    content = day_and_night("people_present", *shares)
    content["hazards"].append({**content["hazards"][0], "id": "other", "process": "debris_flow"})
    content["intensities"].append({**content["intensities"][0], "hazard": "other"})
    run = compute(content, edition=edition)
    assert run.variants["baseline"]["fatality_risk"] == approx(0.01 * (0.7 + 0.5) * 2.24 * 0.1, rel=1e-12)
    with pytest.raises(flow.InputError, match=r'"g", the shares of the situations add up to 0\.8'):
        compute(day_and_night("people_present", shares[0]), edition=edition)


def test_a_share_that_names_no_situation_would_be_passed_over_and_is_refused(compute, edition):
    with pytest.raises(flow.InputError, match="one situation and one hazard"):
        compute(day_and_night("people_present", {"name": "share", "hazard": "g", "value": 0.5}), edition=edition)
