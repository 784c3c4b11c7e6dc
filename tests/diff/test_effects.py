"""Two editions on one project. The figures of one-house are worked by hand in ../shared/reference/README.md."""

import json
from itertools import combinations
from pathlib import Path

import pytest
from pytest import approx

from flow.api.comparing import diff
from flow.text.problems import InputError

REFERENCE = Path(__file__).parent.parent / "reference"
MATERIAL, HUMAN = 45.5, 118.745088
DAMAGE = "spatial_probability * mean_vulnerability * (1 - protection_factor) * unit_value * exposed_quantity"
PAIRS = [
    (folder.name, *pair)
    for folder in sorted(path for path in REFERENCE.iterdir() if path.is_dir())
    for pair in combinations(sorted(path.stem.removeprefix("expected-") for path in folder.glob("expected-*")), 2)
]


def expected(project, edition):
    return json.loads((REFERENCE / project / f"expected-{edition}.json").read_text("utf-8"))["variants"]


@pytest.fixture
def on_house(compared):
    return lambda before, after: compared(before, after, project=REFERENCE / "one-house")


@pytest.fixture(scope="module")
def pass_road(compared):
    return compared("valdorisk-2.0", "riskko-1.0", project=REFERENCE / "pass-road")


def test_pass_road_lays_risk_on_the_warning_and_the_closure(pass_road):
    old, new = (
        {variant: own["collective_risk"] for variant, own in expected("pass-road", edition).items()}
        for edition in ("valdorisk-2.0", "riskko-1.0")
    )
    warning = new["baseline"] - old["baseline"]
    assert pass_road.effects("baseline") == approx({"warning_probability": warning}, rel=1e-9)
    assert pass_road.effects("gallery") == approx({"warning_probability": new["gallery"] - old["gallery"]}, rel=1e-9)
    closure = new["closure"] - new["baseline"]
    assert pass_road.effects("closure") == approx(
        {"warning_probability": warning, "evacuation_probability": closure}, rel=1e-9
    )


def test_pass_road_lays_cost_on_the_annuity(pass_road):
    annuity = (2_400_000 - 200_000 / 1.02**80) * 0.02 / (1 - 1.02**-80)
    linear = 2_200_000 / 80 + 2_600_000 / 2 * 0.02
    assert pass_road.effects("gallery", "annual_cost") == approx({"capital_cost": linear - annuity}, rel=1e-12)
    assert pass_road.effects("closure", "annual_cost") == {}
    assert pass_road["growth_factor"]["counted_with"] == ["capital_cost"]


def test_another_route_to_the_same_number_has_no_effect(pass_road):
    effective = {name for name, own in pass_road.items() if any(any(v.values()) for v in own["effects"].values())}
    assert effective == {"warning_probability", "evacuation_probability", "capital_cost"}
    assert {"deaths", "fatality_risk", "individual_damage", "vehicles_hit"} <= pass_road.keys()


def test_swapping_the_editions_negates_the_effects(pass_road, compared):
    assert pass_road.negates(compared("riskko-1.0", "valdorisk-2.0", project=REFERENCE / "pass-road"))


@pytest.mark.parametrize(("project", "before", "after"), PAIRS)
def test_effects_add_up_to_the_difference_of_the_references(compared, project, before, after):
    changes = compared(before, after, project=REFERENCE / project)
    old, new = expected(project, before), expected(project, after)
    for variant, results in old.items():
        for name, value in results.items():
            if value is not None:
                reached = value + sum(changes.effects(variant, name).values())
                assert reached == approx(new[variant][name], rel=1e-9, abs=1e-9 * value)
    assert changes.summary["sharing"] == "shapley"


def test_an_interaction_is_shared_evenly(on_house, edition_of):
    mine = edition_of(f"""
        [material_damage]
        formula = "2 * {DAMAGE}"
        [mean_vulnerability]
        formula = "3 * mean(vulnerability)"
    """)
    # Doubling adds 1 first and 3 last; tripling adds 2 first and 4 last.
    assert on_house("riskko-1.0", mine).effects() == approx(
        {"material_damage": 2 * MATERIAL, "mean_vulnerability": 3 * MATERIAL}
    )


def test_a_factor_that_moves_to_another_node_has_no_effect(on_house, edition_of):
    mine = edition_of(f"""
        [material_damage]
        formula = "{DAMAGE.replace("spatial_probability * ", "")}"
        [mean_vulnerability]
        formula = "spatial_probability * mean(vulnerability)"
        [human_risk]
        formula = "2 * fatality_risk * value_of_statistical_life"
    """)
    assert on_house("riskko-1.0", mine).effects() == approx({"human_risk": HUMAN})


def test_a_changed_function_has_the_effect_of_all_its_calls(on_house, edition_of):
    mine = edition_of('[functions.annual]\nformula = "1.5 * frequency * x"')
    assert on_house("riskko-1.0", mine).effects() == approx({"annual": 0.5 * (MATERIAL + HUMAN)})


def test_a_function_and_its_caller_are_two_causes(on_house, edition_of):
    mine = edition_of("""
        [functions.annual]
        formula = "2 * frequency * x"
        [material_risk]
        formula = "3 * annual(material_damage)"
    """)
    assert on_house("riskko-1.0", mine).effects() == approx(
        {"annual": 2 * MATERIAL + HUMAN, "material_risk": 3 * MATERIAL}
    )


def test_only_the_changes_that_need_each_other_are_grouped(on_house, edition_of):
    # Riskko's human_damage rests on deaths; here each formula alone would close a circle or keep one open.
    mine = edition_of("""
        [human_risk]
        formula = "2 * annual(human_damage)"
        when = ""
        [fatality_risk]
        formula = "human_risk / value_of_statistical_life"
        [material_risk]
        formula = "2 * annual(material_damage)"
    """)
    changes = on_house("riskko-1.0", mine)
    assert changes.effects() == approx({"fatality_risk": HUMAN, "material_risk": MATERIAL})
    assert changes["human_risk"]["counted_with"] == ["fatality_risk"]
    assert changes.negates(on_house(mine, "riskko-1.0"))


NEW_INPUT = f"""
    [material_damage]
    formula = "{DAMAGE} * surcharge"
    [inputs.surcharge]
    unit = "1"
    dimensions = ["object"]
"""


@pytest.mark.parametrize(
    ("neutral", "effects"),
    [
        ("neutral = 1", {"surcharge": 2 * MATERIAL}),
        ("neutral = 2", {"material_damage": MATERIAL, "surcharge": MATERIAL}),
        ("", {"material_damage": 2 * MATERIAL}),
    ],
)
def test_a_new_input_has_what_its_values_do_beyond_its_default(compared, edition_of, house, tmp_path, neutral, effects):
    house["objects"][0]["surcharge"] = 3
    (tmp_path / "project.json").write_text(json.dumps(house))
    mine = edition_of(NEW_INPUT + neutral)
    changes = compared("riskko-1.0", mine, project=tmp_path)
    assert changes.effects() == approx(effects)
    assert changes["surcharge"]["counted_with"] == ([] if neutral else ["material_damage"])
    assert changes.negates(compared(mine, "riskko-1.0", project=tmp_path))


def test_an_input_that_only_another_one_needs_is_grouped_with_it(compared, house, tmp_path):
    house["objects"][0] |= {"interruption_cost": 1000, "interruption_days": 30}
    (tmp_path / "project.json").write_text(json.dumps(house))
    changes = compared("riskko-1.0", "combined-1.0", project=tmp_path)
    assert changes.effects() == approx({"interruption_cost": 30_000 / 100})
    assert changes["interruption_days"]["counted_with"] == ["interruption_cost"]


def test_an_input_can_become_an_equation(on_house, edition_of):
    mine = edition_of('[value_of_statistical_life]\nunit = "CHF/death"\nformula = \'constant(3.3e6, "CHF/death")\'')
    assert on_house("riskko-1.0", mine).effects() == approx({"value_of_statistical_life": -HUMAN / 2})


def test_verdicts_that_flip(compared):
    flips = compared("valdorisk-2.0", "riskko-1.0", project=REFERENCE / "valley").summary["flips"]
    old, new = expected("valley", "valdorisk-2.0"), expected("valley", "riskko-1.0")
    assert old["wall"]["benefit_cost_ratio"] < 1 < new["wall"]["benefit_cost_ratio"]
    best = [min(own, key=lambda v: own[v]["collective_risk"] + own[v]["annual_cost"]) for own in (old, new)]
    assert [(flip["verdict"], flip["variant"], flip["before"], flip["after"]) for flip in flips[:2]] == [
        ("optimal_variant", None, *best),
        ("cost_effective", "wall", False, True),
    ]


def test_an_edition_that_refuses_the_project_is_named():
    with pytest.raises(InputError, match=r"no linear correction.*This holds under the edition planat-2009"):
        diff("riskko-1.0", "planat-2009", project=REFERENCE / "pass-road")
