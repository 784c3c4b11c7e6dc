"""The results against those of a separate implementation, of the manuals, and of arithmetic by hand."""

import csv
import json
import re
from pathlib import Path

import duckdb
import pytest

import flow
from flow.project.edition import load_edition, shipped_editions
from flow.text.messages import LANGUAGES

CASES = sorted((Path(__file__).parent.parent / "reference").glob("*/expected-*.json"))


def close(expected):
    return expected if expected is None else pytest.approx(expected, rel=1e-9, abs=0)


def assert_meets(path, out):
    expected = json.loads(path.read_text(encoding="utf-8"))
    run = flow.run(path.parent, out, edition=expected["edition"], site=False)
    assert run.optimal_variant == expected["optimal_variant"]
    assert list(run.variants) == list(expected["variants"])
    with duckdb.connect(out / "run.duckdb", read_only=True) as stored:
        for variant, results in expected["variants"].items():
            row = stored.execute(f"SELECT {', '.join(results)} FROM variant_results WHERE variant = ?", [variant])
            assert row.fetchall() == [tuple(map(close, results.values()))]
            objects = expected["objects"][variant]
            names = list(next(iter(objects.values())))
            rows = stored.execute(f"SELECT object, {', '.join(names)} FROM object_results WHERE variant = ?", [variant])
            found = {row[0]: dict(zip(names, row[1:], strict=True)) for row in rows.fetchall()}
            assert found == {name: close(own) for name, own in objects.items()}


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_reference_case(path, tmp_path):
    assert_meets(path, tmp_path)


def test_balsthal(shared, tmp_path):
    assert_meets(shared / "geodata" / "balsthal" / "expected-riskko-1.0.json", tmp_path)


def test_one_house_by_hand(house, compute):
    variants = compute(house).variants
    often, rarely = 1 / 100 - 1 / 300, 1 / 300
    assert variants["baseline"]["material_risk"] == close(often * 0.03 * 0.1 * 650000 + rarely * 0.05 * 0.3 * 650000)
    assert variants["baseline"]["max_individual_risk"] == close(8.032e-6)
    assert variants["baseline"]["human_risk"] == close(8.032e-6 * 2.24 * 6600000)
    assert variants["net"]["annual_cost"] == close(200 + 20000 / 50 + 20000 / 2 * 0.02)


def test_figures_printed_in_the_riskko_manual(reference):
    run = flow.run(reference / "pass-road")
    assert round(run.explain("frequency", hazard="gully", return_period=30).value, 4) == 0.0233  # eq. 2
    assert run.explain("braking_exposure", object="quiet").value == close((1 + 60 / 50.4) / 86400)  # eq. 9


def test_with_the_linear_correction_a_scenario_that_misses_carries_half_of_the_next(house, compute):
    run = compute({**house, "linear_correction": True})
    assert run.explain("material_risk", return_period=30).value == close((1 / 30 - 1 / 100) * 0.03 * 0.1 * 650000 / 2)
    assert any("does not conform to EconoMe" in warning for warning in run.warnings)


def test_a_measure_that_costs_nothing_has_no_ratio(house, compute):
    house["measures"][0]["investment"] = 0
    run = compute(house)
    assert (run.variants["net"]["benefit_cost_ratio"], run.optimal_variant) == (None, "net")


def test_a_variant_whose_last_franc_removes_exactly_a_franc_is_optimal(house, compute):
    house["measures"][0] |= {"investment": 0, "operation_cost": 45.5 + 118.745088 - 0.05 * 0.01 * 650000 / 300}
    assert compute(house).optimal_variant == "net"
    house["measures"][0]["operation_cost"] += 0.001
    assert compute(house).optimal_variant == "baseline"


def test_a_closure_spares_trains_and_passengers_in_the_combined_edition(compute):
    line = {"id": "line", "type": "railway", "quantity": 100, "unit_value": 0, "traffic": 48, "speed": 50}
    line |= {"vehicle_occupancy": 100, "train_length": 150, "train_value": 1e6, "evacuation_probability": 0.75}
    values = {"spatial_probability": 1, "vulnerability": 1, "lethality": 0.5, "train_vulnerability": 1}
    values |= {"train_collision_vulnerability": 1, "train_collision_lethality": 0.1}
    run = compute(
        {
            "edition": "combined-1.0",
            "hazards": [{"id": "a", "process": "avalanche", "return_periods": [100], **values}],
            "objects": [line],
            "intensities": [{"object": "line", "hazard": "a", "return_period": 100, "intensity": "high"}],
        }
    )
    hit = 48 * (100 + 150) / (50 * 24000)
    crash = (1 - hit) * (1 - 0.3) * (1 - 0.5)
    results = run.variants["baseline"]
    assert results["material_risk"] == close(0.01 * 0.25 * 1e6 * (hit + crash * 0.1))
    assert results["fatality_risk"] == close(0.01 * 0.25 * 100 * (hit * 0.5 * 100 / 150 + crash * 0.1 * 0.1))
    assert results["max_individual_risk"] == close(0.01 * 0.25 * 4 * 100 / (50 * 24000) * 0.5)
    assert any("not EconoMe-Railway" in warning for warning in run.warnings)


@pytest.mark.parametrize("name", shipped_editions())
def test_a_shipped_edition_has_sound_units_sources_and_no_unused_node(name):
    assert flow.check(name) == []


@pytest.mark.parametrize("name", shipped_editions())
def test_a_shipped_edition_speaks_four_languages(name):
    edition = load_edition(name)
    for node in edition.order:
        own = edition.node(node)
        needed = [own.message] if node in edition.checks else [own.label, *([own.help] * (node in edition.inputs))]
        for words in (*needed, *filter(None, (own.help, own.reading))):
            assert set(words) == set(LANGUAGES), node


def test_riskko_cites_all_18_equations():
    sources = {rule.source for rules in load_edition("riskko-1.0").rules.values() for rule in rules.values()}
    cited = " ".join(source.partition("eq.")[2] for source in sources if source.startswith("Riskko"))
    assert set(map(int, re.findall(r"\d+", cited))) == set(range(1, 19))


def test_the_damages_are_those_of_an_outside_tool(reference):
    """MiResiliencia gives the damage of each scenario; its README says how."""
    run, folder = flow.run(reference / "miresiliencia"), reference / "miresiliencia"
    keys = ("variant", "object", "hazard", "return_period")
    frequencies = {"stream": {30: 1 / 30 - 1 / 100, 100: 1 / 100 - 1 / 300, 300: 1 / 300}}
    frequencies["gully"] = {10: 1 / 10 - 1 / 30, 30: 1 / 30 - 1 / 100, 100: 1 / 100}
    ours = {tuple(row[key] for key in keys): row for row in run.table("scenario_results").to_pylist()}
    with (folder / "expected-miresiliencia.csv").open(encoding="utf-8") as file:
        theirs = {(*(row[key] for key in keys[:3]), float(row[keys[3]])): row for row in csv.DictReader(file)}
    assert ours.keys() == theirs.keys()
    columns = {"material_risk": "property_damage", "fatality_risk": "deaths", "individual_risk": "death_probability"}
    for key, row in theirs.items():
        for name, column in columns.items():
            assert ours[key][name] == close(frequencies[key[2]][key[3]] * float(row[column])), (key, name)
    assert [own["collective_risk"] for own in run.variants.values()] == [close(271747.12776875), close(63680.88466875)]
    assert run.variants["dam"]["benefit_cost_ratio"] == pytest.approx(7.926, abs=5e-4)
