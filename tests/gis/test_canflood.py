"""CanFlood's second tutorial, from its rasters of water levels, against that tool's own depths and damages."""

import csv
import json
from itertools import pairwise
from pathlib import Path

import pytest
from pytest import approx

import flow

PERIODS = (100, 200, 1000)
CLASSES = ("none", "low", "medium", "high")


@pytest.fixture(scope="module")
def tutorial(shared):
    return shared / "geodata" / "canflood"


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def run(tutorial, tmp_path_factory):
    pyogrio = pytest.importorskip("pyogrio", reason="the gis extra is not installed")
    import shapely

    folder = tmp_path_factory.mktemp("canflood")
    _about, points = pyogrio.read_arrow(tutorial / "finv_tut2.gpkg")
    places = dict(zip(points["xid"].to_pylist(), shapely.from_wkb(points["geom"].to_pylist()), strict=True))
    objects = [own | {"wkt": places[int(own["id"])].wkt} for own in rows(tutorial / "objects.csv")]
    with (folder / "objects.csv").open("w", newline="") as file:
        csv.writer(file).writerows([objects[0].keys(), *(own.values() for own in objects)])
    curves = [
        {"curve": own["curve"], "x": float(own["depth_above_floor_m"]), "y": float(own["cad_per_m2"]), "unit": "m"}
        for own in rows(tutorial / "curves.csv")
    ]
    project = {
        "edition": str(Path(__file__).with_name("floors-and-caps")),
        "currency": "CAD",
        "hazards": [{"id": "river", "process": "flood_static", "return_periods": PERIODS, "spatial_probability": 1}],
        "types": [{"id": key, "kind": "equipment", "unit": "m²"} for key in ("BA", "CA")],
        "objects": {"path": "objects.csv", "crs": "EPSG:3005", "columns": {"ground_level": "ground"}},
        "maps": [
            {"hazard": "river", "return_period": period, "path": str(tutorial / f"level_{period}.tif")}
            | {"terrain": "objects", "nodata": "none"}
            for period in PERIODS
        ],
        "curves": curves,
        "parameters": [
            {"name": "lowest_level", "value": min(point["x"] for point in curves)},
            *(
                {"name": f"{part}_rate", "type": key, "curve": f"{key}_{part[0].upper()}"}
                for key in ("BA", "CA")
                for part in ("structure", "contents")
            ),
        ],
    }
    (folder / "project.json").write_text(json.dumps(project))
    return flow.run(folder)


def test_the_depths_are_canflood_s(run, tutorial):
    rows, found = run.project.intensities, {}
    for at in range(len(rows)):
        found[str(PERIODS[rows.period[at]]), run.project.objects.id(rows.object[at])] = at
    expected = json.loads((tutorial / "depths.json").read_text())["return_periods"]
    wet = {(key, name): own for key in expected for name, own in expected[key].items() if (own["depth"] or 0) > 0}
    assert found.keys() == wet.keys() and len(wet) > 80
    for key, own in wet.items():
        assert rows.magnitude[found[key]] == approx(own["depth"], abs=1e-6)
        assert CLASSES[rows.intensity[found[key]]] == own["class"]


def test_the_damages_are_canflood_s_to_its_rounding(run, tutorial):
    """It rounds depths to 0.1 mm, so a damage may be off by what the two curves rise over half of that."""
    points = [(own["curve"], *map(float, list(own.values())[1:])) for own in rows(tutorial / "curves.csv")]
    steepest = max((b[2] - a[2]) / (b[1] - a[1]) for a, b in pairwise(points) if a[0] == b[0])
    areas = {own["id"]: float(own["quantity"]) for own in rows(tutorial / "objects.csv")}
    found = {(own["object"], own["return_period"]): own for own in run.table("scenario_results").to_pylist()}
    for name, own in json.loads((tutorial / "damages.json").read_text())["objects"].items():
        for period in PERIODS:
            damage = found[name, period]["damage"] if (name, period) in found else 0
            assert damage == approx(own["damage"][str(period)], abs=2 * steepest * 0.00005 * areas[name]), name
