"""Findings: what is queried, what is not, and how a project answers."""

import json
from pathlib import Path

import pytest

import flow
from flow.project.edition import shipped_editions
from flow.runs import space

ROOT = Path(__file__).parents[2]
CLEAN = [*sorted((ROOT / "tests" / "reference").glob("*/project.toml")), *sorted((ROOT / "examples").glob("*/*.toml"))]


def serious(run):
    return {own["code"]: own for own in run.findings if own["severity"] == "serious"}


def with_object(house, **columns):
    house["objects"][0] |= columns
    house["defaults"] = ["placeholder"]
    return house


def hotels(house, count):
    house["objects"] = [{"id": f"h{i}", "type": "hotel", "quantity": 1, "people": 40} for i in range(count)]
    house["intensities"] = [{**row, "object": f"h{i}"} for i in range(count) for row in house["intensities"]]
    return house | {"defaults": ["placeholder"]}


@pytest.mark.parametrize("path", CLEAN, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_clean_project_has_no_serious_finding(path):
    run = flow.run(path)
    assert serious(run) == {}
    assert run.warnings == [own["message"] for own in run.findings]


def test_balsthal_has_none_either(shared):
    assert serious(flow.run(shared / "geodata" / "balsthal")) == {}


@pytest.mark.parametrize("edition", shipped_editions())
def test_per_cents_typed_as_shares(house, compute, edition):
    house["measures"][0] |= {"interest_percent": 0.02, "maintenance_percent": 0.01}
    found = serious(compute(house, edition=edition))
    assert list(found) == ["unusual_interest_percent", "unusual_maintenance_percent"]
    assert 'key "interest_percent"' in found["unusual_interest_percent"]["message"]
    assert "for 2 %, write 2" in found["unusual_interest_percent"]["message"]
    assert "model-estimated" in found["unusual_interest_percent"]["message"]
    assert found["unusual_maintenance_percent"]["inputs"] == ["maintenance_percent"]


ROAD = {"type": "cantonal_road", "quantity": 400, "traffic": 2000, "speed": 60}


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"type": "hotel", "people": 40}, "unusual_quantity"),
        ({"quantity": 850}, "unusual_quantity"),
        ({"people": 24}, "unusual_people"),
        ({"people_per_unit": 22.4}, "unusual_people_per_unit"),
        ({"unit_value": 1.2}, "unusual_unit_value"),
        ({"evacuation_probability": 0.006}, "unusual_evacuation_probability"),
        ({"type": "school", "quantity": 5000, "people": 80, "presence": 0.0025}, "unusual_presence"),
        ({"type": "utility_structure", "quantity": 600}, "unusual_quantity"),
        ({"type": "farmland", "quantity": 45_000}, "unusual_quantity"),
        (ROAD | {"unit_value": 250_000}, "unusual_unit_value"),
        ({"type": "hotel", "quantity": 4500, "people": 40, "unit_value": 2e6}, "unusual_unit_value"),
        ({"spatial_probability": 1}, "unusual_spatial_probability"),
        ({"individual_risk_limit": 1e-3}, "unusual_individual_risk_limit"),
        ({"value_of_statistical_life": 6.6}, "unusual_value_of_statistical_life"),
        (ROAD | {"quantity": 1.2}, "unusual_length"),
        (ROAD | {"speed": 16.7}, "unusual_speed"),
        (ROAD | {"traffic": 730_000}, "unusual_traffic"),
    ],
)
def test_one_slip_in_an_object_is_one_finding(house, compute, columns, code):
    found = serious(compute(with_object(house, **columns)))
    assert [(key, own["objects"]) for key, own in found.items()] == [(code, ["h1"])]


@pytest.mark.parametrize(
    "columns",
    [{"quantity": 3, "people": 12}, {"unit_value": 0, "people": 0}, ROAD, {"speed": 900}, ROAD | {"traffic": 0}],
)
def test_a_usual_value_a_zero_and_a_value_that_no_result_uses_are_not_queried(house, compute, columns):
    assert serious(compute(with_object(house, **columns))) == {}


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"lifetime": 500}, "unusual_lifetime"),
        ({"lifetime": 100, "type": "rockfall_net"}, "unusual_lifetime"),
        ({"investment": 450}, "unusual_investment"),
        ({"maintenance_cost": 1.5}, "unusual_maintenance_cost"),
    ],
)
def test_a_slip_in_a_measure(house, compute, keys, code):
    house["measures"][0] |= keys
    assert list(serious(compute(house))) == [code]


@pytest.mark.parametrize(
    ("name", "value"), [("value_of_statistical_life", 3e6), ("individual_risk_limit", 1e-4), ("interest_percent", 1)]
)
def test_a_variant_that_changes_what_no_measure_can(house, compute, name, value):
    house["parameters"] = [{"name": name, "value": value}]
    assert serious(compute(house)) == {}
    house["parameters"][0]["variant"] = "net"
    (finding,) = serious(compute(house)).values()
    assert finding["code"] == f"variant_changes_{name}"
    assert finding["message"].startswith("project.toml, parameters, row 1: ")


def test_one_cause_is_one_finding_whatever_the_rows_and_blocks(house, compute, monkeypatch):
    content = hotels(house, 150)
    findings = compute(content).findings
    assert [len(own["objects"]) for own in findings if own["severity"] == "serious"] == [150]
    monkeypatch.setattr(space, "BLOCK_CELLS", 40)
    assert compute(content).findings == findings


@pytest.mark.parametrize(("rarer", "falls"), [(199.9, False), (150, True)])
def test_rounding_never_reads_as_damage_that_falls(house, compute, rarer, falls):
    house["hazards"][0]["spatial_probability"] = 0.1
    house["intensities"] = [
        {"object": "h1", "hazard": "cliff", "return_period": period, "high": length}
        for period, length in ((100, 200), (300, rarer))
    ]
    assert any(own["code"] == "damage_falls" for own in compute(with_object(house, **ROAD)).findings) == falls


def test_an_answer_for_all_and_one_for_some_objects(house, compute):
    content = hotels(house, 3)
    content["accepted"] = [{"finding": "unusual_quantity", "objects": ["h0"], "reason": "A model"}]
    found = [own for own in compute(content).findings if own["code"] == "unusual_quantity"]
    assert [(own["objects"], own["reason"]) for own in found] == [(["h0"], "A model"), (["h1", "h2"], None)]
    assert '"h0"' not in found[1]["message"]
    content["accepted"].insert(0, {"finding": "unusual_quantity", "reason": "All are"})
    run = compute(content)
    assert [own["reason"] for own in run.findings if own["code"] == "unusual_quantity"] == ["A model", "All are"]
    assert not any(problem.is_open for problem in run.problems)


def test_an_answer_parts_a_finding_of_the_readers(house, compute):
    house["objects"] += [{"id": key, "type": "house", "quantity": 1} for key in "ab"]
    house["accepted"] = [{"finding": "not_hit", "objects": "a", "reason": "Behind the ridge"}]
    found = [(own["objects"], own["reason"]) for own in compute(house).findings if own["code"] == "not_hit"]
    assert found == [(["a"], "Behind the ridge"), (["b"], None)]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ({"finding": "unusual_quantiy"}, 'Did you mean "unusual_quantity"?'),
        ({"finding": "unusual_quantity", "objects": ["h9"]}, '"h9"'),
    ],
)
def test_an_answer_that_matches_nothing_is_a_note(house, compute, answer, said):
    run = compute(hotels(house, 1) | {"accepted": [answer | {"reason": "Checked"}]})
    note = run.findings[-1]
    assert (note["code"], note["severity"], serious(run)["unusual_quantity"]["reason"]) == (
        "unmatched_answer",
        "note",
        None,
    )
    assert said in note["message"]


def test_an_answer_needs_a_reason(house, compute):
    with pytest.raises(flow.InputError, match='accepted, row 1, key "reason"'):
        compute(house | {"accepted": [{"finding": "secondary", "reason": " "}]})


def test_answers_are_stored_verified_and_part_of_the_fingerprint(house, compute, command, tmp_path):
    content = hotels(house, 1)
    before = compute(content).fingerprint
    content["accepted"] = [{"finding": "unusual_quantity", "reason": "A model"}]
    (tmp_path / "project.json").write_text(json.dumps(content), "utf-8")
    printed = json.loads(command("run", tmp_path, "--out", tmp_path / "out", "--no-site", "--json").stdout)
    assert {tuple(own) for own in printed["findings"]} == {
        ("code", "severity", "message", "objects", "inputs", "reason")
    }
    assert printed["fingerprint"] != before
    with flow.open_run(tmp_path / "out") as run:
        assert run.findings == printed["findings"]
    assert flow.verify(tmp_path / "out").ok


def test_an_edition_declares_its_own_usual_range(house, compute, tmp_path):
    (tmp_path / "edition.toml").write_text('extends = "riskko-1.0"', "utf-8")
    declared = '[inputs.lifetime]\nusual = [{{ {}maximum = 40, source = "Cantonal guide" }}]'
    (tmp_path / "own.toml").write_text(declared.format(""), "utf-8")
    assert "at most 40 (Cantonal guide)" in serious(compute(house, edition=tmp_path))["unusual_lifetime"]["message"]
    (tmp_path / "own.toml").write_text(declared.format('typ = ["house"], '), "utf-8")
    with pytest.raises(flow.InputError, match='cannot differ by "typ"'):
        compute(house, edition=tmp_path)
