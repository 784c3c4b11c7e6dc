import numpy as np
import pytest
from pytest import approx


def test_zero_is_none_and_a_value_on_a_bound_is_medium(site):
    path = site.raster("energy.tif", [0, 0.001, 29.999, 30, 300, 300.001])
    found = site.overlay(site.points(5, 15, 25, 35, 45, 55), path)
    assert found.of() == {"p15": "low", "p25": "low", "p35": "medium", "p45": "medium", "p55": "high"}
    assert found.notes["p55", 100, "baseline"] == "energy.tif, medium = [30, 300]: high"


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


def test_only_the_windows_under_objects_are_read_in_full(site, monkeypatch):
    from flow.readers.gis.rasters import grid as raster

    sizes, read = [], raster.read_classes
    monkeypatch.setattr(raster, "read_classes", lambda *given: sizes.append((found := read(*given)).size) or found)
    path = site.raster("energy.tif", np.full((2048, 2048), 50), cell=1, dtype="uint8")
    assert site.overlay(site.points(5), path).of() == {"p5": "medium"}
    assert sum(sizes) < 2 * raster.WINDOW**2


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
