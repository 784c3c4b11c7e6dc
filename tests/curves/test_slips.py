"""Slips that would leave a wrong number that looks right."""

import json

import pytest

import flow
from flow.runs.given import magnitude_text

CLASSES = ("low", "medium", "high")
IN_CM = [(0, 0), (100, 0.2), (200, 0.6), (400, 0.8)]
CURVE = {"curve": "damage"}


def codes(path):
    found = {own["code"]: own["severity"] for own in flow.run(path).summary()["findings"]}
    return {code: own for code, own in found.items() if code not in ("literature", "curve_caution")}


def of_classes(*values):
    rows = zip(CLASSES, values, strict=True)
    return [CURVE, *({"name": "class_magnitude", "intensity": key, "value": value} for key, value in rows)]


def test_a_curve_in_centimetres_has_to_say_so(project, curves):
    assert codes(project(curves=curves(pairs=IN_CM, unit=None))) == {"unusual_curve": "serious"}
    assert codes(project(curves=curves(pairs=IN_CM, unit="cm"))) == {}
    assert codes(project(curves=curves(pairs=[(0, 0), (4, 0.8), (999, 0.8)], unit=None))) == {}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((0.5, 2, 2), {}),
        ((1, 1.25, 3), {"class_magnitude_above_class": "serious"}),
        ((0.25, 1, 1.5), {"class_magnitude_below_class": "note"}),
        ((0.25, 1, 250), {"unusual_magnitude": "serious"}),
    ],
)
def test_the_magnitude_of_a_class_lies_in_it(project, values, expected):
    assert codes(project(("low",), of_classes(*values))) == expected


def test_class_bounds_in_centimetres_are_queried(project):
    river = {"id": "river", "process": "flood_static", "return_periods": [100], "thresholds": [50, 200]}
    assert codes(project(hazards=[river])) == {"unusual_magnitude": "serious"}


def test_a_curve_that_values_beat_everywhere_is_named(project):
    overruled = {"curve_overruled": "note"}
    assert codes(project(rows=[CURVE, {"type": "house", "value": 0.3}])) == overruled
    assert codes(project(rows=[{"value": 0.3}], defaults=["literature"], curves=[])) == overruled
    assert codes(project(rows=[CURVE, {"object": "h0", "value": 0.3}])) == {}


@pytest.mark.parametrize(("intensity", "is_queried"), [("medium", True), ("low", False)])
def test_a_class_in_place_of_a_magnitude_is_no_benefit(project, intensity, is_queried):
    path = project((1.5,), of_classes(0.25, 1.25, 3), measures=[{"id": "wall", "investment": 1e5, "lifetime": 50}])
    content = json.loads(path.read_text("utf-8"))
    row = {"object": "h0", "hazard": "river", "return_period": 100, "variant": "wall", "intensity": intensity}
    path.write_text(json.dumps(content | {"intensities": [*content["intensities"], row]}), "utf-8")
    assert codes(path).get("class_beside_magnitude") == ("serious" if is_queried else None)


def test_magnitudes_under_a_curve_of_velocity_times_depth_say_so(project, curves):
    path = project(curves=curves(unit="m²/s"))
    assert codes(path) == {"velocity_times_depth": "note"}
    assert magnitude_text(flow.load(path), 0, "en").endswith("m²/s")


def test_a_curve_without_a_unit_is_not_read_in_that_of_another(project, curves):
    both = curves(unit=None) + curves("fast", unit="m²/s")
    with pytest.raises(flow.InputError, match="states no unit is in metres"):
        flow.run(project(rows=[CURVE, {"type": "road", "curve": "fast"}], curves=both))


def test_a_unit_that_does_not_fit_is_named_as_it_was_typed(project, curves):
    with pytest.raises(flow.InputError, match='"damage" is in m/s'):
        flow.run(project(curves=curves(unit="m/s")))


@pytest.mark.parametrize(("unit", "risk", "found"), [("cm", 4000, set()), (None, 3000, {"raster_without_magnitude"})])
def test_a_raster_that_gives_only_classes_says_so(project, risks, tmp_path, unit, risk, found):
    pytest.importorskip("rasterio")
    (tmp_path / "depth.asc").write_text("ncols 1\nnrows 1\nxllcorner 2600000\nyllcorner 1200000\ncellsize 10\n150\n")
    (tmp_path / "houses.csv").write_text("id,type,quantity,wkt\nh0,house,1,POINT(2600005 1200005)\n")
    entry = {"hazard": "river", "path": "depth.asc", "crs": "EPSG:2056", "thresholds": [50, 200], "unit": unit}
    objects = {"path": "houses.csv", "crs": "EPSG:2056"}
    path = project((), of_classes(0.25, 1.25, 3), objects=objects, maps=[entry])
    assert risks(flow.run(path)) == [pytest.approx(risk)]
    assert codes(path).keys() == found
