import json
import tomllib

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flow
from flow.export.contents import contents_of, named_paths
from flow.export.convert import convert, write_project
from flow.export.defaults_template import write_template
from flow.readers.document import Document
from flow.readers.project_file import read_document
from flow.resources import SHIPPED

FULL = {
    "format": 1,
    "name": "=Dorf «Süd»",
    "language": ["it", "de"],
    "edition": "combined-1.0",
    "linear_correction": True,
    "info": {"office": "A & B", "date": "2025-05-01", "remarks": "two\nlines"},
    "report": {"group_by": "Quartier (alt)"},
    "hazards": [
        {"id": "1", "name": "Bach", "process": "debris_flow", "return_periods": [2.125, 30], "branch_probability": 0.4}
    ],
    "measures": [
        {"id": "a;b", "type": "earth_dam", "investment": 1.125, "maintenance_percent": 0.7, "source": "Offer"},
        {"id": "07", "type": "Garage", "investment": 0.1 + 0.2, "lifetime": 5},
    ],
    "variants": [{"id": "both", "name": "Both", "measures": ["a;b", "07"]}, {"id": "none", "measures": []}],
    "situations": [{"id": "day", "share": 0.875}, {"id": "night", "share": 0.125}],
    "types": [{"id": "Hotel", "name": "Berghütte", "kind": "fixed", "unit": "bed"}],
    "defaults": [
        "placeholder",
        {"name": "objects", "rows": [{"name": "presence", "value": 0.5, "type": "Hotel", "grade": "secondary"}]},
        {"name": "Büro 2", "rows": [{"name": "lifetime", "value": 9, "type": "Garage"}]},
    ],
    "objects": [
        {"id": "007", "name": "=1+1", "type": "Hotel", "quantity": 1.125, "Quartier (alt)": "0,5", "Wert": "x"},
        {"id": "7", "type": "hotel", "quantity": 2, "source": "Survey", "Quartier (alt)": "01"},
    ],
    "intensities": [{"object": "007", "hazard": "1", "return_period": 2.125, "intensity": "low", "source": "Map"}],
    "parameters": [{"name": "people", "value": 2, "minimum": 1, "maximum": 4, "situation": "day", "source": "-"}],
}


def through(content, folder, *files):
    """The project as JSON after it was written as each of the files in turn."""
    document = Document(content, folder, "p.json")
    for file in files:
        document = read_document(write_project(document, folder / file).project)
    return contents_of(document, folder).as_json()


@pytest.mark.parametrize("files", [["a.json"], ["a.xlsx"], ["b/a.xlsx", "c.json"]])
def test_nothing_is_lost(files, tmp_path):
    assert through(FULL, tmp_path, *files) == FULL


def test_nothing_is_lost_in_toml_but_a_name_that_is_taken(tmp_path):
    found = through(FULL, tmp_path, "a.xlsx", "project.toml")
    assert [table["name"] for table in found["defaults"][1:]] == ["objects-2", "Büro-2"]
    assert [table["rows"] for table in found["defaults"][1:]] == [table["rows"] for table in FULL["defaults"][1:]]
    assert found | {"defaults": FULL["defaults"]} == FULL


@settings(max_examples=4)
@given(
    st.lists(st.text("=+-@'\",;\t\n{}<>r/_x0.é 7", min_size=1).map(str.strip).filter(bool), min_size=20, max_size=40),
    st.floats(0, 1e300),
)
def test_any_name_and_number_comes_back(tmp_path_factory, names, number):
    objects = [{"id": name, "name": name, "type": "house", "quantity": number} for name in names]
    found = through(FULL | {"objects": objects}, tmp_path_factory.mktemp("any"), "a.toml", "a.xlsx", "a.json")
    assert found["objects"] == objects


@pytest.mark.parametrize(
    ("case", "edition"), [("valley", "riskko-1.0"), ("pass-road", "riskko-1.0"), ("railway", "planat-2009")]
)
def test_each_form_gives_the_reference_results(case, edition, reference, meets, command, tmp_path):
    source = reference / case
    fingerprint = flow.run(source).fingerprint
    for destination in (tmp_path / "p.xlsx", tmp_path / "alone" / "p.json", tmp_path / "folder"):
        assert command("convert", source, destination).exit_code == 0
        assert meets(destination, case, edition).fingerprint == fingerprint
        source = destination
    assert [path.name for path in (tmp_path / "alone").iterdir()] == ["p.json"]


def test_a_filled_template_of_defaults_is_carried_along(tmp_path):
    write_template(tmp_path / "office.xlsx")
    book = openpyxl.load_workbook(tmp_path / "office.xlsx")
    book["Unit values"]["C5"] = 123_000
    book.save(tmp_path / "office.xlsx")
    [table] = through(FULL | {"defaults": ["office.xlsx"]}, tmp_path, "a.json")["defaults"]
    assert table == {"name": "office", "rows": [{"name": "unit_value", "value": 123_000, "type": "house"}]}


def test_maps_stay_where_they_are_and_are_named(tmp_path):
    pytest.importorskip("pyogrio")
    source = SHIPPED / "examples" / "village" / "project-maps.toml"
    written = convert(source, tmp_path / "p.xlsx")
    assert "still needs" in str(written.notes[0])
    assert flow.run(convert(written.project, tmp_path / "deep" / "er").project).variants == flow.run(source).variants


def test_options_of_maps_and_geometry(tmp_path):
    entry = {"hazard": "1", "path": "m.tif", "layer": "2", "crs": "sub/m.prj", "return_period": 30}
    entry |= {"thresholds": [0.5, 2], "classes": {"1": "low"}, "where": {"Teil prozess": ["a", "b"], "ok": True}}
    content = FULL | {"maps": [entry], "objects": {"path": "o.gpkg", "columns": {"id": "EGID"}}}
    assert through(content, tmp_path, "sub/a.xlsx", "a.json") == content
    assert named_paths(read_document(tmp_path / "sub" / "a.xlsx")) == ["../o.gpkg", "../m.tif", "m.prj"]


def test_an_unfinished_project_can_be_converted(tmp_path):
    content = {"hazards": [{"id": "a"}], "objects": [{"id": "x", "type": "hosue"}]}
    found = through(content, tmp_path, "a.toml", "a.xlsx")
    assert (found["hazards"][0]["id"], found["objects"]) == ("a", content["objects"])


def test_a_cell_that_reads_two_ways_stops_the_conversion(valley, command, tmp_path):
    (valley / "objects.csv").write_text("id;type;quantity\na;house;1.200\n")
    result = command("convert", valley, tmp_path / "p.json")
    assert (result.exit_code, (tmp_path / "p.json").exists()) == (2, False)
    assert 'objects.csv, row 2, column "quantity": "1.200" can be read in two ways' in result.stderr


def test_nothing_is_written_if_one_file_exists(valley_workbook, command, tmp_path):
    (tmp_path / "parameters.csv").write_text("mine")
    result = command("convert", valley_workbook, tmp_path / "project.toml")
    assert (result.exit_code, [path.name for path in tmp_path.iterdir()]) == (2, ["parameters.csv"])
    written = json.loads(command("convert", valley_workbook, tmp_path / "v.toml", "--json").stdout)
    assert tomllib.loads((tmp_path / "v.toml").read_text())["parameters"] == "v-parameters.csv"
    assert len(written["files"]) == 5


def test_a_name_never_becomes_a_path(tmp_path):
    content = FULL | {"defaults": [{"name": "../../up: 'x'", "rows": []}]}
    through(content, tmp_path, "a/p.xlsx")
    assert write_project(Document(content, tmp_path, "p.json"), tmp_path / "b").files[-1] == tmp_path / "b" / "up-x.csv"
