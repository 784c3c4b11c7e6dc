"""A road, railway or cableway in pieces is one object to the method."""

import math
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import flow
from flow.analysis.evidence.grades import evidence_of
from flow.engine.expression import write
from flow.project.edition import shipped_editions
from flow.runs import space
from tests.runs.invented import cut, invent, steps_behind

FUNCTIONS = {"max": max, "min": min, "round": round, "log10": math.log10, "__builtins__": {}}


def road(pieces, **columns):
    """200 m of road at 50 km/h with 1000 vehicles a day, all of it hit every 10 years."""
    own = {"type": "road", "quantity": 200 / pieces, "unit_value": 0, "traffic": 1000, "speed": 50, **columns}
    values = {"spatial_probability": 0.03, "vulnerability": 0, "lethality": 0.8}
    return {
        "objects": [{"id": f"r{i}", **own} for i in range(pieces)],
        "hazards": [{"id": "g", "process": "rockfall", "return_periods": [10], **values}],
        "intensities": [
            {"object": f"r{i}", "hazard": "g", "return_period": 10, "intensity": "medium"} for i in range(pieces)
        ],
    }


def codes(run):
    return {own["code"]: own["severity"] for own in run.findings if "pieces" in own["code"]}


DIRECT, BRAKING = 0.03 * 200 / (50 * 24000), (1 + 50 / (2 * 3.6 * 7)) / 86400
DAMAGE = 0.8 * DIRECT + 0.0066 * (BRAKING + 0.5 * (1 / 1000 - DIRECT - BRAKING))
"""To one traveller, by Riskko's eq. 7 to 11."""


@pytest.mark.parametrize("seed", range(12))
def test_cutting_a_line_anywhere_changes_no_result_of_a_variant(seed, compute, monkeypatch):
    content = invent(seed)
    whole = compute(content)
    monkeypatch.setattr(space, "BLOCK_CELLS", space.BLOCK_CELLS if seed < 16 else 1)
    pieces = compute(cut(content, seed))
    assert pieces.project.in_pieces.sum() >= 8
    for variant, results in whole.variants.items():
        for name, value in results.items():
            assert pieces.variants[variant][name] == (value and approx(value, rel=1e-9, abs=1e-12)), name
        assert pieces.variants[variant]["objects_above_limit"] == results["objects_above_limit"]
    assert (pieces.optimal_variant, pieces.recommended_variant) == (whole.optimal_variant, whole.recommended_variant)
    for code in ("damage_falls", "variant_raises_risk"):
        assert len({sum(own["code"] == code for own in run.findings) > 0 for run in (whole, pieces)}) == 1


@pytest.mark.parametrize("seed", range(3))
def test_each_step_behind_the_verdicts_on_pieces_recomputes(seed, compute):
    run = compute(cut(invent(seed), seed))
    steps = steps_behind(run, "recommended", variant="ab") | steps_behind(run, "on_hull", variant="a")
    assert "whole_exposed_quantity" in {address.name for address in steps}
    for step in steps.values():
        if step.worked is not None and not math.isnan(step.value):
            assert eval(write(step.worked, units=False), FUNCTIONS) == approx(step.value, rel=1e-11, abs=1e-9)


def test_ten_pieces_have_one_collision_and_one_traveller(compute):
    run = compute(road(10, part_of="Pass road", individual_risk_limit=2e-6))
    results = run.variants["baseline"]
    assert results["collective_risk"] == approx(0.1 * DAMAGE * 1000 * 1.76 * 6_600_000, rel=1e-12)
    assert results["max_individual_risk"] == approx(0.1 * DAMAGE * 4, rel=1e-12)
    assert (results["objects_above_limit"], run.recommended_variant, codes(run)) == (1, None, {})
    for row in run.table("object_results").to_pylist():
        assert (row["individual_risk"], row["whole_individual_risk"]) == approx((0.04 * DAMAGE, 0.4 * DAMAGE))
        assert row["above_limit"] == 1


def test_a_stored_piece_is_explained_with_its_whole(compute, tmp_path):
    flow.run(compute(road(10, part_of="Pass road")).project, tmp_path, site=False)
    with flow.open_run(tmp_path) as run:
        assert run.explain("individual_risk", object="r3").value == approx(0.04 * DAMAGE, rel=1e-12)
    assert flow.verify(tmp_path).ok


def test_the_evidence_of_a_sample_keeps_a_whole_together(compute):
    content = road(1200, part_of="Pass road")
    content["hazards"][0]["lethality"] = ""
    content["parameters"] = [{"name": "lethality", "value": 0.8, "grade": "secondary"}]
    run = compute(content)
    exact, estimated = (evidence_of(run, most).influences[0] for most in (10**9, 1))
    assert estimated.risk_changes["baseline"] == approx(exact.risk_changes["baseline"], rel=1e-3)


@pytest.mark.parametrize("edition", shipped_editions())
def test_pieces_that_are_not_said_to_be_one_are_a_serious_finding(compute, edition):
    run = compute(road(10), edition=edition)
    (finding,) = (own for own in run.findings if own["severity"] == "serious")
    assert (finding["code"], finding["objects"]) == ("loose_pieces", [f"r{i}" for i in range(10)])
    assert "part_of" in finding["message"]


@pytest.mark.parametrize(
    ("first", "second", "found"),
    [
        ({"name": "Kantonsstrasse 1"}, {"name": "Kantonsstrasse 2", "traffic": 700}, {"loose_pieces": "serious"}),
        ({"name": "Talweg oben"}, {"name": "Talweg unten", "speed": 30}, {"loose_pieces": "serious"}),
        ({"part_of": "Talweg"}, {"part_of": "talweg"}, {"loose_pieces": "serious"}),
        ({"part_of": "Pass"}, {"part_of": "Pas"}, {"loose_pieces": "serious"}),
        ({"part_of": "Talweg"}, {"part_of": "Tlaweg"}, {"loose_pieces": "serious"}),
        ({"part_of": "Talweg"}, {"part_of": "r0"}, {"loose_pieces": "serious"}),
        ({"part_of": "Road A"}, {"part_of": "Road B"}, {}),
        ({"part_of": "r0"}, {"part_of": "r1"}, {}),
        ({"part_of": "Ostweg"}, {"part_of": "Postweg", "traffic": 700}, {}),
        ({"traffic": 700}, {"part_of": "r0"}, {"loose_pieces": "serious"}),
        ({"name": "Talweg"}, {"name": "Dorfstrasse"}, {"like_pieces": "note"}),
        ({"name": "Talweg"}, {"name": "Dorfstrasse", "traffic": 700}, {}),
        ({}, {"traffic": 700}, {}),
        ({"part_of": "Talweg"}, {"part_of": "Dorfstrasse"}, {}),
        ({"traffic": 0}, {"traffic": 0}, {}),
    ],
)
def test_which_roads_look_like_pieces(compute, first, second, found):
    content = road(2)
    content["objects"] = [own | more for own, more in zip(content["objects"], (first, second), strict=True)]
    assert codes(compute(content)) == found


@pytest.mark.parametrize("name", ["riskko-1.0", "valdorisk-2.0", "planat-2009"])
def test_an_own_edition_with_formulas_for_whole_roads_is_queried(compute, name, tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "released" / "editions" / "0.1.0.zip") as archive:
        archive.extractall(tmp_path / "released")
    own = (tmp_path / "released" / name).rename(tmp_path / "own")
    content = road(2, part_of="Pass road") | {"defaults": ["placeholder"]}
    assert codes(compute(content, edition=str(own)))["pieces_not_joined"] == "serious"
    assert "pieces_not_joined" not in codes(compute(content, edition=name))


def test_a_road_that_is_not_hit_is_no_loose_piece(compute):
    content = road(2)
    content["intensities"][1]["intensity"] = "none"
    assert codes(compute(content)) == {}


def test_an_interruption_that_only_one_piece_states_is_queried(compute):
    content = road(2, part_of="Pass road", interruption_days=3)
    content["objects"][0]["interruption_cost"] = 10_000
    run = compute(content, edition="combined-1.0")
    assert [(own["code"], own["objects"]) for own in run.findings if own["severity"] == "serious"] == [
        ("interruption_of_a_piece", ["r1"])
    ]
