"""`builds_on` gives what the rows give when a plain loop writes them out, for each object and scenario."""

import random
from itertools import product

import pytest

import flow

OBJECTS = {"h1": "house", "h2": "house", "h3": "house", "shed": "shed"}
HAZARDS = {"cliff": "rockfall", "torrent": "debris_flow"}
CLASSES = ("low", "medium", "high")
SCOPES = {
    "object": list(OBJECTS),
    "type": ["house", "shed"],
    "hazard": list(HAZARDS),
    "process": list(HAZARDS.values()),
    "return_period": [30, 100],
    "intensity": CLASSES,
}
"""From the highest rank to the lowest."""
PLACES = [
    {"object": key, "hazard": hazard, "return_period": period}
    for key, hazard, period in product(OBJECTS, HAZARDS, SCOPES["return_period"])
]
CELLS = [{**place, "intensity": level} for place in PLACES for level in CLASSES]
VARIANTS = "ABCDEF"


def stated(rows, variant, cell):
    """The value of the variant's own row of the highest rank that matches, or None."""
    labels = {**cell, "type": OBJECTS[cell["object"]], "process": HAZARDS[cell["hazard"]]}
    own = [row for row in rows if row.get("variant") == variant]
    own = [row for row in own if all(row[scope] == labels[scope] for scope in SCOPES if scope in row)]
    return max(own, key=lambda row: [scope in row for scope in SCOPES])["value"] if own else None


def write_out(rows, cell, parents, chance):
    """Each variant's value in a cell, and the variants that need a row of their own there to decide."""
    values, changes, before, deciding = {}, {}, {}, {}
    for variant in VARIANTS:
        before[variant] = {each for parent in parents[variant] for each in (parent, *before[parent])}
        changers = before[variant] & changes.keys()
        starts = {changes[key] for key in changers if not any(key in before[later] for later in changers)}
        starts = starts or {stated(rows, None, cell)}
        own = stated(rows, variant, cell)
        if own is None and len(starts) > 1:
            own = deciding[variant] = chance.choice(sorted(starts))
        values[variant] = starts.copy().pop() if own is None else own
        if {values[variant]} != starts:
            changes[variant] = own
    return values, deciding


@pytest.mark.parametrize("seed", range(30))
def test_builds_on_equals_the_rows_written_out(compute, seed):
    chance = random.Random(seed)
    parents = {key: chance.sample(VARIANTS[:at], min(at, chance.randint(0, 3))) for at, key in enumerate(VARIANTS)}
    levels = [{**place, "value": chance.choice(CLASSES)} for place in PLACES]
    values = {(None,): {"value": 0.5}}
    for variant in (None, *VARIANTS):
        for place in chance.sample(PLACES, 3) if variant else ():
            levels.append({**place, "variant": variant, "value": chance.choice(("none", *CLASSES))})
        for _row in range(chance.randint(0, 3)):
            scope = {key: chance.choice(labels) for key, labels in SCOPES.items() if chance.random() < 0.3}
            values[variant, *scope.items()] = {**scope, "variant": variant, "value": chance.choice((0.1, 0.5, 0.9))}
    values = list(values.values())

    def project(levels, values, building):
        usual = {"unit_value": 1000, "people": 0, "spatial_probability": 1, "lethality": 0, "presence": 0}
        return {
            "hazards": [{"id": key, "process": own, "return_periods": [30, 100]} for key, own in HAZARDS.items()],
            "measures": [{"id": "m", "investment": 100, "lifetime": 10, "maintenance_cost": 1}],
            "variants": [{"id": key, "measures": ["m"], "builds_on": parents[key] * building} for key in VARIANTS],
            "objects": [{"id": key, "type": own, "quantity": 2**at} for at, (key, own) in enumerate(OBJECTS.items())],
            "intensities": [
                {"intensity" if key == "value" else key: cell for key, cell in row.items()} for row in levels
            ],
            "parameters": [
                *({"name": "vulnerability", **row} for row in values),
                *({"name": name, "value": value} for name, value in usual.items()),
            ],
        }

    written, decided = [], []
    for rows, cells in ((levels, PLACES), (values, CELLS)):
        found = [(cell, *write_out(rows, cell, parents, chance)) for cell in cells]
        written.append([row for row in rows if not row.get("variant")])
        written[-1] += [{**cell, "variant": key, "value": own[key]} for cell, own, _ in found for key in own]
        decided.append(rows + [{**cell, "variant": key, "value": own[key]} for cell, _, own in found for key in own])
    if len(decided[0]) > len(levels):
        with pytest.raises(flow.InputError, match="change the intensity"):
            compute(project(levels, decided[1], True))
    built, expected = compute(project(*decided, True)), compute(project(*written, False))
    assert built.table("scenario_results").equals(expected.table("scenario_results"))
    assert built.variants == expected.variants
