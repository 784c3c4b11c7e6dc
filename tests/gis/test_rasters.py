import numpy as np
import pytest
from pytest import approx


def test_zero_is_none_and_a_value_on_a_bound_is_medium(site):
    path = site.raster("energy.tif", [0, 0.001, 29.999, 30, 300, 300.001])
    found = site.overlay(site.points(5, 15, 25, 35, 45, 55), path)
    assert found.of() == {"p15": "low", "p25": "low", "p35": "medium", "p45": "medium", "p55": "high"}
    assert found.notes["p55", 100, "baseline"] == (
        "energy.tif, medium = [30, 300] kJ (secondary: Cantons of Valais and Solothurn, WSL), 300.001 kJ: high, "
        "cell (2600055, 1200005)"
    )


@pytest.mark.parametrize(
    "cells", [{"values": [0.7, 1.1], "dtype": "float32"}, {"values": [7, 11], "dtype": "int16", "scale": 0.1}]
)
def test_bounds_hold_in_the_precision_of_the_cells(site, cells):
    entry = {"path": site.raster("depth.tif", **cells), "thresholds": [0.7, 1.1]}
    assert site.overlay(site.points(5, 15), entry).of() == {"p5": "medium", "p15": "medium"}


def test_an_ascii_grid_keeps_decimals_that_come_late(site):
    rows = ["0 " * 400] * 399 + ["0.4 2.00000001 " + "0 " * 398]
    head = "ncols 400\nnrows 400\nxllcorner 2600000\nyllcorner 1200000\ncellsize 10\nNODATA_value -9999\n"
    (site.folder / "depth.asc").write_text(head + "\n".join(rows))
    objects = site.points(5, 15)
    assert "does not say which coordinate" in site.overlay(objects, "depth.asc", process="flood_static").errors
    found = site.overlay(objects, {"path": "depth.asc", "crs": "LV95"}, process="flood_static")
    assert found.of() == {"p5": "low", "p15": "high"}


def test_lines_areas_and_footprints_are_exact_across_windows(site):
    values = np.full((300, 600), 10.0)
    values[:, 250:520] = 100
    values[-1, 599] = 1000
    objects = [
        ("LINESTRING (0.5 44, 599.5 44)", {"id": "road", "type": "road"}),
        ((200, 10, 300, 290), {"id": "wood", "type": "forest"}),
        ((590, 0, 599.1, 5), {"id": "corner", "type": "house"}),
        ((240, 0, 250, 5), {"id": "touches", "type": "house"}),
    ]
    found = site.overlay(site.vector("o.gpkg", objects), site.raster("energy.tif", values, cell=1))
    assert found.of() == {
        "road": approx([329, 270, 0]),
        "wood": approx([140, 140, 0]),
        "corner": "high",
        "touches": "low",
    }


def test_of_a_raster_of_the_country_only_the_ground_near_the_objects_is_read(site, monkeypatch):
    import rasterio

    from flow.readers.gis.rasters.grid import Raster

    transform = rasterio.Affine(1, 0, 2_600_000, 0, -1, 1_200_010)
    sparse = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True, "compress": "deflate"}
    with rasterio.open(
        site.folder / "ch.tif", "w", "GTiff", 300_000, 200_000, 1, "EPSG:2056", transform, "uint8", **sparse
    ) as file:
        file.write(np.full((1024, 1024), 100, np.uint8), 1, window=((0, 1024), (0, 1024)))
    cells, read = [], Raster.read
    monkeypatch.setattr(Raster, "read", lambda *given: cells.append(given[1].width * given[1].height) or read(*given))
    for objects in ((5,), (5, 250_000)):
        found = site.overlay(site.points(*objects), "ch.tif")
        assert found.of() == {"p5": "medium"}
        assert found.attachments["map_zones"].column("intensity").to_pylist() == [2]
    assert sum(cells) < 2e6


def test_a_note_gives_the_highest_cell_once(site):
    objects = [
        ("LINESTRING (0 5, 25 5)", {"id": "road", "type": "road"}),
        ((2, 2, 20, 8), {"id": "h", "type": "house"}),
    ]
    entry = {"path": site.raster("d.tif", [20, 40, 120, 300]), "unit": "cm", "thresholds": [50, 200]}
    notes = site.overlay(site.vector("o.gpkg", objects), entry, process="flood_static").notes
    label = "d.tif, medium = [0.5, 2] m (thresholds)"
    assert notes["h", 100, "baseline"] == f"{label}, max. 0.4 m: 108 m² low, cell (2600015, 1200005)"
    assert (
        notes["road", 100, "baseline"] == f"{label}: 20 m low; {label}, max. 1.2 m: 5 m medium, cell (2600025, 1200005)"
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_highest_cell_is_that_of_a_search_through_all_cells(site, seed):
    """Half of the objects have their corners on the cells' borders. All lie around the corner of four windows."""
    import shapely

    random = np.random.default_rng(seed)
    values = random.permutation(270 * 270).reshape(270, 270) / 100 + 1
    corners = random.uniform(240, 275, (30, 4, 2)) - (0, 245)
    corners[::2] = np.round(corners[::2])
    boxes = shapely.envelope(shapely.multipoints(corners))
    hulls = shapely.convex_hull(shapely.multipoints(corners))
    rings = shapely.difference(shapely.buffer(hulls, 2), shapely.buffer(hulls, 1))
    lines = [*shapely.linestrings(corners), *shapely.boundary(boxes)]
    shapes = [*shapely.points(corners[:, 0]), *lines, *boxes, *hulls, *rings]
    objects = [(shape.wkt, {"id": str(number), "type": "house"}) for number, shape in enumerate(shapes)]
    entry = {"path": site.raster("r.tif", values, 1), "nodata": "none", "thresholds": [1, 2000]}
    notes = site.overlay(site.vector("o.gpkg", objects), entry).notes

    rows, columns = np.mgrid[235:270, 235:270].reshape(2, -1)
    cells = shapely.box(columns, 269 - rows, columns + 1, 270 - rows)
    for number, shape in enumerate(shapes):
        shared = shapely.intersection(cells, shape)
        met = [~shapely.is_empty(shared), shapely.length(shared) > 1e-5, shapely.area(shared) > 1e-9]
        highest = values[rows, columns][met[shapely.get_dimensions(shape)]].max(initial=0)
        note = notes.get((str(number), 100, "baseline"))
        assert f" {highest:g}: " in note if highest else note is None


@pytest.mark.parametrize(("value", "nodata"), [(-9999, -9999), (np.nan, None), (-9999, None), (3.4e38, None), (0, 0)])
def test_nodata_and_the_outside_are_not_no_hazard(site, value, nodata):
    objects, path = site.points(5, 15, 25), site.raster("energy.tif", [50, value], nodata=nodata)
    errors = site.overlay(objects, path).errors
    assert 'on cells without data: "p15".' in errors
    assert 'outside the raster: "p25".' in errors
    assert site.overlay(objects, {"path": path, "nodata": "none"}).of() == {"p5": "medium"}
    assert not site.overlay(objects, path, stated=[(1, 0, 0, 0), (2, 0, 0, 0)]).errors


def test_tiles_cover_a_line_together(site):
    road = site.vector("o.gpkg", [("LINESTRING (0 5, 20 5)", {"id": "road", "type": "road"})])
    west, east = site.raster("west.tif", [1]), site.raster("east.tif", [500], origin=(2_600_010, 1_200_000))
    assert 'partly outside the raster: "road"' in site.overlay(road, west).errors
    assert site.overlay(road, west, east).of() == {"road": approx([10, 0, 10])}


def test_a_raster_is_reprojected(site):
    path = site.raster("lv03.tif", [[1, 50], [50, 500]], cell=100, crs="EPSG:21781", origin=(600_000, 200_000))
    found = site.overlay(site.points(50, 150, y=50), path)
    assert found.of() == {"p50": "medium", "p150": "high"}
    assert sorted(found.attachments["map_zones"].column("intensity").to_pylist()) == [1, 2, 2, 3]


def test_a_raster_of_classes(site):
    objects, path = site.points(5, 15, 25), site.raster("classes.tif", [0, 2, 3], dtype="uint8")
    assert "If they are classes already" in site.overlay(objects, path).warnings
    assert site.overlay(objects, {"path": path, "classes": {"2": "medium", "3": "high"}}).of() == {
        "p15": "medium",
        "p25": "high",
    }
    assert "The cell value 3 is not among" in site.overlay(objects, {"path": path, "classes": {"2": "medium"}}).errors


def test_what_a_raster_needs_to_be_told(site):
    objects, path = site.points(5), site.raster("r.tif", [1])
    assert '"debris_flow" has no standard class bounds' in site.overlay(objects, path, process="debris_flow").errors
    assert 'State its "return_period"' in site.overlay(objects, path, periods=(30, 100)).errors
    assert "lower bound first" in site.overlay(objects, {"path": path, "thresholds": [2, 1]}).errors
    assert "a number from 1 to 1" in site.overlay(objects, {"path": path, "layer": 2}).errors


def test_the_avalanche_raster_gives_its_cell_counts(site, shared):
    """../shared/geodata/README.md states them; a cell has a quarter of an are."""
    folder = shared / "geodata" / "avalanche-kot"
    crs = (folder / "crs.prj").read_text()
    slope = [((176_900, 376_200, 179_200, 378_900), {"id": "slope", "type": "forest"})]
    entry = {"path": str(folder / "peak-pressure.asc"), "crs": str(folder / "crs.prj"), "nodata": "none"}
    found = site.overlay(site.vector("o.gpkg", slope, crs=crs, origin=(0, 0)), entry, process="avalanche")
    assert found.of() == {"slope": approx([109 / 4, 1149 / 4, 3439 / 4], rel=1e-9)}
    assert not found.warnings


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("0 0\n***** 0", 'The cell "*****" is not a number'),
        ("0 0\n5.0D+02 0", 'The cell "5.0D+02" is not a number'),
        ("0 0 0\n0 500 0", "It has 6 cells, but its header says 4"),
        ("0 0\n", "It has 2 cells"),
        ("0 0\nnan 0", "on cells without data"),
        ("0 0\nNaN 0", "on cells without data"),
        ("0 0\nNAN 0", 'The cell "NAN" is not a number'),
        ("nan 0\nnan 0", "on cells without data"),
    ],
)
def test_a_damaged_ascii_grid_is_not_read_as_zeros(site, cells, expected):
    (site.folder / "a.asc").write_text(f"ncols 2\nnrows 2\nxllcorner 2600000\nyllcorner 1200000\ncellsize 10\n{cells}")
    assert expected in site.overlay(site.points(5), {"path": "a.asc", "crs": 2056}).errors
