"""The magnitudes that rasters give: in any unit, above a terrain, and along lines and over areas."""

import json

import numpy as np
import pytest
from pytest import approx

import flow
from flow.readers.load import read_project
from flow.readers.project_file import read_document

ROAD, FIELD = {"type": "municipal_road", "speed": 50, "traffic": 100}, {"type": "farmland"}
HOUSE = {"type": "house", "quantity": 1}


@pytest.fixture
def load(site):
    def load(objects, *maps, process="flood_static", hazard=(), **keys):
        features = [(shape, {"id": f"o{number}", **own}) for number, (shape, own) in enumerate(objects)]
        content = {
            "hazards": [{"id": "h", "process": process, "return_periods": [100], **dict(hazard)}],
            "objects": site.vector("objects.gpkg", features),
            "maps": [{"hazard": "h", **entry} for entry in maps],
        }
        (site.folder / "project.json").write_text(json.dumps(content | keys))
        draft = read_project(read_document(site.folder / "project.json"), None, None)
        draft.problems.raise_errors()
        return draft.project

    return load


def houses(*xs, **columns):
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)] or [{}] * len(xs)
    return [(f"POINT ({x} 5)", HOUSE | own) for x, own in zip(xs, rows, strict=True)]


def found(project):
    """The class and the magnitude of each object that has a row."""
    rows = project.intensities
    return {int(own): (int(rows.intensity[at]), rows.magnitude_of(at)) for at, own in enumerate(rows.object)}


def cells(project, row=0):
    own = project.intensities.cells.take(np.array([row]))
    return np.column_stack([own.intensity, own.magnitude, own.quantity])


def refusal(load, *arguments, **keys):
    with pytest.raises(flow.InputError) as caught:
        load(*arguments, **keys)
    (problem,) = caught.value.problems
    return problem


def serious(project):
    return [problem.code for problem in project.warnings if problem.serious]


def test_a_point_has_its_cell_and_a_footprint_its_highest_in_the_unit_of_the_process(site, load):
    raster = site.raster("d.tif", [35, 120, 0, 250], dtype="int16")
    project = load([*houses(5, 25), ((12, 2, 38, 8), HOUSE)], {"path": raster, "unit": "cm"})
    assert found(project) == {0: (1, 0.35), 2: (3, 2.5)}
    assert project.intensities.cells is None
    assert project.intensities.notes[1].as_py().endswith("max. 2.5 m: 48 m² high, cell (2600035, 1200005)")


def test_a_hazard_s_thresholds_class_its_rasters(site, load):
    raster = site.raster("d.tif", [0.3, 1.2], dtype="float32")
    project = load(houses(5, 15), {"path": raster}, process="debris_flow", hazard={"thresholds": [0.3, 1]})
    assert found(project) == {0: (2, 0.3), 1: (3, 1.2)}


def test_a_line_has_the_length_in_each_cell(site, load):
    raster = site.raster("d.tif", [[0.2, 0.4, 0, 1, 0.2], [0.1, 0.7, 0, 0.6, 0.1]])
    slanted, on_border = "LINESTRING (2 12, 18 12, 18 4, 12 12)", "LINESTRING (5 10, 50 10)"
    project = load([(slanted, ROAD), (on_border, ROAD)], {"path": raster})
    assert cells(project) == approx(np.array([[1, 0.2, 8], [1, 0.4, 8 + 2 + 2.5], [2, 0.7, 6 + 7.5]]))
    assert cells(project, 1) == approx(np.array([[1, 0.2, 15], [2, 0.7, 10], [2, 1, 10]]))
    assert project.intensities.magnitude.tolist() == [0.7, 1]


def test_an_area_has_its_exact_share_of_each_cell(site, load):
    import shapely

    depths = np.random.default_rng(1).uniform(0.1, 3, (6, 300))
    field = "POLYGON ((-3 1, 290 -2, 305 9, 100 4.5, 20 5.5, -3 1), (40 2, 270 2.5, 45 3.7, 40 2))"
    project = load([(field, FIELD)], {"path": site.raster("d.tif", depths, cell=1), "nodata": "none"})
    row, column = np.indices(depths.shape).reshape(2, -1)
    ares = shapely.area(
        shapely.intersection(shapely.box(column, 5 - row, column + 1, 6 - row), shapely.from_wkt(field))
    )
    expected = sorted(zip(depths.ravel()[ares > 1e-6], ares[ares > 1e-6] / 100, strict=True))
    assert cells(project)[:, 1:] == approx(np.array(expected), abs=1e-8)


def test_of_several_maps_the_highest_counts_and_a_map_of_classes_has_no_magnitude(site, load):
    first, second = site.raster("a.tif", [0.2, 0.6, 0.3, 0.3]), site.raster("b.tif", [0.4, 0.6, 0.1, 0])
    zones = site.vector("zones.gpkg", [((30, 0, 40, 10), {"intensity": "medium"})])
    maps = [{"path": path, "return_period": 100} for path in (first, second, zones)]
    project = load([("LINESTRING (0 5, 40 5)", ROAD), *houses(5, 35)], *maps)
    expected = [[1, 0.3, 10], [1, 0.4, 10], [2, 0.6, 10], [2, np.nan, 10]]
    assert cells(project) == approx(np.array(expected), nan_ok=True)
    assert found(project) == {0: (-1, 0.6), 1: (1, 0.4), 2: (2, None)}


def test_the_terrain_is_subtracted_and_water_below_it_is_dry(site, load):
    levels = site.raster("l.tif", [501.2, 501.2, 501.2, 501.2], dtype="float32")
    terrain = site.raster("t.tif", [500.7, 501.2, 503, 498], dtype="float32")
    project = load([*houses(5, 15, 25, 35), ("LINESTRING (0 5, 40 5)", ROAD)], {"path": levels, "terrain": terrain})
    assert found(project) == {0: (2, 0.5), 3: (3, 3.2), 4: (-1, 3.2)}
    assert cells(project, 2) == approx(np.array([[2, 0.5, 10], [3, 3.2, 10]]))
    note = project.intensities.notes[0].as_py()
    assert note.startswith("l.tif − t.tif,") and note.endswith("501.2 − 500.7 = 0.5 m: medium, cell (2600005, 1200005)")
    assert not serious(project)


def test_a_finer_terrain_keeps_its_detail_and_may_lie_below_the_sea_in_another_unit(site, load):
    terrain = site.raster("t.tif", [[9, -100, -250, -150]] * 2, cell=5, origin=(2_599_995, 1_200_000))
    entry = {"path": site.raster("l.tif", [-0.75]), "terrain": {"path": terrain, "unit": "cm"}}
    assert found(load(houses(2, 8), entry)) == {0: (1, 0.25), 1: (2, 1.75)}


def test_a_terrain_in_another_system_is_met_at_the_same_places(site, load):
    terrain = site.raster("t.tif", [[500] * 10 + [499] * 10] * 20, crs="EPSG:21781", origin=(599_950, 199_900))
    entry = {"path": site.raster("l.tif", [501] * 10), "terrain": terrain}
    assert found(load(houses(25, 75), entry)) == {0: (2, 1), 1: (2, 2)}


@pytest.mark.parametrize("heights", [[500], [500, -9999]])
def test_a_terrain_has_to_cover_what_has_a_water_level(site, load, heights):
    entry = {"path": site.raster("l.tif", [501, 501, np.nan]), "terrain": site.raster("t.tif", heights)}
    problem = refusal(load, houses(5, 15, 25), entry | {"nodata": "none"})
    assert (problem.code, problem.place.file) == ("no_terrain", "t.tif") and 'level: "o1".' in problem.render()
    typed = [{"object": "o1", "hazard": "h", "return_period": 100, "magnitude": 0.2}]
    assert found(load(houses(5, 15), entry, intensities=typed)) == {0: (2, 1), 1: (1, 0.2)}


def test_each_object_has_its_own_ground_level_even_where_they_overlap(site, load):
    objects = houses(5, 5, 5, 25, ground_level=[500, 501, 502, None])
    objects += [("LINESTRING (0 5, 20 5)", ROAD | {"ground_level": height}) for height in (501.1, 499)]
    entry = {"path": site.raster("l.tif", [501.25, 501, np.nan]), "terrain": "objects", "nodata": "none"}
    project = load(objects, entry)
    assert found(project) == {0: (2, 1.25), 1: (1, 0.25), 4: (-1, 0.15), 5: (-1, 2.25)}
    assert cells(project, 2) == approx(np.array([[1, 0.15, 10]]))
    assert cells(project, 3) == approx(np.array([[2, 2, 10], [3, 2.25, 10]]))
    assert "unknown_column" not in [problem.code for problem in project.warnings]
    assert refusal(load, houses(5, 15, ground_level=[500, None]), entry).code == "no_terrain"
    assert 'needs the column "ground_level"' in refusal(load, houses(5), entry).render()
    assert refusal(load, houses(5, ground_level=[0]), entry).code == "impossible_cells"


@pytest.mark.parametrize("terrain", ["objects", "t.tif"])
def test_a_building_that_was_left_dry_takes_the_level_around_it(site, load, terrain):
    levels = np.full((9, 9), 501.5)
    levels[3:6, 3:6] = np.nan
    site.raster("t.tif", np.full((9, 9), 500), cell=2)
    house = [("POINT (9 9)", HOUSE | {"ground_level": 500})]
    entry = {"path": site.raster("l.tif", levels, cell=2), "terrain": terrain}
    assert "dry_buildings" in serious(load(house, entry | {"nodata": "none"}))
    assert found(load(house, entry | {"dry_buildings": "hit"})) == {0: (2, 1.5)}


@pytest.mark.parametrize("terrain", ["objects", "t.tif"])
def test_depths_that_are_taken_for_levels_are_a_finding(site, load, terrain):
    site.raster("t.tif", [500, 500])
    entry = {"path": site.raster("d.tif", [1.2, 0]), "terrain": terrain}
    assert "water_below_terrain" in serious(load(houses(5, 15, ground_level=[500, 500]), entry))


@pytest.mark.parametrize(
    ("process", "keys"),
    [
        ("flood_static", {"unit": "kPa"}),
        ("avalanche", {"terrain": "m.tif"}),
        ("flood_static", {"terrain": "m.tif", "unit": "m²/s"}),
        ("flood_static", {"terrain": {"path": "m.tif", "unit": "kPa"}}),
        ("flood_dynamic", {"velocity": {"path": "m.tif", "unit": "m"}}),
        ("hillslope_debris_flow", {"velocity": "m.tif"}),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(site, load, process, keys):
    assert refusal(load, houses(5), {"path": site.raster("m.tif", [1]), **keys}, process=process).code == "raster_unit"


def test_velocity_times_depth_raises_the_class_and_the_magnitude_stays_the_depth(site, load):
    depths, velocities = site.raster("d.tif", [0.4, 0.8, 1.5, 0]), site.raster("v.tif", [2, 3, 0.1, np.nan])
    objects = [*houses(5, 15, 25, 35), ("LINESTRING (0 5, 40 5)", ROAD)]
    project = load(objects, {"path": depths, "velocity": velocities}, process="flood_dynamic")
    assert found(project) == {0: (2, 0.4), 1: (3, 0.8), 2: (2, 1.5), 4: (-1, 1.5)}
    assert cells(project, 3) == approx(np.array([[2, 0.4, 10], [2, 1.5, 10], [3, 0.8, 10]]))
    assert "d.tif × v.tif" in project.intensities.notes[1].as_py()
    short = {"path": depths, "velocity": site.raster("v.tif", [2])}
    assert refusal(load, objects, short, process="flood_dynamic").code == "no_velocity"


def test_a_curve_on_velocity_times_depth_makes_that_the_magnitude(site, load):
    entry = {"path": site.raster("d.tif", [0.4, 1.5]), "velocity": site.raster("v.tif", [2, 0.1])}
    units = {"impact": "m²/s", "depth": "m"}
    curves = [{"curve": name, "x": x, "y": x / 4, "unit": unit} for name, unit in units.items() for x in (0, 4)]
    keys = {"curves": curves, "parameters": [{"name": "vulnerability", "curve": "impact"}]}
    assert found(load(houses(5, 15), entry, **keys)) == {0: (2, 0.8), 1: (2, 0.15)}
    assert found(load(houses(5), {"path": "d.tif", "unit": "m"}, **keys)) == {0: (1, None)}
    assert found(load(houses(5), {"path": "v.tif", "unit": "m²/s"}, **keys)) == {0: (2, 2)}
    keys["parameters"].append({"name": "lethality", "curve": "depth"})
    assert refusal(load, houses(5), entry, **keys).code == "curve_unit"


def test_cells_in_another_unit_than_the_process_s_give_no_magnitude(site, load):
    raster = site.raster("m.tif", [1.2])
    assert found(load(houses(5), {"path": raster, "unit": "m²/s"})) == {0: (2, None)}
    assert found(load(houses(5), {"path": raster, "unit": "m/s", "thresholds": [1, 2]})) == {0: (2, None)}


@pytest.mark.parametrize("keys", [{}, {"terrain": "objects"}])
def test_an_area_that_lowers_a_class_leaves_the_other_magnitudes(site, load, keys):
    area = site.vector("area.gpkg", [((10, -10, 30, 20), {"name": "dam"})])
    maps = [{"path": site.raster("d.tif", [0.7, 0.2, 3, 1.5]), **keys}]
    maps.append({"path": area, "variant": "dam", "lowers_to": {"100": "low"}})
    objects = [("LINESTRING (0 5, 40 5)", ROAD | {"ground_level": 0}), *houses(25, ground_level=[0])]
    project = load(objects, *maps, measures=[{"id": "dam"}])
    expected = [[1, 0.2, 10], [1, np.nan, 10], [2, 0.7, 10], [2, 1.5, 10]]
    assert cells(project, 1) == approx(np.array(expected), nan_ok=True)
    assert found(project) == {0: (-1, 1.5), 1: (1, None)}


def test_a_footprint_that_keeps_its_class_loses_the_cell_in_the_area(site, load):
    area = {"path": site.vector("area.gpkg", [((-5, -5, 11, 20), {"name": "dam"})]), "lowers_to": {"100": "none"}}
    maps = {"path": site.raster("d.tif", [4, 2.5])}, area | {"variant": "dam"}
    assert found(load([((2, 2, 18, 8), HOUSE)], *maps, measures=[{"id": "dam"}])) == {0: (3, 2.5)}


@pytest.mark.parametrize(("left", "is_open"), [("medium", True), ("low", False)])
def test_a_building_on_a_curve_whose_two_parts_are_left_in_one_class_is_queried(site, load, left, is_open):
    area = {"path": site.vector("a.gpkg", [((-5, -5, 11, 20), {"name": "dam"})]), "lowers_to": {"100": left}}
    maps = {"path": site.raster("d.tif", [4, 0.6])}, area | {"variant": "dam"}
    curve = {
        "curves": [{"curve": "c", "x": x, "y": x / 4} for x in (0, 4)],
        "parameters": [{"name": "vulnerability", "curve": "c"}],
    }
    for keys in ({}, curve):
        project = load([((2, 2, 18, 8), HOUSE)], *maps, measures=[{"id": "dam"}], **keys)
        assert [own.serious for own in project.warnings if own.code == "partly_lowered"] == [True] * (
            is_open and bool(keys)
        )


def test_an_area_cuts_the_cells_of_a_field_and_lowers_velocity_times_depth(site, load):
    def lowered(thing, entry, box, **keys):
        area = {"path": site.vector("a.gpkg", [(box, {"name": "dam"})]), "variant": "dam", "lowers_to": {"100": "low"}}
        return cells(load([thing], entry, area, measures=[{"id": "dam"}], **keys), 1)

    field = lowered(((0, 0, 20, 10), FIELD), {"path": site.raster("d.tif", [0.6, 1.5])}, (13, -5, 50, 20))
    assert field == approx(np.array([[1, np.nan, 0.7], [2, 0.6, 1], [2, 1.5, 0.3]]), nan_ok=True)
    entry = {"path": site.raster("d.tif", [0.4, 0.3]), "velocity": site.raster("v.tif", [2, 3])}
    road = lowered(("LINESTRING (0 5, 20 5)", ROAD), entry, (10, -5, 50, 20), process="flood_dynamic")
    assert road == approx(np.array([[1, 0.3, 10], [2, 0.4, 10]]))


def test_stages_of_areas_over_a_road_on_a_curve(site, load):
    maps = [{"path": site.raster("d.tif", [0.2, 0.6, 1.5, 3])}]
    for key, (west, east), left in (("dam", (25, 50), "low"), ("both", (15, 35), "none")):
        area = site.vector(f"{key}.gpkg", [((west, -10, east, 20), {"name": key})])
        maps.append({"path": area, "variant": key, "lowers_to": {"100": left}})
    values = [{"name": name, "value": 1} for name in ("unit_value", "spatial_probability")]
    values += [{"name": "class_magnitude", "intensity": "low", "value": 0.3}, {"name": "vulnerability", "curve": "c"}]
    project = load(
        [("LINESTRING (0 5, 40 5)", ROAD)],
        *maps,
        defaults=["placeholder"],
        parameters=values,
        curves=[{"curve": "c", "x": x, "y": x / 4} for x in (0, 4)],
        measures=[{"id": key, "investment": 1, "lifetime": 50} for key in ("dam", "wall")],
        variants=[
            {"id": "dam", "measures": ["dam"]},
            {"id": "both", "measures": ["dam", "wall"], "builds_on": ["dam"]},
        ],
    )
    risks = {key: own["material_risk"] for key, own in flow.run(project).variants.items()}
    depths = {"baseline": 2 + 6 + 15 + 30, "dam": 2 + 6 + 5 * 1.5 + 15 * 0.3, "both": 2 + 5 * 0.6 + 5 * 0.3}
    assert risks == approx({key: own / 4 / 100 for key, own in depths.items()}, rel=1e-6)


def test_cells_go_through_a_curve_and_one_that_is_level_in_each_class_gives_the_class_result(site, load):
    objects = [("LINESTRING (0 5, 37 5)", ROAD), ((5, 1, 33, 9), FIELD), *houses(15)]
    entry = {"path": site.raster("d.tif", [0.2, 0.6, 1.5, 3], dtype="float32")}

    def damage(parameters, *points):
        ones = [{"name": name, "value": 1} for name in ("unit_value", "spatial_probability")]
        curves = [{"curve": "c", "x": x, "y": y} for x, y in points]
        project = load(objects, entry, defaults=["placeholder"], parameters=ones + parameters, curves=curves)
        risks = {own["object"]: own["material_risk"] for own in flow.run(project).table("object_results").to_pylist()}
        return [100 * risks[key] for key in sorted(risks)]

    on_curve = [{"name": "vulnerability", "curve": "c"}]
    road, field = 10 * 0.2 + 10 * 0.6 + 10 * 1.5 + 7 * 3, 0.4 * 0.2 + 0.8 * 0.6 + 0.8 * 1.5 + 0.24 * 3
    assert damage(on_curve, (0, 0), (4, 1)) == approx([road / 4, field / 4, 0.6 / 4], rel=1e-9)
    by_class = {"low": 0.1, "medium": 0.3, "high": 0.7}
    stepped = damage(on_curve, (0.49, 0.1), (0.5, 0.3), (2, 0.3), (2.01, 0.7))
    assert stepped == damage([{"name": "vulnerability", "intensity": key, "value": y} for key, y in by_class.items()])


def test_cells_are_stored_inherited_and_compared(site, load, tmp_path):
    road, keys = [("LINESTRING (0 5, 20 5)", ROAD)], {"defaults": ["placeholder"]}
    keys["measures"] = [{"id": "dam", "investment": 1000, "lifetime": 50}]
    keys["variants"] = [{"id": "dam", "measures": ["dam"]}, {"id": "later", "builds_on": ["dam"]}]
    maps = [{"path": site.raster("d.tif", [0.6, 1.5])}, {"path": site.raster("v.tif", [0.2, 0.3]), "variant": "dam"}]
    before = flow.run(load(road, *maps, **keys), out=tmp_path / "before", site=False)
    stored = flow.open_run(tmp_path / "before")
    assert cells(stored.project, 2) == approx(np.array([[1, 0.2, 10], [1, 0.3, 10]]))
    assert cells(stored.project_of("o0")) == approx(np.array([[2, 0.6, 10], [2, 1.5, 10]]))
    assert flow.verify(tmp_path / "before").ok
    site.raster("d.tif", [0.7, 1.5])
    after = flow.run(load(road, *maps, **keys))
    assert "medium 20 (Ø 1.1)" in json.dumps(flow.diff(before, after).summary(), ensure_ascii=False)
