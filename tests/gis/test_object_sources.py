"""Objects in several files, with codes of their own, and in tables.

A dwelling that is hit has a material risk of 0.5 * 100,000 / 100 = 500.
"""

import json
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

import flow
from flow.editing.edited_project import EditedProject, read_saved
from flow.export.contents import named_paths
from flow.export.convert import convert
from flow.readers.project_file import read_document

VALUES = {"spatial_probability": 1, "vulnerability": 0.5, "lethality": 0.01, "presence": 0.5, "unit_value": 100_000}
BASE = {
    "defaults": ["placeholder"],
    "hazards": [{"id": "h", "process": "rockfall", "return_periods": [100]}],
    "parameters": [{"name": name, "value": value} for name, value in VALUES.items()],
}
HOUSE = {"type": "house", "quantity": 1}
E, N = 2_600_005, 1_200_005


@pytest.fixture
def project(site):
    def write(objects, **more):
        site.vector("map.gpkg", [((0, 0, 100, 100), {"Intensitaet": "stark"})])
        content = BASE | {"objects": objects, "maps": [{"hazard": "h", "path": "map.gpkg"}]} | more
        (site.folder / "project.json").write_text(json.dumps(content))
        return site.folder / "project.json"

    return write


def risks(path):
    rows = flow.run(path).table("object_results").to_pylist()
    return {row["object"]: approx(row["material_risk"]) for row in rows}


def refusal(path):
    with pytest.raises(flow.InputError) as caught:
        flow.run(path)
    return str(caught.value)


def geojson(site, name, ids, y=N):
    features = [
        {
            "type": "Feature",
            "id": key,
            "properties": HOUSE,
            "geometry": {"type": "Point", "coordinates": [E + 9 * at, y]},
        }
        for at, key in enumerate(ids)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:2056"}}
    (site.folder / name).write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return name


@pytest.fixture
def several(site):
    homes = [("POINT (5 5)", {"Nutzung": "Wohnhaus", "Whg": 1}), ("POINT (25 5)", {"Nutzung": "Ruine", "Whg": 1})]
    (site.folder / "more.csv").write_text(f"Nr;Ost;Nord;Menge;vulnerability [%]\nx;{E + 60},5;{N};3;10\n")
    return [
        {
            "path": site.vector("homes.shp", homes),
            "columns": {"quantity": "Whg"},
            "types": {"Wohnhaus": "house"},
            "where": {"Nutzung": "Wohnhaus"},
        },
        site.vector("far.gpkg", [("POINT (45 5)", HOUSE | {"quantity": 2, "vulnerability": 0.2})], to="EPSG:4326"),
        {"path": "more.csv", "crs": "EPSG:2056", "type": "house", "columns": {"id": "Nr", "x": "Ost", "y": "Nord"}},
    ]


EXPECTED = {"homes-0": 500, "far-1": 2 * 200, "x": 3 * 100}


def test_sources_keep_their_own_systems_units_and_numbers(project, several):
    path = project(several)
    assert risks(path) == EXPECTED
    found = flow.run(path)
    assert not [own for own in found.problems if own.serious and own.code != "unusual_spatial_probability"]
    objects = found.project.objects
    assert [(place.file, place.row) for place in map(objects.place, range(3))] == [
        ("far.gpkg", 1),
        ("homes.shp", 1),
        ("more.csv", 2),
    ]
    assert len(found.project.attachments["map_sources"]) == 4
    account = "\n".join(map(str, found.project.account))
    for phrase in (
        "homes.shp: 1 object: 1 × house.",
        '"Nutzung" as type',
        '"Ost" as x',
        '1 feature does not meet "where"',
    ):
        assert phrase in account


@pytest.mark.parametrize("name", ["project.xlsx", "project.toml", "other.json"])
def test_sources_survive_a_conversion(project, several, site, name):
    written = convert(project(several), site.folder / "sub" / name).project
    assert risks(written) == EXPECTED
    assert {"../homes.shp", "../far.gpkg", "../more.csv"} <= set(named_paths(read_document(written)))


def test_the_editor_keeps_the_sources(project, several, site):
    path = convert(project(several), site.folder / "p.toml").project
    edited = EditedProject(read_saved(path))
    assert edited.stores["objects"].located
    edited.content["name"] = "New"
    for name, (_before, after) in edited.change().items():
        (site.folder / name).write_bytes(after)
    assert read_document(path).content["objects"] == several


def test_an_error_names_its_own_file_and_row(project, site):
    good = site.vector("a.geojson", [("POINT (5 5)", {"id": "a", **HOUSE})])
    rows = [("POINT (25 5)", {"id": "b", "Whg": 1}), ("POINT (45 5)", {"id": "c", "Whg": -1})]
    bad = {"path": site.vector("b.geojson", rows), "type": "house", "columns": {"quantity": "Whg"}}
    assert 'b.geojson, row 2, column "Whg"' in refusal(project([good, bad]))
    assert 'objects, row 2, key "type": "hosue" is not' in refusal(project([good, bad | {"type": "hosue"}]))


@pytest.mark.parametrize("ids", [[7, 7], [0, 0], [0, 1, 1], ["a", "a"]], ids=str)
def test_a_repeated_feature_id_is_refused(project, site, ids):
    assert f'The id "{ids[-1]}" is already used' in refusal(project(geojson(site, "a.geojson", ids)))


def test_ids_clash_across_files_and_feature_numbers_do_not(project, site):
    files = [geojson(site, "a.geojson", [7, 9]), geojson(site, "b.geojson", [7, 8], N + 20)]
    assert 'b.geojson, row 1, column "id": The id "7" is already used in a.geojson' in refusal(project(files))
    files = [geojson(site, "a.geojson", [1, 2]), geojson(site, "b.geojson", [1, 2], N + 20)]
    assert risks(project(files)) == dict.fromkeys(("a-1", "a-2", "b-1", "b-2"), 500)
    assert "is already used" in refusal(project([files[0], files[0]]))


def test_files_that_count_alike_in_an_attribute_are_told_how_to_go_on(project, site):
    for name, y in (("a.geojson", 5), ("b.geojson", 50)):
        site.vector(name, [(f"POINT ({at * 20} {y})", {"id": at, **HOUSE}) for at in (1, 2)])
    assert 'columns = { id = "fid" }' in refusal(project(["a.geojson", "b.geojson"]))
    assert len(risks(project(["a.geojson", {"path": "b.geojson", "columns": {"id": "fid"}}]))) == 4


def test_one_building_in_two_files_is_noticed(project, site):
    footprints = site.vector("a.gpkg", [((0, 0, 10, 10), {"type": "building", "quantity": 900, "people": 2})])
    found = flow.run(project([footprints, geojson(site, "b.geojson", ["x"])]))
    assert [own.objects for own in found.problems if own.code == "counted_twice" and own.serious] == [("a-1", "x")]


def test_codes_are_translated_or_refused(project, site):
    rows = [(f"POINT ({x} 5)", {"id": code, "Code": code, "quantity": 1}) for x, code in ((5, 11), (25, 12))]
    source = {"path": site.vector("a.gpkg", rows), "types": {"11": "apartment"}}
    assert 'column "Code": These are no object types: "12"' in refusal(project(source))
    found = flow.run(project(source | {"type": "house"})).project
    assert [found.type_of(at).id for at in (0, 1)] == ["apartment", "house"]
    assert "does not say what its objects are" in refusal(project("a.gpkg"))


def test_codes_of_another_attribute_are_not_passed_over_for_a_column_of_types(project, site):
    rows = [("POINT (5 5)", HOUSE | {"Nutzung": "MFH"})]
    source = {"path": site.vector("a.gpkg", rows), "types": {"MFH": "apartment"}}
    assert 'columns = { type = "Nutzung" }' in refusal(project(source))
    assert flow.run(project(source | {"columns": {"type": "Nutzung"}})).project.type_of(0).id == "apartment"


def test_a_feature_that_gdal_would_pass_over_is_refused(project, site):
    path = site.folder / site.vector("a.geojson", [(f"POINT ({x} 5)", HOUSE | {"geometry": "odd"}) for x in (5, 25)])
    assert list(risks(project("a.geojson")).values()) == [500, 500]
    content = json.loads(path.read_text())
    content["features"][1]["type"] = "Featur"
    path.write_text(json.dumps(content))
    assert "Only 1 of its 2 features can be read" in refusal(project("a.geojson"))


def test_unused_attributes_are_one_note(project, site):
    more = {"Baujahr": 1950, "Dach": "Ziegel", "maxspeed": 50, "vulnerabilty": 0.2}
    found = flow.run(project(site.vector("a.gpkg", [("POINT (5 5)", HOUSE | more)])))
    unused = {own.serious: str(own) for own in found.problems if own.code == "unknown_column"}
    assert '"Baujahr", "Dach", "maxspeed".' in unused[False]
    assert 'Did you mean "vulnerability"' in unused[True]


REGISTER = [
    {"EGID": 1, "GKLAS": 1122, "GSTAT": 1004, "GANZWHG": 4},
    {"EGID": 2, "GKLAS": 1110, "GSTAT": 1007, "GANZWHG": 1},
]


@pytest.mark.parametrize("name", ["gwr.gpkg", "gwr.shp", "gwr.geojson", "gwr.parquet", "gwr.xlsx"])
def test_building_classes_are_read_in_any_format(project, site, name):
    rows = [row | {"GKODE": E, "GKODN": N} for row in REGISTER]
    if name.endswith("parquet"):
        pq.write_table(pa.Table.from_pylist(rows), site.folder / name)
    elif name.endswith("xlsx"):
        import xlsxwriter

        with xlsxwriter.Workbook(site.folder / name) as book:
            sheet = book.add_worksheet()
            for at, cells in enumerate([rows[0].keys(), *(row.values() for row in rows)]):
                sheet.write_row(at, 0, list(cells))
    else:
        site.vector(name, [((0, 0, 10, 10), {key.lower(): cell for key, cell in row.items()}) for row in REGISTER])
    assert risks(project(name)) == {"1": 4 * 500}


@pytest.mark.parametrize(
    "cell",
    [
        f"POINT ({E} {N})",
        f"SRID=2056;POINT Z ({E} {N} 500)",
        f'"POLYGON (({E} {N}, {E + 5} {N}, {E} {N + 5}, {E} {N}))"',
        "01010000000000008022D6434100000000854F3241",
    ],
)
def test_a_table_has_geometry_in_a_column(project, site, cell):
    (site.folder / "a.csv").write_text(f"id,type,quantity,Lage\na,house,1,{cell}\n")
    assert risks(project({"path": "a.csv", "crs": "EPSG:2056"})) == {"a": 500}


def test_a_table_says_what_its_geometry_lacks(project, site):
    (site.folder / "a.csv").write_text(f"id,type,quantity,wkt\na,house,1,POINT ({E} {N})\n")
    assert 'state crs = "EPSG:2056"' in refusal(project("a.csv"))
    (site.folder / "a.csv").write_text(f"id,type,quantity,wkt\na,house,1,POINT ({E} {N})\nb,house,1,POINT ({E}\n")
    assert 'row 3, column "wkt": This is no geometry' in refusal(project("a.csv"))
    (site.folder / "a.csv").write_text(f"id,type,quantity,x,y\na,house,1,{E},{N}\n")
    assert "name its coordinates" in refusal(project("a.csv"))


def test_geoparquet_states_its_system(project, site):
    import pyproj
    import shapely

    about = {"primary_column": "g", "columns": {"g": {"encoding": "WKB", "crs": pyproj.CRS(2056).to_json_dict()}}}
    table = pa.Table.from_pylist([{"id": "a", **HOUSE, "g": shapely.Point(E, N).wkb}])
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(about)}), site.folder / "a.parquet")
    assert risks(project("a.parquet")) == {"a": 500}


@pytest.mark.parametrize(("name", "advice"), [("a.kml", "ogr2ogr"), ("a.zip", "Unpack"), ("a.xtf", "ili2gpkg")])
def test_a_format_that_is_not_read_says_how_to_convert_it(project, site, name, advice):
    (site.folder / name).write_text("0\nSECTION")
    assert advice in refusal(project(name))


def test_a_plain_table_is_a_source_without_the_extra(tmp_path):
    (tmp_path / "a.csv").write_text("Nr,Art,Whg,type,Ort\n1,EFH,2,old,A\n2,EFH,1,old,B\n")
    columns = {"id": "Nr", "type": "Art", "quantity": "Whg"}
    source = {"path": "a.csv", "columns": columns, "types": {"EFH": "house"}, "where": {"Ort": "A"}}
    hit = [{"object": "1", "hazard": "h", "return_period": 100, "intensity": "high"}]
    (tmp_path / "project.json").write_text(json.dumps(BASE | {"objects": [source], "intensities": hit}))
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['shapely', 'pyogrio', 'pyproj', 'rasterio'])); import flow; "
        "print(flow.run(sys.argv[1]).variants['baseline']['material_risk'])"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True, check=False)
    assert float(done.stdout or "nan") == approx(2 * 500), done.stderr
