"""Dropping geodata in and drawing on it, without a browser. The risks are those of the project "one-house"."""

import json
import zipfile

import numpy as np
import openpyxl
import pytest
import rasterio

from flow.editing import exchange, geodata, ids, magnitude_unit, rename_entry
from flow.editing.geodata import uploads
from flow.project.schema import MapEntry, ObjectSource
from flow.text.problems import InputError

RISK = pytest.approx(164.245088)
E, N = 2_600_000, 1_200_000
AROUND = [(E - 20, N - 20), (E + 20, N - 20), (E, N + 30)]


def proposal(desk, path, **answers):
    (name,), _notes = geodata.store_uploads(desk.folder, [(path.name, path)])
    (layer,) = geodata.layers_in(desk.folder, name)
    return geodata.propose(desk.view, layer, answers)


def add(desk, path, **answers):
    made = proposal(desk, path, **answers)
    assert made.is_ready, (open_questions(made), list(map(str, made.refusals)))
    desk.edit(made.make)


def open_questions(made):
    return [question.key for question in made.questions if question.answer is None]


def points(path, *rows, as_area=False):
    area = {"type": "Polygon", "coordinates": [[*AROUND, AROUND[0]]]} if as_area else None
    features = [
        {"type": "Feature", "properties": own, "geometry": area or {"type": "Point", "coordinates": [E + at, N]}}
        for at, own in enumerate(rows)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def raster(path, cells):
    place = {"transform": rasterio.Affine(100, 0, E - 50, 0, -100, N + 50), "width": 2, "height": 1}
    with rasterio.open(path, "w", count=len(cells), dtype=cells.dtype, **place) as file:
        file.write(cells)
    return path


@pytest.fixture
def empty(desk_at, tmp_path):
    return desk_at(exchange.project_to_edit(tmp_path / "project")[0])


@pytest.fixture
def mapped(empty, delivered):
    add(empty, delivered / "steinschlag.zip")
    return empty


@pytest.fixture
def hamlet(mapped, delivered):
    add(mapped, delivered / "gebaeude.gpkg", **{"type Chalet": "house"})
    return mapped


def test_files_in_foreign_words_give_the_risk_and_undo_leaves_them_offered(hamlet):
    assert hamlet.risk() == RISK
    assert hamlet.content["objects"][0]["columns"] == {"id": "GEB_NR", "type": "NUTZUNG", "quantity": "ANZ_WHG"}
    told = geodata.used_files(hamlet.view.edited)[0].account(hamlet.view)
    assert "Objects hit, of 2: 0 in the 30-year scenario, 1 in the 100-year" in str(told[-1])
    hamlet.session.undo()
    assert geodata.unused_files(hamlet.session.saved) == ["geodata/gebaeude.gpkg"]


def test_a_second_map_of_a_hazard_is_asked_about(hamlet, delivered):
    assert open_questions(proposal(hamlet, delivered / "steinschlag.zip")) == ["owner rockfall"]
    add(hamlet, delivered / "steinschlag.zip", **{"owner rockfall": "rockfall\n\0new"})
    assert hamlet.content["maps"][1]["variant"] == hamlet.content["measures"][0]["id"]


def test_an_empty_layer_and_a_hazard_map_are_refused(empty, tmp_path):
    assert list(map(str, proposal(empty, points(tmp_path / "a.geojson")).refusals)) == ["It has no features."]
    made = proposal(empty, points(tmp_path / "b.geojson", {"Gefahrenstufe": "mittel"}, as_area=True))
    assert (made.is_ready, "This is a hazard map" in str(made.refusals[0])) == (False, True)


def test_each_unit_takes_its_own_attribute(mapped, tmp_path):
    rows = [{"Art": "EFH", "Wohnungen": 2, "Volumen": 800}, {"Art": "Stall", "Wohnungen": 0, "Volumen": 500}]
    add(mapped, points(tmp_path / "bauten.geojson", *rows, {"Art": "Ruine"}), **{"type Ruine": "\0"})
    objects = mapped.view.assessment.project.objects
    assert (objects.ids.to_pylist(), objects.values["quantity"].tolist()) == (["bauten-0", "bauten-1"], [2, 500])


def test_a_table_and_the_register_need_no_answer(mapped, tmp_path):
    (tmp_path / "gwr.csv").write_text(f"EGID\tGKODE\tGKODN\tGSTAT\tGKLAS\tGANZWHG\n7\t{E}\t{N}\t1004\t1110\t1\n")
    (tmp_path / "list.csv").write_text(f"Nr;Nord;Ost;Art;Whg\nA;{N};{E + 10};Wohnhaus;1\n")
    add(mapped, tmp_path / "gwr.csv")
    assert mapped.risk() == RISK
    add(mapped, tmp_path / "list.csv")
    assert mapped.risk() / 2 == RISK


def test_rasters_add_their_scenarios_and_a_photograph_is_the_background(empty, delivered, tmp_path):
    add(empty, delivered / "gebaeude.gpkg", **{"type Chalet": "house"})
    picture = geodata.picture_of(empty.view)
    assert (picture.ground()["ids"], picture.scenarios) == (["G1", "G2"], [])
    for period, energy in ((30, 0), (100, 100), (300, 400)):
        path = raster(tmp_path / f"Steinschlag_{period}.tif", np.array([[[energy, 0]]], np.float32))
        assert open_questions(proposal(empty, path)) == (["nodata"] if period == 30 else [])
        add(empty, path, nodata="none")
    assert empty.risk() == RISK
    add(empty, raster(tmp_path / "photo.tif", np.full((3, 1, 2), 90, np.uint8)))
    assert geodata.picture_of(empty.view).ground()["background"].startswith("data:image/jpeg")


def test_water_levels_ask_for_their_terrain_and_follow_their_return_period(empty, delivered, tmp_path):
    add(empty, delivered / "gebaeude.gpkg", **{"type Chalet": "house"})
    terrain = raster(tmp_path / "dtm_2m.tif", np.array([[[480, 483]]], np.float32))
    first, second = (raster(tmp_path / f"wsp_{t}.tif", np.full((1, 1, 2), 481.25, np.float32)) for t in (100, 300))
    assert open_questions(proposal(empty, terrain)) == ["role"]
    assert "cells" in open_questions(proposal(empty, first))
    for cells, is_asked in ((481.25, True), (1.25, False)):
        unnamed = raster(tmp_path / f"hq100_{cells}.tif", np.full((1, 1, 2), cells, np.float32))
        assert ("cells" in open_questions(proposal(empty, unnamed))) == is_asked
    add(empty, first, process="flood_static", cells="levels", terrain="geodata/dtm_2m.tif", nodata="none")
    add(empty, second, process="flood_static")
    empty.edit(ids.set_period, 0, 1, "500")
    assert [entry["return_period"] for entry in empty.content["maps"]] == [100, 500]
    assert empty.view.assessment.project.intensities.magnitude.tolist() == [1.25, 1.25]


def test_each_sheet_of_a_workbook_is_offered(mapped, tmp_path):
    book = openpyxl.Workbook()
    for key in "AB":
        sheet = book.create_sheet(f"Ort {key}")
        sheet.append(["Nr", "Ost", "Nord", "Art", "Whg"])
        sheet.append([key, E + (10 if key == "B" else 0), N, "Wohnhaus", 1])
    book.save(mapped.folder / "list.xlsx")
    for layer in geodata.layers_in(mapped.folder, "list.xlsx"):
        mapped.edit(geodata.propose(mapped.view, layer, {}).make)
    assert mapped.risk() / 2 == RISK


def test_an_area_is_changed_and_follows_its_return_periods(hamlet):
    beside = [(east + 200, north) for east, north in AROUND]
    hamlet.edit(geodata.add_area, hamlet.view, "EPSG:2056", beside, "rockfall", None, {"100": "low"})
    (area,) = geodata.drawn_areas(hamlet.view.edited, "EPSG:2056", "measure-1")
    assert (list(map(tuple, area.points)), area.classes) == (beside, {"100": "low"})
    hamlet.edit(geodata.change_area, "EPSG:2056", area.path, AROUND, {"100": "none", "300": "low"})
    assert geodata.picture_of(hamlet.view).classes("measure-1", ("rockfall", 300.0))["G1"] == 1
    hamlet.session.undo()
    assert geodata.drawn_areas(hamlet.view.edited, "EPSG:2056", "measure-1") == [area]
    hamlet.edit(ids.set_period, 0, 1, "150")
    assert hamlet.content["maps"][1]["lowers_to"] == {"150": "low"}
    hamlet.edit(ids.set_period, 0, 1, None)
    assert len(hamlet.content["maps"]) == 1


def test_a_drawn_area_is_one_edit_and_shows_on_the_map(hamlet):
    before = hamlet.files()
    hamlet.edit(geodata.add_area, hamlet.view, "EPSG:2056", AROUND, "rockfall", None, {"100": "none", "300": "low"})
    for name, text in (("investment", "20000"), ("lifetime", "50")):
        hamlet.set(name, text, measure="measure-1")
    assert hamlet.risk("measure-1") == pytest.approx(1.0833333333)
    picture, scenario = geodata.picture_of(hamlet.view), ("rockfall", 300.0)
    assert [picture.colours("class", own, scenario)[0] for own in ("baseline", "measure-1")] == [[3, 0], [1, 0]]
    assert len(picture.zones("measure-1", scenario)["areas"]) == 1
    for _edit in range(3):
        hamlet.session.undo()
    assert (hamlet.files(), list((hamlet.folder / "drawn").iterdir())) == (before, [])


@pytest.mark.parametrize(
    ("corners", "classes", "said"),
    [
        (AROUND[:2], {"30": "low"}, "Click on the map"),
        ([(0, 0), (9, 9), (9, 0), (0, 9)], {"30": "low"}, "crosses itself"),
        (AROUND, {}, "at least one scenario"),
    ],
)
def test_an_unfinished_area_is_refused(empty, corners, classes, said):
    with pytest.raises(InputError, match=said):
        empty.edit(geodata.add_area, empty.view, "EPSG:2056", corners, "rockfall", None, classes)


def test_objects_are_placed_on_a_map_that_has_none(mapped):
    picture = geodata.picture_of(mapped.view)
    assert (picture.ground()["ids"], len(picture.zones("baseline", ("rockfall", 300.0))["shapes"])) == ([], 1)
    for east in (E, E + 10):
        mapped.edit(geodata.add_object, mapped.view, picture.crs, [(east, N)], "house", "", "1")
    assert mapped.risk() / 2 == RISK
    mapped.edit(geodata.remove_object, mapped.view, "new-1")
    assert mapped.risk() == RISK


def test_sources_and_placed_objects_follow_a_renamed_type(hamlet):
    hamlet.edit(ids.add, "type")
    hamlet.edit(geodata.set_key, "objects", 0, ["types", "Chalet"], "type-1")
    hamlet.edit(geodata.add_object, hamlet.view, "EPSG:2056", [(E, N)], "house", "", "1")
    hamlet.edit(geodata.retype_object, hamlet.view, "new-1", "type-1")
    hamlet.edit(geodata.add_object, hamlet.view, "EPSG:2056", [(E + 5, N)], "type-1", "", "1")
    before = hamlet.files()
    hamlet.edit(rename_entry, "type", 0, "hut")
    assert [own.type.id for own in hamlet.view.objects.values()].count("hut") == 3
    hamlet.session.undo()
    assert hamlet.files() == before


def test_a_flood_s_magnitudes_are_labelled_in_the_unit_of_its_curves(desk_at, tmp_path):
    content = {
        "hazards": [{"id": "river", "process": "flood_static", "return_periods": [100]}],
        "objects": [{"id": "a", "type": "house", "quantity": 1}],
        "intensities": [],
        "curves": [{"curve": "fast", "x": x, "y": x / 4, "unit": "m²/s"} for x in (0, 4)],
        "parameters": [{"name": "vulnerability", "type": "house", "curve": "fast"}],
    }
    (tmp_path / "flood.json").write_text(json.dumps(content))
    assert magnitude_unit(desk_at(tmp_path / "flood.json").view, "river") == "m²/s"


def test_rows_follow_the_numbers_of_features_and_a_new_unit_asks_again(mapped, tmp_path):
    add(mapped, points(tmp_path / "bauten.geojson", {"type": "house"}))
    mapped.set("quantity", "1", object="0")
    mapped.edit(geodata.add_object, mapped.view, "EPSG:2056", [(E + 90, N)], "house", "", "1")
    assert mapped.risk() == RISK
    mapped.edit(geodata.retype_object, mapped.view, "bauten-0", "shed")
    assert ("quantity", ("bauten-0",)) in [(gap.name, tuple(gap.objects)) for gap in mapped.view.assessment.missing]


def test_the_form_has_every_key_and_writes_each_kind_of_value(hamlet):
    def slots(position, added=None):
        used = geodata.used_files(hamlet.view.edited)[position]
        return {slot.keys: slot for slot in geodata.slots_of(hamlet.view, used, added or {})}

    assert ("thresholds",) not in slots(0)
    hamlet.edit(geodata.set_key, "maps", 0, ("path",), "depths.tif")
    assert ("future",) not in slots(0)
    hamlet.edit(ids.add, "future")
    for position, model in enumerate((MapEntry, ObjectSource)):
        assert {keys[0] for keys in slots(position)} == model.model_fields.keys()
    form = slots(0, {("where",): ["STUFE"]})
    typed = {("thresholds",): "0.5; 2", ("layer",): "01", ("where", "STUFE"): 'a; ""', ("perimeter", "path"): "p.shp"}
    for keys, text in typed.items():
        hamlet.edit(geodata.set_key, "maps", 0, keys, form[keys].value(text))
    entry = hamlet.content["maps"][0]
    assert [entry[keys[0]] for keys in typed] == [[0.5, 2], "01", {"STUFE": ["a", ""]}, {"path": "p.shp"}]
    hamlet.edit(geodata.set_key, "maps", 0, ("perimeter", "path"), None)
    assert "perimeter" not in hamlet.content["maps"][0]
    with pytest.raises(InputError, match="outside"):
        hamlet.edit(geodata.set_key, "maps", 0, ("path",), "../other.shp")


def archive(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return [(path.name, path)]


@pytest.mark.parametrize(
    ("members", "said"),
    [
        ({"a.csv": "1", "../b.csv": "2"}, "outside the folder"),
        ({"a.csv": "0" * 1001}, "Nothing was added"),
        ({f"{number}.csv": "" for number in range(6)}, "Nothing was added"),
    ],
)
def test_an_archive_beyond_the_limits_leaves_nothing(empty, tmp_path, monkeypatch, members, said):
    monkeypatch.setattr(uploads, "MOST_UNPACKED", 1000)
    monkeypatch.setattr(uploads, "MOST_FILES", 5)
    with pytest.raises(InputError, match=said):
        geodata.store_uploads(empty.folder, archive(tmp_path / "a.zip", members))
    assert [path.name for path in empty.folder.iterdir()] == ["project.toml"]


def test_a_damaged_archive_is_refused_and_a_bare_filegdb_gets_its_folder(empty, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_LZMA) as file:
        file.writestr("a.csv", str(list(range(300))))
    path.write_bytes(path.read_bytes()[:60] + b"\xff" * 30 + path.read_bytes()[90:])
    with pytest.raises(InputError, match="cannot be unpacked"):
        geodata.store_uploads(empty.folder, [(path.name, path)])
    bare = archive(tmp_path / "ik.gdb.zip", {"a00000001.gdbtable": "1", "gdb": "2"})
    assert geodata.store_uploads(empty.folder, bare) == (["geodata/ik.gdb"], [])


def test_no_file_is_overwritten_and_parts_stay_together(empty, tmp_path):
    def store(**members):
        return geodata.store_uploads(
            empty.folder, archive(tmp_path / "a.zip", {f"x.{k}": v for k, v in members.items()})
        )

    names, notes = store(shp="1", dbf="1", pdf="")
    assert (names, "x.pdf" in str(notes[0])) == (["geodata/a/x.shp"], True)
    assert store(shp="1", dbf="1")[0] == ["geodata/a/x.shp"]
    assert store(shp="1", dbf="2")[0] == ["geodata/new/a/x.shp"]
    assert [(empty.folder / f"geodata/{own}/x.dbf").read_text() for own in ("a", "new/a")] == ["1", "2"]
    assert geodata.store_uploads(empty.folder, [("../../b.csv", tmp_path / "a.zip")])[0] == ["geodata/b.csv"]
