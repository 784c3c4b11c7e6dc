"""Formats, Swiss vocabularies, coordinate systems, and what is refused."""

import json
import math
import os
import shutil
import sqlite3
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

WEST, EAST = (0, 0, 10, 10), (20, 0, 30, 10)
HIGH = [(WEST, {"Intensitaet": "stark"})]

MODELS = [
    ("intensity_class", "return_period_in_years", "subproc_synoptic_intensity", "mean", "r_rock_fall", "w_flooding"),
    ("intensity_class", "return_period_in_years", "subproc_intensity_by_source", "mean", "r_rock_fall", "r_ice_fall"),
    ("Intensitaetsklasse", "Jaehrlichkeit", "Teilprozess", "mittel", "Stein_Block_Schlag", "Hangmure"),
    ("Intensitaet_Sturz", "Wiederkehrperiode_Sturz", "Prozessart_Sturz", "mittel", "stein_blockschlag", "Eisschlag"),
    ("classe_d_intensites", "recurrence", "processus_partiel", "moyenne", "chute_pierres_blocs", "inondation"),
    ("classe_intensites", "recurrence", "processus_partiel_pour_intensite_synoptique",
     "moyenne", "chute_pierres_blocs", "avalanche"),
    ("classe_intensita", "periodo_ritorno", "processo_parziale", "medio", "caduta_sassi_blocchi", "valanga"),
    ("INTENSITÄT", "JÄHRLICHKEIT", "Art", " Mittel ", "Steinschlag", "Überschwemmung"),
]  # fmt: skip


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "gdb"])
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model[2])
def test_swiss_models_need_no_set_up(site, model, suffix):
    level, period, process, medium, rockfall, other = model
    if suffix == "gdb" and not level.isascii():
        level, period = "Intensitaet", "Jaehrlichkeit"
    zones = [
        (WEST, {level: medium, period: 30, process: rockfall}),
        (EAST, {level: medium, period: 100, process: rockfall}),
        (WEST, {level: "existing_impact", period: 1000, process: other}),
    ]
    found = site.overlay(site.points(5, 25), site.vector(f"map.{suffix}", zones), periods=(30, 100))
    assert (found.of(30), found.of(100), found.warnings) == ({"p5": "medium"}, {"p25": "medium"}, "")


@pytest.mark.parametrize(
    ("text", "years"),
    [
        *[
            (text, 100)
            for text in ("100", "100.0", "von_30_bis_100_Jahre", "de_30_a_100_ans", "j_100", "HQ100", "30-100")
        ],
        ("1'000 Jahre", 1000),
        *[(text, math.nan) for text in ("", "-1", "groesser_300_Jahre", "> 300", "EHQ", "evenement_extreme")],
        *[(text, None) for text in ("0", "-30", "oft", "100 m", "0,5", "300_100", "30 100 300")],
    ],
)
def test_return_periods(site, text, years):
    from flow.readers.gis.vocabularies import return_period

    assert return_period(text) == (None if years is None else approx(years, nan_ok=True))


def test_columns_classes_and_where_cover_the_rest(site):
    zones = [(WEST, {"K": 3, "J": 100, "Bach": "Rüfi"}), (EAST, {"K": 2, "J": 100, "Bach": "Other"})]
    entry = {
        "path": site.vector("map.shp", zones),
        "columns": {"intensity": "k", "return_period": "J"},
        "classes": {"3": "high"},
        "where": {"Bach": "Rüfi", "J": [100.0]},
    }
    assert site.overlay(site.points(5, 25), entry).of() == {"p5": "high"}


def test_an_extreme_scenario_takes_the_return_period_of_its_own_entry(site):
    zones = [(WEST, {"IWCode": "rot_stark_100"}), (EAST, {"IWCode": "restgefaehrdung_mittel"})]
    objects, path = site.points(5, 25), site.vector("map.gpkg", zones)
    assert 'Features have no return period (fid "2")' in site.overlay(objects, path).errors
    found = site.overlay(objects, path, {"path": path, "return_period": 1000}, periods=(100, 1000))
    assert (found.of(100), found.of(1000)) == ({"p5": "high"}, {"p25": "medium"})


def test_a_group_of_processes_counts_with_a_warning(site):
    zones = [
        (WEST, {"Intensitaet": "stark", "Teilprozess": "Wasser"}),
        (EAST, {"Intensitaet": "stark", "Teilprozess": "Sturz"}),
    ]
    found = site.overlay(site.points(5, 25), site.vector("map.gpkg", zones), process="debris_flow")
    assert found.of() == {"p5": "high"}
    assert '"Wasser" is a group of processes' in found.warnings


def test_partial_scenarios_draw_a_warning(site):
    zones = [(box, {"intensity_class": "low", "subscenario_probability": p}) for box, p in ((WEST, 1.0), (EAST, 0.1))]
    assert 'partial scenarios (fid "2")' in site.overlay(site.points(5), site.vector("map.gpkg", zones)).warnings


@pytest.mark.parametrize(
    ("second", "entry", "expected"),
    [
        ({"Intensitaet": "sehr stark"}, {}, '"sehr stark" is not an intensity class (fid "2")'),
        ({"Intensitaet": "2"}, {}, '"2" is not an intensity class'),
        ({"Intensitaet": None}, {}, 'The intensity class is empty (fid "2")'),
        ({"Intensitaet": "Einwirkung_vorhanden"}, {}, 'hit, but not how hard (fid "2")'),
        ({"Intensitaet": "erheblich"}, {}, 'This is a hazard map (fid "2")'),
        ({"Gefahrenstufe": "mittel"}, {"columns": {"intensity": "Gefahrenstufe"}}, "This is a hazard map"),
        ({"IWCode": "gelb_schwach_100"}, {}, 'contradict each other (fid "2")'),
        ({"Jaehrlichkeit": "300"}, {}, 'does not list the return period 300 (fid "2")'),
        ({"Jaehrlichkeit": "selten"}, {}, '"selten" is not a return period (fid "2")'),
        ({"Jaehrlichkeit": "-1"}, {}, 'Features have no return period (fid "2")'),
        ({"Teilprozess": "Steinschlg"}, {}, '"Steinschlg" is not a known process (fid "2")'),
        ({}, {"return_period": 50}, 'p.toml, maps, row 1, key "return_period": The hazard "h" does not list'),
        ({}, {"hazard": "g"}, '"g" is not a hazard'),
        ({}, {"variant": "dam"}, '"dam" is not a variant'),
        ({}, {"where": {"Teilprozess": "x"}}, 'No feature has the value "x"'),
        ({}, {"where": {"Teilprozes": "x"}}, 'Did you mean "Teilprozess"?'),
        ({}, {"layer": "mop"}, 'It has no layer "mop"'),
        ({}, {"nodata": "none"}, '"nodata" has no meaning'),
        ({}, {"crs": "EPSG:0"}, '"EPSG:0" is not a coordinate reference system'),
        ({}, {"path": "absent.gpkg"}, "absent.gpkg: There is no such file"),
    ],
)
def test_doubt_is_refused_and_named(site, second, entry, expected):
    good = {"Intensitaet": "stark", "Jaehrlichkeit": "100", "Teilprozess": "Steinschlag"}
    path = site.vector("map.gpkg", [(WEST, good), (EAST, good | second)])
    found = site.overlay(site.points(5), {"path": path, **entry})
    assert expected in found.errors
    assert "\n" not in found.errors


def test_a_hazard_map_is_refused_even_if_all_its_levels_look_like_intensities(site):
    path = site.vector("map.shp", [(WEST, {"Gefahrenstufe": "mittel", "IWCode": "blau_mittel_100"})])
    assert "This is a hazard map" in site.overlay(site.points(5), path).errors


def test_a_map_of_another_process_is_refused(site):
    path = site.vector("map.gpkg", [(WEST, {"Intensitaet": "stark", "Teilprozess": "Lawine"})])
    assert 'No feature is of the process "rockfall"' in site.overlay(site.points(5), path).errors


def test_a_scenario_needs_a_map_or_rows(site):
    objects, entry = site.points(5), {"path": site.vector("map.gpkg", HIGH), "return_period": 100}
    assert "has no map for the return period 30, 300" in site.overlay(objects, entry, periods=(30, 100, 300)).errors
    found = site.overlay(objects, entry, periods=(30, 100), stated=[(0, 0, 0, 0)])
    assert found.of() == {"p5": "high"}
    assert "Only objects with an intensity row are hit" in found.warnings


def test_what_has_no_geometry_is_refused(site):
    objects = site.vector(
        "o.gpkg", [(g, {"id": name, "type": "house"}) for g, name in ((WEST, "a"), (None, "b"), ("POLYGON EMPTY", "c"))]
    )
    found = site.overlay(objects, site.vector("map.gpkg", [*HIGH, ("LINESTRING (0 0, 1 1)", {"Intensitaet": "stark"})]))
    assert 'Objects have no geometry: "b", "c"' in found.errors
    assert 'Features have no polygon (fid "2")' in found.errors


def test_layers_are_found_by_their_attributes(site):
    site.vector("all.gpkg", HIGH, layer="zones")
    site.vector("all.gpkg", [(WEST, {"id": 7, "type": "house"})], layer="things")
    assert site.overlay("all.gpkg", "all.gpkg").of() == {"7": "high"}
    site.vector("all.gpkg", HIGH, layer="after")
    assert 'Name one as "layer": "zones", "after"' in site.overlay("all.gpkg", "all.gpkg").errors


def test_attributes_of_objects(site):
    road = {"Nr": 12, "Typ": "road", "vehicle_occupancy": 2.5, "Belag": "Kies", "Shape_Length": 1.0}
    found = site.overlay(
        {"path": site.vector("o.shp", [("LINESTRING Z (0 0 0, 3 4 90)", road)]), "columns": {"id": "Nr"}}
    )
    columns = {key: column.to_pylist() for key, column in found.located.table.columns.items()}
    assert columns.pop("source") == ["quantity = geometry"]
    assert columns == {"id": [12], "type": ["road"], "vehicle_occupancy": [2.5], "quantity": [5], "Belag": ["Kies"]}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:21781"])
@pytest.mark.parametrize("moved", ["objects", "map"])
def test_a_declared_crs_is_reprojected_and_recorded(site, crs, moved):
    road = [("LINESTRING (-10 5, 90 5)", {"id": "road", "type": "road"})]
    objects = site.vector("objects.gpkg", road, to=crs if moved == "objects" else None)
    found = site.overlay(objects, site.vector("map.gpkg", HIGH, to=crs if moved == "map" else None))
    assert found.of() == {"road": approx([0, 0, 10], abs=1e-3)}
    assert found.located.quantities[0] == approx(100, abs=1e-3)
    stays = (moved, crs) == ("objects", "EPSG:21781")
    assert (
        f"reprojected from EPSG:2056 to {crs}" if stays else f"reprojected from {crs} to EPSG:2056"
    ) in found.warnings
    assert sum(way is not None for way in found.attachments["map_sources"].column("transformation").to_pylist()) > 0


def test_a_missing_crs_is_refused_until_it_is_stated(site):
    objects, path = site.points(5), site.vector("map.shp", HIGH, crs=None)
    errors = site.overlay(objects, path).errors
    assert "does not say which coordinate reference system" in errors
    assert 'state crs = "EPSG:2056"' in errors
    assert site.overlay(objects, {"path": path, "crs": 2056}).of() == {"p5": "high"}


def test_geojson_without_a_crs_is_in_degrees_only_if_its_numbers_are(site):
    objects = site.points(5)
    for to, expected in (("EPSG:4326", ""), (None, "does not say which")):
        path = site.folder / site.vector("map.geojson", HIGH, to=to)
        content = json.loads(path.read_text())
        del content["crs"]
        path.write_text(json.dumps(content), encoding="utf-8-sig")
        found = site.overlay(objects, "map.geojson")
        assert (expected in found.errors) if expected else found.of() == {"p5": "high"}


@pytest.mark.parametrize(
    ("origin", "extent", "hint"),
    [((600_000, 200_000), "x 600000 … 600000", "EPSG:21781"), ((7.44, 46.95), "x 7.44 … 7.44", "EPSG:4326")],
)
def test_mislabelled_objects_are_refused_with_both_extents(site, origin, extent, hint):
    objects = site.vector("o.gpkg", [("POINT (0 0)", {"id": "a", "type": "house"})], origin=origin)
    errors = site.overlay(objects, site.vector("map.gpkg", HIGH)).errors
    assert extent in errors
    assert "the map spans x 2600000 … 2600010, y 1200000 … 1200010" in errors
    assert f'state crs = "{hint}"' in errors


def test_degrees_are_not_measured_as_metres_even_where_the_map_has_the_same_flaw(site):
    road = site.vector("o.gpkg", [("LINESTRING (0 0, 0.01 0)", {"id": "a", "type": "road"})], origin=(7.44, 46.95))
    zones = site.vector("m.gpkg", [((0, -0.01, 0.01, 0.01), {"Intensitaet": "stark"})], origin=(7.44, 46.95))
    assert "its coordinates are degrees" in site.overlay(road, zones).errors


def test_a_few_stray_objects_are_named(site):
    errors = site.overlay(site.points(5, -2_000_000), site.vector("map.gpkg", HIGH)).errors
    assert 'hundreds of kilometres from the maps: "p-2000000".' in errors


def test_a_map_that_hits_nothing_draws_a_warning(site):
    found = site.overlay(site.points(50), site.vector("map.gpkg", HIGH))
    assert found.of() == {}
    assert "hit no object" in found.warnings


def test_arcs_are_read(site):
    path = site.vector("map.gpkg", HIGH)
    ring = [(x + 2_600_000.0, y + 1_200_000.0) for x, y in ((-10, 0), (0, 10), (10, 0), (0, -10), (-10, 0))]
    circle = struct.pack("<BIIBII10d", 1, 10, 1, 1, 8, 5, *(value for point in ring for value in point))
    database = sqlite3.connect(site.folder / path)
    for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
        database.execute(f'DROP TRIGGER "{trigger}"')
    database.execute("UPDATE map SET geom = ?", [b"GP\0\1" + struct.pack("<i", 2056) + circle])
    database.commit()
    database.close()
    wood = site.vector("o.gpkg", [((-20, -20, 20, 20), {"id": "wood", "type": "forest"})])
    assert site.overlay(wood, path).of() == {"wood": approx([0, 0, math.pi], rel=1e-3)}


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("map.gpkg", "", "not that of a .gpkg file"),
        ("map.gpkg", "SQLite format 3\0 cut short", "cannot be read as geodata"),
        ("map.geojson", '{"type": "FeatureCollection", "features": [', "cannot be read as geodata"),
        ("map.geojson", '{"type": "FeatureCollection", "features": []}', "It has no features"),
        ("map.geojson", "<OGRVRTDataSource></OGRVRTDataSource>", "not that of a .geojson file"),
        ("map.geojson", '{"crs": {"type": "link", "properties": {}}}', "a link, which is not followed"),
        ("map.tif", "<VRTDataset></VRTDataset>", "cannot be read as geodata"),
        ("map.zip", "PK", "Unpack it"),
    ],
)
def test_files_that_are_not_what_they_seem(site, name, content, expected):
    (site.folder / name).write_text(content)
    errors = site.overlay(site.points(5), name).errors
    assert expected in errors
    assert str(site.folder) not in errors


def test_a_shapefile_that_is_cut_short_does_not_lose_features(site):
    objects, path = site.points(5), site.vector("map.shp", [(EAST, {"Intensitaet": "stark"}), *HIGH])
    table = site.folder / "map.dbf"
    table.write_bytes(table.read_bytes()[:-40])
    assert "cut short" in site.overlay(objects, path).errors
    table.unlink()
    assert 'Its ".dbf" file is missing' in site.overlay(objects, path).errors


def test_a_shapefile_in_the_western_code_page(site):
    path = site.vector("o.shp", [(WEST, {"id": "Rüfi", "type": "house"})])
    (site.folder / "o.cpg").unlink()
    table = site.folder / "o.dbf"
    table.write_bytes(table.read_bytes().replace("Rüfi".encode(), "Rüfi ".encode("cp1252")))
    assert site.overlay(path, site.vector("map.gpkg", HIGH)).of() == {"Rüfi": "high"}


@pytest.mark.parametrize("ids", [[7, 9], ["007", 1], ["2024-01-02", "2024-01-03"]])
@pytest.mark.parametrize("among_properties", [True, False])
def test_the_ids_of_geojson(site, ids, among_properties):
    path = site.folder / site.vector("o.geojson", [(WEST, {"type": "house"})] * 2)
    content = json.loads(path.read_text())
    for feature, key in zip(content["features"], ids, strict=True):
        (feature["properties"] if among_properties else feature)["id"] = key
    path.write_text(json.dumps(content))
    assert site.overlay(path.name, site.vector("map.gpkg", HIGH)).of() == {str(key): "high" for key in ids}


def test_return_periods_under_an_unknown_name_draw_a_warning(site):
    path = site.vector("map.gpkg", [(WEST, {"Intensitaet": "stark", "Szenario": period}) for period in (30, 300)])
    assert 'state columns = { return_period = "Szenario" }' in site.overlay(site.points(5), path).warnings


@pytest.mark.parametrize(
    ("name", "content", "how"),
    [
        ("map.itf", "SCNT", "ili2gpkg"),
        ("map.xtf", "SCNT", "It is INTERLIS 1"),
        ("map.kml", "<kml/>", 'ogr2ogr "map.gpkg" "map.kml"'),
        ("map.tab", "!table", 'ogr2ogr "map.gpkg" "map.tab"'),
        ("map.xml", "<FeatureCollection/>", "ogr2ogr"),
        ("map.dxf", "0", "closed lines into polygons"),
        ("map.img", "", "gdal_translate"),
        ("map.dbf", "", "Name the .shp file"),
    ],
)
def test_a_format_that_is_not_read_is_told_how_to_become_one(site, name, content, how):
    (site.folder / name).write_text(content)
    assert how in site.overlay(site.points(5), name).errors


def test_the_data_folders_of_another_program_do_no_harm(site):
    import rasterio

    foreign = site.folder / "foreign"
    foreign.mkdir()
    if not (own := Path(rasterio.__file__).parent / "proj_data" / "proj.db").exists():
        pytest.skip("rasterio brings no database of its own")
    with closing(sqlite3.connect(shutil.copy(own, foreign))) as database, database:
        database.execute("UPDATE metadata SET value = 2 WHERE key = 'DATABASE.LAYOUT.VERSION.MINOR'")
    entries = [{"path": site.raster("r.tif", [[500]])}, {"path": site.vector("m.shp", HIGH, to="EPSG:21781")}]
    content = {
        "hazards": [{"id": "h", "process": "rockfall", "return_periods": [100]}],
        "defaults": ["placeholder"],
        "parameters": [{"name": "quantity", "value": 1}],
        "objects": site.points(5),
        "maps": [{"hazard": "h", **entry} for entry in entries],
    }
    (site.folder / "p.json").write_text(json.dumps(content))
    environment = os.environ | dict.fromkeys(("PROJ_LIB", "PROJ_DATA", "GDAL_DATA"), str(foreign))
    words = [sys.executable, "-m", "flow", "check", site.folder / "p.json"]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, "proj.db" in done.stderr) == (0, False), done.stderr


@pytest.mark.parametrize(
    ("name", "column", "queried"),
    [("ik_30", "a", True), ("ik", "int30", True), ("ik_30", "int_100", False), ("ik_30_100_2024", "a", False)],
)
def test_a_name_that_holds_another_scenario_is_queried(site, name, column, queried):
    path = site.vector(f"{name}.gpkg", [((0, 0, 10, 10), {column: "high"})])
    first = site.vector("first.gpkg", [((0, 0, 10, 10), {"intensity": "low", "return_period": 30})])
    entry = {"path": path, "return_period": 100, "columns": {"intensity": column}}
    found = site.overlay(site.points(5), first, entry, periods=(30, 100))
    assert found.of(100) == {"p5": "high"}
    assert [own.code for own in found.findings if own.serious] == ["period_in_name"] * queried
