"""Slips that leave every single value plausible, and still change the verdict."""

import pytest

from tests.runs.test_findings import ROAD, serious, with_object
from tests.runs.test_pieces import road


def test_a_scenario_that_was_not_entered(house, compute):
    house["hazards"][0]["return_periods"] += [1000]
    assert "return period 1000" in serious(compute(house))["scenario_hits_nothing"]["message"].replace("'", "")
    house["intensities"] += [{"object": "h1", "hazard": "cliff", "return_period": 1000, "intensity": "none"}]
    assert serious(compute(house)) == {}


@pytest.mark.parametrize(("lengths", "found"), [((0.1, 0.35), ["unusual_length"]), ((0.1, 350), [])])
def test_hits_in_kilometres_on_a_road_in_metres(house, compute, lengths, found):
    house["intensities"] = [
        {"object": "h1", "hazard": "cliff", "return_period": period, "high": length}
        for period, length in zip((100, 300), lengths, strict=True)
    ]
    assert list(serious(compute(with_object(house, **ROAD) | {"measures": [], "variants": []}))) == found


def test_one_short_hit_on_a_road_that_rarer_events_bury(house, compute):
    house["intensities"] = [
        {"object": "h1", "hazard": "cliff", "return_period": 100, "high": 1.5},
        {"object": "h1", "hazard": "cliff", "return_period": 300, "intensity": "high"},
    ]
    assert serious(compute(with_object(house, **ROAD) | {"measures": [], "variants": []})) == {}


def test_an_investment_in_thousands(house, compute):
    house["hazards"][0]["spatial_probability"] = 0.5
    house["objects"][0] |= {"quantity": 4}
    house["measures"][0]["investment"] = 1_200_000
    assert serious(compute(house)) == {}
    house["measures"][0]["investment"] = 1_200
    assert list(serious(compute(house))) == ["unusual_ratio"]


def test_a_variant_that_lists_no_measure(house, compute):
    house["variants"] = [{"id": "net", "measures": []}]
    assert list(serious(compute(house))) == ["effect_without_cost"]


@pytest.mark.parametrize(("keys", "found"), [({}, ["effect_without_cost"]), ({"measures": ["net", "alarm"]}, [])])
def test_a_stage_that_forgets_its_own_measure(house, compute, keys, found):
    house["measures"] += [{"id": "alarm", "investment": 80_000, "lifetime": 15}]
    house["variants"] = [{"id": "net", "measures": ["net"]}, {"id": "later", "builds_on": ["net"], **keys}]
    house["parameters"] = [{"name": "evacuation_probability", "variant": "later", "value": 0.6}]
    assert list(serious(compute(house))) == found


@pytest.mark.parametrize(("traffic", "found"), [(0, ["unlike_pieces"]), (50, ["unlike_pieces"]), (400, [])])
def test_a_piece_without_the_traffic_of_its_road(compute, traffic, found):
    content = road(3, part_of="Pass road")
    content["objects"][1]["traffic"] = traffic
    assert list(serious(compute(content))) == found


def test_an_interruption_that_is_put_on_one_piece_and_0_on_the_others(compute):
    content = road(2, part_of="Pass road", interruption_days=3, interruption_cost=0)
    content["objects"][0]["interruption_cost"] = 10_000
    assert list(serious(compute(content, edition="combined-1.0"))) == ["interruption_of_a_piece"]


@pytest.mark.parametrize(("name", "value"), [("people", 1), ("presence", 0.2)])
def test_a_variant_that_moves_people_out_but_leaves_those_present(house, compute, name, value):
    with_object(house, people=4, people_present=3)
    house["parameters"] = [{"name": name, "variant": "net", "value": value}]
    assert list(serious(compute(house, edition="combined-1.0"))) == ["people_present_unchanged"]
    house["parameters"] += [{"name": "people_present", "variant": "net", "value": 0.8}]
    assert serious(compute(house, edition="combined-1.0")) == {}
