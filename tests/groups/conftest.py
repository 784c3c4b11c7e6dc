import json

import pytest


@pytest.fixture(scope="session")
def valley(tmp_path_factory):
    """A project for arithmetic by hand: half the value is lost, and one occupant in 100 dies, wherever it is hit.

    The river's scenarios have the frequencies 0.09 and 0.01, the brook's 0.02 and the cliff's 0.01. The dam keeps the
    river from "a", and sends its frequent floods to "b". The gate only does the second.
    """

    def make(change=None, **keys):
        hits = [
            ("a", "river", 10, "low", None),
            ("a", "river", 100, "low", None),
            ("a", "brook", 50, "low", None),
            ("a", "cliff", 100, "low", None),
            ("b", "river", 100, "low", None),
            ("c", "cliff", 100, "low", None),
            ("a", "river", 10, "none", "dam"),
            ("a", "river", 100, "none", "dam"),
            ("b", "river", 10, "low", "dam"),
            ("b", "river", 10, "low", "gate"),
        ]
        columns = ("object", "hazard", "return_period", "intensity", "variant")
        values = {"spatial_probability": 1, "vulnerability": 0.5, "lethality": 0.01, "presence": 1}
        content = {
            "report": {"group_by": "owner"},
            "hazards": [
                {"id": "river", "process": "flood_static", "return_periods": [10, 100]},
                {"id": "brook", "process": "debris_flow", "return_periods": [50]},
                {"id": "cliff", "process": "rockfall", "return_periods": [100]},
            ],
            "measures": [
                {"id": key, "investment": 100_000, "lifetime": 50, "interest_percent": 2} for key in ("dam", "gate")
            ],
            "objects": [
                {"id": "a", "type": "house", "quantity": 2, "unit_value": 500_000, "people": 4, "owner": "Town"},
                {"id": "b", "type": "house", "quantity": 1, "unit_value": 200_000, "people": 0, "owner": "Farm"},
                {"id": "c", "type": "house", "quantity": 1, "unit_value": 100_000, "people": 0},
                {"id": "r", "type": "road", "quantity": 1000, "unit_value": 100, "traffic": 0, "owner": "Town"},
            ],
            "intensities": [
                *({key: own for key, own in zip(columns, row, strict=True) if own} for row in hits),
                {"object": "r", "hazard": "river", "return_period": 10, "low": 100},
                {"object": "r", "hazard": "river", "return_period": 100, "low": 200, "high": 100},
                {"object": "r", "hazard": "brook", "return_period": 50, "low": 150},
            ],
            "parameters": [
                {"name": name, "value": value}
                for name, value in (values | {"value_of_statistical_life": 5_000_000}).items()
            ],
            **keys,
        }
        if change:
            change(content)
        (path := tmp_path_factory.mktemp("valley") / "project.json").write_text(json.dumps(content))
        return path

    return make
