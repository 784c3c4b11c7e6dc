"""Two editions, without a project."""

import shutil

import pytest

from flow.engine import expression as ex
from flow.engine.compare.differences import changed_terms
from flow.engine.parse import parse
from flow.project.edition import LIBRARY, shipped_editions


@pytest.mark.parametrize("edition", shipped_editions())
def test_an_edition_does_not_differ_from_itself(compared, edition):
    assert compared(edition, edition) == {}


def test_spacing_brackets_order_and_file_are_no_change(compared, tmp_path):
    copy = shutil.copytree(LIBRARY / "riskko-1.0", tmp_path / "copy")
    first, *nodes = (copy / "material.toml").read_text("utf-8").split("\n[")
    text = "\n[".join([first, *reversed(nodes)])
    assert "spatial_probability * mean_vulnerability" in text
    text = text.replace("spatial_probability * mean_vulnerability", "( spatial_probability*mean_vulnerability )")
    (copy / "material.toml").unlink()
    (copy / "moved.toml").write_text(text, "utf-8")
    assert compared("riskko-1.0", copy) == {}


def test_one_formula_for_all_kinds_equals_the_same_one_for_each(compared, edition_of):
    mine = edition_of("""
        [object_risk]
        formula."road, fixed" = "sum(collective_risk, over=(hazard, return_period))"
        source = "Riskko manual 1.0, section 3.5.2"
    """)
    assert compared("riskko-1.0", mine) == {}


def test_valdorisk_against_riskko(compared):
    changes = compared("valdorisk-2.0", "riskko-1.0")
    kinds = {name: changes[name]["kind"] for name in ("protection_factor", "vehicles_hit", "capital_cost")}
    assert kinds == {"protection_factor": "added", "vehicles_hit": "removed", "capital_cost": "changed"}
    assert (changes["warning_probability"]["before"], changes["warning_probability"]["after"]) == (0.999, 0.5)
    assert [detail["aspect"] for detail in changes["frequency"]["details"]] == ["source"]
    assert changes["vehicles_hit"]["after"] is None
    assert changes["capital_cost"]["effects"] == {}
    assert set(changes["capital_cost"]["downstream"]) == {
        *("capital_cost", "measure_cost", "annual_cost", "benefit_cost_ratio", "cost_plus_risk"),
        *("pays", "economic_optimum", "recommended", "on_hull", "marginal_cost"),
    }


def test_a_formula_for_one_kind_is_compared_for_that_kind(compared, edition_of):
    mine = edition_of('[people_total]\nformula.road = "2 * vehicle_occupancy * traffic"')
    (change,) = compared("riskko-1.0", mine).values()
    assert change["details"][0] == {
        "aspect": "formula",
        "scope": {"kind": "road"},
        "before": "vehicle_occupancy * traffic if traffic > 0 else 0",
        "after": "2 * vehicle_occupancy * traffic if traffic > 0 else 0",
    }


def test_a_usual_range_is_compared_in_words(compared, edition_of):
    mine = edition_of('[inputs.lifetime]\nusual = [{ type = ["gallery"], maximum = 40, source = "Cantonal guide" }]')
    (detail,) = compared("riskko-1.0", mine)["lifetime"]["details"]
    assert detail["after"] == "type gallery: at most 40 (Cantonal guide)"


def test_a_changed_function_is_one_change(compared, edition_of):
    mine = edition_of('[functions.annual]\nformula = "frequency * x"')
    changes = compared("riskko-1.0", mine)
    assert list(changes) == ["annual"]
    assert {"material_risk", "individual_risk"} <= set(changes["annual"]["downstream"])


def test_the_name_of_an_argument_is_no_change(compared, edition_of):
    mine = edition_of("""
        [functions.mean]
        arguments = ["y"]
        formula = "sum(y * class_quantity, over=intensity, where=in_class) / exposed_quantity"
    """)
    assert compared("riskko-1.0", mine) == {}


def test_units_ranges_and_neutral_values_are_compared(compared, edition_of):
    mine = edition_of('[inputs.repair_percent]\nneutral = 1\nmaximum = 10\nunit = "%/years"')
    details = compared("riskko-1.0", mine)["repair_percent"]["details"]
    assert {own["aspect"]: (own["before"], own["after"]) for own in details} == {
        "unit": ("%/year", "%/years"),
        "neutral": (0, 1),
        "maximum": (100, 10),
    }


@pytest.mark.parametrize(
    ("before", "after", "gone", "come"),
    [
        ("a * b * d", "a * b * (1 - c) * d", [], ["1 - c"]),
        ("a * (b + 1)", "a * (b + 2)", ["1"], ["2"]),
        ("a * b * c", "b * d * a", ["c"], ["d"]),
        ("a + b", "(a + b) / c", [], ["c"]),
        ("a if x > 0 else 0", "a if x >= 0 else 0", ["x > 0"], ["x >= 0"]),
        ("a / b", "sqrt(c)", ["a / b"], ["sqrt(c)"]),
    ],
)
def test_the_smallest_changed_terms_are_marked(before, after, gone, come):
    assert [list(map(ex.write, parts)) for parts in changed_terms(parse(before), parse(after))] == [gone, come]
