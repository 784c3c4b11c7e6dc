import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flow
from flow.analysis import appraisal
from flow.analysis.appraisal import events
from flow.analysis.breakdown import breakdown_of
from flow.analysis.damage_matrix import damage_matrices
from flow.runs.verdicts import first_with, verdicts_on

CASES = [
    ("valley", "riskko-1.0"),
    ("one-house", "valdorisk-2.0"),
    ("railway", "planat-2009"),
    ("railway", "combined-1.0"),
]


def variants(**points):
    return {
        key: {
            "annual_cost": cost,
            "collective_risk": risk,
            "cost_plus_risk": cost + risk,
            "benefit": points["baseline"][1] - risk,
            "benefit_cost_ratio": (points["baseline"][1] - risk) / cost if cost else None,
            "objects_above_limit": 0,
        }
        for key, (cost, risk) in points.items()
    }


def hull_steps(points):
    return appraisal.hull_steps(points, verdicts_on(points))


def least_cost_plus_risk(points):
    return first_with("economic_optimum", verdicts_on(points))


def area(curve):
    reached = [0, *(event.cumulative_frequency for event in curve)]
    return sum(event.damage * width for event, width in zip(curve, np.diff(reached), strict=True))


def test_the_hull_and_its_marginal_costs():
    # b lies above the line from a to c, though its own ratio is 45 / 30; e costs more than d and leaves more.
    points = variants(baseline=(0, 100), d=(80, 10), b=(30, 55), a=(10, 60), c=(40, 20), e=(90, 15))
    found = [(step.start, step.end, step.marginal_cost, step.pays) for step in hull_steps(points)]
    assert found == [("baseline", "a", 10 / 40, True), ("a", "c", 30 / 40, True), ("c", "d", 40 / 10, False)]


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ({}, []),
        ({"worse": (5, 120), "same": (5, 100), "noise": (5, 100 - 1e-13)}, []),
        ({"free": (0, 80)}, [("free", 0, True)]),
        ({"even": (30, 70)}, [("even", 1, True)]),
        ({"far": (20, 60), "near": (10, 80)}, [("near", 0.5, True), ("far", 0.5, True)]),
        ({"twin": (10, 50), "first": (10, 50)}, [("first", 0.2, True)]),
    ],
)
def test_the_hull_at_its_edges(points, expected):
    steps = hull_steps(variants(baseline=(0, 100), **points))
    assert [(step.end, step.marginal_cost, step.pays) for step in steps] == expected


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), max_size=9))
def test_following_the_hull_leads_to_the_least_cost_plus_risk(points):
    every = variants(baseline=(0, 10), **{f"v{number}": point for number, point in enumerate(points)})
    steps = hull_steps(every)
    assert ["baseline", *(step.end for step in steps if step.pays)][-1] == least_cost_plus_risk(every)
    for step in steps:
        start = every[step.start]
        for other in every.values():
            added, removed = (
                other["annual_cost"] - start["annual_cost"],
                start["collective_risk"] - other["collective_risk"],
            )
            assert added * step.removed_risk >= removed * step.added_cost


def test_the_events_of_one_house(compute, house):
    house["parameters"] = [{"name": "spatial_probability", "value": 0.5}, {"name": "lethality", "value": 0}]
    curve = events(compute(house))["baseline"]
    # Half of 650 000 times a vulnerability of 0.3 or 0.1.
    assert [(event.return_period, event.damage, event.cumulative_frequency) for event in curve] == [
        pytest.approx(each, rel=1e-12) for each in [(300, 97_500, 1 / 300), (100, 32_500, 1 / 100), (30, 0, 1 / 30)]
    ]


@pytest.mark.parametrize(("name", "edition"), CASES)
def test_the_area_under_the_steps_is_the_risk(reference, name, edition):
    run = flow.run(reference / name, edition=edition)
    expected = json.loads((reference / name / f"expected-{edition}.json").read_text("utf-8"))["variants"]
    for variant, curve in events(run).items():
        assert [event.damage for event in curve] == sorted((event.damage for event in curve), reverse=True)
        assert area(curve) == pytest.approx(expected[variant]["collective_risk"], rel=1e-9)
    if name == "railway":
        for variant, curve in events(run, aversion=True).items():
            assert len(curve) == 5 * 3
            assert area(curve) == pytest.approx(run.variants[variant]["weighted_risk"], rel=1e-12)


def test_the_area_leaves_out_the_linear_correction(compute, house):
    plain = compute(house).variants["baseline"]["collective_risk"]
    run = compute(house | {"linear_correction": True})
    assert area(events(run)["baseline"]) == pytest.approx(plain, rel=1e-12)
    assert run.variants["baseline"]["collective_risk"] > plain


def test_the_appraisal_is_stored_and_verified(tmp_path, command):
    flow.demo(tmp_path, site=False)
    with flow.open_run(tmp_path) as run:
        rows = {row["variant"]: row for row in run.table("appraisal").to_pylist()}
        assert run.table("probability_consequence").num_rows == 6 * 6
        ratio = run.variants["basin"]["benefit_cost_ratio"]

    def marked(column):
        return {variant for variant, row in rows.items() if row[column]}

    assert marked("on_hull") == {"baseline", "basin", "nets+basin"}
    assert marked("optimal") == {"basin"}
    assert marked("within_limits") == marked("best_within_limits") == {"nets+basin"}
    assert (rows["nets+basin"]["step_from"], rows["nets"]["marginal_cost"]) == ("basin", None)
    assert rows["basin"]["marginal_cost"] == pytest.approx(1 / ratio, rel=1e-12)
    assert command("verify", tmp_path).exit_code == 0


@pytest.mark.parametrize(("name", "edition"), CASES[::2])
def test_the_matrix_agrees_with_the_derivations(reference, name, edition):
    run = flow.run(reference / name, edition=edition)
    objects, hazard, variant = run.project.objects, run.outline.hazards[-1].id, list(run.variants)[-1]
    [matrix] = damage_matrices(run, [hazard], [2, 0])
    for number, column in enumerate(matrix.columns):

        def derived(column=column, **at):
            return run.explain(column.node, variant=variant, depth=0, **column.at, **at).value

        each = np.array([derived(object=objects.id(position)) for position in range(len(objects))])
        by_type = np.bincount(objects.type, each, len(run.outline.types))
        assert matrix.by_object[-1, :, number] == pytest.approx(each[[2, 0]], rel=1e-12)
        assert matrix.by_type[-1, :, number] == pytest.approx(by_type, rel=1e-12)
        assert matrix.unlisted[-1, :, number].sum() + each[[2, 0]].sum() == pytest.approx(derived(), rel=1e-12)


@pytest.mark.parametrize("grouping", ["hazard", "scenario", "type", "kind", "object"])
def test_every_grouping_adds_up_to_the_expected_total(reference, grouping):
    run = flow.run(reference / "valley")
    expected = json.loads((reference / "valley" / "expected-riskko-1.0.json").read_text("utf-8"))["variants"]
    groups = breakdown_of(run).by(grouping)
    for name in ("collective_risk", "human_risk", "fatality_risk"):
        totals = [expected[variant][name] for variant in run.variants]
        assert groups.values[name].sum(axis=1) == pytest.approx(totals, rel=1e-9)
