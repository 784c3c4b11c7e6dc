"""Random projects, from a seed."""

import random
from itertools import product

import pytest

EDITIONS = ("riskko-1.0", "valdorisk-2.0", "planat-2009", "combined-1.0")
KINDS = {"house": "fixed", "hotel": "fixed", "road": "road", "cableway": "cableway", "railway": "railway"}
KINDS |= {"utility_structure": "equipment", "utility_line": "line", "forest": "area"}
CLASSES = ("low", "medium", "high")
RISKS = ("material_risk", "human_risk", "indirect_risk", "collective_risk", "fatality_risk")
SHARES = ("spatial_probability", "vulnerability", "lethality", "presence", "protection_factor")
SHARES += ("evacuation_probability", "train_vulnerability", "train_collision_vulnerability")
SHARES += ("train_collision_lethality", "driver_warning_probability", "power_cut_probability")
AMOUNTS = {"unit_value": 5000, "people": 20, "traffic": 9000, "speed": 130, "vehicle_occupancy": 5}
AMOUNTS |= {"train_length": 200, "train_value": 1e7, "interruption_cost": 1e4, "interruption_days": 9}
SEEDS = range(12)


def invent(seed):
    """A project of every kind of object, with values at random scopes in two layers."""
    draw = random.Random(seed)
    edition = EDITIONS[seed % 4]
    hazards = [
        {"id": name, "process": process, "return_periods": draw.sample([2.33, 30, 100, 300], draw.randint(1, 3))}
        for name, process in (("west", "rockfall"), ("east", "rockfall"), ("gully", "avalanche"))
    ]
    objects = [{"id": f"o{i}", "type": own, "quantity": draw.randint(3, 90)} for i, own in enumerate([*KINDS, "house"])]
    intensities = []
    for own, hazard, variant in product(objects, hazards, ("", "a", "ab")):
        for period in hazard["return_periods"]:
            if draw.random() < (0.12 if variant else 0.4):
                row = {"object": own["id"], "hazard": hazard["id"], "return_period": period, "variant": variant}
                if KINDS[own["type"]] in ("fixed", "equipment") or draw.random() < 0.3:
                    intensities.append({**row, "intensity": draw.choice(("none", *CLASSES))})
                else:
                    intensities.append(row | {name: draw.choice((0, own["quantity"] / 3)) for name in CLASSES})

    def layer(everywhere):
        rows = {}
        for name in (*SHARES, *AMOUNTS):
            for index in range(6):
                own, hazard = draw.choice(objects), draw.choice(hazards)
                scope = {"variant": draw.choice(("a", "ab")), "object": own["id"], "type": own["type"]}
                scope |= {"kind": KINDS[own["type"]], "hazard": hazard["id"], "process": hazard["process"]}
                scope |= {"return_period": draw.choice(hazard["return_periods"]), "edition": draw.choice(EDITIONS)}
                scope |= {"intensity": draw.choice(CLASSES)} if name in ("vulnerability", "lethality") else {}
                scope = {key: label for key, label in scope.items() if draw.random() < 0.25}
                if index == 0 and everywhere:
                    scope = {}
                value = draw.uniform(0.05, 0.9) * AMOUNTS.get(name, 1)
                rows[name, *scope.items()] = {"name": name, "value": value, **scope}
        return list(rows.values())

    with_situations = edition in EDITIONS[2:]
    situations = [{"id": "day", "share": 0.7}, {"id": "night", "share": 0.3}] * with_situations
    return {
        "name": "Invented",
        "edition": edition,
        "linear_correction": edition != "planat-2009" and draw.random() < 0.5,
        "hazards": hazards,
        "situations": situations,
        "measures": [{"id": name, "investment": draw.uniform(1e4, 1e6), "lifetime": 40} for name in "ab"],
        "variants": [{"id": "a", "measures": ["a"]}, {"id": "ab", "measures": ["a", "b"]}],
        "objects": objects,
        "intensities": intensities,
        "defaults": [{"name": "office", "rows": layer(True)}],
        "parameters": layer(False) + [{"name": "people", "situation": "night", "value": 3}] * with_situations,
    }


def close_to(results):
    """For comparing results by name, of which some may be None."""
    return {name: own and pytest.approx(own, rel=1e-9, abs=0) for name, own in results.items()}


def steps_behind(run, name, **labels):
    found, waiting = {}, [run.tracer.address(name, labels)]
    while waiting:
        if (address := waiting.pop()) not in found:
            found[address] = run.tracer.step(address)
            waiting += [use.address for use in found[address].inputs]
    return found


def cut(content, seed):
    """Each line in 2 to 7 pieces of random lengths. The classes lie along it one after another, from a random start."""
    draw, pieces = random.Random(seed), {}
    for own in content["objects"]:
        if KINDS[own["type"]] in ("road", "cableway", "railway", "line"):
            ends = [0, *sorted(draw.uniform(0, own["quantity"]) for _ in range(draw.randint(1, 6))), own["quantity"]]
            pieces[own["id"]] = [(f"{draw.randrange(10**6)}", *ends[i : i + 2]) for i in range(len(ends) - 1)]

    def of_object(own):
        for key, start, end in pieces[own["id"]]:
            yield {**own, "id": key, "quantity": end - start, "part_of": own["id"]}

    def of_intensity(row):
        total = pieces[row["object"]][-1][2]
        offset = draw.uniform(0, max(0, total - sum(row.get(name, 0) for name in CLASSES)))
        for key, start, end in pieces[row["object"]]:
            own, low = {**row, "object": key}, offset
            for name in () if "intensity" in row else CLASSES:
                own[name], low = max(0, min(end, low + row[name]) - max(start, low)), low + row[name]
            if row["variant"] or "intensity" in row or any(own[name] for name in CLASSES):
                yield own

    def of_parameter(row):
        return [{**row, "object": key} for key, _start, _end in pieces[row["object"]]]

    def spread(rows, key, each):
        return [part for row in rows for part in (each(row) if row.get(key) in pieces else [row])]

    return content | {
        "objects": spread(content["objects"], "id", of_object),
        "intensities": spread(content["intensities"], "object", of_intensity),
        "parameters": spread(content["parameters"], "object", of_parameter),
        "defaults": [{**own, "rows": spread(own["rows"], "object", of_parameter)} for own in content["defaults"]],
    }
