"""Several hazards and variants on one map. A house has a risk of 1000 CHF / 100 years for each hazard that hits it."""

import json
from functools import partial

import pytest

import flow
from flow.analysis.uncertainty.tables import uncertainty_tables
from flow.editing import IntensityGrid, ids
from flow.runs.hashes import hashes_of
from flow.tables.limits import ENTRIES
from tests.editor.conftest import Desk
from tests.gis.transfers import BOTH, EAST, WEST

USUAL = {"unit_value": 1000, "quantity": 1, "people": 0, "spatial_probability": 1, "vulnerability": 1}
SPLIT = {"hazard": "h", "path": "m.gpkg", "split_by": "Quelle"}
NETS = {"measures": [{"id": "nets", "investment": 100, "lifetime": 10, "maintenance_cost": 1}]}


def zone(box, source, level="high", period=100):
    return box, {"intensity": level, "return_period": period, "Quelle": source}


@pytest.fixture
def content(site):
    site.vector("m.gpkg", [zone(BOTH, "Nord"), zone(WEST, "Sued"), zone((50, 0, 60, 10), "Far")])

    def content(*maps, parameters=(), periods=(100,), **more):
        return {
            "hazards": [{"id": "h", "name": "Cliff", "process": "rockfall", "return_periods": list(periods)}],
            "objects": site.points(5, 25),
            "maps": list(maps),
            "parameters": [*({"name": name, "value": value} for name, value in USUAL.items()), *parameters],
            **more,
        }

    return content


@pytest.fixture
def run(site, content, compute):
    return lambda *maps, **keys: compute(content(*maps, **keys), site.folder)


def risk(run, variant="baseline"):
    return pytest.approx(run.variants[variant]["collective_risk"])


def serious(run):
    return {each.code: each.objects for each in run.problems if each.serious and not each.code.startswith("unusual")}


def test_the_risks_of_sources_add_up(run):
    merged, split = run({"hazard": "h", "path": "m.gpkg"}), run(SPLIT)
    assert (risk(merged), serious(merged)) == (20, {"merged_sources": ("p5",)})
    assert (risk(split), serious(split)) == (30, {})


def test_parameters_hold_for_every_source_unless_it_has_its_own(run):
    rows = [{"name": "spatial_probability", "hazard": "h", "value": 0.5}]
    assert risk(run(SPLIT, parameters=rows)) == 2 * 5 + 5
    rows.append({"name": "spatial_probability", "hazard": "h/Sued", "value": 0.1})
    assert risk(run(SPLIT, parameters=rows)) == 2 * 5 + 1


def test_a_futures_row_for_one_source_leaves_todays_for_all(run):
    rows = [{"name": "spatial_probability", "hazard": "h", "value": 0.5}]
    rows.append({"name": "spatial_probability", "hazard": "h/Sued", "value": 0.1, "future": "f"})
    found = run(SPLIT, parameters=rows, year=2025, futures=[{"id": "f", "year": 2060}])
    assert (risk(found), risk(found.futures["f"])) == (2 * 5 + 5, 2 * 5 + 1)


def test_a_source_may_lack_a_return_period(site, run):
    site.vector("m.gpkg", [zone(WEST, "Nord", period=10), zone(WEST, "Nord"), zone(WEST, "Sued")])
    assert risk(run(SPLIT, periods=(10, 100))) == 1000 / 10 + 1000 / 100


def test_a_row_that_hits_names_its_source(run):
    row = {"object": "p5", "hazard": "h", "return_period": 100}
    assert risk(run(SPLIT, intensities=[row | {"intensity": "none"}])) == 10
    assert risk(run(SPLIT, intensities=[row | {"object": "p25", "hazard": "h/Sued", "intensity": "high"}])) == 40
    with pytest.raises(flow.InputError, match=r'Name the source that hits the object: "h/Nord", "h/Sued"\.$'):
        run(SPLIT, intensities=[row | {"intensity": "low"}])


@pytest.mark.parametrize(
    ("zones", "hazard", "left", "findings"),
    [
        ([zone(EAST, "Nord"), zone(WEST, "Sued")], "h", 20, {}),
        ([zone(EAST, "Nord"), zone(WEST, "Sued", "none")], "h", 10, {}),
        ([zone(EAST, "Nord")], "h", 10, {"source_not_in_variant": ("p5",)}),
        ([(BOTH, {"intensity": "none"})], "h", 0, {}),
        ([(EAST, {"intensity": "high"})], "h/Nord", 20, {}),
    ],
)
def test_the_map_of_a_variant_is_split_too(site, run, zones, hazard, left, findings):
    found = run(SPLIT, {"hazard": hazard, "variant": "nets", "path": site.vector("v.gpkg", zones)}, **NETS)
    assert (risk(found, "nets"), serious(found)) == (left, findings)


def test_a_map_that_names_no_source_is_refused(site, run):
    for path in (site.vector("v.gpkg", [(EAST, {"intensity": "high"})]), site.raster("v.tif", [[0, 0, 500]])):
        with pytest.raises(flow.InputError, match='hazard = "h/…"'):
            run(SPLIT, {"hazard": "h", "variant": "nets", "path": path}, **NETS)


def test_a_split_project_with_a_perimeter_converts_and_verifies(site, content, command):
    entry = SPLIT | {"perimeter": {"path": site.vector("p.gpkg", [(BOTH, {"n": 1})])}}
    rows = [{"name": "spatial_probability", "hazard": "h", "value": 0.5}]
    (site.folder / "p.json").write_text(json.dumps(content(entry, parameters=rows)))
    book, out = site.folder / "elsewhere" / "p.xlsx", site.folder / "out"
    book.parent.mkdir()
    assert command("convert", site.folder / "p.json", book).exit_code == 0
    assert risk(flow.run(book)) == 15
    assert command("run", book, "--out", out, "--no-site").exit_code == 0
    assert command("verify", out).exit_code == 0


def test_zones_that_serve_two_hazards_count_twice(site, run):
    path = site.vector("w.gpkg", [(WEST, {"intensity": "high", "process": "w_flooding"})])
    hazards = [{"id": key, "process": key, "return_periods": [100]} for key in ("flood_static", "flood_dynamic")]
    found = run(*({"hazard": each["id"], "path": path} for each in hazards), hazards=hazards)
    assert serious(found) == {"zones_counted_twice": ("p5",)}


def test_a_later_stage_keeps_the_map_of_the_earlier_one(site, run):
    maps = {None: (10, 30, 100), "A": (10, 30), "B": (10,)}
    entries = [
        {"hazard": "h", "variant": key, "path": site.vector(f"{key}.gpkg", [zone(WEST, "a", period=t) for t in own])}
        for key, own in maps.items()
    ]
    variants = [{"id": "A", "measures": ["nets"]}, {"id": "B", "builds_on": ["A"]}]
    found = run(*entries, periods=maps[None], variants=variants, **NETS)
    said = [
        str(each) for each in found.problems if each.code == "variant_keeps_baseline" and 'variant "B"' in str(each)
    ]
    assert len(said) == 2
    assert 'period 30, and keeps that of "A"' in said[0]
    assert "period 100, and keeps the baseline's" in said[1]


@pytest.mark.parametrize("as_key", [False, True])
def test_a_range_of_a_split_hazard_is_one_draw(site, content, as_key):
    """The risk is 30 times the value, and 5 % of the triangle from 0 to 1 lies below the root of 0.05 / 2."""
    ends = {"minimum": 0, "maximum": 1}
    own = content(SPLIT, parameters=[] if as_key else [{"name": "vulnerability", "hazard": "h", "value": 0.5, **ends}])
    if as_key:
        own["hazards"][0] |= {"vulnerability": 0.5, **{f"vulnerability_{end}": at for end, at in ends.items()}}
    (site.folder / "p.json").write_text(json.dumps(own))
    tables = uncertainty_tables(flow.run(site.folder / "p.json"), 4000, 0)
    bars = [row for row in tables["uncertainty_tornado"].to_pylist() if "hazard=" in row["input"]]
    assert [(row["input"], row["at_minimum"], row["at_maximum"]) for row in bars] == [
        ('vulnerability[hazard="h"]', 0, pytest.approx(30))
    ]
    (spread,) = (row for row in tables["uncertainty_results"].to_pylist() if row["result"] == "material_risk")
    assert spread["p05"] == pytest.approx(30 * 0.025**0.5, rel=0.1)


def test_the_editor_shows_each_source_and_keeps_its_rows_in_step(site, content):
    rows = [{"name": "vulnerability", "hazard": "h", "value": 0.5}]
    (site.folder / "p.json").write_text(json.dumps(content(SPLIT, parameters=rows)))
    desk = Desk(site.folder / "p.json")
    assert desk.view.computed_hazards() == {"h/Nord": "Cliff: Nord", "h/Sued": "Cliff: Sued"}
    assert desk.view.assessment.automatic.find("spatial_probability", {"hazard": "h", "type": "house"}).low == 1
    grid = IntensityGrid(desk.view, "h/Sued", "baseline", False)
    assert {key: cells[1][1] for key, cells in grid.rows().items()} == {"p5": "high", "p25": "–"}
    desk.enter(grid, "p25", **{grid.columns[1].key: "high"})
    assert desk.risk() == pytest.approx(4 * 5)
    desk.edit(ids.rename, "hazard", 0, "cliff")
    assert desk.risk() == pytest.approx(4 * 5)
    assert [row["hazard"] for _index, row in desk.view.edited.tables["intensities"].items()] == ["cliff/Sued"]
    desk.edit(ids.remove, "hazard", [0])
    assert not list(desk.view.edited.tables["intensities"].items())


def test_split_sources_count_towards_the_limit_on_hazards(run, monkeypatch):
    monkeypatch.setitem(ENTRIES, "hazards", 2)
    assert len(run(SPLIT).outline.hazards) == 2
    monkeypatch.setitem(ENTRIES, "hazards", 1)
    with pytest.raises(flow.InputError, match='"split_by" makes 2 hazards, and a project can have 1'):
        run(SPLIT)


def test_the_fingerprint_leaves_out_where_the_geodata_lie(site, content):
    (source := site.folder / "project.json").write_text(json.dumps(content(SPLIT, name="Cliff")))
    first = flow.run(source).hashes
    for name in ("p.xlsx", "folder"):
        moved = flow.run(flow.convert(source, site.folder / "elsewhere" / name).project).hashes
        assert (moved.fingerprint, moved.provenance == first.provenance) == (first.fingerprint, False)


def test_a_run_that_hashed_the_names_of_its_geodata_still_verifies(site, content, monkeypatch):
    (source := site.folder / "project.json").write_text(json.dumps(content(SPLIT)))
    with monkeypatch.context() as patch:
        patch.setattr("flow.runs.run.hashes_of", partial(hashes_of, with_file_names=True))
        earlier = flow.run(source, site.folder / "out", site=False).fingerprint
    found = flow.verify(site.folder / "out")
    assert (found.differences, found.fingerprint) == ([], earlier)
    assert earlier != flow.run(source).fingerprint
