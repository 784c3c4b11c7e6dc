import json

import pytest

import flow

MARKUP = '</script><b onclick="x">R&D</b> {{ 1 }} \\ \x07'
FORMULA = '=HYPERLINK("x"), "y"'
LONG = "Steinschlagschutznetz oberhalb der Kantonsstrasse " * 4


@pytest.fixture(scope="session")
def names():
    return {"markup": MARKUP, "formula": FORMULA, "long": LONG}


@pytest.fixture(scope="session")
def awkward():
    """Twenty houses with 1 to 20 dwellings under a cliff. The net `all` spares every one, and `one` the largest."""
    titles = {20: MARKUP, 19: FORMULA, 18: LONG}
    objects = [
        {"id": f"h{n}", "name": titles.get(n, ""), "type": "house", "quantity": n, "quarter": "ab"[n % 2]}
        for n in range(1, 21)
    ]
    hits = [{"object": each["id"], "hazard": "cliff", "return_period": 100, "intensity": "high"} for each in objects]
    spared = [hit | {"variant": "all", "intensity": "none"} for hit in hits]
    return {
        "name": MARKUP,
        "report": {"group_by": "quarter"},
        "hazards": [{"id": "cliff", "name": MARKUP, "process": "rockfall", "return_periods": [100]}],
        "measures": [
            {"id": "all", "name": LONG, "investment": 1_000_000, "lifetime": 50, "maintenance_cost": 0},
            {"id": "one", "name": MARKUP, "investment": 10_000_000, "lifetime": 50, "maintenance_cost": 0},
        ],
        "objects": objects,
        "intensities": [*hits, *spared, spared[-1] | {"variant": "one"}],
        "parameters": [{"name": "spatial_probability", "value": 0.5}],
    }


@pytest.fixture(scope="session")
def run(awkward, compute):
    return compute(awkward)


@pytest.fixture(scope="session")
def site(awkward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("charts")
    (folder / "project.json").write_text(json.dumps(awkward), "utf-8")
    flow.run(folder / "project.json", folder / "out")
    return folder / "out" / "site"
