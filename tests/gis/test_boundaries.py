"""Groups from a file of boundaries. West lies from x = 0 to 1000, and East from there to 2000."""

import json
import re
from html import unescape

import pytest

import flow
from flow.project.groups import GROUP, HECTARE, partition
from flow.report.context import Context, Work
from flow.report.map import areas
from flow.report.pages import risk_overview
from flow.text.problems import InputError

TOWNS = [((0, 0, 1000, 1000), {"NAME": "West"}), ((1000, 0, 2000, 1000), {"NAME": "East"})]
CODES = {"outside_boundaries", "across_boundaries", "overlapping_boundaries", "other_boundary"}


def house(key, shape, **more):
    return shape, {"id": key, "type": "house", "quantity": 1.0, **more}


def road(key, start, end):
    return f"LINESTRING ({start} 500, {end} 500)", {"id": key, "type": "road", "traffic": 0.0}


def project(site, objects, towns=TOWNS, report=None, **options):
    """The zone runs from x = 900 to 1300. Whatever it hits loses 100 a year for each unit."""
    values = {"spatial_probability": 1, "vulnerability": 1, "lethality": 0, "unit_value": 10_000}
    boundaries = {"path": site.vector("towns.gpkg", towns, **options), "name": "NAME"}
    content = {
        "objects": site.vector("objects.gpkg", objects),
        "hazards": [{"id": "h", "process": "rockfall", "return_periods": [100]}],
        "maps": [{"hazard": "h", "path": site.vector("map.gpkg", [((900, 0, 1300, 2000), {"intensity": "high"})])}],
        "parameters": [{"name": name, "value": value} for name, value in values.items()],
        "report": {"group_by": "town", "boundaries": boundaries} | (report or {}),
    }
    content["maps"][0]["return_period"] = 100
    (site.folder / "project.json").write_text(json.dumps(content))
    return site.folder / "project.json"


def outcome(path, by=GROUP):
    run = flow.run(path)
    groups = dict(zip(run.project.objects.ids.to_pylist(), partition(run.project, by).cells.to_pylist(), strict=True))
    return groups, {own["code"]: own["objects"] for own in run.findings if own["code"] in CODES}


@pytest.mark.parametrize("to", [None, "EPSG:4326"])
def test_an_object_goes_to_its_largest_part_and_a_road_to_where_it_is_hit(site, to):
    """The long road has 900 m in West and 200 in East, of which 100 and 200 are hit. The short one is hit in West."""
    objects = [house("w", "POINT (950 5)"), house("e", (996, 10, 1006, 20)), road("long", 100, 1200)]
    groups, findings = outcome(project(site, [*objects, road("short", 800, 1001), road("dry", 1400, 1500)], to=to))
    assert groups == {"w": "West", "e": "East", "long": "East", "short": "West", "dry": "East"}
    assert findings == {"across_boundaries": ["long"]}


def test_a_variant_s_map_places_only_what_today_s_does_not_hit(site):
    """The dam's zone ends at x = 1000. So it hits West alone, with 600 m of "long" and 100 m of "spared"."""
    spared = (
        "LINESTRING (700 500, 800 500, 800 2100, 1500 2100, 1500 0)",
        {"id": "spared", "type": "road", "traffic": 0.0},
    )
    towns = [((0, 0, 1000, 600), {"NAME": "West"}), ((1000, 0, 2000, 1000), {"NAME": "East"})]
    content = json.loads((path := project(site, [road("long", 400, 1200), spared], towns)).read_text())
    moved = site.vector("dam.gpkg", [((0, 0, 1000, 500.5), {"intensity": "high"})])
    content["maps"].append({"hazard": "h", "variant": "dam", "return_period": 100, "path": moved})
    content["measures"] = [{"id": "dam", "investment": 1000, "lifetime": 50}]
    path.write_text(json.dumps(content))
    assert outcome(path)[0] == {"long": "East", "spared": "West"}


def test_an_object_outside_every_boundary_is_counted_and_queried_and_a_cell_holds(site):
    objects = [house("in", "POINT (950 5)"), house("out", "POINT (950 1500)"), house("edge", "POINT (1000 5)")]
    objects += [house("named", "POINT (960 1500)", town="North"), house("moved", "POINT (960 5)", town="East")]
    groups, findings = outcome(project(site, objects))
    assert groups == {"in": "West", "out": "", "edge": "East", "named": "North", "moved": "East"}
    assert findings == {"outside_boundaries": ["out"], "other_boundary": ["moved"]}


def test_a_layer_with_two_levels_is_queried(site):
    path = project(site, [house("w", "POINT (950 5)")], [*TOWNS, ((0, 0, 2000, 1000), {"NAME": "Canton"})])
    assert outcome(path) == ({"w": "Canton"}, {"overlapping_boundaries": ["w"]})


@pytest.mark.parametrize(
    ("towns", "report", "said"),
    [
        ([((5000, 0, 6000, 1000), {"NAME": "Far"})], {}, "No object lies within these boundaries"),
        ([("LINESTRING (0 0, 1000 1000)", {"NAME": "West"})], {}, "have to be polygons"),
        ([((0, 0, 1000, 1000), {"NAME": ""})], {}, "have no name"),
        (TOWNS, {"boundaries": "towns.gpkg"}, 'no attribute "town"'),
        (TOWNS, {"group_by": ""}, "fill a column of their own"),
        (TOWNS, {"boundaries": "lost.gpkg"}, "no such file"),
    ],
)
def test_bad_boundaries_are_refused(site, towns, report, said):
    with pytest.raises(InputError, match=said):
        flow.run(project(site, [house("w", "POINT (950 5)")], towns, report))


def test_boundaries_need_geometry(tmp_path):
    content = {"objects": [{"id": "a", "type": "house", "quantity": 1}], "intensities": []}
    content["hazards"] = [{"id": "h", "process": "rockfall", "return_periods": [100]}]
    content["report"] = {"group_by": "town", "boundaries": "towns.gpkg"}
    (tmp_path / "project.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="Boundaries need objects with geometry"):
        flow.run(tmp_path / "project.json")


def test_the_boundaries_survive_a_workbook_in_another_folder_and_all_is_in_the_geopackage(site):
    import pyogrio
    import shapely

    path = project(site, [house("a", "POINT (950 5)"), house("b", (910, 10, 920, 20)), road("r", 1010, 1500)])
    assert outcome(path, HECTARE)[0] == {"a": "2600900/1200000", "b": "2600900/1200000", "r": ""}
    (site.folder / "copy").mkdir()
    flow.convert(path, site.folder / "copy" / "project.xlsx")
    flow.run(site.folder / "copy" / "project.xlsx", out=site.folder / "out", site=False).close()
    assert flow.verify(site.folder / "out").ok
    file = flow.export_results(site.folder / "out", site.folder / "results.gpkg")

    def features(layer, key):
        rows = pyogrio.read_arrow(file, layer=layer)[1].to_pylist()
        shapes = [shapely.from_wkb(row["geom"]) for row in rows]
        return {row[key]: (row["collective_risk"], own and own.area) for row, own in zip(rows, shapes, strict=True)}

    assert features("group_results", GROUP) == {"West": (200, 1e6), "East": (29_000, 1e6)}
    assert features("hectare_results", HECTARE) == {"2600900/1200000": (200, 1e4), "": (29_000, None)}
    assert pyogrio.read_arrow(file, layer="overview")[1]["road_length"].to_pylist() == [290, 0]


@pytest.mark.parametrize("most_linked", [100, 0])
def test_the_maps_lead_to_the_groups_and_to_the_objects_of_each_hectare(site, monkeypatch, most_linked):
    monkeypatch.setattr(areas, "MOST_LINKED", most_linked)
    monkeypatch.setattr(areas, "TILE", 200)
    objects = [house("a", "POINT (950 5)"), house("b", "POINT (960 5)"), house("c", "POINT (1250 5)")]
    run = flow.run(project(site, [*objects, road("r", 1010, 1500)]))
    pages = {page.path: unescape(page.body) for page in risk_overview.pages(Context(Work(run), "en"))}
    links = {
        title: href for href, title in re.findall('href="([^"]*)" aria-label="([^"]*)', pages["risk-overview.html"])
    }
    assert links["West: 200 CHF/year"] == "groups/1.html"
    assert links["r: 29'000 CHF/year"].startswith("derivations/")
    title = "2600900/1200000: 200 CHF/year" if most_linked else "2600800/1200000: 200 CHF/year"
    listed = " ".join(re.sub("<[^>]*>", " ", pages[links[title].partition("#")[0]].partition("<tbody>")[2]).split())
    assert listed == "2600900/1200000 200 a : 100 · b : 100"
