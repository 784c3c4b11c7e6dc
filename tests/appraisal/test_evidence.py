import numpy as np
import pytest

import flow
from flow.analysis import variation
from flow.analysis.evidence import grades as module
from flow.analysis.evidence.grades import evidence_of
from flow.analysis.evidence.sample import proportional_sample
from flow.runs.blocks import Variation

# The house of the reference, with a spatial probability of 0.5: at 100 years (1/150 a year), and at 300 years.
MATERIAL = (0.5 * 650_000 * 0.1 / 150, 0.5 * 650_000 * 0.3 / 300)
HUMAN = (0.5 * 0.8 * 2.24 * 6.6e6 * 0.0002 / 150, 0.5 * 0.8 * 2.24 * 6.6e6 * 0.06 / 300)
BEHIND_THE_NET = 0.5 * 650_000 * 0.01 / 300
COST = 20_000 / 50 + 200 + 10_000 * 0.02


@pytest.fixture
def checked(house):
    """Its engineer has checked the spatial probability and the lethality at high intensity."""
    rows = [{"name": "spatial_probability", "value": 0.5}, {"name": "lethality", "intensity": "high", "value": 0.06}]
    return house | {"parameters": rows}


@pytest.fixture(scope="module")
def town(compute):
    random = np.random.default_rng(5)
    types, classes = random.choice(["house", "apartment", "shed"], 1500), ["none", "low", "medium", "high"]
    objects = [
        {"id": f"b{n}", "type": str(own), "quantity": int(random.integers(1, 30))} for n, own in enumerate(types)
    ]
    hits = [
        {"object": each["id"], "hazard": "cliff", "return_period": period, "intensity": classes[level]}
        for each in objects
        for period, level in zip((100, 300), np.sort(random.integers(0, 4, 2)), strict=True)
    ]
    return compute(
        {
            "defaults": ["placeholder"],
            "hazards": [{"id": "cliff", "process": "rockfall", "return_periods": [100, 300]}],
            "measures": [{"id": "dam", "type": "earth_dam", "investment": 5e6}],
            "objects": objects,
            "intensities": hits + [hit | {"variant": "dam", "intensity": "none"} for hit in hits[::2]],
            "parameters": [
                {"name": "spatial_probability", "value": 0.05},
                {"name": "lethality", "type": "house", "intensity": "high", "value": 0.06},
            ],
        }
    )


def test_the_shares_of_one_house(compute, checked):
    shares = evidence_of(compute(checked)).shares
    assert shares["baseline"]["human_risk"] == pytest.approx(
        {"user": 1, "published": 1, "placeholder": 0}
        | dict.fromkeys(["secondary", "unverified"], HUMAN[0] / sum(HUMAN))
    )
    whole = (sum(MATERIAL) + HUMAN[0]) / (sum(MATERIAL) + sum(HUMAN))
    assert shares["baseline"]["collective_risk"]["secondary"] == pytest.approx(whole, rel=1e-12)
    assert shares["net"]["material_risk"]["secondary"] == 1
    assert shares["net"]["human_risk"] is None


def test_a_share_is_that_of_the_terms_whose_derivation_has_the_grade(reference):
    run = flow.run(reference / "valley")

    def grades(node):
        return set().union(*map(grades, node.inputs)) if node.inputs else {node.grade}

    for part in ("human_risk", "material_risk"):
        rows = [row for row in run.table("scenario_results").to_pylist() if row["variant"] == "baseline"]
        keys = ("object", "hazard", "return_period")
        dependent = [row for row in rows if "secondary" in grades(run.explain(part, **{k: row[k] for k in keys}))]
        expected = sum(row[part] for row in dependent) / sum(row[part] for row in rows)
        assert 0 < expected < 1
        assert evidence_of(run).shares["baseline"][part]["secondary"] == pytest.approx(expected, rel=1e-12)


def test_the_ranking_of_one_house(compute, checked):
    found = evidence_of(compute(checked))
    order = [("unit_value", 650_000), *(("vulnerability", each) for each in (0.3, 0.1, 0.01))]
    assert [(each.name, each.value) for each in found.influences] == [*order, ("lethality", 0.0002), ("lethality", 0)]
    first, low = found.influences[0], found.influences[3]
    assert first.risk_changes == pytest.approx({"baseline": -sum(MATERIAL) / 10, "net": -BEHIND_THE_NET / 10})
    assert first.ratio_changes == pytest.approx({"net": -(sum(MATERIAL) - BEHIND_THE_NET) / 10 / COST})
    assert (low.risk_variant, low.ratio_changes["net"]) == ("net", pytest.approx(BEHIND_THE_NET / 10 / COST))
    assert (found.sampled, found.unranked) == (None, 0)


def test_a_placeholder_cost_moves_the_ratio_alone(compute, house):
    house |= {"defaults": ["placeholder"], "measures": [{"id": "net", "type": "rockfall_net", "investment": 20_000}]}
    [lifetime] = [each for each in evidence_of(compute(house)).influences if each.name == "lifetime"]
    assert lifetime.origin.grade == "placeholder"
    assert not any(lifetime.risk_changes.values())
    assert lifetime.ratio_changes["net"] < 0 < lifetime.weight


def test_what_is_not_ranked_is_counted(compute, checked, monkeypatch):
    monkeypatch.setattr(module, "MOST_RANKED", 2)
    found = evidence_of(compute(checked))
    assert (len(found.influences), found.unranked) == (2, 4)


def test_a_sample_comes_close_to_the_whole(town):
    whole, estimate = evidence_of(town), evidence_of(town, most_cells=1)
    assert whole.sampled is None
    assert estimate.sampled == pytest.approx(500, abs=2)
    for variant, parts in whole.shares.items():
        assert estimate.shares[variant]["collective_risk"] == pytest.approx(parts["collective_risk"], abs=0.02)
    for exact, near in zip(whole.influences[:5], estimate.influences, strict=False):
        assert near.origin == exact.origin
        assert near.risk_changes["baseline"] == pytest.approx(exact.risk_changes["baseline"], rel=0.1)
        assert near.ratio_changes["dam"] == pytest.approx(exact.ratio_changes["dam"], rel=0.1)


def test_a_sample_keeps_the_large_and_stands_for_the_small():
    sizes = np.array([1000.0, 0, *[1] * 100])
    chosen, weights = proportional_sample(sizes, np.zeros(102, np.intp), 11)
    assert chosen[0] == 0
    assert weights.tolist() == [1, *[10] * 10]


def test_results_under_a_variation_do_not_depend_on_the_batches(compute, checked, monkeypatch):
    project, factors, done = compute(checked).project, np.array([1, 0.5, 0, 2, 3]), []
    monkeypatch.setattr(variation, "MOST_IN_A_BATCH", 2)
    found = variation.variant_results(
        project, Variation(5, factors={"unit_value": factors}), ["material_risk", "annual_cost"], progress=done.append
    )
    assert found["material_risk"] == pytest.approx(np.outer([sum(MATERIAL), BEHIND_THE_NET], factors), rel=1e-12)
    assert found["annual_cost"].tolist() == [[0] * 5, [COST] * 5]
    assert done == [2, 2, 1]
