"""One empty house worth a million under a cliff, by hand: 200'000/150 + 500'000/300 = 3'000 CHF a year.

The net leaves 100'000/300, so its benefit is 8'000/3. It costs 20'000/50 + 10'000 * 0.02 + 200 = 800 CHF a year.
"""

import json

import pytest

import flow

VALUES = [
    {"name": "unit_value", "value": 1e6},
    {"name": "people_per_unit", "value": 0},
    {"name": "lethality", "value": 0.001},
    {"name": "spatial_probability", "value": 1},
    *({"name": "vulnerability", "intensity": k, "value": v} for k, v in (("low", 0.1), ("medium", 0.2), ("high", 0.5))),
]


def hit(period, intensity, **scope):
    return {"object": "h1", "hazard": "cliff", "return_period": period, "intensity": intensity, **scope}


@pytest.fixture
def written(tmp_path):
    def write(*parameters, intensities=(), objects=(), **keys):
        today = [hit(100, "medium"), hit(300, "high"), hit(100, "none", variant="net"), hit(300, "low", variant="net")]
        content = {
            "year": 2025,
            "futures": [{"id": "later", "year": 2055}],
            "hazards": [{"id": "cliff", "process": "avalanche", "return_periods": [30, 100, 300]}],
            "measures": [{"id": "net", "investment": 20000, "lifetime": 50, "maintenance_percent": 1}],
            "objects": [{"id": "h1", "type": "house", "quantity": 1}, *objects],
            "intensities": [*today, *intensities],
            "parameters": [*VALUES, *parameters],
            **keys,
        }
        (tmp_path / "project.json").write_text(json.dumps({k: v for k, v in content.items() if v is not None}))
        return tmp_path / "project.json"

    return write


@pytest.fixture
def run(written):
    return lambda *parameters, **keys: flow.run(written(*parameters, **keys))
