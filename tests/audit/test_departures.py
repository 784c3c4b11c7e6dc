"""`audit`: which values depart from a default, and the results if they did not."""

import json
from copy import deepcopy

import pytest

import flow
from flow.analysis.audit import review as reviewing
from flow.analysis.audit.review import audit_of, review
from flow.runs.values import values_used
from tests.runs.invented import close_to, cut, invent

RATIO = "benefit_cost_ratio"


def project(**more):
    """One scenario of 0.01 a year, which the net holds off altogether for 1'000 a year."""
    return {
        "hazards": [{"id": "cliff", "process": "rockfall", "return_periods": [100]}],
        "measures": [{"id": "net", "investment": 10_000, "lifetime": 10, "interest_percent": 0}],
        "objects": [{"id": key, "type": "house", "quantity": 1} for key in "ab"],
        "intensities": [
            {"object": key, "hazard": "cliff", "return_period": 100, "intensity": hit, "variant": variant}
            for key in "ab"
            for variant, hit in (("", "high"), ("net", "none"))
        ],
    } | more


def risk(people=2.24, spatial=0.03):
    """Of one house, with the shipped 650'000 a dwelling, vulnerability 0.3, lethality 0.06, presence 0.8."""
    return 0.01 * spatial * (0.3 * 650_000 + 0.06 * 0.8 * people * 6_600_000)


def departures(run, *left_out):
    found = review(run).to_json("en")["departures"]
    return [own for own in found if own["name"] not in ("interest_percent", *left_out)]


def test_each_departure_has_its_default_its_reason_and_the_results_if_it_were_reset(compute):
    content = project(
        parameters=[{"name": "spatial_probability", "value": 0.06, "hazard": "cliff", "source": "Survey"}]
    )
    content["objects"][0]["people"] = 9
    found = review(compute(content)).to_json("en")
    # The people add 1.28 to the ratio, the spatial probability 1.18, and the interest 0.22.
    people, spatial, interest = found["departures"]
    assert (spatial["scope"], spatial["value"], spatial["default"], spatial["reason"]) == (
        {"hazard": "cliff"},
        0.06,
        0.03,
        "Survey",
    )
    assert (people["name"], people["scope"], people["default"], people["reason"]) == (
        "people",
        {"object": "a"},
        2.24,
        None,
    )
    assert spatial["if_reset"]["net"][RATIO] == pytest.approx((risk(9) + risk()) / 1000, rel=1e-12)
    assert people["if_reset"]["baseline"]["collective_risk"] == pytest.approx(2 * risk(spatial=0.06), rel=1e-12)
    # 2 % on half the investment.
    assert interest["if_reset"]["net"]["annual_cost"] == pytest.approx(1100)
    assert found["all_reset"]["net"][RATIO] == pytest.approx(2 * risk() / 1100, rel=1e-12)


def test_a_value_that_equals_its_default_or_displaces_a_neutral_one_is_no_departure_and_has_no_star(compute):
    content = project(parameters=[{"name": "presence", "value": 0.8}, {"name": "repair_percent", "value": 3}])
    content["objects"][0] |= {"quantity": 3, "people": 6.72, "unit_value": 650_000}
    run = compute(content)
    assert departures(run) == []
    assert [own.name for own in values_used(run.project) if own.replaces] == ["interest_percent"]
    assert run.explain("people", object="a").replaces is None


def test_people_are_held_against_the_default_for_their_quantity_and_not_against_the_users_own(compute):
    content = project(parameters=[{"name": "people_per_unit", "value": 4, "object": "a"}])
    content["objects"][0] |= {"quantity": 2, "people": 8}
    run = compute(content)
    assert [(own["name"], own["default"]) for own in departures(run)] == [("people", 4.48)]
    assert run.explain("people", object="a").replaces.value == 4.48


def test_an_amount_displaces_the_default_percentage(compute):
    content = project(defaults=[{"name": "office", "rows": [{"name": "maintenance_percent", "value": 2}]}])
    content["measures"][0]["maintenance_cost"] = 0
    (found,) = departures(compute(content))
    assert (found["name"], found["default"]) == ("maintenance_cost", 200)
    assert found["if_reset"]["net"]["annual_cost"] == pytest.approx(1200)


@pytest.mark.parametrize("repeated", [False, True])
def test_a_table_of_defaults_that_the_project_brings_along_hides_nothing(compute, repeated):
    row = {"name": "spatial_probability", "value": 0.3}
    (found,) = departures(compute(project(defaults=[{"name": "office", "rows": [row]}], parameters=[row] * repeated)))
    assert (found["value"], found["default"]) == (0.3, 0.03)
    assert found["if_reset"]["net"][RATIO] == pytest.approx(2 * risk() / 1000, rel=1e-12)


def test_a_row_is_one_departure_with_the_variants_that_take_it_over(compute):
    variants = [{"id": "net", "measures": ["net"]}, {"id": "later", "builds_on": ["net"]}]
    content = project(variants=variants, parameters=[{"name": "protection_factor", "variant": "net", "value": 0.5}])
    content["intensities"] = content["intensities"][::2]
    (found,) = departures(compute(content))
    assert found["scope"] == {"variant": "net"}
    assert [found["if_reset"][key]["benefit"] for key in ("net", "later")] == [0, 0]


@pytest.mark.parametrize("seed", [3])
def test_the_effect_of_a_value_is_that_of_a_whole_run_with_it_changed(seed, compute):
    """Objects share the turns of the evaluation, and a road's pieces count as one."""
    content = cut(invent(seed), seed)
    pieces = {own["id"] for own in content["objects"] if "part_of" in own}
    quantities = [own for own in review(compute(content)).others if own.used.name == "quantity"]
    whole = [own for own in quantities if dict(own.used.origin.scope)["object"] not in pieces][:2]
    rows = [{"name": "speed", "object": key, "value": 7.0} for key in sorted(pieces)]
    content["parameters"] = [row for row in content["parameters"] if row["name"] != "speed"] + rows
    content["defaults"][0]["rows"] = [row for row in content["defaults"][0]["rows"] if row["name"] != "speed"]
    content["defaults"][0]["rows"].append({"name": "speed", "value": 50})
    audit = review(compute(content))
    speeds = [own for own in audit.departures if own.used.name == "speed"][:3]
    assert len(speeds) == 3
    for own in (
        *speeds,
        *(other for other in audit.others if other.used.origin in [each.used.origin for each in whole]),
    ):
        changed, key = deepcopy(content), dict(own.used.origin.scope)["object"]
        if own.used.name == "speed":
            changed["parameters"].remove({"name": "speed", "object": key, "value": 7.0})
        else:
            next(row for row in changed["objects"] if row["id"] == key)["quantity"] *= 0.9
            if any(row["object"] == key and "intensity" not in row for row in changed["intensities"]):
                continue
        run = compute(changed)
        for variant, results in own.outcome.results.items():
            expected = {**run.variants[variant], **run.verdicts[variant]}
            assert results == close_to({name: expected[name] for name in results})


def test_the_claims_name_each_change_and_the_benefit_of_each_object(compute):
    content = project(parameters=[{"name": "presence", "variant": "net", "object": "b", "value": 0.4}])
    content["intensities"].pop()
    first, second = review(compute(content)).to_json("en")["claims"]["net"]["objects"]
    assert first["benefit"] == pytest.approx(risk())
    assert [(own["before"], own["after"]) for own in first["intensities"]] == [("high", "none")]
    assert second["benefit"] == pytest.approx(0.01 * 0.03 * 0.06 * 0.4 * 2.24 * 6_600_000)
    assert [(own["name"], own["in_baseline"], own["value"]) for own in second["values"]] == [("presence", [0.8], 0.4)]


def test_a_value_that_turns_a_verdict_leads_the_other_values(compute):
    content = project()
    content["measures"][0] |= {"investment": 5_700, "operation_cost": 1}
    others = review(compute(content)).others
    # A benefit of 2 × 271.4 against a cost of 571.
    assert [own.used.name for own in others if own.flips] == [own.used.name for own in others[:2]]
    assert {own.used.name for own in others[:2]} == {"investment", "return_period"}
    assert others[-1].used.name == "operation_cost"


def test_a_large_run_says_what_it_leaves_out_and_the_command_leaves_out_no_departure(compute, monkeypatch):
    monkeypatch.setattr(reviewing, "MOST_OBJECTS", 1)
    monkeypatch.setattr(reviewing, "MOST_WORK", 0)
    content = project()
    content["objects"][0]["people"], content["objects"][1]["people"] = 9, 3
    run = compute(content)
    bounded = audit_of(run)
    assert (bounded.left_out, [own.outcome for own in bounded.departures]) == (1, [None, None])
    assert bounded.all_reset.results["baseline"]["collective_risk"] == pytest.approx(2 * risk())
    assert [own["value"] for own in departures(run)] == [9, 3]


def test_the_command_and_the_function_read_a_stored_run(tmp_path, command):
    content = project()
    content["objects"][0] |= {"people": 9, "name": "[red]Chalet"}
    (tmp_path / "project.json").write_text(json.dumps(content))
    flow.run(tmp_path, tmp_path / "out", site=False)
    printed = json.loads(command("audit", tmp_path / "out", "--json").stdout)
    assert printed == flow.audit(tmp_path / "out")
    assert "unusual_people" in [own["code"] for own in printed["findings"]]
    said = " ".join(command("audit", tmp_path / "out").stdout.split())
    # (risk(9) + risk()) / 1000, and 2 × risk() / 1000.
    assert "People, [red]Chalet 9 2.24 1.19 → 0.543 (net) turns a verdict no reason given" in said
    assert "cliff, 100 years: high → none" in said
    assert command("audit", tmp_path).exit_code == 2
