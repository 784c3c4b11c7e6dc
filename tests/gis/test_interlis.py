import math

import pytest
from pytest import approx

MODEL = "Hazard_Mapping_LV95_V1_3"


def coords(*points, tags=("COORD", "C1", "C2")):
    coord, first, second = tags
    return "".join(
        f"<{coord}><{first}>{2600000 + x}</{first}><{second}>{1200000 + y}</{second}></{coord}>" for x, y in points
    )


def square(low, high):
    return (low, low), (high, low), (high, high), (low, high), (low, low)


def transfer(site, *objects, prologue=""):
    text = (
        f'<?xml version="1.0" encoding="UTF-8"?>{prologue}<TRANSFER xmlns="http://www.interlis.ch/INTERLIS2.3">'
        f'<HEADERSECTION/><DATASECTION><{MODEL}.hazard_mapping BID="b">{"".join(objects)}</{MODEL}.hazard_mapping>'
        "</DATASECTION></TRANSFER>"
    )
    (site.folder / "map.xtf").write_text(text)
    return "map.xtf"


def zone(tid, level, *boundaries, kind="synoptic_intensity", attribute="intensity_class"):
    surface = "".join(f"<BOUNDARY><POLYLINE>{boundary}</POLYLINE></BOUNDARY>" for boundary in boundaries)
    return (
        f'<{MODEL}.hazard_mapping.{kind} TID="{tid}"><impact_zone><SURFACE>{surface}</SURFACE></impact_zone>'
        f"<{attribute}>{level}</{attribute}><return_period_in_years>100</return_period_in_years>"
        f"<subproc_{kind}>r_rock_fall</subproc_{kind}></{MODEL}.hazard_mapping.{kind}>"
    )


@pytest.fixture
def wood(site):
    return site.vector("o.gpkg", [((-100, -100, 100, 100), {"id": "wood", "type": "forest"})])


@pytest.mark.parametrize("side", [-1, 1])
def test_the_federal_model_with_holes_and_arcs(site, wood, side):
    arc = f"<ARC><C1>2599970</C1><C2>1199950</C2><A1>2599960</A1><A2>{1199950 + 10 * side}</A2></ARC>"
    path = transfer(
        site,
        zone("ring", "mean", coords(*square(0, 30)), coords(*square(10, 20))),
        zone("half-disc", "high", coords((-50, -50)) + arc + coords((-50, -50)), kind="intensity_by_source"),
        zone("level", "substantial", coords(*square(0, 90)), kind="hazard_area", attribute="hazard_level"),
    )
    found = site.overlay(wood, path)
    assert found.of() == {"wood": approx([0, 8, math.pi / 2], rel=2e-4)}
    assert "map.xtf, TID ring: 800 m² medium" in found.notes["wood", 100, "baseline"]
    assert site.overlay(wood, {"path": path, "layer": "synoptic_intensity"}).of() == {"wood": approx([0, 8, 0])}
    assert "This is a hazard map" in site.overlay(wood, {"path": path, "layer": "hazard_area"}).errors


def test_interlis_2_4(site, wood):
    line = coords(*square(0, 10), tags=("geom:coord", "geom:c1", "geom:c2"))
    (site.folder / "map.xtf").write_text(
        '<ili:transfer xmlns:ili="http://www.interlis.ch/xtf/2.4/INTERLIS" '
        'xmlns:geom="http://www.interlis.ch/geometry/1.0"'
        f' xmlns="http://www.interlis.ch/xtf/2.4/{MODEL}"><ili:datasection><hazard_mapping ili:bid="b">'
        f'<synoptic_intensity ili:tid="a"><impact_zone><geom:surface><geom:exterior>'
        f"<geom:polyline>{line}</geom:polyline>"
        "</geom:exterior></geom:surface></impact_zone><intensity_class>low</intensity_class></synoptic_intensity>"
        "</hazard_mapping></ili:datasection></ili:transfer>",
        encoding="utf-16",
    )
    assert site.overlay(wood, "map.xtf").of() == {"wood": approx([1, 0, 0])}


def test_entities_are_not_expanded(site, wood):
    path = transfer(site, zone("a", "&e;", coords(*square(0, 1))), prologue='<!DOCTYPE TRANSFER [<!ENTITY e "low">]>')
    assert "declares XML entities" in site.overlay(wood, path).errors


@pytest.mark.parametrize(
    ("objects", "expected"),
    [
        (zone("a", "low", "<COORD><C1>x</C1></COORD>"), "cannot be read as INTERLIS 2"),
        ("<unclosed>", "cannot be read as INTERLIS 2"),
        (zone("a", "low"), 'Features have no polygon (TID "a")'),
        (zone("a", "slight", kind="hazard_area", attribute="hazard_level"), "holds no intensity polygons"),
    ],
)
def test_flawed_transfers(site, wood, objects, expected):
    assert expected in site.overlay(wood, transfer(site, objects)).errors


def test_the_solothurn_file_gives_its_eight_polygons(site, shared):
    import shapely

    from flow.readers.gis.interlis import read_interlis

    path = shared / "geodata" / "solothurn-xtf" / "AllPassBaseData.xtf"
    features = read_interlis(path, path.name, None)
    assert (len(features), features.crs) == (8, "EPSG:2056")
    assert shapely.get_num_coordinates(features.geometries).tolist() == [6, 13, 13, 15, 25, 5, 5, 5]

    canton = [((2_590_000, 1_210_000, 2_650_000, 1_270_000), {"id": "all", "type": "forest"})]
    objects, ares = site.vector("o.gpkg", canton, origin=(0, 0)), shapely.area(features.geometries) / 100
    assert "not assessed" in site.overlay(objects, str(path), periods=(30, 100, 300)).errors
    whole = {"path": str(path), "nodata": "none"}
    rockfall = site.overlay(objects, whole, periods=(30, 100, 300))
    assert [rockfall.of(t)["all"] for t in (300, 100, 30)] == [approx([area, 0, 0]) for area in ares[1:4]]
    entry = {**whole, "where": {"Prozessquelle": "Burgmättlibach"}}
    flood = site.overlay(objects, entry, periods=(30, 100, 300), process="flood_dynamic")
    assert [flood.of(t)["all"] for t in (30, 100, 300)] == [approx([0, 0, area]) for area in ares[5:]]
    creep = site.overlay(objects, whole, periods=(15,), process="permanent_landslide")
    assert creep.of(15) == {"all": approx([ares[0], 0, 0])}
