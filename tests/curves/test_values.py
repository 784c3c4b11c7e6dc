"""What a curve gives, and which curve holds."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import flow
from flow.defaults.literature import caution, shipped_curves
from flow.project.edition import shipped_editions
from flow.project.intensities import Cells

OF_CLASSES = [
    {"name": "class_magnitude", "process": "flood_static", "intensity": intensity, "value": value}
    for intensity, value in (("low", 0.25), ("medium", 1.25), ("high", 3))
]


def codes(run):
    return [problem.code for problem in run.problems]


@pytest.mark.parametrize("edition", shipped_editions())
def test_a_curve_is_linear_between_its_points_in_every_edition(project, risks, edition):
    run = flow.run(project(edition=edition))
    assert risks(run) == approx([1000, 4000, 7000], rel=1e-12)
    assert not [code for code in codes(run) if "curve" in code or "magnitude" in code]


def test_a_curve_that_is_level_within_each_class_gives_exactly_the_class_result(project, curves):
    depths, values = (0.13, 0.49, 0.5, 1.77, 2, 2.31, 7.9), {"low": 0.07, "medium": 0.31, "high": 0.83}
    steps = curves(pairs=[(0, 0.07), (0.4999, 0.07), (0.5, 0.31), (2, 0.31), (2.0001, 0.83), (9, 0.83)])
    on_curve = flow.run(project(depths, curves=steps))
    by_class = flow.run(project(depths, [{"intensity": key, "value": own} for key, own in values.items()], curves=[]))
    assert on_curve.table("scenario_results").equals(by_class.table("scenario_results"))
    assert on_curve.variants == by_class.variants


def test_curves_and_values_follow_the_one_rule(project, curves, risks):
    rows = [
        {"curve": "damage"},
        {"intensity": "high", "value": 0.9},
        {"object": "h0", "curve": "half"},
        {"variant": "wall", "curve": "half"},
    ]
    keys = {
        "curves": curves() + curves("half", [(0, 0), (400, 0.4)], "cm"),
        "measures": [{"id": "wall", "investment": 1e5, "lifetime": 50}],
        "variants": [{"id": "wall", "measures": ["wall"]}, {"id": "more", "builds_on": ["wall"]}],
    }
    run = flow.run(project(rows=rows, **keys))
    assert risks(run) == approx([500, 4000, 9000])
    assert risks(run, "wall") == risks(run, "more") == approx([500, 1500, 3000])


def test_a_class_is_read_at_its_stated_magnitude_and_never_guessed(project, risks):
    hits = ("low", 1.5, "high")
    run = flow.run(project(hits, [{"curve": "damage"}, *OF_CLASSES]))
    assert risks(run) == approx([500, 4000, 7000])
    assert [part.value for part in run.explain("vulnerability", object="h0", intensity="low").inputs] == [0.25]
    with pytest.raises(flow.InputError) as raised:
        flow.run(project(hits, [{"curve": "damage"}, OF_CLASSES[0]]))
    assert [(gap.name, dict(gap.scope)["intensity"]) for gap in raised.value.missing] == [("class_magnitude", "high")]


def test_each_cell_of_a_line_goes_through_the_curve(project, risks):
    keys = {
        "objects": [{"id": "pipe", "type": "utility_line", "quantity": 100, "unit_value": 1000}],
        "intensities": [{"object": "pipe", "hazard": "river", "return_period": 100, "medium": 40, "high": 20}],
    }
    loaded = flow.load(project(rows=[{"curve": "damage"}, *OF_CLASSES], **keys))
    magnitudes, metres = np.array([0.5, 2, 5, np.nan]), np.array([30.0, 10, 5, 15])
    cells = Cells(np.array([0, 4]), np.array([2, 2, 3, 3], np.int8), magnitudes, metres)
    run = flow.run(replace(loaded, intensities=replace(loaded.intensities, magnitude=np.array([5.0]), cells=cells)))
    # The last 15 m come from a map of classes, and are read at 3 m.
    assert risks(run) == approx([10 * (30 * 0.1 + 10 * 0.6 + 5 * 0.8 + 15 * 0.7)])
    (curve,) = run.explain("vulnerability", intensity="high").curves
    assert [(own["x"], own["share"]) for own in curve["readings"]] == [(5, 0.25), (3, 0.75)]
    assert "beyond_curve" in codes(run)


def test_the_derivation_has_the_cell_the_magnitude_the_two_points_and_the_citation(project):
    tree = flow.run(project()).explain("vulnerability", object="h1", intensity="medium").to_json()
    (curve,) = tree["curves"]
    (reading,) = curve["readings"]
    assert (tree["value"], reading["x"]) == (approx(0.4), 1.5)
    assert [(own["x"], own["y"]) for own in reading["points"]] == [(1, 0.2), (2, 0.6)]
    assert "intensities" in curve["x_from"]
    assert "Own survey" in tree["source"]


def test_a_magnitude_beyond_the_last_point_and_a_falling_curve_are_findings(project, curves, risks):
    run = flow.run(project((4, 5, 6)))
    (finding,) = [own for own in run.problems if own.code == "beyond_curve"]
    assert (risks(run), finding.objects, finding.serious) == (approx([8000] * 3), ("h1", "h2"), True)
    run = flow.run(project((5,), curves=curves(pairs=[(0, 0), (1, 0.5), (2, 0.4), (3, 1)]) + curves("spare")))
    found = {own.code: own.serious for own in run.problems if "curve" in own.code}
    assert found == {"beyond_curve": False, "falling_curve": True, "unused_curve": False}


@pytest.mark.parametrize(
    ("row", "pairs", "unit", "message"),
    [
        ({}, [(0, 0), (2, 0.5), (1, 0.6)], "m", "1 comes after 2"),
        ({}, [(0, 0), (1, 0.5), (1, 0.6)], "m", "two points at 1"),
        ({}, [(0, 0)], "m", "only this point"),
        ({}, [(0, 0), (1, None)], "m", "This is empty"),
        ({}, [(0, 0), (4, 40)], "m", "For 40 per cent, write 0.4"),
        ({}, [(0, 0), (4, 1)], "kPa", "is measured in m"),
        ({"process": "flood_static"}, [(0, 0), (4, 1)], "kJ", "is measured in m"),
        ({}, [(0, 0), (4, 1)], "bananas", "cannot be converted"),
        ({"curve": "damag"}, [(0, 0), (4, 1)], "m", 'Did you mean "damage"'),
        ({"value": 0.1}, [(0, 0), (4, 1)], "m", "either a value or a curve"),
        ({"minimum": 0.1, "maximum": 0.5}, [(0, 0), (4, 1)], "m", "two factors"),
    ],
)
def test_a_bad_curve_is_one_error(project, curves, row, pairs, unit, message):
    with pytest.raises(flow.InputError) as raised:
        flow.run(project(rows=[{"curve": "damage"} | row], curves=curves(pairs=pairs, unit=unit)))
    (problem,) = raised.value.problems
    assert message in problem.render()


def test_only_an_input_that_differs_by_intensity_has_a_curve(project):
    with pytest.raises(flow.InputError, match="does not differ by intensity"):
        flow.run(project(rows=[{"curve": "damage"}, {"name": "spatial_probability", "curve": "damage"}]))


def test_the_literature_is_used_on_request_and_says_so(project, risks):
    with pytest.raises(flow.InputError, match="vulnerability"):
        flow.run(project(rows=[], curves=[]))
    run = flow.run(project(rows=[{"object": "h2", "value": 0.5}], curves=[], defaults=["literature"]))
    assert risks(run) == approx([2500, 5000, 5000])  # Huizinga et al. 2017: 0.25 at 0.5 m, 0.5 at 1.5 m
    assert {"literature", "curve_caution", "secondary"} <= set(codes(run))
    assert run.explain("vulnerability", object="h0", intensity="medium").replaces is None
    assert run.explain("vulnerability", object="h2", intensity="high").replaces.value == 0.75


def test_the_literature_beats_shipped_class_values_and_yields_to_a_set_of_the_user(project, risks):
    keys = {"process": "debris_flow", "rows": [OF_CLASSES[1] | {"process": "debris_flow", "value": 2}], "curves": []}
    assert risks(flow.run(project(("medium",), defaults=["literature"], **keys))) == approx([5229], rel=1e-3)
    office = {"name": "office", "rows": [{"name": "vulnerability", "value": 0.25}]}
    assert risks(flow.run(project(("medium",), defaults=[office, "literature"], **keys))) == approx([2500])


def test_the_shipped_points_keep_to_the_published_formulas():
    x, shipped = np.linspace(0.001, 10, 500), shipped_curves()
    assert shipped["totschnig_2011"].at(x) == approx(1 - np.exp(-0.443 * (x / 1.442) ** 2.233), abs=0.0015)
    assert shipped["papathoma_2015"].at(x) == approx(1 - np.exp(-1.671 * (x / 3.189) ** 1.746), abs=0.0015)
    mortality = [NormalDist(7.6, 2.75).cdf(own) for own in np.log(x)]
    assert shipped["jonkman_2008_remaining"].at(x) == approx(mortality, abs=5e-5)
    assert all(caution(name) and curve.sources and list(curve.y) == sorted(curve.y) for name, curve in shipped.items())
