"""Maps in whole projects: the run, its derivations, the export and the drawn map."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import flow
from flow.api.starters import DEMO
from flow.export.geopackage import write_geopackage
from flow.report.map.atlas import Atlas, draw_map
from flow.report.map.svg import RISK_COLOURS

SVG = "{http://www.w3.org/2000/svg}"
WITHOUT_EXTRA = "import sys; sys.modules.update(dict.fromkeys(['shapely', 'pyogrio', 'pyproj', 'rasterio'])); "
PROJECT = """
format = 1
name = "Test"
objects = "objects.gpkg"
hazards = [{ id = "rock", process = "rockfall", return_periods = [100] }]
measures = [{ id = "dam", investment = 1000, lifetime = 10, maintenance_percent = 0 }]
parameters = [
  { name = "spatial_probability", value = 1 },
  { name = "vulnerability", intensity = "low", value = 0.1 },
  { name = "vulnerability", intensity = "high", value = 0.5 },
  { name = "lethality", value = 0.01 },
  { name = "presence", value = 0.5 },
  { name = "people", value = 1 },
  { name = "unit_value", value = 100000 },
]
"""
BEFORE = '{ hazard = "rock", path = "before.gpkg" }'
AFTER = '{ hazard = "rock", path = "after.gpkg", variant = "dam" }'


def without_extra(code, *arguments):
    command = [sys.executable, "-c", WITHOUT_EXTRA + code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture
def project(site):
    """A house that is hit hard has a material risk of 0.5 * 100,000 / 100 = 500; one hit lightly, of 100."""

    def write(*maps, more="", houses=None):
        houses = houses or {"a": (0, 0, 10, 10), "b": (100, 0, 110, 10), "c": "POINT (400 5)"}
        site.vector("objects.gpkg", [(g, {"id": key, "type": "house", "quantity": 1}) for key, g in houses.items()])
        site.vector("before.gpkg", [((0, 0, 200, 50), {"Intensitaet": "stark"})], layer="zones")
        site.vector("after.gpkg", [((0, 0, 50, 50), {"Intensitaet": "schwach"})])
        (site.folder / "project.toml").write_text(f"{PROJECT}maps = [{', '.join(maps)}]\n{more}")
        return site.folder

    return write


def risks(run, variant="baseline"):
    rows = run.table("object_results").to_pylist()
    return {row["object"]: row["material_risk"] for row in rows if row["variant"] == variant}


def row(key, level, variant=""):
    return f'{{ object = "{key}", hazard = "rock", return_period = 100, intensity = "{level}", variant = "{variant}" }}'


def test_a_row_beats_a_map(project):
    run = flow.run(
        project(BEFORE, AFTER, more=f"intensities = [{row('a', 'low')}, {row('c', 'low')}, {row('a', 'none', 'dam')}]")
    )
    assert risks(run) == approx({"a": 100, "b": 500, "c": 100})
    assert risks(run, "dam") == approx({"a": 0, "b": 0, "c": 100})
    assert any('none for the variant "dam": "c".' in warning for warning in run.warnings)


def test_a_variants_map_replaces_a_baseline_of_rows(project):
    run = flow.run(project(AFTER, more=f"intensities = [{row('a', 'high')}, {row('c', 'high')}]"))
    assert risks(run, "dam") == approx({"a": 100, "b": 0, "c": 0})


def test_a_stored_run_needs_neither_the_maps_nor_the_extra(project, tmp_path_factory):
    folder, out = project(BEFORE, AFTER), tmp_path_factory.mktemp("run")
    flow.run(folder, out, site=False)
    refused = without_extra("from flow.cli import main; main()", "check", folder)
    assert (refused.returncode, "Traceback" in refused.stderr) == (2, False)
    assert "hazardflow[gis]" in refused.stderr
    shutil.rmtree(folder)
    code = (
        "import flow; from flow.report.map.atlas import draw_map; "
        "run = flow.open_run(sys.argv[1]); print(draw_map(run)); "
        "from flow.cli import main; sys.argv[1:] = ['explain', sys.argv[1], 'material_risk', '--object', 'b']; main()"
    )
    done = without_extra(code, out)
    assert done.returncode == 0, done.stderr
    assert "before.gpkg › zones, fid 1: 100 m² high" in done.stdout
    assert 'class="zone"' in done.stdout


def test_the_demo_gives_the_same_numbers_from_its_maps(site):
    mapped, typed = flow.run(DEMO / "project-maps.toml"), flow.run(DEMO / "project.toml")
    assert mapped.variants == typed.variants
    assert len(mapped.warnings) == len(typed.warnings)
    for key in ("hazards", "measures", "variants", "info"):
        assert getattr(mapped.outline, key) == getattr(typed.outline, key)
    assert mapped.project.objects.names == typed.project.objects.names


def test_balsthal_gives_its_baseline_risks(site, shared):
    source = shared / "geodata" / "balsthal"
    for name in ("objects.geojson", "rockfall-intensity.geojson", "parameters.csv"):
        shutil.copyfile(source / name, site.folder / name)
    text = (source / "project.toml").read_text().replace("objects.csv", "objects.geojson")
    maps = 'maps = [{ hazard = "rockfall", path = "rockfall-intensity.geojson" }]'
    (site.folder / "project.toml").write_text(text.replace('intensities = "intensities.csv"', maps))
    expected = json.loads((source / "expected-riskko-1.0.json").read_text())["variants"]["baseline"]
    found = flow.run(site.folder).variants["baseline"]
    assert expected.pop("benefit_cost_ratio") is found["benefit_cost_ratio"] is None
    assert {name: found[name] for name in expected} == approx(expected, rel=1e-6)


def test_a_line_that_is_hit_all_along_is_not_longer_than_itself(project, site):
    folder = project(BEFORE, '{ hazard = "rock", path = "wide.gpkg" }')
    site.vector("wide.gpkg", [((0, 0, 999, 999), {"Intensitaet": "schwach"})])
    ends = np.random.default_rng(1).uniform(60, 900, (200, 2))
    pipes = [(f"LINESTRING (1 1, {x} {y})", {"id": at, "type": "utility_line"}) for at, (x, y) in enumerate(ends)]
    site.vector("objects.gpkg", pipes)
    run = flow.run(folder)
    assert run.project.intensities.measured.sum() == approx(np.hypot(*(ends - 1).T).sum())
    assert not [warning for warning in run.warnings if "quantity" in warning]


def test_the_geopackage_has_results_with_geometry(project):
    import pyogrio
    import shapely

    folder = project(BEFORE, AFTER)
    write_geopackage(flow.run(folder), folder / "out.gpkg")
    meta, houses = pyogrio.read_arrow(folder / "out.gpkg", layer="objects_polygons")
    assert (meta["crs"], meta["geometry_type"]) == ("EPSG:2056", "MultiPolygon")
    found = {
        (row["variant"], row["object"]): (row["material_risk"], shapely.from_wkb(row["geom"]).bounds[0] - 2_600_000)
        for row in houses.to_pylist()
    }
    assert found == {
        ("baseline", "a"): approx((500, 0)),
        ("baseline", "b"): approx((500, 100)),
        ("dam", "a"): approx((100, 0)),
        ("dam", "b"): approx((0, 100)),
    }
    assert "not_for_submission" not in houses.column_names
    zones = pyogrio.read_arrow(folder / "out.gpkg", layer="zones")[1]
    assert zones["intensity"].to_pylist() == ["high", "low"]


def test_a_geopackage_that_rests_on_placeholders_says_so(project):
    folder = project(BEFORE, more='defaults = ["placeholder"]')
    path = folder / "project.toml"
    path.write_text(
        path.read_text().replace('"rockfall"', '"debris_flow"').replace('{ name = "lethality", value = 0.01 },', "")
    )
    write_geopackage(flow.run(folder), folder / "out.gpkg")
    database = sqlite3.connect(folder / "out.gpkg")
    assert database.execute("SELECT DISTINCT not_for_submission FROM objects_points").fetchall() == [(1,)]
    assert all("Not for submission" in text for (text,) in database.execute("SELECT description FROM gpkg_contents"))
    database.close()


def test_a_run_without_geometry_is_not_exported_as_a_geopackage(tmp_path):
    with pytest.raises(flow.InputError, match="have no geometry"):
        write_geopackage(flow.run(DEMO / "project.toml"), tmp_path / "out.gpkg")


def links(drawing):
    return {link.get("href"): link for link in ElementTree.fromstring(drawing).iter(f"{SVG}a")}


def test_the_map_colours_and_links_each_object(project):
    run = flow.run(project(BEFORE, AFTER, houses={"a": "POINT (5 5)", "b": "POINT (105 5)", '<c>&"': "POINT (205 5)"}))
    after = links(draw_map(run, variant="dam", href=lambda key, variant, name: f"{variant}/{key}/{name}"))
    # Individual risk is 0.01 * 0.5 / 100 = 5e-5, and a life 6.6 million: 330 a year, beside 100 of material risk.
    assert after["dam/a/collective_risk"].find(f"{SVG}title").text == "a: 430 CHF/year"
    assert [after[f"dam/{key}/collective_risk"][1].get("fill") for key in ("a", "b", '<c>&"')] == [
        RISK_COLOURS[4],
        RISK_COLOURS[0],
        RISK_COLOURS[0],
    ]
    limits = links(draw_map(run, colouring="individual_risk", href=lambda key, *_more: key))
    assert {key: link[1].get("fill") == RISK_COLOURS[4] for key, link in limits.items()} == {
        "a": True,
        "b": True,
        '<c>&"': False,
    }


def test_the_scale_bar_is_true_and_north_is_up(project):
    run = flow.run(project(BEFORE, houses={"a": "POINT (5 5)", "b": "POINT (305 5)", "c": "POINT (5 45)"}))
    drawing = draw_map(run, href=lambda key, *_more: key)
    a, b, c = (links(drawing)[key].find(f"{SVG}circle").attrib for key in "abc")
    length, metres = re.search(r'class="scale-bar"[^>]* width="([\d.]+)".*?>(\d+) m<', drawing).groups()
    units = float(length) / float(metres)
    assert (float(b["cx"]) - float(a["cx"]), float(a["cy"]) - float(c["cy"])) == approx(
        (300 * units, 40 * units), abs=0.2
    )


def test_a_crowded_map_says_what_it_leaves_out(project):
    houses = {f"h{x}": f"POINT ({x} 5)" for x in range(0, 300, 10)} | {"far": "POINT (9000 5)"}
    layer = Atlas(flow.run(project(BEFORE, houses=houses)), "en").objects("baseline", "collective_risk", None, most=21)
    assert layer.drawing.count("830 CHF/year") == layer.drawing.count("<title>") == 21
    assert "1 further object is only a dot." in layer.legend
    assert "9 objects without risk are left out." in layer.legend
