"""What a variant takes over. The hamlet's risk is 60 CHF a year: 10 for each of 3 objects under each of 2 hazards."""

from pathlib import Path

import pytest

import flow
from flow.analysis.uncertainty.tables import uncertainty_tables
from flow.readers.document import Document
from flow.readers.load import read_project

ROOT = Path(__file__).resolve().parents[2]
BOTH = {"id": "AB", "builds_on": ["A", "B"]}


def protected(variant, value, **scope):
    return {"name": "protection_factor", "variant": variant, "value": value, **scope}


@pytest.fixture
def risk(compute):
    return lambda content, variant="AB": pytest.approx(compute(content).variants[variant]["collective_risk"], rel=1e-12)


def test_it_has_the_rows_and_the_measures_of_both(hamlet, compute):
    rows = [("A", "h1", "cliff", "none"), ("B", "h2", "cliff", "medium")]
    run = compute(hamlet(BOTH, intensities=rows, parameters=[protected("B", 0.8, object="shed")]))
    assert run.variants["AB"]["collective_risk"] == pytest.approx(60 - 10 - 5 - 16)
    assert run.variants["AB"]["annual_cost"] == pytest.approx(2 * (10 + 1 + 1))
    assert not [found for found in run.problems if found.serious and "AB" in str(found)]


def test_a_derivation_names_the_row_and_the_variant_that_it_comes_from(hamlet, compute):
    parameters = [protected("B", 0.8, object="h1", source="Wall plan")]
    run = compute(hamlet(BOTH, intensities=[("A", "h1", "cliff", "low")], parameters=parameters))
    at = {"variant": "AB", "object": "h1", "hazard": "cliff", "return_period": 100}
    assert run.explain("protection_factor", **at).source == (
        'project.toml, parameters, row 1: Taken over from the variant "B". Wall plan'
    )
    assert run.explain("in_class", intensity="low", **at).source == (
        'project.toml, intensities, row 1: Taken over from the variant "A".'
    )


def test_two_intensities_of_one_object_disagree_until_its_own_row_decides(hamlet, refusal, risk):
    rows = [("A", "h1", "cliff", "low"), ("B", "h1", "cliff", "medium")]
    later = {"id": "later", "builds_on": ["AB"]}
    (error,) = refusal(hamlet(BOTH, later, intensities=rows))
    assert error.startswith('project.toml, variants, row 4, key "builds_on": The variants "A" (project.toml, ')
    assert all(part in error for part in ("intensities, row 1", "intensities, row 2", '"h1"', 'Give "AB" rows'))
    assert risk(hamlet(BOTH, later, intensities=[*rows, ("AB", "h1", "cliff", "none")]), "later") == 50


@pytest.mark.parametrize("level", ["high", "low"])
def test_a_row_that_repeats_the_baseline_or_the_other_disagrees_with_nothing(hamlet, risk, level):
    assert risk(hamlet(BOTH, intensities=[("A", "h1", "cliff", "low"), ("B", "h1", "cliff", level)])) == 51


@pytest.mark.parametrize(("level", "expected"), [("none", 50), ("high", 60)])
def test_the_later_stage_holds_in_a_diamond(hamlet, risk, level, expected):
    stage = {"id": "S", "builds_on": ["A"], "measures": ["a", "b"]}
    rows = [("A", "h1", "cliff", "low"), ("S", "h1", "cliff", level)]
    assert risk(hamlet(stage, {"id": "AB", "builds_on": ["S", "A"]}, intensities=rows)) == expected


def test_a_stage_that_repeats_its_start_yields_to_one_that_changes_it(hamlet, risk):
    stages = [{"id": key, "builds_on": ["A"]} for key in "ST"]
    rows = [("A", "h1", "cliff", "medium"), ("S", "h1", "cliff", "low"), ("T", "h1", "cliff", "medium")]
    assert risk(hamlet(*stages, {"id": "AB", "builds_on": ["S", "T"]}, intensities=rows)) == 51


def test_values_for_a_type_and_for_one_of_its_objects_disagree(hamlet, refusal, risk):
    rows = [protected("A", 0.5, type="house"), protected("B", 0.8, object="h1")]
    (error,) = refusal(hamlet(BOTH, parameters=rows))
    assert all(part in error for part in ("parameters, row 1", "parameters, row 2", 'This concerns "h1".'))
    assert risk(hamlet(BOTH, parameters=[*rows, protected("AB", 0.9, object="h1")])) == 2 + 10 + 20
    assert risk(hamlet(BOTH, parameters=[rows[0], protected("B", 0.8, object="shed")])) == 10 + 10 + 4


def test_a_narrow_value_that_repeats_the_baseline_does_not_hide_a_wide_change(hamlet, risk):
    assert risk(hamlet(BOTH, parameters=[protected("A", 0.5, type="house"), protected("B", 0, object="h1")])) == 40


def test_one_scope_can_repeat_the_column_of_one_object_and_change_that_of_another(hamlet, risk):
    content = hamlet(BOTH, parameters=[protected("A", 0.5, type="house"), protected("B", 0.8, type="house")])
    content["objects"][0]["protection_factor"], content["objects"][1]["protection_factor"] = 0.5, 0.8
    assert risk(content) == 4 + 10 + 20


def test_its_own_wide_row_beats_a_narrow_inherited_one_as_far_as_it_reaches(hamlet, risk):
    rows = [protected("A", 0.5, object="h1"), protected("AB", 0.9, hazard="cliff")]
    assert risk(hamlet(BOTH, parameters=rows)) == 3 + 5 + 20


def test_rows_in_a_table_of_defaults_are_taken_over_and_compared(hamlet, risk, refusal):
    defaults = [{"name": "office", "rows": [protected("A", 0.5, object="h1")]}]
    assert risk(hamlet(BOTH, defaults=defaults)) == 50
    (error,) = refusal(hamlet(BOTH, defaults=defaults, parameters=[protected("B", 0.8, type="house")]))
    assert "office, row 1" in error


def test_a_cost_is_taken_over_only_for_the_measures_of_its_variant(hamlet, compute):
    run = compute(hamlet(BOTH, parameters=[{"name": "maintenance_cost", "variant": "A", "value": 31}]))
    assert run.variants["AB"]["annual_cost"] == pytest.approx((10 + 1 + 31) + (10 + 1 + 1))


def test_an_inherited_range_is_the_same_draw(hamlet, compute):
    # AB's own row cuts B's down to the cliff, and takes back what A does under the torrent.
    rows = [protected("A", 0.5, minimum=0, maximum=1, object="h1", hazard="cliff"), protected("A", 0.2, object="h2")]
    rows += [protected("B", 0.5, minimum=0, maximum=1, object="shed"), protected("AB", 0, hazard="torrent")]
    run = compute(hamlet(BOTH, {"id": "A2", "builds_on": ["A"]}, parameters=rows))
    tables = uncertainty_tables(run, 500, 1)
    assert tables["uncertainty_ranges"].num_rows == 2
    results = [row for row in tables["uncertainty_results"].to_pylist() if row["result"] == "collective_risk"]
    mean = {row["variant"]: row["mean"] for row in results}
    assert mean["A2"] == mean["A"] != pytest.approx(51, abs=1e-6)
    assert 60 - mean["AB"] == pytest.approx((60 - mean["A"] - 2) + (60 - mean["B"]) / 2, rel=1e-12)


def test_circles_and_unknown_ids_are_refused(hamlet, refusal):
    circle = [{"id": "S", "builds_on": ["T", "A"]}, {"id": "T", "builds_on": ["S"]}]
    unknown, around, itself = refusal(hamlet(*circle, {"id": "U", "builds_on": ["U", "aa"]}))
    assert 'row 6, key "builds_on": "aa" is not a variant of this project.' in unknown
    assert sorted(text.split(": ")[2].split(".")[0] for text in (around, itself)) in (
        ["S → T → S", "U → U"],
        ["T → S → T", "U → U"],
    )


def test_a_stage_that_lists_only_its_further_measure_is_a_serious_finding(hamlet, compute):
    run = compute(hamlet({"id": "S", "builds_on": ["A"], "measures": ["b"]}))
    (found,) = (each for each in run.problems if each.code == "effect_without_cost")
    assert found.serious
    assert 'but not the cost of "a"' in str(found)


def test_a_stored_run_verifies(tmp_path):
    flow.run(ROOT / "examples" / "village", tmp_path, site=False)
    assert flow.verify(tmp_path).ok


@pytest.mark.parametrize("emptied", ["hazards", "measures", "intensities", "objects"])
def test_an_unfinished_project_is_read_as_far_as_it_goes(hamlet, emptied):
    rows = [protected("A", 0.5, object="h1"), protected("A", 0.2), protected("AB", 0.9, hazard="cliff")]
    rows.append({"name": "investment", "variant": "A", "value": 50})
    content = hamlet(BOTH, intensities=[("A", "h1", "cliff", "low")], parameters=rows)
    content[emptied] = [{"id": "x", "type": "hosue"}] if emptied == "objects" else []
    draft = read_project(Document(content, ROOT, "project.toml"))
    assert draft.project.outline.variant("AB").builds_on == ("A", "B")
    assert bool(draft.problems.errors) == (emptied != "intensities")
