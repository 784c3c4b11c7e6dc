"""Curves in editions of the user's own."""

import zipfile
from pathlib import Path

import pytest
from pytest import approx

import flow

FLOORS = """
[mean_vulnerability]
formula = "mean(curve(damage_above_floor, magnitude - floor))"

[inputs.magnitude]
dimensions = ["variant", "object", "hazard", "return_period", "intensity"]
set_by = "intensities"
unit = "magnitude"

[inputs.floor]
dimensions = ["object"]
unit = "magnitude"

[inputs.damage_above_floor]
dimensions = ["variant", "object"]
unit = "1"
curve_unit = "magnitude"
minimum = 0
maximum = 1
"""
ROWS = [{"name": "damage_above_floor", "curve": "damage"}, {"name": "floor", "value": 1}]


@pytest.fixture
def edition(tmp_path):
    def write(text=FLOORS):
        (tmp_path / "own").mkdir(exist_ok=True)
        (tmp_path / "own" / "edition.toml").write_text('format = 1\nextends = "riskko-1.0"\n')
        (tmp_path / "own" / "floors.toml").write_text(text)
        return "own"

    return write


def test_a_formula_reads_a_curve_where_it_likes(project, edition, risks, tmp_path):
    rows = [*ROWS, {"name": "damage_above_floor", "object": "h3", "value": 0.05}]
    run = flow.run(project((0.5, 2.5, 6, 3), rows, edition=edition()), tmp_path / "out", site=False)
    assert risks(run) == approx([0, 4000, 8000, 500])
    tree = run.explain("mean_vulnerability", object="h1")
    assert tree.worked == "(0.2 + (0.6 - 0.2) * ((2.5 - 1 - 1) / (2 - 1))) * 1 / 1"
    assert tree.curves[0]["readings"][0]["x"] == 1.5
    assert [own.objects for own in run.problems if own.code == "beyond_curve"] == [("h2",)]
    assert flow.verify(tmp_path / "out").ok


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["object"]\nunit = "magnitude"', '["object"]\nunit = "days"', "mixes"),
        ('curve_unit = "magnitude"', 'curve_unit = "days"', "mixes"),
        ('curve_unit = "magnitude"', "", "declares a `curve_unit`"),
        ("curve(damage_above_floor, magnitude - floor)", "damage_above_floor", "is read as curve"),
        ("damage_above_floor, magnitude - floor", "magnitude", r"curve\(input, x\)"),
    ],
)
def test_a_mistaken_call_is_refused(project, edition, old, new, message):
    with pytest.raises(flow.InputError, match=message):
        flow.run(project(rows=ROWS, edition=edition(FLOORS.replace(old, new))))


def test_an_input_that_differs_only_by_class_can_have_a_curve(project, edition, risks):
    narrow = edition('[inputs.vulnerability]\ndimensions = ["intensity"]\nusually_by = ["intensity"]')
    assert risks(flow.run(project(edition=narrow))) == approx([1000, 4000, 7000])


def test_an_edition_from_before_curves_takes_them(project, risks, tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "released" / "editions" / "0.1.0.zip") as archive:
        archive.extractall(tmp_path)
    released = (tmp_path / "riskko-1.0").rename(tmp_path / "own")
    rows = [{"curve": "damage"}, {"name": "class_magnitude", "intensity": "high", "value": 3}]
    run = flow.run(project((0.5, "high"), rows, edition=str(released)), tmp_path / "out", site=False)
    assert risks(run) == approx([1000, 7000])
    assert "unused_value" not in [own.code for own in run.problems]
    assert flow.verify(tmp_path / "out").ok
