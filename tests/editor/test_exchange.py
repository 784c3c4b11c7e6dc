"""Starting, importing and exporting a project."""

import json

import pytest

import flow
from flow.editing import exchange
from flow.export.convert import convert
from flow.readers import document
from flow.text.problems import InputError


def take(desk, name, data):
    return desk.edit(lambda edited: exchange.adopt(edited, exchange.read_upload(name, data, desk.folder)))


@pytest.mark.parametrize("suffix", exchange.SUFFIXES)
def test_an_export_imports_to_the_same_results_and_the_old_project_stays(desk, suffix):
    valley, road = desk("valley"), desk("pass-road")
    files, before = road.files(), road.view.assessment.run.variants
    data, _notes = exchange.exported(valley.session.saved.document, suffix)
    take(road, f"../../x{suffix}", data)
    assert road.view.assessment.run.variants == valley.view.assessment.run.variants
    assert flow.run(road.folder / "project-before-import.toml").variants == before
    road.session.undo()
    assert road.files() == files


@pytest.mark.parametrize(
    "keys",
    [
        {"objects": "../secret.csv"},
        {"objects": "..\\secret.csv"},
        {"intensities": "/secret.csv"},
        {"parameters": "C:secret.csv"},
        {"parameters": "link/secret.csv"},
        {"defaults": ["placeholder", "../secret.csv"]},
        {"defaults": "link/secret.csv"},
        {"edition": "../edition"},
        {"objects": {"path": "o.gpkg", "building_classes": "../secret.csv"}},
        {"objects": {"path": "o.gpkg", "crs": "../secret.prj"}},
        {"maps": [{"hazard": "cliff", "path": "/vsizip/x.zip"}]},
        {"maps": [{"hazard": "cliff", "path": "m.gpkg", "crs": "+init=../secret:1"}]},
    ],
)
def test_an_upload_cannot_name_anything_outside_the_folder(desk, house, tmp_path, keys):
    target = desk()
    (target.folder / "link").symlink_to(tmp_path)
    files = target.files()
    with pytest.raises(InputError, match="outside this folder"):
        take(target, "p.json", json.dumps(house | keys).encode())
    assert target.files() == files


def test_the_edition_that_an_uploaded_workbook_names_is_not_even_read(desk, reference, tmp_path, monkeypatch):
    import openpyxl

    book = openpyxl.load_workbook(convert(reference / "one-house", tmp_path / "p.xlsx").project)
    row = next(row for sheet in book for row in sheet.iter_rows() if str(row[0].value).lower() == "edition")
    row[1].value = "../elsewhere"
    book.save(tmp_path / "p.xlsx")
    target = desk()
    monkeypatch.setattr(document, "load_edition", lambda *arguments: pytest.fail(f"It read {arguments}"))
    with pytest.raises(InputError, match="outside this folder"):
        take(target, "p.xlsx", (tmp_path / "p.xlsx").read_bytes())


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("p.json", b"{"),
        ("p.json", b"[]"),
        ("p.json", b'{"format": 2}'),
        ("p.json", b'{"title": 1}'),
        ("p.xlsx", b"PK"),
        ("p.exe", b""),
    ],
)
def test_a_bad_upload_changes_nothing(desk, name, data):
    target = desk()
    files = target.files()
    with pytest.raises(InputError):
        take(target, name, data)
    assert target.files() == files


def test_a_workbook_is_edited_as_toml_beside_it_and_that_is_found_again(reference, desk_at, tmp_path):
    book = convert(reference / "one-house", tmp_path / "house.xlsx").project
    before = book.read_bytes()
    path, _notes = exchange.project_to_edit(book)
    desk_at(path).set("quantity", "2", object="h1")
    again, notes = exchange.project_to_edit(book)
    assert (again, book.read_bytes()) == (tmp_path / "house.toml", before)
    assert "exists already" in str(notes[0])
    assert desk_at(again).risk() == pytest.approx(2 * 164.245088, rel=1e-12)


@pytest.mark.parametrize(("given", "made"), [("new", "new/project.toml"), ("a.toml", "a.toml"), ("a.json", "a.json")])
def test_a_project_is_started_where_there_is_none(desk_at, tmp_path, given, made):
    path, _notes = exchange.project_to_edit(tmp_path / given, "fr")
    assert (path, desk_at(path).content["language"]) == (tmp_path / made, "fr")


@pytest.mark.parametrize(("text", "said"), [("format = 2", "Upgrade"), ("name = ", "cannot be read")])
def test_the_command_refuses_a_file_that_it_could_only_harm(command, tmp_path, text, said):
    (tmp_path / "project.toml").write_text(text)
    result = command("edit", tmp_path, "--no-browser")
    assert (result.exit_code, said in result.stderr) == (2, True)
    assert (tmp_path / "project.toml").read_text() == text


def test_without_the_extra_the_command_says_what_to_install(command, tmp_path, monkeypatch):
    monkeypatch.setattr("flow.cli.edit.find_spec", lambda _name: None)
    result = command("edit", tmp_path / "new")
    assert (result.exit_code, 'pip install "hazardflow[edit]"' in result.stderr) == (2, True)
    assert not (tmp_path / "new").exists()


def test_curves_survive_an_import_and_an_edit(desk):
    house = desk()
    content = json.loads(exchange.exported(house.session.saved.document, ".json")[0])
    points = [{"curve": "own", "x": 0, "y": 0, "unit": "kJ"}, {"curve": "own", "x": 1000, "y": 0.5, "unit": "kJ"}]
    rows = [{"name": "vulnerability", "object": "h1", "curve": "own"}, {"name": "class_magnitude", "value": 200}]
    content |= {"curves": points, "parameters": [*content.get("parameters", []), *rows]}
    take(house, "x.json", json.dumps(content).encode())
    house.set("presence", "0.5", object="h1")
    assert flow.load(house.path).parameters.curves["own"].written() == "own: 0 kJ → 0, 1000 kJ → 0.5"
    house.set("vulnerability", "0.1", object="h1")
    assert not flow.load(house.path).parameters.curves
