"""A combination that lacks the effect of one of its measures."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

import flow

ROOT = Path(__file__).resolve().parents[2]
BOTH = {"id": "AB", "measures": ["a", "b"]}
WALL = {"name": "protection_factor", "variant": "A", "type": "house", "hazard": "cliff", "value": 0.5}
NET = [("A", "h1", "cliff", "none"), ("A", "h2", "cliff", "low")]


def lacks(run):
    return [found for found in run.problems if found.code == "combination_lacks_effect"]


def test_one_serious_finding_names_all_that_is_lacking_of_a_part(hamlet, compute):
    rows = [*NET, ("B", "shed", "torrent", "none"), ("AB", "shed", "torrent", "none")]
    (found,) = lacks(compute(hamlet(BOTH, intensities=rows, parameters=[WALL])))
    assert (found.serious, found.objects, found.inputs) == (True, ("h1", "h2"), ("protection_factor",))
    assert str(found) == (
        'project.toml, variants, row 4: The variant "AB" has the measures of "A", but lacks some of their effect. '
        'It lacks 2 intensities under "cliff", of "h1", "h2" (first: project.toml, intensities, row 1). '
        "It lacks the value of protection_factor (project.toml, parameters, row 1). "
        'Name "A" under "builds_on", or give "AB" rows of its own.'
    )


def test_a_harmful_effect_and_that_of_several_measures_are_lacking_too(hamlet, compute):
    worse = {"name": "unit_value", "variant": "AB", "object": "shed", "value": 2000}
    (found,) = lacks(compute(hamlet(BOTH, {"id": "ABC", "measures": ["a", "b", "c"]}, parameters=[worse])))
    assert 'The variant "ABC" has the measures of "AB"' in str(found)


def test_building_on_one_part_does_not_excuse_the_stronger_effect_of_the_other(hamlet, compute):
    def found(level):
        rows = [("A", "h1", "cliff", "low"), ("B", "h1", "cliff", level)]
        return lacks(compute(hamlet(BOTH | {"builds_on": ["B"]}, intensities=rows)))

    assert (len(found("medium")), len(found("none"))) == (1, 0)


@pytest.mark.parametrize(
    ("intensities", "parameters"),
    [
        ([*NET, ("AB", "h1", "cliff", "medium"), ("AB", "h2", "cliff", "high")], []),
        ([], [WALL, {"name": "protection_factor", "variant": "AB", "value": 0.2}]),
        ([("AB", "h1", "cliff", "none"), ("AB", "h2", "cliff", "none")], [WALL]),
        (NET, [WALL, {"name": "quantity", "variant": "AB", "type": "house", "value": 0}]),
        (NET, [{"name": "spatial_probability", "variant": "AB", "hazard": "cliff", "value": 0}]),
        ([("A", "h1", "cliff", "high")], [WALL | {"value": 0}]),
        ([], [{"name": "vulnerability", "variant": "A", "intensity": "low", "value": 0}]),
    ],
    ids=["own rows", "own value", "not hit", "pulled down", "never reached", "as the baseline", "class not met"],
)
def test_no_false_alarm(hamlet, compute, intensities, parameters):
    assert lacks(compute(hamlet(BOTH, intensities=intensities, parameters=parameters))) == []


def test_of_two_readings_of_one_measure_a_combination_follows_one(hamlet, compute):
    variants = [{"id": "A2", "measures": ["a"]}, {"id": "AB", "builds_on": ["A", "B"]}]
    assert lacks(compute(hamlet(*variants, intensities=[*NET, ("A2", "shed", "cliff", "none")]))) == []


@pytest.mark.parametrize("project", ["examples/village", "tests/reference/valley", "tests/reference/pass-road"])
def test_clean_projects_are_free_of_it(project):
    assert lacks(flow.run(ROOT / project)) == []


def test_the_half_entered_combination_is_found_and_mended(shared, tmp_path):
    folder = shutil.copytree(shared / "cases" / "entries" / "combination-half-entered", tmp_path / "case")
    (found,) = lacks(flow.run(folder))
    assert '"variant-1" has the measures of "measure-1"' in str(found)
    content = tomllib.loads((folder / "project.toml").read_text(encoding="utf-8"))
    content["variants"][2]["builds_on"] = ["measure-1"]
    (folder / "mended.json").write_text(json.dumps(content), encoding="utf-8")
    run = flow.run(folder / "mended.json")
    assert lacks(run) == []
    assert run.variants["variant-1"]["benefit_cost_ratio"] == pytest.approx((27_440 + 30_678) / 64_500, abs=2e-5)
