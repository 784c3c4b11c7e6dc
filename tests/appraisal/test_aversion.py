"""Aversion, worked by hand from PLANAT eq. 4.2 and 4.3. Every project has one scenario, of 100 years."""

import pytest

EDITIONS = ["planat-2009", "combined-1.0"]
LIFE = 5_000_000


def project(objects, situations=(), rows=(), **values):
    values = {"value_of_statistical_life": LIFE, "spatial_probability": 0.5, "presence": 0.4} | values
    return {
        "hazards": [{"id": "slide", "process": "avalanche", "return_periods": [100]}],
        "situations": list(situations),
        "objects": objects,
        "intensities": [
            {"object": each["id"], "hazard": "slide", "return_period": 100, "intensity": "high"} for each in objects
        ],
        "parameters": [*({"name": name, "value": value} for name, value in values.items()), *rows],
    }


def hall(key="hall", **cells):
    return {"id": key, "type": "special_object", "quantity": 1, "unit_value": 0, **cells}


def events(run):
    return {row["situation"]: row for row in run.table("situation_results").to_pylist()}


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize(
    ("victims", "factor"),
    [
        (0.5, 1),
        (1, 1),
        (10, 10**0.4057),
        (100, 10**0.8114),
        (300, 300**0.4057),
        # −0.0415 × 9 + 0.5515 × 3 − 0.1064
        (1_000, 10**1.1746),
        # −0.0415 × 36 + 0.5515 × 6 − 0.1064, and no more beyond
        (1_000_000, 10**1.7086),
        (100_000_000, 10**1.7086),
    ],
)
def test_the_factor_in_each_range(compute, edition, victims, factor):
    run = compute(project([hall(people=2 * victims)], lethality=0.5, vulnerability=0), edition=edition)
    [event] = events(run).values()
    # The size leaves out the spatial probability of 0.5 and the presence of 0.4; the risk has them.
    risk = 0.5 * 0.4 * victims * LIFE / 100
    assert (event["event_size"], event["aversion_factor"]) == pytest.approx((victims, factor), rel=1e-12)
    assert run.variants["baseline"]["collective_risk"] == pytest.approx(risk, rel=1e-12)
    assert run.variants["baseline"]["weighted_risk"] == pytest.approx(factor * risk, rel=1e-12)


def test_the_ranges_meet_at_300_victims(compute):
    run = compute(project([hall(people=600.0001)], lethality=0.5, vulnerability=0), edition="planat-2009")
    assert events(run)["always"]["aversion_factor"] == pytest.approx(300**0.4057, rel=1e-3)


@pytest.mark.parametrize("edition", EDITIONS)
def test_an_event_is_the_sum_over_objects_of_people_and_property(compute, edition):
    objects = [hall(people=12), hall("store", people=0, unit_value=100_000_000)]
    run = compute(project(objects, lethality=0.5, vulnerability=0.2), edition=edition)
    # 6 dead and 20 million francs, which count as 4. Expected are 0.2 × 30 million and 0.5 × 20 million.
    assert events(run)["always"]["event_size"] == pytest.approx(10, rel=1e-12)
    assert run.variants["baseline"]["weighted_risk"] == pytest.approx(10**0.4057 * 160_000, rel=1e-12)


@pytest.mark.parametrize(("edition", "victims"), [("planat-2009", 3 + 2), ("combined-1.0", 6 + 2)])
def test_object_protection_spares_people_only_in_planat(compute, edition, victims):
    objects = [hall(people=12, unit_value=100_000_000, protection_factor=0.5)]
    run = compute(project(objects, lethality=0.5, vulnerability=0.2), edition=edition)
    assert events(run)["always"]["event_size"] == pytest.approx(victims, rel=1e-12)


@pytest.mark.parametrize("edition", EDITIONS)
def test_each_situation_has_its_own_factor(compute, edition):
    situations = [{"id": "usual", "share": 0.9}, {"id": "feast", "share": 0.1}]
    rows = [{"name": "people", "object": "hall", "situation": "feast", "value": 200}]
    run = compute(project([hall(people=2)], situations, rows, lethality=0.5, vulnerability=0), edition=edition)
    # 1 and 100 victims, of whom 0.2 are expected: 1 and 100 million francs.
    assert {key: row["event_size"] for key, row in events(run).items()} == pytest.approx({"usual": 1, "feast": 100})
    assert run.variants["baseline"]["collective_risk"] == pytest.approx(9_000 + 100_000, rel=1e-12)
    assert run.variants["baseline"]["weighted_risk"] == pytest.approx(9_000 + 100_000 * 10**0.8114, rel=1e-12)


@pytest.mark.parametrize(
    ("edition", "closure", "damage"),
    [
        ("planat-2009", {}, 500_000 + 91_760 + 1_032_300 + 50_000),
        ("combined-1.0", {}, 500_000 + 91_760 + 1_032_300 + 50_000),
        ("combined-1.0", {"evacuation_probability": 0.5}, 500_000 + 45_880 + 516_150 + 50_000),
    ],
)
def test_a_railway(compute, edition, closure, damage):
    """p_hit = 0.5 × 48 × 300 / 2 400 000 = 0.003, p_crash = 0.997 × 0.5 × 0.2 = 0.0997, and k = 0.4.

    Track: 0.5 × 0.5 × 2 million. Train: 8 million × (0.003 × 0.5 + 0.0997 × 0.25 × 0.4) = 91 760.
    Passengers: 90 × (0.003 × 0.1 + 0.0997 × 0.05 × 0.4) × 5 million = 1 032 300. Interruption: 5 × 10 000.
    If hit: (1 million + 4 million) / 5 million + 90 × 0.1 = 10 victims, whatever the closure and the interruption.
    The interruption is computed, so the factor is that of eq. 4.4, in which log10(10) = 1.
    """
    line = {"id": "line", "type": "railway", "quantity": 200, "unit_value": 10_000, "traffic": 48, "speed": 100}
    line |= {"vehicle_occupancy": 90, "train_length": 100, "train_value": 8_000_000, "passages": 2}
    line |= {"interruption_cost": 10_000, "interruption_days": 5, **closure}
    values = {"vulnerability": 0.5, "lethality": 0.1, "train_vulnerability": 0.5}
    values |= {"train_collision_vulnerability": 0.25, "train_collision_lethality": 0.05}
    values |= {"driver_warning_probability": 0.5, "power_cut_probability": 0.8}
    run = compute(project([line], **values), edition=edition)
    results = run.variants["baseline"]
    assert events(run)["always"]["event_size"] == pytest.approx(10, rel=1e-12)
    assert (results["direct_risk"], results["indirect_risk"]) == pytest.approx((damage / 100 - 500, 500), rel=1e-12)
    assert results["weighted_risk"] == pytest.approx(10 ** (-0.0036 + 0.0201 + 0.186) * damage / 100, rel=1e-12)
