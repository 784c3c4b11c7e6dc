"""Unknown ground is not safe ground, and neither is what a download left on the server."""

import json

import pytest

from tests.gis.transfers import BOTH, EAST, FEDERAL, WEST, synoptic, transfer

HIGH = [(WEST, {"Intensitaet": "stark"})]


@pytest.fixture
def entry(site):
    return {"path": site.vector("map.gpkg", HIGH), "perimeter": site.vector("p.shp", [((0, 0, 20, 10), {"n": 1})])}


def test_what_lies_outside_is_refused_until_it_is_overruled(site, entry):
    objects = site.points(5, 15, 25)
    assert 'p.shp: This object lies wholly or partly on ground that was not assessed for the hazard: "p25".' in (
        site.overlay(objects, entry).errors
    )
    assert site.overlay(objects, entry, stated=[(2, 0, 0, 0)]).of() == {"p5": "high"}
    found = site.overlay(objects, entry | {"nodata": "none"})
    assert (found.of(), found.serious) == ({"p5": "high"}, {})
    assert [(each.code, each.objects) for each in found.findings] == [("outside_perimeter", ("p25",))]


def test_a_part_of_a_road_is_enough(site, entry):
    road = site.vector("o.gpkg", [("LINESTRING (0 5, 70 5)", {"id": "road", "type": "road"})])
    assert '"road" (50 m)' in site.overlay(road, entry).errors


def test_a_millimetre_between_two_areas_is_no_gap(site, entry):
    road = site.vector("o.gpkg", [("LINESTRING (0 5, 30 5)", {"id": "road", "type": "road"})])
    areas = site.vector("p.gpkg", [(box, {"n": 1}) for box in (WEST, (10.001, 0, 30, 10))], to="EPSG:4326")
    assert site.overlay(road, entry | {"perimeter": areas}).of() == {"road": [0, 0, 10]}


def test_maps_side_by_side_share_the_ground(site, entry):
    east = {"path": site.vector("east.gpkg", [(EAST, {"Intensitaet": "schwach"})]), "perimeter": "east.gpkg"}
    assert site.overlay(site.points(5, 25), entry, east).of() == {"p5": "high", "p25": "low"}


def test_a_perimeter_by_layer_and_where(site, entry):
    site.vector("map.gpkg", [(WEST, {"year": 2020}), (EAST, {"year": 1990})], layer="studies")
    entry["perimeter"] = {"path": "map.gpkg", "layer": "studies"}
    assert site.overlay(site.points(5, 25), entry).of() == {"p5": "high"}
    entry["perimeter"]["where"] = {"year": 2020}
    assert 'hazard: "p25".' in site.overlay(site.points(5, 25), entry).errors


def test_the_dry_cells_of_a_raster_are_safe_inside_its_perimeter_only(site, entry):
    entry |= {"path": site.raster("r.tif", [[500, -1, -1]], nodata=-1), "nodata": "none"}
    assert site.overlay(site.points(5, 15), entry).of() == {"p5": "high"}
    assert '"p25". Give each an intensity row.' in site.overlay(site.points(5, 15, 25), entry).errors


@pytest.mark.parametrize("name", ["map.gpkg", "p.shp", "map.xtf"])
def test_the_federal_areas_in_other_formats(site, name):
    areas = [
        (WEST, {"rf_state_rock_fall": "assessed_and_complete", "fl_state_flooding": "not_assessed"}),
        (EAST, {"rf_state_rock_fall": "not_assessed", "fl_state_flooding": "assessed_and_complete"}),
    ]
    entry = {"path": site.vector("map.gpkg", HIGH)} | ({} if name == "map.gpkg" else {"perimeter": name})
    if name == "map.xtf":
        transfer(site, FEDERAL, *(("assessment_area", *area) for area in areas))
    else:
        site.vector(name, areas, layer="assessment_area")
    assert 'hazard: "p25".' in site.overlay(site.points(5, 25), entry).errors


def test_a_kind_of_avalanche_that_was_not_assessed(site):
    states = {"fa_state_flowing_avalanche": "assessed_and_complete", "pa_state_powder_avalanche": "not_assessed"}
    for value, serious in (("a_flowing_avalanche", {}), ("avalanche", {"incomplete_map": ("p5",)})):
        path = transfer(site, FEDERAL, synoptic(WEST, value), ("assessment_area", BOTH, states))
        assert site.overlay(site.points(5), path, process="avalanche").serious == serious


def test_a_perimeter_needs_polygons(site, entry):
    entry["perimeter"] = site.vector("line.gpkg", [("LINESTRING (0 0, 9 0, 9 9, 0 0)", {"n": 1})])
    assert "line.gpkg, line: A perimeter needs polygons" in site.overlay(site.points(5), entry).errors


def page(site, name, members, first):
    path = site.folder / site.vector(name, [(WEST, {"Intensitaet": "stark", "totalFeatures": 9})])
    content = json.loads(path.read_text())
    path.write_text(json.dumps(members | content if first else content | members, indent=1))
    return name


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("members", "is_page"),
    [
        ({"numberMatched": 2, "numberReturned": 1}, True),
        ({"totalFeatures": 2}, True),
        ({"totalFeatures": "unknown", "links": [{"rel": "next", "href": "items?offset=1"}]}, True),
        ({"exceededTransferLimit": True}, True),
        ({"properties": {"exceededTransferLimit": True}}, True),
        ({"numberMatched": 1, "links": [{"rel": "next"}]}, False),
        ({"exceededTransferLimit": False, "links": [{"rel": "self"}]}, False),
        ({}, False),
    ],
)
def test_one_page_of_a_download(site, members, is_page, first):
    found = site.overlay(site.points(5), page(site, "m.geojson", members, first))
    assert list(found.serious) == ["one_page"] * is_page


def test_all_the_pages_of_a_download(site):
    pages = [page(site, f"{number}.geojson", {"numberMatched": 2}, True) for number in (1, 2)]
    assert site.overlay(site.points(5), *pages).serious == {}


def test_one_page_of_the_objects(site):
    path = site.folder / site.vector("o.geojson", [(WEST, {"id": "a", "type": "house"})])
    path.write_text(json.dumps(json.loads(path.read_text()) | {"numberMatched": 5}))
    assert list(site.overlay(path.name, site.vector("map.gpkg", HIGH)).serious) == ["one_page"]


def test_a_layer_with_a_perimeter_for_each_process(site):
    areas = [((0, 0, 10, 10), {"Prozess": "Sturz"}), ((0, 0, 30, 10), {"Prozess": "Wasser"})]
    path = site.vector("m.gpkg", [((0, 0, 10, 10), {"Intensitaet": "stark"})])
    perimeter, objects = {"path": site.vector("p.gpkg", areas)}, site.points(5, 25)
    assert 'hazard: "p25".' in site.overlay(objects, {"path": path, "perimeter": perimeter}).errors
    picked = perimeter | {"where": {"Prozess": "Wasser"}}
    assert site.overlay(objects, {"path": path, "perimeter": picked}).of() == {"p5": "high"}


def test_a_layer_that_is_only_named_like_a_perimeter_refuses_nothing(site):
    site.vector("m.gpkg", [((0, 0, 10, 10), {"Intensitaet": "stark"})], layer="zones")
    site.vector("m.gpkg", [((0, 0, 20, 10), {"n": 1})], layer="Untersuchungsperimeter")
    assert site.overlay(site.points(5, 15), "m.gpkg").warnings == ""
    assert site.overlay(site.points(5, 25), "m.gpkg").serious == {"unused_perimeter": ("p25",)}
