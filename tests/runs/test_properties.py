"""What has to hold for any project."""

import copy
import math
import random
from collections import defaultdict
from itertools import product

import pytest

from flow.defaults.store import SCOPES
from flow.engine.expression import Use, walk, write
from flow.runs import space
from flow.runs.values import values_used
from tests.runs.invented import AMOUNTS, KINDS, RISKS, SEEDS, SHARES, invent, steps_behind


def rows_of(run):
    return {name: sorted(run.table(name).to_pylist(), key=str) for name in run.table_names}


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_the_order_of_rows_changes_nothing(seed, compute):
    content = invent(seed)
    shuffled = copy.deepcopy(content)
    lists = [shuffled[key] for key in ("hazards", "situations", "measures", "variants", "objects", "intensities")]
    lists += [shuffled["parameters"], shuffled["defaults"][0]["rows"], *(h["return_periods"] for h in lists[0])]
    for rows in lists:
        random.Random(seed).shuffle(rows)
    first, second = compute(content), compute(shuffled)
    assert rows_of(first) == rows_of(second)
    assert first.fingerprint == second.fingerprint


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_the_size_of_blocks_changes_nothing(seed, compute, monkeypatch):
    whole = compute(invent(seed))
    monkeypatch.setattr(space, "BLOCK_CELLS", 1)
    split = compute(invent(seed))
    assert rows_of(split)["object_results"] == rows_of(whole)["object_results"]
    assert split.variants["ab"] == pytest.approx(whole.variants["ab"], rel=1e-14)


@pytest.mark.parametrize("seed", SEEDS[4:8])
def test_parts_add_up_to_totals(seed, compute):
    run = compute(invent(seed))
    parts = defaultdict(list)
    for row in run.table("scenario_results").to_pylist():
        assert row["collective_risk"] == pytest.approx(sum(row[name] for name in RISKS[:3]), rel=1e-12)
        for name in (*RISKS, "individual_risk"):
            parts[row["variant"], row["object"], name].append(row[name])
            parts[row["variant"], name].append(row[name])
    objects = run.table("object_results").to_pylist()
    assert len(objects) == 3 * 9
    for row, name in product(objects, (*RISKS, "individual_risk")):
        assert row[name] == pytest.approx(math.fsum(parts[row["variant"], row["object"], name]), rel=1e-12, abs=0)
    for (variant, results), name in product(run.variants.items(), RISKS):
        assert results[name] == pytest.approx(math.fsum(parts[variant, name]), rel=1e-12, abs=0)
        by_hazard = [run.explain(name, variant=variant, hazard=h.id, depth=0).value for h in run.outline.hazards]
        assert results[name] == pytest.approx(math.fsum(by_hazard), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_each_step_of_a_derivation_recomputes_from_its_inputs(seed, compute):
    run = compute(invent(seed))
    steps = {}
    for name, expected in run.variants["ab"].items():
        steps |= steps_behind(run, name, variant="ab")
        assert steps[run.tracer.address(name, {"variant": "ab"})].value == pytest.approx(expected, rel=1e-12, abs=0)
    functions = {"round": round, "max": max, "min": min, "log10": math.log10, "__builtins__": {}}
    for step in steps.values():
        if step.worked is None:
            assert step.origin.grade in ("published", "secondary", "user", "neutral")
            assert step.origin.render()
            continue
        assert eval(write(step.worked, units=False), functions) == pytest.approx(step.value, rel=1e-12, abs=0)
        assert {part for part in walk(step.worked) if isinstance(part, Use)} <= set(step.inputs)
        assert [steps[use.address].value for use in step.inputs] == pytest.approx([use.value for use in step.inputs])
        for condition in step.conditions:
            if "(" not in write(condition.written).partition(" ")[0]:
                assert bool(eval(write(condition.worked, units=False), functions)) == condition.holds


@pytest.mark.parametrize("seed", SEEDS[1:3])
def test_a_parameter_that_changes_a_result_appears_in_its_derivation(seed, compute):
    content = invent(seed)
    run = compute(content)
    leaves = [step.origin for step in steps_behind(run, "benefit_cost_ratio", variant="ab").values() if step.origin]
    cited = {origin.place.row for origin in leaves if origin.place and origin.place.section == "parameters"}
    uncited = copy.deepcopy(content)
    for number, row in enumerate(uncited["parameters"], 1):
        row["value"] *= 1 if number in cited else 0.5
    assert 0 < len(cited) < len(content["parameters"])
    assert compute(uncited).variants["ab"]["benefit_cost_ratio"] == run.variants["ab"]["benefit_cost_ratio"]
    listed = {value.origin.place.row for value in values_used(run.project) if "parameters" in str(value.origin.place)}
    assert cited <= listed


@pytest.mark.parametrize("seed", SEEDS[8:])
def test_every_value_comes_from_the_row_that_the_rule_names(seed, compute):
    """The rule, spelt out row by row: the first layer with a match, then the highest-ranked column that is filled."""
    content = invent(seed)
    run = compute(content)
    types = {own["id"]: own["type"] for own in content["objects"]}
    processes = {own["id"]: own["process"] for own in content["hazards"]}
    editions = [content["edition"], *["riskko-1.0"] * (content["edition"] == "combined-1.0")]
    checked = 0
    for address, step in steps_behind(run, "benefit", variant="ab").items():
        if address.name in (*SHARES, *AMOUNTS):
            at = dict(address.at)
            at |= {"type": types[at["object"]], "kind": KINDS[types[at["object"]]], "process": processes[at["hazard"]]}
            winners = []
            for rows in (content["parameters"], content["defaults"][0]["rows"]):
                own = [row for row in rows if row["name"] == address.name and row.get("edition") in (None, *editions)]
                own = [row for row in own if all(row[key] == at[key] for key in SCOPES[:-1] if key in row)]
                own.sort(key=lambda row: ([key in row for key in SCOPES], row.get("edition") == editions[0]))
                winners += [row["value"] for row in own[-1:]]
            assert step.value == winners[0], address
            assert len(winners) == 1 or step.origin.replaces[0] == winners[1]
            checked += 1
    assert checked > 50
