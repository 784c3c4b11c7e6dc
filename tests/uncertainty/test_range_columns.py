"""A range given beside its value is the parameter row that it stands for."""

import json

import pytest

import flow
from flow.export.convert import convert
from flow.text.problems import InputError


def ranges(project):
    rows = project.parameters.table.to_pylist()
    return {
        (row["name"], row["object"] or row["measure"] or row["hazard"]): (row["minimum"], row["value"], row["maximum"])
        for row in rows
        if row["minimum"] is not None
    }


@pytest.fixture
def ranged(house, tmp_path):
    """As a Swiss spreadsheet saves it."""
    (tmp_path / "objects.csv").write_text(
        "id;type;quantity;unit_value;Unit value min [CHF];unit_value_maximum;presence;presence_min;presence_max\n"
        "h2;house;1;500'000;;;80 %;62,5 %;0,9\n"
        "h1;house;1;650'000;400'000;900'000;;;\n",
        encoding="cp1252",
    )
    house["objects"] = "objects.csv"
    house["measures"][0] |= {"investment_minimum": 15000, "investment_maximum": "30'000"}
    house["measures"][0] |= {"maintenance_percent_minimum": "0.5 %", "maintenance_percent_maximum": 2}
    house["hazards"][0] |= {"protection_factor": 0.1, "protection_factor_min": 0, "protection_factor_max": 0.3}
    (tmp_path / "project.json").write_text(json.dumps(house))
    return tmp_path / "project.json"


EXPECTED = {
    ("unit_value", "h1"): (400_000, 650_000, 900_000),
    ("presence", "h2"): (0.625, 0.8, 0.9),
    ("investment", "net"): (15_000, 20_000, 30_000),
    ("maintenance_percent", "net"): (0.5, 1, 2),
    ("protection_factor", "cliff"): (0, 0.1, 0.3),
}


def test_columns_and_keys_become_rows_that_cite_the_cell_of_the_value(ranged):
    run = flow.run(ranged)
    assert ranges(run.project) == EXPECTED
    assert not run.project.objects.extras
    assert "unknown_column" not in {problem.code for problem in run.problems}
    leaf = run.explain("unit_value", object="h1", hazard="cliff", return_period=100).to_json()
    assert 'objects.csv, row 3, column "unit_value"' in leaf["source"]


def test_they_survive_conversion(ranged):
    source = ranged
    for name in ("a.xlsx", "b/project.toml", "c.json"):
        convert(source, ranged.parent / name)
        source = ranged.parent / name
        assert ranges(flow.load(source)) == EXPECTED
        assert not [warning for warning in flow.check(source) if "not known" in warning]


@pytest.mark.parametrize(
    ("part", "keys", "place", "cause"),
    [
        ("objects", {"people_minimum": 1, "people_maximum": 3}, "people_minimum", "Give people beside it"),
        ("objects", {"quantity_maximum": 3}, "quantity_minimum", "both a minimum and a maximum"),
        ("objects", {"quantity_minimum": 2, "quantity_maximum": 3}, "quantity_minimum", "has to lie between"),
        ("objects", {"quantity_minimum": -1, "quantity_maximum": 3}, "quantity_minimum", "out of range"),
        ("objects", {"quantity_minimum": 0, "quantity_maximum": "many"}, "quantity_maximum", "many"),
        ("objects", {"quantity_minimum": 0, "quantity_maximum": "120 %"}, "quantity_maximum", "no share"),
        ("measures", {"repair_cost_minimum": 1, "repair_cost_maximum": 3}, "repair_cost_minimum", "Give repair_cost"),
        ("measures", {"lifetime_minimum": 0, "lifetime_maximum": 60}, "lifetime_minimum", "above 0"),
        ("measures", {"lifetime_minimum": 40, "lifetime_min": 30, "lifetime_max": 60}, "lifetime_min", "the same"),
    ],
)
def test_a_bad_range_is_refused_at_its_cell(house, compute, part, keys, place, cause):
    house[part][0] |= keys
    with pytest.raises(InputError) as error:
        compute(house)
    [problem] = error.value.problems
    assert (problem.place.section, problem.place.row, problem.place.column) == (part, 1, place)
    assert cause in problem.render()
