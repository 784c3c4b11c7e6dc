"""A flood of 100 years on houses worth a million: an object's material risk is 10,000 times its vulnerability."""

import json

import pytest

DAMAGE = [(0, 0), (1, 0.2), (2, 0.6), (4, 0.8)]


def points(name="damage", pairs=DAMAGE, unit="m"):
    return [{"curve": name, "x": x, "y": y, "unit": unit, "source": "Own survey"} for x, y in pairs]


def flood(hits=(0.5, 1.5, 3), rows=({"curve": "damage"},), process="flood_static", **keys):
    """`hits` has a magnitude or a class for each house. A row is one of the vulnerability unless it has a name."""
    given = {"spatial_probability": 1, "unit_value": 1e6, "lethality": 0, "people": 0}
    rows = [{"name": "vulnerability"} | row for row in rows]
    return {
        "name": "Flood",
        "hazards": [{"id": "river", "process": process, "return_periods": [100]}],
        "objects": [{"id": f"h{number}", "type": "house", "quantity": 1} for number in range(len(hits))],
        "intensities": [
            {"object": f"h{number}", "hazard": "river", "return_period": 100}
            | {"intensity" if isinstance(hit, str) else "magnitude": hit}
            for number, hit in enumerate(hits)
        ],
        "parameters": rows
        + [{"name": name, "value": own} for name, own in given.items() if all(row["name"] != name for row in rows)],
        "curves": points(),
    } | keys


@pytest.fixture
def curves():
    return points


@pytest.fixture
def project(tmp_path):
    def write(*arguments, file="project.json", **keys):
        (tmp_path / file).write_text(json.dumps(flood(*arguments, **keys)), encoding="utf-8")
        return tmp_path / file

    return write


@pytest.fixture
def risks():
    def of(run, variant="baseline"):
        rows = sorted(run.table("object_results").to_pylist(), key=lambda row: row["object"])
        return [row["material_risk"] for row in rows if row["variant"] == variant]

    return of
