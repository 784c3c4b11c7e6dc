"""Areas in which a measure lowers a map, and single objects with another type. The lengths are worked by hand."""

import json

import pytest
import shapely
from shapely.affinity import translate

from flow.readers.document import Document
from flow.readers.load import read_project

E, N = 2_600_000, 1_200_000
AREA = {"hazard": "cliff", "variant": "net", "path": "west.geojson", "lowers_to": {"30": "none", "100": "low"}}
EAST = {"hazard": "cliff", "variant": "dam", "path": "east.geojson", "lowers_to": {"100": "medium"}}
VARIANTS = [
    {"id": "net", "measures": ["net"]},
    {"id": "dam", "measures": ["dam"]},
    {"id": "both", "builds_on": ["net", "dam"]},
]


def write(path, *features):
    listed = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": shapely.geometry.mapping(translate(shape, E, N)),
        }
        for shape, properties in features
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:2056"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": listed}))


@pytest.fixture
def project(tmp_path):
    """A zone of 100 m, with a road through it. The areas cover 0 to 40 m and 30 to 80 m of it."""
    zone = shapely.box(0, 0, 100, 50)
    classes = {30: "medium", 100: "high"}
    write(tmp_path / "map.geojson", *((zone, {"intensity": own, "return_period": t}) for t, own in classes.items()))
    write(tmp_path / "west.geojson", (shapely.box(-10, -10, 40, 60), {}))
    write(tmp_path / "east.geojson", (shapely.box(30, -10, 80, 60), {}))
    write(
        tmp_path / "objects.geojson",
        (shapely.Point(10, 10), {"id": "in", "type": "house", "quantity": 2}),
        (shapely.box(38, 20, 44, 26), {"id": "half", "type": "house", "quantity": 1}),
        (shapely.Point(90, 10), {"id": "out", "type": "house", "quantity": 1}),
        (shapely.LineString([(0, 40), (100, 40)]), {"id": "road", "type": "municipal_road"}),
    )

    def content(*areas, **keys):
        return {
            "defaults": ["placeholder"],
            "objects": "objects.geojson",
            "hazards": [{"id": "cliff", "process": "rockfall", "return_periods": [30, 100]}],
            "measures": [{"id": key, "investment": 1000, "lifetime": 50} for key in ("net", "dam")],
            "variants": VARIANTS,
            "maps": [{"hazard": "cliff", "path": "map.geojson"}, *areas],
            **keys,
        }

    return lambda *areas, **keys: read_project(Document(content(*areas, **keys), tmp_path, "project.toml"))


def rows(draft, variant, period):
    """By object, the class from 0 to 3, or the metres in each class."""
    assert not draft.problems.errors, list(map(str, draft.problems.errors))
    found, ids = draft.project.intensities, draft.project.objects.ids.to_pylist()
    own = (found.variant == draft.project.outline.axes["variant"].index(variant)) & (found.period == period)
    return {
        ids[found.object[at]]: found.measured[:, at].tolist() if found.measured[:, at].any() else found.intensity[at]
        for at in own.nonzero()[0]
    }


def typed(**classes):
    return [{"hazard": "cliff", "object": key, "return_period": 100, "intensity": own} for key, own in classes.items()]


def unlowered(draft):
    return [own.objects for own in draft.problems.warnings if own.code == "row_under_variant_map"]


def test_an_area_lowers_only_what_lies_in_it(project):
    draft = project(AREA)
    assert rows(draft, "net", 0) == {"in": 0, "road": [0, 60, 0]}
    assert rows(draft, "net", 1) == {"in": 1, "road": [40, 0, 60]}


def test_one_note_says_that_the_effect_is_assumed(project):
    (note,) = [own for own in project(AREA).problems.warnings if own.code == "assumed_effect"]
    assert (note.serious, set(note.render("en").rpartition(": ")[2][:-1].split(", "))) == (False, {'"net"', '"both"'})
    assert "assumed_effect" not in [own.code for own in project().problems.warnings]


def test_a_combination_has_the_areas_of_all_its_stages(project):
    assert rows(project(AREA, EAST), "both", 1) == {"in": 1, "half": 2, "road": [40, 40, 20]}


def test_a_corrected_object_keeps_its_row_and_is_named(project):
    draft = project(AREA, intensities=typed(**{"in": "medium", "out": "high"}))
    assert (rows(draft, "net", 1), unlowered(draft)) == ({"road": [40, 0, 60]}, [("in",)])


def test_a_typed_class_is_named_by_what_is_typed_and_not_by_the_map(project, tmp_path):
    assert unlowered(project(AREA, intensities=typed(**{"in": "low"}))) == []
    write(
        tmp_path / "map.geojson",
        *((shapely.box(50, 0, 99, 50), {"intensity": "low", "return_period": t}) for t in (30, 100)),
    )
    assert unlowered(project(AREA, intensities=typed(**{"in": "high"}))) == [("in",)]


def test_a_row_that_an_earlier_stage_s_map_replaces_is_no_hindrance(project):
    stages = [VARIANTS[1], {"id": "net", "measures": ["dam", "net"], "builds_on": ["dam"]}]
    whole = {"hazard": "cliff", "variant": "dam", "path": "map.geojson"}
    assert rows(project(whole, AREA, variants=stages, intensities=typed(**{"in": "none"})), "net", 1)["in"] == 1


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"variant": None}, "Name the variant"),
        ({"hazard": "clif"}, "not a hazard"),
        ({"lowers_to": {"300": "none"}}, "does not list the return period 300"),
        ({"return_period": 30}, "has no meaning"),
        ({"path": "objects.geojson"}, "no polygon"),
    ],
)
def test_a_wrong_area_is_refused(project, keys, said):
    assert said in project(AREA | keys).problems.errors[0].render("en")


def test_an_area_beside_a_whole_map_is_refused(project):
    errors = project(AREA, {"hazard": "cliff", "variant": "net", "path": "map.geojson"}).problems.errors
    assert "whole map of its own" in errors[0].render("en")


def test_another_unit_takes_the_quantity_away(project):
    source = {"path": "objects.geojson", "retyped": {"in": "hotel", "out": "apartment"}}
    made = project(objects=source).project
    found = {
        key: (made.type_of(at).id, str(made.objects.values["quantity"][at]))
        for at, key in enumerate(made.objects.ids.to_pylist())
    }
    assert (found["in"], found["out"]) == (("hotel", "nan"), ("apartment", "1.0"))
    errors = project(objects=source | {"retyped": {"gone": "hotel"}}).problems.errors
    assert 'no object with the id "gone"' in errors[0].render("en")
