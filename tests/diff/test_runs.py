"""Two runs. The figures of one-house are worked by hand in ../shared/reference/README.md."""

import csv
import random
import tomllib
from copy import deepcopy

import duckdb
import pytest
from pytest import approx

from flow.api.comparing import diff

MATERIAL, HUMAN = 45.5, 118.745088
RISK = MATERIAL + HUMAN
# The share of the 300-year scenario: 1/300 · 0.05 · (0.3 · 650000 + 0.06 · 0.8 · 2.24 · 6600000).
RAREST = 0.05 / 300 * (0.3 * 650_000 + 0.06 * 0.8 * 2.24 * 6_600_000)


def with_twins(house, count):
    twins = deepcopy(house)
    for number in range(count):
        twins["objects"].append(house["objects"][0] | {"id": f"twin{number}"})
        twins["intensities"] += [row | {"object": f"twin{number}"} for row in house["intensities"]]
    return twins


def test_the_order_of_rows_is_no_change(compared, run_of, house):
    assert compared(run_of(house), run_of(house, intensities=house["intensities"][::-1])) == {}


def test_two_values_share_their_interaction(compared, run_of, house):
    after = run_of(
        house,
        objects=[house["objects"][0] | {"quantity": 2}],
        parameters=[{"name": "unit_value", "value": 3 * 650_000}],
    )
    changes = compared(run_of(house), after)
    assert changes.effects() == approx({"quantity": 2 * MATERIAL + HUMAN, "unit_value": 3 * MATERIAL})
    assert changes["quantity"]["details"] == [{"aspect": "value", "scope": {"object": "h1"}, "before": 1, "after": 2}]


def test_a_value_that_moves_to_another_table_has_no_effect(compared, run_of, house):
    row = {"name": "unit_value", "value": 1e6}
    column = run_of(house, objects=[house["objects"][0] | {"unit_value": 1e6}])
    assert compared(column, run_of(house, defaults=[{"name": "office", "rows": [row]}])).effects() == {}


def test_a_changed_default(compared, run_of, house):
    office = [{"name": "office", "rows": [{"name": "value_of_statistical_life", "value": 3.3e6}]}]
    assert compared(run_of(house), run_of(house, defaults=office)).effects() == approx(
        {"value_of_statistical_life": -HUMAN / 2}
    )


def test_of_the_changed_defaults_of_an_input_only_those_in_use_are_listed(compared, run_of, house):
    rows = [{"name": "unit_value", "type": own, "value": 1e6} for own in ("house", "hotel", "school")]
    change = compared(run_of(house), run_of(house, defaults=[{"name": "office", "rows": rows}]))["unit_value"]
    assert ([detail["scope"] for detail in change["details"]], change["unlisted_details"]) == ([{"type": "house"}], 0)


def test_defaults_that_neither_run_uses_are_not_listed(compared, run_of, house):
    assert compared(run_of(house), run_of(house, defaults=["placeholder"])) == {}


def test_a_few_objects_are_a_cause_each_and_many_are_one(compared, run_of, house):
    assert compared(run_of(house), run_of(with_twins(house, 2))).effects() == approx({"twin0": RISK, "twin1": RISK})
    changes = compared(run_of(with_twins(house, 2000)), run_of(house))
    assert changes.effects() == approx({"objects": -2000 * RISK})
    assert changes["objects"]["kind"] == "removed"
    assert len(changes["objects"]["details"]) + changes["objects"]["unlisted_details"] == 2000


def test_an_object_of_a_new_type_brings_its_values_along(compared, run_of, house):
    after = run_of(
        house,
        types=[{"id": "mast", "kind": "equipment"}],
        objects=[*house["objects"], {"id": "m", "type": "mast", "quantity": 1, "unit_value": 60_000}],
        intensities=[
            *house["intensities"],
            {"object": "m", "hazard": "cliff", "return_period": 300, "intensity": "low"},
        ],
        parameters=[
            {"name": "vulnerability", "type": "mast", "value": 0.5},
            {"name": "vulnerability", "type": "house", "value": 0},
        ],
    )
    assert compared(run_of(house), after).effects() == approx(
        {"m": 0.05 * 0.5 * 60_000 / 300, "vulnerability": -MATERIAL}
    )


def test_changed_intensities_are_a_cause_for_their_hazard(compared, run_of, house):
    changes = compared(run_of(house), run_of(house, intensities=house["intensities"][1:]))
    assert changes.effects() == approx({"cliff": RAREST - RISK})
    assert (changes["cliff"]["subject"], changes["cliff"]["before"]) == ("intensities", "medium")


def test_a_hazard_comes_with_its_intensities(compared, run_of, house):
    after = run_of(
        house,
        hazards=[*house["hazards"], {"id": "arete", "process": "rockfall", "return_periods": [300]}],
        intensities=[*house["intensities"], house["intensities"][1] | {"hazard": "arete"}],
    )
    changes = compared(run_of(house), after)
    assert list(changes) == ["arete"]
    assert changes.effects() == approx({"arete": RAREST})


def test_a_scenario_comes_with_its_intensities(compared, run_of, house):
    fewer = run_of(
        house,
        hazards=[house["hazards"][0] | {"return_periods": [300]}],
        intensities=[row for row in house["intensities"] if row["return_period"] == 300],
    )
    (change,) = compared(run_of(house), fewer).summary["changes"]
    assert (change["subject"], change["before"], change["after"]) == ("hazard", "30, 100, 300", "300")
    assert change["effects"]["baseline"]["collective_risk"] == approx(RAREST - RISK)


def test_a_variant_that_one_run_lacks_is_listed_and_not_compared(compared, run_of, house):
    after = run_of(
        house,
        measures=[*house["measures"], {"id": "sign", "investment": 1000, "lifetime": 10}],
        variants=[{"id": "net", "measures": ["net", "sign"]}, {"id": "alone", "measures": ["sign"]}],
    )
    changes = compared(run_of(house), after)
    assert changes.effects("net", "annual_cost") == approx({"net": 1000 / 10 + 1000 / 2 * 0.02})
    assert (changes["alone"]["kind"], changes["sign"]["counted_with"]) == ("added", ["net"])
    assert set(changes["alone"]["effects"]) == {"baseline", "net"}


def test_a_ratio_that_one_side_lacks_has_no_effects(compared, run_of, house):
    changes = compared(run_of(house), run_of(house, measures=[house["measures"][0] | {"investment": 0}]))
    assert changes.effects("net", "annual_cost") == approx({"investment": -800})
    assert "benefit_cost_ratio" not in changes["investment"]["effects"]["net"]
    assert ("cost_effective", False, None) in [
        (f["verdict"], f["before"], f["after"]) for f in changes.summary["flips"]
    ]


def test_an_object_that_crosses_its_limit(compared, run_of, house):
    # Its individual risk of 8.032e-6 becomes 1.004e-5.
    flips = compared(run_of(house), run_of(house, parameters=[{"name": "presence", "value": 1}])).summary["flips"]
    assert {"verdict": "above_limit", "before": False, "after": True, "variant": "baseline", "objects": ["h1"]} in flips


def test_an_object_that_is_removed_is_not_said_to_be_safe(compared, run_of, house):
    twins = with_twins(house, 1)
    twins["objects"][1]["presence"] = 1
    flips = compared(run_of(twins), run_of(house)).summary["flips"]
    assert [(f["before"], f["after"], f["objects"]) for f in flips if f["objects"]] == [(True, None, ["twin0"])]


def test_situations_and_an_edition_that_has_them(compared, run_of, house):
    after = run_of(
        house,
        edition="combined-1.0",
        situations=[{"id": "day", "share": 0.5}, {"id": "night", "share": 0.5}],
        parameters=[{"name": "presence", "situation": "day", "value": 0}, {"name": "unit_value", "value": 0}],
    )
    assert compared(run_of(house), after).effects() == approx({"situations": -HUMAN / 2, "unit_value": -MATERIAL})


def test_stored_runs_need_no_other_file_and_a_changed_result_is_not_hidden(run_of, house, tmp_path):
    run_of(house, tmp_path / "a")
    run_of(with_twins(house, 1), tmp_path / "b")
    for path in tmp_path.glob("*.json"):
        path.unlink()
    with duckdb.connect(tmp_path / "b" / "run.duckdb") as connection:
        connection.execute("UPDATE variant_results SET collective_risk = collective_risk + 7")
    changes = diff(tmp_path / "a", tmp_path / "b" / "run.duckdb").summary()["changes"]
    effects = {change["name"]: change["effects"]["baseline"]["collective_risk"] for change in changes}
    assert effects == approx({"twin0": RISK, "recomputation": 7})


def inline(folder):
    def rows(name):
        with (folder / name).open(encoding="utf-8", newline="") as file:
            return [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(file)]

    content = tomllib.loads((folder / "project.toml").read_text("utf-8"))
    content |= {key: rows(content[key]) for key in ("objects", "intensities", "parameters")}
    return content | {"defaults": [{"name": name, "rows": rows(name)} for name in content.get("defaults", [])]}


def edited(content, choose):
    """Some objects, hazards and intensities go, and some values and costs change."""
    content = deepcopy(content)
    gone = {entry["id"] for key in ("objects", "hazards") for entry in content[key][1:] if choose.random() < 0.15}
    for key in ("objects", "hazards", "intensities", "parameters"):
        content[key] = [row for row in content[key] if gone.isdisjoint(map(row.get, ("id", "object", "hazard")))]
    content["intensities"] = [row for row in content["intensities"] if choose.random() < 0.9]
    for row in content["parameters"]:
        row["value"] = float(row["value"]) * choose.choice([1, 1, 1, 0.5])
    for measure in content["measures"]:
        measure["investment"] *= choose.choice([1, 1, 2])
    return content | {"edition": choose.choice(["riskko-1.0", "valdorisk-2.0", "combined-1.0"])}


@pytest.mark.parametrize(("project", "seed"), [("valley", 1), ("pass-road", 3)])
def test_any_edits_add_up_and_negate(compared, run_of, reference, project, seed):
    choose = random.Random(seed)
    before, after = (run_of(edited(inline(reference / project), choose)) for _side in range(2))
    changes = compared(before, after)
    assert changes.effects()
    assert changes.negates(compared(after, before))
