"""What the cells of a raster mean, whether they are possible, and buildings that a map leaves dry."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import flow

FLOOD = "flood_static"
PARAMETERS = [
    *(
        {"name": name, "value": value}
        for name, value in (("unit_value", 100), ("people", 0), ("spatial_probability", 1))
    ),
    *(
        {"name": "vulnerability", "intensity": intensity, "value": value}
        for intensity, value in (("low", 0.001), ("medium", 0.01), ("high", 0.1))
    ),
]
"""With a return period of 100 years, the digits of the risk count the houses: 0.210 is two high and one medium."""


@dataclass
class Result:
    risk: float | None
    problems: list
    """The errors, or else the serious findings."""
    run: object = None

    @property
    def codes(self):
        return [problem.code for problem in self.problems]

    @property
    def account(self):
        return "\n".join(map(str, self.run.project.account))


@pytest.fixture
def run(site):
    def run(cells, process=FLOOD, objects=None, band=None, entry=(), parameters=(), file=(), **keys):
        """Without `objects`, a house stands on each of the first cells of the last row."""
        import rasterio

        path = cells if isinstance(cells, str) else site.raster("m.tif", cells, **dict(file))
        if band:
            with rasterio.open(site.folder / path, "r+") as raster:
                raster.units = (band,)
        if objects is None:
            objects = [f"POINT ({10 * at + 5} 5)" for at in range(min(np.shape(cells)[-1], 5))]
        houses = [(shape, {"id": f"h{at}", "type": "house", "quantity": 1}) for at, shape in enumerate(objects)]
        project = {
            "format": 1,
            "objects": site.vector("o.gpkg", houses),
            "hazards": [{"id": "h", "process": process, "return_periods": [100]}],
            "maps": [{"hazard": "h", "path": path, **dict(entry)}],
            "parameters": [*PARAMETERS, *parameters],
        }
        (site.folder / "project.json").write_text(json.dumps(project | keys))
        try:
            done = flow.run(site.folder / "project.json")
        except flow.InputError as error:
            return Result(None, list(error.problems))
        serious = [problem for problem in done.project.warnings if problem.serious]
        return Result(approx(done.variants["baseline"]["material_risk"]), serious, done)

    return run


def bound(which, value, **scope):
    return {"name": f"{which}_class_bound", "value": value, **scope}


def test_bounds_follow_the_rule_of_layers_and_are_cited(run):
    cells = [0.4, 1.2, 1.8]
    assert run(cells).risk == 0.021
    office = [{"name": "office", "rows": [bound("upper", 1.5, process=FLOOD, source="Guide, table 3")]}]
    found = run(cells, defaults=office)
    assert found.risk == 0.111
    cited = "[0.5, 1.5] m (secondary: Cantons of Valais and Solothurn, WSL; user: Guide, table 3), 1.8 m: high"
    assert cited in str(found.run.explain("in_class", object="h2", hazard="h", return_period=100, intensity="high"))
    assert "Guide, table 3, project.json, office, row 1" in found.account
    own = [bound("upper", 1.9, process=FLOOD), bound("upper", 1, hazard="h"), bound("lower", 0.1, process="avalanche")]
    assert run(cells, defaults=office, parameters=own).risk == 0.201
    assert run(cells, parameters=own, entry={"thresholds": [0.3, 3]}).risk == 0.03
    assert run(cells, parameters=[bound("lower", 2)]).codes == ["class_bounds_reversed"]
    assert run(cells, "debris_flow", parameters=[bound("lower", 0.1), bound("upper", 1)]).risk == 0.21


def test_an_edition_without_the_bounds_takes_the_shipped_ones(run, site):
    with zipfile.ZipFile(Path(__file__).parents[1] / "released" / "editions" / "0.1.0.zip") as archive:
        archive.extractall(site.folder)
    (site.folder / "riskko-1.0").rename(site.folder / "own")
    assert run([0.4, 1.2, 2.5], edition="own").risk == 0.111


@pytest.mark.parametrize(
    ("process", "unit", "cells"),
    [
        (FLOOD, "cm", [49, 50, 201]),
        (FLOOD, "Millimetres", [499, 2000, 2001]),
        (FLOOD, "ft", [1.6, 1.7, 6.6]),
        (FLOOD, "Meter", [0.4, 1, 3]),
        (FLOOD, "unknown", [0.4, 1, 3]),
        ("flood_dynamic", "m2 s-1", [0.4, 1, 3]),
        ("avalanche", "Pa", [2999, 3000, 30001]),
        ("avalanche", "kN/m²", [2, 3, 31]),
        ("rockfall", "J", [29_999, 300_000, 300_001]),
        ("rockfall", "MJ", [0.029, 0.3, 0.301]),
        ("permanent_landslide", "mm/a", [19, 20, 101]),
    ],
)
def test_the_unit_of_the_band_is_converted(run, process, unit, cells):
    found = run(cells, process, band=unit, file={"dtype": "float32"})
    assert (found.risk, found.codes) == (0.111, [])


def test_the_unit_of_the_entry_wins_and_comes_after_the_scale(run):
    found = run([4, 10, 30], band="m", entry={"unit": "cm"}, file={"dtype": "int16", "scale": 10, "nodata": -1})
    assert (found.risk, found.codes) == (0.111, [])
    assert "unit_overruled" in [problem.code for problem in found.run.project.warnings]
    assert found.account.replace("m.tif: ", "").splitlines()[-6:-1] == [
        "Band 1 of 1 is read. It has 3 × 1 cells of 10 × 10 m. Its values are multiplied by 10, and 0 is added.",
        "The cells are in cm, as the map entry states. They are converted to m.",
        "The medium class runs from 0.5 m to 2 m (secondary, Cantons of Valais and Solothurn, WSL).",
        "Cells have no data if they are negative or hold NaN, -1.",
        "3 objects meet cells with data, from 0.4 m to 3 m.",
    ]


@pytest.mark.parametrize("unit", ["kPa", "m/s", "m ü. M.", "m a.s.l.", "classes", "degC", "m**99**99"])
def test_a_unit_that_does_not_fit_is_refused(run, unit):
    assert run([0.4, 1.2], band=unit).codes == ["raster_unit"]


def changed(site, cells, dtype="float32", **properties):
    """A raster of one row in each band, with some of rasterio's properties set."""
    import rasterio

    with rasterio.open(site.folder / site.raster("plain.tif", cells[0], dtype=dtype)) as plain:
        profile = plain.profile | {"count": len(cells)}
    with rasterio.open(site.folder / "changed.tif", "w", **profile) as raster:
        for name, value in properties.items():
            setattr(raster, name, value)
        raster.write(np.array(cells, dtype)[:, np.newaxis])
    return {"cells": "changed.tif", "objects": [f"POINT ({10 * at + 5} 5)" for at in range(len(cells[0]))]}


@pytest.mark.parametrize(
    ("description", "risk"),
    [("depth [dm]", 0.012), ("Depth (Max)", 0.12), ("Tiefe (h) (HQ100)", 0.12), ("Velocity (m/s)", None)],
)
def test_a_unit_in_the_description_of_the_band(run, site, description, risk):
    assert run(**changed(site, [[0.6, 1.5, 6]], descriptions=[description])).risk == risk


def test_a_scale_that_was_stored_as_float32(run):
    assert run([49, 50], file={"dtype": "int16", "scale": float(np.float32(0.01))}).risk == 0.011


def test_transparent_cells_have_no_data_and_colours_are_no_magnitudes(run, site):
    from rasterio.enums import ColorInterp

    warped = changed(site, [[1.2, 0], [255, 0]], colorinterp=[ColorInterp.gray, ColorInterp.alpha])
    assert run(**warped).codes == ["nodata"]
    assert run(**warped, entry={"nodata": "none"}).risk == 0.01
    picture = changed(site, [[200, 40]] * 3, "uint8")
    assert run(**picture, process="rockfall", entry={"layer": "1"}).codes == ["raster_of_colours"]
    assert run(**picture, process="rockfall", entry={"layer": "1", "unit": "kJ"}).codes == []


def test_a_film_on_dry_ground_is_told_from_the_edge_of_a_flood(run):
    assert [(own.code, own.objects) for own in run([1.2, 0.4, 1e-6, 0.002]).problems] == [("trace_cells", ("h2", "h3"))]
    assert run([0.002, 0.1, 0.4, 0.8, 1.2, 0]).codes == []


def test_thresholds_are_in_the_unit_of_the_raster(run):
    for band in (None, "cm"):
        found = run([40, 120, 250], band=band, entry={"thresholds": [50, 200]})
        assert (found.risk, found.codes) == (0.111, [])
    assert run([0.4, 1.2, 4], band="m/s", entry={"thresholds": [1, 3]}).risk == 0.111
    assert run([40, 120, 250], band="cm", entry={"thresholds": [0.5, 2]}).codes == ["unusual_thresholds"]


def slope(peak, whole=False):
    """A bell that runs out to dry ground, with its top in the lower left corner."""
    down, across = np.mgrid[39:-1:-1, 0:40]
    cells = np.maximum(np.exp(-(down**2 + 1.3 * across**2) / 400) - 0.05, 0) * peak
    return np.round(cells) if whole else cells


@pytest.mark.parametrize(
    ("process", "cells", "dtype", "code", "refused"),
    [
        (FLOOD, [431.1, 431.4, 432], "float32", "water_levels", True),
        (FLOOD, [11.7, 11.9, 12.2], "float32", "water_levels", False),
        ("flood_dynamic", np.where(slope(1) > 0, 3.5 - slope(1), 0), "float32", "water_levels", False),
        (FLOOD, [0, 1.2, 9999], "float32", "raster_marker", True),
        (FLOOD, [0, 1.2, 255], "float32", "raster_marker", True),
        ("rockfall", [20, 7000, 9999], "float32", "raster_marker", False),
        ("rockfall", [20, 400, 32767], "int16", "raster_marker", False),
        ("avalanche", [2, 200, 255], "uint8", "raster_marker", False),
        ("rockfall", [0, 3, 3], "uint8", "raster_of_classes", False),
        ("rockfall", [1, 2, 4], "float32", "raster_of_classes", False),
        ("avalanche", [1, 2, 3, 1, 1, 255], "uint8", "raster_of_classes", False),
        (FLOOD, [0, 1, 1], "uint8", "raster_of_classes", False),
        (FLOOD, slope(300), "float32", "impossible_cells", True),
        (FLOOD, slope(45, whole=True), "int16", "unusual_cells", False),
        (FLOOD, slope(0.03), "float32", "unusual_cells", False),
        ("avalanche", slope(40_000), "float32", "impossible_cells", True),
        ("avalanche", slope(4000), "float32", "unusual_cells", False),
        ("avalanche", slope(0.3), "float32", "unusual_cells", False),
        ("rockfall", slope(80_000), "float32", "unusual_cells", False),
        ("rockfall", slope(0.8), "float32", "unusual_cells", False),
        ("permanent_landslide", slope(0.2), "float32", "unusual_cells", False),
    ],
)
def test_cells_that_cannot_be_meant(run, process, cells, dtype, code, refused):
    found = run(cells, process, file={"dtype": dtype})
    assert (found.codes, found.risk is None) == ([code], refused)


@pytest.mark.parametrize(
    ("process", "cells"),
    [
        (FLOOD, slope(0.2)),
        (FLOOD, slope(9)),
        (FLOOD, slope(6, whole=True)),
        (FLOOD, [0, 2, 3]),
        (FLOOD, [0, 3.5, 3.5]),
        (FLOOD, [0.3, 1.2, 0, 0, 0, 9999]),
        ("flood_dynamic", slope(14)),
        ("avalanche", slope(12, whole=True)),
        ("rockfall", slope(20)),
        ("rockfall", slope(9000)),
        ("rockfall", slope(255 / 0.95, whole=True)),
        ("rockfall", slope(400, whole=True)[:, ::-1][::-1] + 1),
        ("rockfall", [10, 127, 255, 500, 999, 1200]),
    ],
)
def test_honest_cells_raise_no_alarm(run, process, cells):
    assert run(cells, process).codes == []


def test_codes_in_a_small_zone_of_a_large_raster(run):
    cells = np.zeros((2000, 2000))
    cells[-1, :3], cells[0, -1] = (1, 2, 3), 77
    assert run(cells, "rockfall", file={"dtype": "uint8"}).codes == ["raster_of_classes"]


def test_the_keys_that_a_message_names_settle_it(run):
    [refusal] = run([0, 1.2, 9999]).problems
    assert (refusal.objects, "markers = [9999]" in str(refusal)) == (("h2",), True)
    assert run([0, 1.2, 9999], entry={"markers": 9999}).codes == ["nodata"]
    assert run([0, 1.2, 9999], entry={"markers": [9999], "nodata": "none"}).risk == 0.01
    for process, cells, entry, risk in (
        (FLOOD, [120.5, 130.1], {"possible_up_to": 130.1}, 0.2),
        ("rockfall", [20, 255], {"possible_up_to": 255}, 0.011),
        (FLOOD, [1, 2, 3], {"unit": "m"}, 0.12),
        (FLOOD, [1, 255], {"classes": {"1": "low"}, "markers": [255], "nodata": "none"}, 0.001),
    ):
        found = run(cells, process, entry=entry, file={"dtype": "float32"})
        assert (found.risk, found.codes) == (risk, [])


def test_real_water_levels_are_noticed(site, shared):
    folder = shared / "geodata" / "canflood"
    house = [("POINT (1297167 471035)", {"id": "14879", "type": "house"})]
    objects = site.vector("o.gpkg", house, crs="EPSG:3005", origin=(0, 0))
    for period in (100, 200, 1000):
        found = site.overlay(objects, str(folder / f"level_{period}.tif"), process="flood_dynamic")
        assert "If they are water levels" in found.warnings


def town(hole=0.0):
    """1.2 m of water on 1 m cells, with two raised buildings. The second lies across the border of two windows."""
    cells = np.full((40, 300), 1.2)
    cells[20:30, 10:20] = cells[20:30, 250:262] = hole
    cells[19, 255] = 2.5
    return cells


BUILDINGS = ["POINT (15 15)", (250, 10, 256, 20)]


@pytest.mark.parametrize(("hole", "entry"), [(0, {}), (np.nan, {"nodata": "none"})])
def test_buildings_left_dry_are_a_finding_until_the_entry_decides(run, hole, entry):
    def outcome(**choice):
        return run(town(hole), objects=BUILDINGS, file={"cell": 1}, entry=entry | choice)

    assert [(problem.code, problem.objects) for problem in outcome().problems] == [("dry_buildings", ("h0", "h1"))]
    spared, hit = outcome(dry_buildings="spared"), outcome(dry_buildings="hit")
    assert (spared.risk, spared.codes, hit.risk, hit.codes) == (0, [], 0.11, [])
    assert 'dry_buildings = "hit", max. 2.5 m: 60 m² high' in hit.run.project.intensities.notes[1].as_py()


def test_a_building_that_takes_the_water_around_it_needs_no_data_of_its_own(run):
    given = {"objects": BUILDINGS, "file": {"cell": 1}, "entry": {"dry_buildings": "hit"}}
    assert run(town(np.nan), **given).risk == 0.11
    assert run(town(np.nan) + 430, **given).codes == ["water_levels"]


def test_an_island_a_shore_and_a_gap_between_rocks_are_no_holes(run):
    cells = np.full((200, 200), 1.2)
    cells[20:90, 20:90] = cells[150:, 100:110] = cells[150:180, 20:50] = 0
    buildings = ["POINT (25 150)", "POINT (105 30)", (30, 30, 40, 40)]
    assert run(cells, objects=buildings, file={"cell": 1}).codes == []
    assert run(town() * 100, "rockfall", objects=BUILDINGS, file={"cell": 1}).codes == []


def test_a_building_at_the_edge_is_left_dry_if_most_sides_are_wet(run):
    cells = np.full((40, 300), 1.2)
    cells[30:] = cells[18:30, 10:20] = cells[18:30, 50:60] = cells[:, 200:] = 0
    notched, on_the_shore = [(10, 10, 20, 22), "POINT (55 17)"], [(100, 6, 104, 10), "POINT (150 9.9)"]
    given = {"objects": [*notched, *on_the_shore], "file": {"cell": 1}}
    assert [(own.code, own.objects) for own in run(cells, **given).problems] == [("dry_buildings", ("h0", "h1"))]
    assert run(cells, entry={"dry_buildings": "hit"}, **given).risk == 0.02
    assert run([[1.2] * 9, [0] * 9], objects=[(43, 5, 47, 9.9)]).codes == []


def test_a_hole_in_a_vector_map(run, site):
    water = "POLYGON ((0 0, 60 0, 60 40, 0 40, 0 0), (10 10, 20 10, 20 20, 10 20, 10 10))"
    path = site.vector("m.gpkg", [(water, {"intensity_class": "mean", "return_period_in_years": 100})])
    buildings = [(10, 10, 20, 20), "POINT (65 20)"]
    assert [problem.objects for problem in run(path, objects=buildings).problems] == [("h0",)]
    assert run(path, objects=buildings, entry={"dry_buildings": "hit"}).risk == 0.01
    row = [{"object": "h0", "hazard": "h", "return_period": 100, "intensity": "low"}]
    assert run(path, objects=buildings, intensities=row).codes == []


def test_depths_that_count_downwards_are_not_taken_for_dry_ground(run):
    dry = {"nodata": "none"}
    assert run([-0.4, -1.2, -2.5, 0], entry=dry).codes == ["negative_cells"]
    assert run([-9999, -1, 0], entry=dry).codes == []
    # Water level less terrain is negative wherever it is dry.
    assert run([-0.4, -1.2, -2.5, -3, -4, 0.7], entry=dry).codes == []
