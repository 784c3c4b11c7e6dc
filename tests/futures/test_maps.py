"""Futures on maps. Three houses stand in a row, at 10, 50 and 90 m, and one more at 70 m in the future."""

import json

import pytest
import shapely

import flow
from tests.gis.test_lowering import write

TODAY, NET, LATER = ({"hazard": "cliff", "path": f"{name}.geojson"} for name in ("today", "net", "later"))
NET, LATER = NET | {"variant": "net"}, LATER | {"future": "later"}
AREA = {"hazard": "cliff", "variant": "net", "path": "area.geojson", "lowers_to": {"100": "low"}}
RISK = {"none": 0, "low": 1000, "medium": 2000, "high": 5000}


@pytest.fixture
def classes(written, tmp_path):
    """The class of each house in each variant of the future, told by its risk; and the serious findings."""

    def zones(name, *levels):
        boxes = [shapely.box(x, 0, x + 40, 20) for x in (-10, 30, 60)]
        write(
            tmp_path / f"{name}.geojson",
            *((box, {"intensity": own, "return_period": 100}) for box, own in zip(boxes, levels, strict=True) if own),
        )

    def find(*maps, later, rows=()):
        zones("today", "high", "low", None)
        zones("net", "low", "low", None)
        zones("later", *later)
        write(tmp_path / "area.geojson", (shapely.box(0, 0, 55, 20), {}))
        for name, places in (("old", (10, 50, 90)), ("new", (75,))):
            houses = ((shapely.Point(x, 10), {"id": f"h{x}", "type": "house", "quantity": 1}) for x in places)
            write(tmp_path / f"{name}.geojson", *houses)
        path = written(maps=[TODAY, *maps], hazards=[{"id": "cliff", "process": "avalanche", "return_periods": [100]}])
        content = json.loads(path.read_text()) | {"intensities": list(rows)}
        content["objects"] = ["old.geojson", {"path": "new.geojson", "future": "later"}]
        path.write_text(json.dumps(content))
        run = flow.run(path)
        assert run.project.attachments["map_objects"]["object"].to_pylist() == ["h10", "h50", "h90"]
        assert run.variants["baseline"]["collective_risk"] == pytest.approx(6000 + 2000 * len(rows[:1]))
        names, found = {risk: name for name, risk in RISK.items()}, {}
        for row in sorted(run.table("future_object_results").to_pylist(), key=lambda row: row["object"]):
            found.setdefault(row["variant"], []).append(names[round(row["collective_risk"])])
        serious = {own["code"]: own["objects"] for own in run.findings if own["severity"] == "serious"}
        return {variant: " ".join(own) for variant, own in found.items()}, serious

    return find


def test_a_variant_s_map_does_not_undo_the_future_where_it_only_repeats_today(classes):
    found, serious = classes(NET, LATER, later=("high", "medium", "low"))
    assert (found, serious) == ({"baseline": "high medium low low", "net": "low medium low low"}, {})


def test_where_both_maps_change_a_house_the_variant_s_holds_until_a_map_names_both(classes):
    found, serious = classes(NET, LATER, later=("medium", "low", None))
    assert (found["net"], serious) == ("low low none none", {"variant_and_future": ["h10"]})
    found, serious = classes(NET, LATER, TODAY | {"variant": "net", "future": "later"}, later=("medium", "low", None))
    assert (found["net"], "variant_and_future" in serious) == ("high low none none", False)


def test_an_area_lowers_the_future_s_map(classes):
    found, serious = classes(AREA, LATER, later=("high", "high", "low"))
    assert (found["net"], serious) == ("low low low low", {"variant_and_future": ["h50"]})
    weaker = AREA | {"future": "later", "lowers_to": {"100": "medium"}}
    found, serious = classes(AREA, LATER, weaker, later=("high", "high", "low"))
    assert (found["net"], serious) == ("medium medium low low", {})


def test_a_variant_s_map_for_the_future_replaces_its_area(classes):
    found, serious = classes(AREA, LATER, NET | {"future": "later"}, later=("high", "high", "low"))
    assert (found["net"], serious) == ("low low none none", {})


def test_a_future_s_map_replaces_a_correction_and_says_so(classes):
    row = {"object": "h90", "hazard": "cliff", "return_period": 100, "intensity": "medium"}
    found, serious = classes(AREA, LATER, later=("high", "low", None), rows=[row])
    assert (found["baseline"], serious) == ("high low none none", {"row_under_future_map": ["h90"]})
    found, serious = classes(AREA, LATER, later=("high", "low", None), rows=[row, row | {"future": "later"}])
    assert (found["baseline"], serious) == ("high low none medium", {})


@pytest.mark.parametrize(("quantity", "codes"), [(0, []), (1, ["counted_twice"])])
def test_a_house_in_the_place_of_one_that_goes_does_not_count_twice(written, tmp_path, quantity, codes):
    house = {"type": "house", "quantity": 1}
    both = ({"id": "h1", "future": ""}, {"id": "h2", "future": "later"})
    write(tmp_path / "houses.geojson", *((shapely.Point(10, 10), house | own) for own in both))
    path = written({"name": "quantity", "object": "h1", "future": "later", "value": quantity})
    path.write_text(json.dumps(json.loads(path.read_text()) | {"objects": "houses.geojson"}))
    assert [own["code"] for own in flow.run(path).findings if own["severity"] == "serious"] == codes


@pytest.fixture
def meadow(written, tmp_path):
    """Today's map has assessed the old house alone. The future's has assessed the new one too."""

    def run(*maps, **keys):
        for name, east in (("today", 50), ("later", 100)):
            write(tmp_path / f"{name}.geojson", (shapely.box(0, 0, east, 20), {"intensity": "low"}))
        houses = ((10, ""), (75, "later"))
        write(
            tmp_path / "houses.geojson",
            *((shapely.Point(x, 10), {"id": f"h{x}", "type": "house", "quantity": 1, "future": f}) for x, f in houses),
        )
        path = written(
            maps=[own | {"return_period": 100, "perimeter": own["path"]} for own in maps],
            hazards=[{"id": "cliff", "process": "avalanche", "return_periods": [100]}],
            **keys,
        )
        path.write_text(json.dumps(json.loads(path.read_text()) | {"objects": "houses.geojson", "intensities": []}))
        return flow.run(path)

    return run


def test_each_state_s_account_counts_its_own_objects(meadow):
    lines = [own.render() for own in meadow(TODAY, LATER).project.account if "Objects hit" in own.render()]
    assert [('In the future "later"' in own, own.split("Objects hit, ")[1]) for own in lines] == [
        (False, "of 1: 1 in the 100-year scenario."),
        (True, "of 2: 2 in the 100-year scenario."),
    ]


def test_a_new_house_has_to_lie_only_on_the_maps_of_its_future(meadow):
    assert meadow(TODAY, LATER).future_results["later"]["baseline"]["collective_risk"] == pytest.approx(2000)
    with pytest.raises(flow.InputError, match=r"not assessed.*h75"):
        meadow(TODAY)
    futures = [{"id": "later", "year": 2055}, {"id": "other", "year": 2055}]
    other = meadow(TODAY, LATER, TODAY | {"future": "other"}, futures=futures).future_results["other"]
    assert other["baseline"]["collective_risk"] == pytest.approx(1000)
