"""The geometry of the overlay. Expected values are worked out by hand from the coordinates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

STRIPS = [
    ((0, 0, 100, 100), {"intensity_class": "low"}),
    ((40, 0, 80, 100), {"intensity_class": "mean"}),
    ((60, 0, 90, 100), {"intensity_class": "mean"}),
    ((70, 0, 75, 100), {"intensity_class": "high"}),
    ((0, 0, 200, 100), {"intensity_class": "no_impact"}),
]
"""From west to east: low to 40, medium to 70, high to 75, medium to 90, low to 100."""


def thing(shape, name, kind="house", **more):
    return shape, {"id": name, "type": kind, **more}


def over_strips(site, *objects):
    return site.overlay(site.vector("objects.gpkg", objects), site.vector("map.gpkg", STRIPS, layer="rock"))


def test_a_point_takes_the_highest_class_that_covers_it(site):
    found = site.overlay(site.points(10, 40, 72, 75, 100, 150), site.vector("map.gpkg", STRIPS))
    assert found.of() == {"p10": "low", "p40": "medium", "p72": "high", "p75": "high", "p100": "low"}


def test_a_footprint_takes_the_highest_class_that_shares_area(site):
    found = over_strips(
        site,
        thing((60, 0, 70, 10), "touches"),
        thing((60, 20, 70.01, 30), "reaches"),
        thing((100, 0, 110, 10), "beside"),
        thing("POLYGON ((65 -5, 80 -5, 80 105, 65 105, 65 -5), (69 -1, 76 -1, 76 101, 69 101, 69 -1))", "around"),
    )
    assert found.of() == {"touches": "medium", "reaches": "high", "around": "medium"}
    assert found.notes["reaches", 100, "baseline"] == "map.gpkg › rock, fid 4: 0.1 m² high"


def test_lines_and_areas_are_measured_once_in_the_higher_class(site):
    found = over_strips(
        site,
        thing("LINESTRING (-20 50, 30 50, 30 50, 130 50)", "road", "road"),
        thing("LINESTRING (70 0, 70 30)", "border", "utility_line"),
        thing("MULTILINESTRING ((0 10, 10 10, 0 10), (71 0, 74 4))", "twice", "road"),
        thing("LINESTRING (100 50, 110 50)", "tip", "road"),
        thing((20, 0, 120, 20), "wood", "forest"),
        thing((50, 10, 72, 20), "field", "farmland"),
    )
    assert found.of() == {
        "road": approx([50, 45, 5]),
        "border": approx([0, 0, 30]),
        "twice": approx([20, 0, 5]),
        "wood": approx([6, 9, 1]),
        "field": approx([0, 2, 0.2]),
    }
    assert found.located.quantities.tolist() == approx([150, 30, 25, 10, 20, 2.2])
    assert found.notes["road", 100, "baseline"] == (
        "map.gpkg › rock, fid 1: 50 m low; map.gpkg › rock, fid 2, 3: 45 m medium; map.gpkg › rock, fid 4: 5 m high"
    )


def test_a_slanted_line_under_overlapping_polygons_counts_once(site):
    found = over_strips(site, thing("LINESTRING (41.1 3.3, 88.7 97.1)", "road", "road"))
    length = np.hypot(47.6, 93.8)
    assert found.of() == {"road": approx([0, length * 42.6 / 47.6, length * 5 / 47.6], abs=1e-6)}


def test_a_stated_quantity_does_not_stretch_what_is_measured(site):
    line = "LINESTRING (0 50, 30.2 50)"
    found = over_strips(site, thing(line, "long", "road", quantity=500), thing(line, "rounded", "road", quantity=30))
    assert found.of() == {"long": approx([30.2, 0, 0]), "rounded": approx([30, 0, 0])}
    assert '"long" (500 against 30.2)' in found.warnings
    assert "rounded" not in found.warnings


def test_more_cannot_be_hit_than_there_is(site):
    found = over_strips(site, thing("LINESTRING (0 50, 100 50)", "km", "road", quantity=0.1))
    assert 'More of these objects is hit than their quantity says there is: "km"' in found.errors


def test_lines_and_areas_must_be_drawn_as_such(site):
    found = over_strips(site, thing((0, 0, 5, 50), "surface", "road"), thing("POINT (1 1)", "dot", "forest"))
    assert 'not drawn as lines: "surface"' in found.errors
    assert 'not drawn as polygons: "dot"' in found.errors


def test_invalid_polygons_are_repaired_and_named(site):
    zones = [
        ("POLYGON ((0 0, 20 10, 20 0, 0 10, 0 0))", {"Intensitaet": "stark"}),
        (
            "MULTIPOLYGON (((30 0, 50 0, 50 10, 30 10, 30 0)), ((40 0, 60 0, 60 10, 40 10, 40 0)))",
            {"Intensitaet": "mittel"},
        ),
        ("GEOMETRYCOLLECTION (POINT (0 0), POLYGON ((70 0, 80 0, 80 10, 70 10, 70 0)))", {"Intensitaet": "schwach"}),
    ]
    objects = site.vector("objects.gpkg", [thing((0, 0, 100, 10), "wood", "forest")])
    found = site.overlay(objects, site.vector("map.gpkg", zones))
    assert found.of() == {"wood": approx([1, 3, 1])}
    assert 'Invalid polygons were repaired (fid "1", "2")' in found.warnings
    assert found.attachments["map_sources"].column("repaired").to_pylist() == [2, 0]


def test_a_variants_map_replaces_the_baselines_whole(site):
    before = site.vector(
        "before.gpkg", [((0, 0, 30, 10), {"Intensitaet": "stark", "Jaehrlichkeit": t}) for t in (30, 100)]
    )
    after = site.vector("after.gpkg", [((20, 0, 40, 10), {"Intensitaet": "schwach", "Jaehrlichkeit": 30})])
    found = site.overlay(
        site.points(5, 25, 35), before, {"path": after, "variant": "dam"}, periods=(100, 30), variants=["dam"]
    )
    assert found.of(30) == found.of(100) == {"p5": "high", "p25": "high"}
    assert found.of(30, "dam") == {"p5": "none", "p25": "low", "p35": "low"}
    assert found.of(100, "dam") == {}
    assert "for the return period 100, and keeps the baseline's" in found.warnings


def test_two_maps_of_one_scenario_count_once(site):
    west = site.vector("west.geojson", [((0, 0, 20, 10), {"id": "w", "Intensitaet": "mittel"})])
    east = site.vector("east.geojson", [((10, 0, 30, 10), {"id": "e", "Intensitaet": "mittel"})])
    found = site.overlay(site.vector("o.gpkg", [thing("LINESTRING (0 5, 50 5)", "road", "road")]), west, east)
    assert found.of() == {"road": approx([0, 30, 0])}
    assert found.notes["road", 100, "baseline"] == "east.geojson, id e + west.geojson, id w: 30 m medium"


def test_what_is_stored_does_not_depend_on_the_order_of_the_files(site):
    zones = [(shape, {**attributes, "tid": 9 + at}) for at, (shape, attributes) in enumerate(STRIPS)]
    objects = [thing("LINESTRING (0 5, 99 9)", "road", "road"), thing((0, 0, 5, 5), "house")]
    one, other = (
        site.overlay(site.vector("o.geojson", objects[::step]), site.vector("m.geojson", zones[::step]))
        for step in (1, -1)
    )
    assert one.notes == other.notes
    assert one.attachments == other.attachments
    assert one.attachments["map_zones"].column("intensity").to_pylist() == [1, 2, 2, 3]


corners = st.tuples(st.integers(0, 8), st.integers(0, 8), st.integers(1, 6), st.integers(1, 6))


@given(st.lists(st.tuples(corners, st.integers(1, 3)), max_size=8), st.lists(corners, min_size=1, max_size=4))
def test_rectangles_give_what_counting_squares_gives(zones, fields):
    shapely = pytest.importorskip("shapely")
    from flow.readers.gis.overlay import Targets, overlay

    grid = np.zeros((14, 14), int)
    for (x, y, width, height), level in sorted(zones, key=lambda zone: zone[1]):
        grid[x : x + width, y : y + height] = level
    squares = [grid[x : x + w, y : y + h] for x, y, w, h in fields] + [grid[x : x + w, y] for x, y, w, _ in fields]
    shapes = [shapely.box(x, y, x + w, y + h) for x, y, w, h in fields]
    shapes += [shapely.LineString([(x, y + 0.5), (x + w, y + 0.5)]) for x, y, w, _ in fields]
    polygons = np.array([shapely.box(x, y, x + w, y + h) for (x, y, w, h), _ in zones], object)
    levels = np.array([level for _, level in zones], np.int8)
    hits = overlay(Targets(np.array(shapes), np.ones(len(shapes), bool)), polygons, levels)
    found = np.zeros((3, len(shapes)))
    found[:, hits.objects] = hits.amounts
    assert found == approx(np.array([[(own == level).sum() for own in squares] for level in (1, 2, 3)]))
