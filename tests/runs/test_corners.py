"""Corners that the reference projects do not reach, each worked by hand."""

import pytest

import flow
from flow.project.edition import load_edition

RISKKO, PLANAT = 'extends = "riskko-1.0"\n', 'extends = "planat-2009"\n'
WITH_X = RISKKO + '[results]\nvariant_results = ["x"]'


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@pytest.fixture
def edition(tmp_path):
    def write(manifest, text):
        (tmp_path / "edition.toml").write_text(manifest, encoding="utf-8")
        (tmp_path / "own.toml").write_text(text, encoding="utf-8")
        return tmp_path

    return write


@pytest.mark.parametrize("name", ["riskko-1.0", "valdorisk-2.0"])
@pytest.mark.parametrize(("traffic", "damages"), [(0, 1 / 2 + 1), (10, 1 + 1), (5000, 1 + 1)])
def test_a_travellers_own_risk_does_not_follow_the_traffic_of_another_scenario(compute, name, traffic, damages):
    lift = {"id": "lift", "type": "cableway", "quantity": 240, "speed": 10, "traffic": 1000, "vehicle_occupancy": 2}
    values = {"spatial_probability": 1, "vulnerability": 0, "unit_value": 0, "lethality": 0.5}
    project = {
        "edition": name,
        "linear_correction": True,
        "hazards": [{"id": "a", "process": "avalanche", "return_periods": [50, 100], **values}],
        "objects": [lift],
        "intensities": [{"object": "lift", "hazard": "a", "return_period": t, "intensity": "high"} for t in (50, 100)],
        "parameters": [{"name": "traffic", "object": "lift", "return_period": 50, "value": traffic}],
    }
    one_passage = 0.5 * 240 / (10 * 24000)
    assert compute(project).variants["baseline"]["max_individual_risk"] == close(0.01 * damages * one_passage * 4)


@pytest.mark.parametrize(("presence", "above"), [(0.1, 0), (0.100001, 1)])
def test_a_risk_at_the_limit_is_not_above_it(compute, presence, above):
    values = {"spatial_probability": 0.1, "lethality": 0.1, "presence": presence}
    project = {
        "hazards": [{"id": "a", "process": "rockfall", "return_periods": [100], **values}],
        "objects": [{"id": "h", "type": "house", "quantity": 1}],
        "intensities": [{"object": "h", "hazard": "a", "return_period": 100, "intensity": "high"}],
    }
    assert compute(project).variants["baseline"]["objects_above_limit"] == above


def test_individual_risks_are_summed_over_objects_with_a_caveat(house, compute):
    house["objects"].append({"id": "h2", "type": "house", "quantity": 3})
    house["intensities"].append({**house["intensities"][1], "object": "h2"})
    run = compute(house)
    tree = run.explain("individual_risk")
    assert [tree.value, *(part.value for part in tree.inputs)] == close([16.032e-6, 8.032e-6, 8e-6])
    assert ["no one's own risk" in node.source for node in (tree, *tree.inputs)] == [True, False, False]
    assert run.explain("individual_risk", hazard="cliff", return_period=300).value == close(16e-6)


def test_a_sum_of_many_scenarios_lists_the_largest_and_the_remainder(house, compute):
    house["hazards"] = [
        {"id": f"c{i}", "process": "rockfall", "return_periods": [100], "spatial_probability": i / 1000}
        for i in range(1, 105)
    ]
    house["intensities"] = [{**house["intensities"][0], "hazard": hazard["id"]} for hazard in house["hazards"]]
    tree = compute(house).explain("material_risk", object="h1", depth=1)
    one = 0.01 * 0.001 * 0.1 * 650000
    assert [part.value for part in tree.inputs] == close([*(i * one for i in range(104, 4, -1)), 10 * one])


def test_an_id_is_found_however_its_accents_are_typed(house, compute):
    name = "Pre\u0301"
    house["objects"][0]["id"] = name
    house["intensities"] = [{**row, "object": name} for row in house["intensities"]]
    assert compute(house).explain("material_risk", object=name).value == close(45.5)


def test_an_object_that_is_not_hit_does_not_enter_a_maximum_as_zero(house, compute, edition):
    house["objects"].append({"id": "safe", "type": "house", "quantity": 1})
    text = '[y]\nformula = "-spatial_probability"\nunit = "1"\n'
    text += '[x]\nformula = "-max(y, over=(object, hazard, return_period))"\nunit = "1"'
    run = compute({**house, "edition": str(edition(WITH_X, text))})
    assert run.variants["baseline"]["x"] == 0.01
    assert [part.value for part in run.explain("x").inputs] == [-0.01]


@pytest.mark.parametrize(
    ("manifest", "text", "said"),
    [
        (PLANAT, '[inputs.share]\ndimensions = ["variant", "situation"]', r"\[share\]: The project itself sets"),
        (RISKKO, '[inputs.speed]\nset_by = "intensities"', r"\[speed\]: Only .* `set_by`"),
        (RISKKO, '[cost_plus_risk]\nformula = "None"', r"\[cost_plus_risk\]: Every run needs a number"),
        (RISKKO, '[variant]\nformula = "1"\nunit = "1"', r"\[variant\]: A column"),
        (RISKKO, "[inputs.presence]\nneutral = 7", r"\[presence\]: Its neutral value is outside"),
        (WITH_X, '[x]\nformula = "2"\nunit = 1', r'\[x\], key "unit": 1 is not text'),
    ],
)
def test_an_edition_that_no_project_could_fill_is_refused(edition, manifest, text, said):
    with pytest.raises(flow.InputError, match=rf"own\.toml, {said}"):
        load_edition(edition(manifest, text))


@pytest.mark.parametrize(("name", "manual"), [("valdorisk-2.0", "Valdorisk"), ("planat-2009", "PLANAT")])
def test_an_edition_cites_its_own_manual_for_an_objects_risks_and_the_costs(name, manual):
    own = load_edition(name)
    behind = own.upstream(["material_risk", "human_risk", "individual_risk", "annual_cost"]) & set(own.rules)
    assert [node for node in behind if not all(manual in rule.source for rule in own.rules[node].values())] == []
