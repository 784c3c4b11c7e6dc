"""No attribute that could change the result is passed over, and none that cannot raises an alarm."""

import pytest

from tests.gis.transfers import BOTH, EAST, FEDERAL, WEST, synoptic, transfer


def overlaid(site, name, values, boxes=None, entry=(), more=(), **keys):
    boxes = boxes or [WEST] * len(values)
    zones = [(box, {"Intensitaet": "stark", name: own, **dict(more)}) for box, own in zip(boxes, values, strict=True)]
    return site.overlay(site.points(5, 25), {"path": site.vector("map.gpkg", zones), **dict(entry)}, **keys)


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("Szenario", ["HQ30", "HQ100", "HQ300", "EHQ"], "unknown_period_column"),
        ("Fall", ["HQ30", "unbekannt"], "unknown_period_column"),
        ("X", [30, 100, 300, 9999], "unknown_period_column"),
        ("Layer", ["IK_030_ohne", "IK_300_ohne"], "unknown_period_column"),
        ("Häufigkeit", ["oft", "selten"], "unknown_period_column"),
        ("process_source", ["Nord", "Sued"], "merged_sources"),
        ("PQ_Nr", [1, 2], "merged_sources"),
        ("Name", ["Dorfbach", "Mühlebach", "Aare"], "merged_sources"),
        ("Gefahrenart", ["A", "B"], "merged_processes"),
        ("Teilszenario", ["a", "b"], "merged_scenarios"),
        ("Zustand", ["heute", "Projekt"], "merged_scenarios"),
        ("p", [0.3, 0.7], "merged_scenarios"),
        ("P", [0.01, 0.0033], "unknown_period_column"),
        ("X", [1, 2], "merged_scenarios"),
        ("Status", ["in Kraft", "aufgehoben"], "not_in_force"),
        ("Status", ["Entwurf", "Entwurf"], None),
        ("Tiefe", [0.3, 0.4], None),
        ("Tiefe", ["0-30", "30-100"], None),
        ("Shape_Area", [100.0, 200.0], None),
        ("OBJECTID", [30, 100], None),
        ("Bearbeiter", ["ab", "cd"], None),
        ("Jahr", [2019, 2021], None),
        ("Shape_Area", [100.0, 73.2, 12.9], None),
        ("Art", ["Steinschlag", "Blockschlag"], None),
    ],
)
def test_what_tells_overlapping_features_apart(site, name, values, code):
    assert overlaid(site, name, values).serious == ({code: ("p5",)} if code else {})


@pytest.mark.parametrize("second", [EAST, (9.95, 0, 30, 10)])
def test_sources_side_by_side_are_in_order(site, second):
    assert overlaid(site, "Prozessquelle", ["a", "b"], [WEST, second]).warnings == ""


def test_an_overlap_beside_the_objects_is_a_note(site):
    found = overlaid(site, "Prozessquelle", ["a", "b"], [(0, 0, 18, 10), (12, 0, 30, 10)])
    assert [(each.code, each.serious) for each in found.findings] == [("merged_sources", False)]


def test_one_cause_in_two_attributes_is_one_finding(site):
    zones = [(WEST, {"Intensitaet": "stark", "Quelle": own, "Szenario_Text": own * 2}) for own in "ab"]
    assert len(site.overlay(site.points(5), site.vector("map.gpkg", zones)).findings) == 1


def test_periods_need_not_overlap_and_where_settles_them(site):
    assert list(overlaid(site, "S", ["T30", "T100"], [WEST, EAST]).serious) == ["unknown_period_column"]
    assert list(overlaid(site, "S", ["T300"]).serious) == ["unknown_period_column"]
    found = overlaid(site, "S", ["T30", "T100"], [WEST, EAST], {"where": {"S": "T100"}})
    assert (found.of(), found.warnings) == ({"p25": "high"}, "")


def test_a_second_attribute_of_periods_beside_a_known_one(site):
    assert overlaid(site, "Fall", ["HQ30", "HQ300"], more={"Jaehrlichkeit": 100}).serious == {
        "merged_scenarios": ("p5",)
    }


def test_one_odd_value_does_not_hide_an_attribute_of_processes(site):
    found = overlaid(site, "Art", ["Steinschlag", "Lawine", "Waldbrand"], [WEST, EAST, EAST])
    assert (found.of(), found.serious) == ({"p5": "high"}, {"unknown_process": ("p25",)})


@pytest.mark.parametrize(
    "names", [("Intensitaet_30", "Intensitaet_300"), ("Wiederkehrperiode_Sturz", "Wiederkehrperiode_Wasser")]
)
def test_two_attributes_do_not_fill_each_others_gaps(site, names):
    value, more = ("stark", {}) if names[0].startswith("Int") else (100, {"Intensitaet": "stark"})
    path = site.vector(
        "map.gpkg", [(box, {name: value, **more}) for box, name in zip((WEST, EAST), names, strict=True)]
    )
    assert 'Name the one to use under "columns"' in site.overlay(site.points(5), path).errors


def test_each_interlis_class_has_its_own_attributes(site):
    by_source = {"intensity_class": "low", "return_period_in_years": 100, "subscenario_probability": "1.00"}
    by_source |= {"subproc_intensity_by_source": "r_rock_fall", "process_source": "Fluh"}
    path = transfer(site, FEDERAL, synoptic(WEST), ("intensity_by_source", BOTH, by_source))
    found = site.overlay(site.points(5, 25), path)
    assert (found.of(), found.warnings) == ({"p5": "high", "p25": "low"}, "")
    found = site.overlay(site.points(5), {"path": path, "where": {"subscenario_probability": 1}})
    assert found.of() == {"p5": "low"}


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        (["1.1", "1.10"], "1.1"),
        (["7", "007"], 7),
        (["07", "08"], 7),
        ([1.1, 1.2], "1.10"),
        ([2**53, 2**53 + 1], 2**53),
        ([True, False], 1),
    ],
)
def test_where_compares_text_as_text_and_numbers_as_numbers(site, values, wanted):
    assert overlaid(site, "n", values, [WEST, EAST], {"where": {"n": wanted}}).of() == {"p5": "high"}


def test_a_group_counts_beside_its_member(site):
    path = transfer(site, FEDERAL, synoptic(WEST, "r_rock_slide_rock_avalanche"), synoptic(EAST, "rockfall"))
    found = site.overlay(site.points(5, 25), path, process="rock_avalanche")
    assert (found.of(), found.serious) == ({"p5": "high", "p25": "high"}, {"process_group": ("p25",)})


def test_rockfall_is_no_group_among_our_own_ids(site):
    found = overlaid(site, "process", ["rock_avalanche", "rockfall"], [WEST, EAST], process="rock_avalanche")
    assert (found.of(), found.warnings) == ({"p5": "high"}, "")


def test_kinds_of_avalanche(site):
    path = transfer(site, FEDERAL, synoptic(WEST, "a_flowing_avalanche"), synoptic(EAST, "a_powder_avalanche"))
    assert site.overlay(site.points(5, 25), path, process="avalanche").serious == {"merged_processes": ("p5", "p25")}
    found = site.overlay(site.points(5), path, process="avalanche")
    assert [(each.code, each.serious) for each in found.findings] == [("merged_processes", False)]


def test_an_extreme_scenario_is_not_quietly_taken_for_a_frequent_one(site):
    zones = [(WEST, {"IWCode": "rot_stark_100"}), (EAST, {"IWCode": "restgefaehrdung_stark"})]
    entries = [{"path": site.vector("map.gpkg", zones), "return_period": own} for own in (30, 100)]
    assert site.overlay(site.points(5, 25), *entries, periods=(30, 100)).serious == {"assumed_return_period": ("p25",)}


def test_a_zone_that_is_there_twice_counts_once(site):
    rings = ("POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0))", "POLYGON ((0 0, 0 10, 10 10, 10 0, 0 0))")
    path = site.vector("map.geojson", [(ring, {"id": 1, "Intensitaet": "stark"}) for ring in rings])
    shapes = {"road": "LINESTRING (-5 5, 15 5)", "forest": BOTH}
    objects = site.vector("o.gpkg", [(shape, {"id": key, "type": key}) for key, shape in shapes.items()])
    assert site.overlay(objects, path, path).of() == {"road": [0, 0, 10], "forest": [0, 0, 1]}


@pytest.mark.parametrize("step", [1, -1])
def test_the_account(site, step):
    rows = [("stark", 30, "Steinschlag", "a"), ("keine", 30, "Steinschlag", "a"), ("mittel", 100, "Steinschlag", "a")]
    rows += [("stark", 30, "Lawine", "a"), ("stark", 30, "Hangmure", "a"), ("stark", 30, "Steinschlag", "b")]
    names = "Intensitaet", "Jaehrlichkeit", "Teilprozess", "Los"
    path = site.vector("m.shp", [(WEST, dict(zip(names, row, strict=True))) for row in rows[::step]])
    found = site.overlay(site.points(5, 25), {"path": path, "where": {"Los": "a"}}, periods=(30, 100))
    assert [line.removeprefix('m.shp: Hazard "h": ') for line in found.account if line.startswith("m.shp")] == [
        '"Intensitae" gives the class, "Jaehrlichk" gives the return period, "Teilprozes" gives the process.',
        "Features of the 30-year scenario: 0 low, 0 medium, 1 high, 1 without impact.",
        "Features of the 100-year scenario: 0 low, 1 medium, 0 high, 0 without impact.",
        'Features left out: 1 by "where", 2 of another process ("Hangmure", "Lawine").',
        "Objects hit, of 2: 1 in the 30-year scenario, 1 in the 100-year scenario.",
    ]


CORE = (2, 2, 8, 8)


@pytest.mark.parametrize(
    ("name", "high", "low", "is_merged"),
    [("X", WEST, CORE, True), ("Jahr", WEST, WEST, True), ("X", CORE, WEST, False), ("X", (1, 0, 10, 10), WEST, False)],
)
def test_any_attribute_counts_where_a_zone_hides_another(site, name, high, low, is_merged):
    zones = [(high, {"Intensitaet": "stark", name: 2008}), (low, {"Intensitaet": "schwach", name: 2021})]
    found = site.overlay(site.points(5), site.vector("map.gpkg", zones))
    assert found.serious == ({"merged_scenarios": ("p5",)} if is_merged else {})


def test_unknown_codes_of_processes_need_not_overlap(site):
    assert overlaid(site, "PROZ", ["SS", "HW"], [WEST, EAST]).serious == {"merged_processes": ("p5", "p25")}
    assert overlaid(site, "PROZ", ["SS", "HW"], [WEST, EAST], {"where": {"PROZ": ["SS", "HW"]}}).warnings == ""
    assert overlaid(site, "Prozess_ID", [1, 2], [WEST, EAST]).warnings == ""


def test_where_picks_empty_values(site):
    assert overlaid(site, "bis", [None, "2019"], [WEST, EAST], {"where": {"bis": ""}}).of() == {"p5": "high"}


@pytest.mark.parametrize(
    ("box", "second", "is_merged"),
    [
        (WEST, {"Intensitaet": "mittel", "Quelle": "Sued"}, True),
        (WEST, {"Intensitaet": "schwach"}, True),
        (WEST, {"Intensitaet": "mittel", "Quelle": "Nord"}, False),
        (CORE, {"Intensitaet": "stark"}, False),
        (EAST, {"Intensitaet": "mittel", "Quelle": "Sued"}, False),
    ],
)
def test_two_maps_of_one_scenario(site, box, second, is_merged):
    first = site.vector("a.gpkg", [(WEST, {"Intensitaet": "mittel", "Quelle": "Nord"})])
    found = site.overlay(site.points(5, 25), first, site.vector("b.gpkg", [(box, second)]))
    assert found.serious == ({"merged_sources": ("p5",)} if is_merged else {})
