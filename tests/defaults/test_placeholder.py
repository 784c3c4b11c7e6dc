"""The placeholder set, laid under the shipped values and resolved here by the documented rule, row by row."""

from functools import cache
from itertools import product

import pytest

from flow.defaults.store import SCOPES, placeholder_values, shipped_values
from flow.defaults.terms import CLASSES, NOT_GRAVITATIONAL, object_types, terms

PROCESSES = [process for process in terms("process") if process not in NOT_GRAVITATIONAL]
WITH_PEOPLE = ("fixed", "road", "cableway", "railway")


@cache
def layers(name):
    def scoped(table):
        rows = [row for row in table.to_pylist() if row["name"] == name]
        rows.sort(key=lambda row: [row[column] is None for column in SCOPES])
        return [({(c, row[c]) for c in SCOPES if row[c] is not None}, row["value"]) for row in rows]

    return scoped(shipped_values()) + scoped(placeholder_values())


def resolve(name, **at):
    if at.get("type") in object_types():
        at["kind"] = object_types()[at["type"]].kind
    return next((value for scope, value in layers(name) if scope <= at.items()), None)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [("vulnerability", tuple(terms("kind"))), ("lethality", WITH_PEOPLE), ("train_vulnerability", ("railway",))],
)
def test_every_process_and_type_has_values_that_rise_with_intensity(name, kinds):
    objects = [{"type": each.id} for each in object_types().values() if each.kind in kinds]
    objects += [{"type": "the user's own", "kind": kind} for kind in kinds]
    for process, at in product(PROCESSES, objects):
        low, medium, high = (resolve(name, process=process, intensity=intensity, **at) for intensity in CLASSES)
        assert 0 <= low < medium < high <= 1, (process, at)


@pytest.mark.parametrize("process", PROCESSES)
def test_spatial_probability_covers_any_return_period_and_does_not_fall_over_the_usual_ones(process):
    usual = [1, 2, 5, 10, 20, 30, 50, 100, 200, 300, 500, 1000, 10000]
    values = [resolve("spatial_probability", process=process, return_period=period) for period in usual]
    assert values == sorted(values)
    assert 0 < values[0] <= resolve("spatial_probability", process=process, return_period=2.33) <= values[-1] <= 1


def test_every_type_has_a_unit_value_and_every_place_a_presence():
    for each in object_types().values():
        assert resolve("unit_value", type=each.id) > 0
        assert each.kind != "fixed" or 0 < resolve("presence", type=each.id) <= 1


def test_trains_are_covered_for_every_process():
    names = ("driver_warning_probability", "power_cut_probability", "train_length", "train_value")
    for name, process in product((*names, "train_collision_vulnerability", "train_collision_lethality"), PROCESSES):
        assert resolve(name, type="railway", process=process) > 0


def test_every_measure_type_has_a_lifetime_and_running_costs():
    for measure in terms("measure_type"):
        assert 10 <= resolve("lifetime", type=measure) <= 100
        assert 0 < sum(resolve(f"{cost}_percent", type=measure) for cost in ("operation", "maintenance", "repair")) < 10


def test_no_site_fact_is_invented():
    rows = placeholder_values().to_pylist()
    site_facts = {"traffic", "speed", "people", "vehicle_occupancy", "investment", "interruption_cost"}
    assert not site_facts & {row["name"] for row in rows}
    assert {row["type"] for row in rows if row["name"] == "people_per_unit"} == {"car_park"}


def test_no_placeholder_is_attributed_to_anyone():
    assert set(placeholder_values()["source"].to_pylist()) == {"Model-estimated order of magnitude, without a source"}
