"""Which features are one road, what tunnels do, and what counts twice."""

import numpy as np
import pytest
from pytest import approx

from flow.project.wholes import part_of
from flow.text.problems import InputError

ROAD = {"type": "municipal_road", "traffic": 1000, "speed": 50}


def line(key, *points, **more):
    """A point is x, or a pair of x and y."""
    pairs = (point if isinstance(point, tuple) else (point, 0) for point in points)
    return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in pairs)})", {"id": key, **ROAD, **more}


@pytest.fixture
def run(site, compute):
    def run(*features, source=None, process="rockfall", **more):
        site.vector("map.geojson", [((-1000, -1000, 1000, 1000), {"Intensitaet": "stark"})])
        content = {
            "defaults": ["placeholder"],
            "objects": {"path": site.vector("o.geojson", features), **(source or {})},
            "hazards": [{"id": "h", "process": process, "return_periods": [100]}],
            "maps": [{"hazard": "h", "path": "map.geojson"}],
        }
        return compute(content | more, site.folder)

    return run


def wholes(found):
    groups = {}
    for key, text in zip(
        found.project.objects.ids.to_pylist(), part_of(found.project.objects).to_pylist(), strict=True
    ):
        groups[text or key] = groups.get(text or key, "") + key
    return sorted(groups.values())


def serious(found):
    return {own.code: "".join(own.objects) for own in found.problems if own.serious}


def notes(found):
    return {own.code: "".join(own.objects) for own in found.problems if not own.serious}


def risk(found, variant="baseline"):
    return found.variants[variant]["collective_risk"]


def test_a_road_in_pieces_has_the_results_of_the_uncut_road(run):
    pieces = [line(f"r{at}", 30 * at, 30 * at + 30) for at in range(10)]
    cut, uncut = run(*pieces), run(line("r", 0, 300))
    assert cut.variants["baseline"] == approx(uncut.variants["baseline"])
    assert notes(cut)["pieces_joined"] == "".join(f"r{at}" for at in range(10))
    assert not serious(cut)
    shuffled = run(*(pieces[at] for at in np.random.default_rng(1).permutation(10)))
    assert part_of(shuffled.project.objects) == part_of(cut.project.objects)


UP = (100, 0), (100, 100)
DOWN = (100, 0), (100, -100)
NETWORKS = {
    "reversed, with a small gap": ([line("a", 0, 100), line("b", 200, 100.3)], ["ab"], ""),
    "a sliver between": ([line("a", 0, 100), line("b", 100, 100.2), line("c", 100.2, 200)], ["abc"], ""),
    "a ring": ([line("a", 0, 100, (100, 100)), line("b", (100, 100), (0, 100), 0)], ["ab"], ""),
    "crossing": ([line("a", 0, 200), line("b", (100, -100), (100, 100))], ["a", "b"], ""),
    "side by side": ([line("a", 0, 200), line("b", (0, 4), (200, 4))], ["a", "b"], ""),
    "in line, far apart": ([line("a", 0, 100), line("b", 300, 400)], ["a", "b"], ""),
    "a side road": ([line("a", 0, 200), line("b", *UP)], ["a", "b"], ""),
    "a junction": ([line("a", 0, 100), line("b", 100, 200), line("c", *UP)], ["a", "b", "c"], ""),
    "two names meet": ([line("a", 0, 100, name="Road A"), line("b", 100, 200, name="Road B")], ["a", "b"], ""),
    "named roads cross at a node": (
        [
            line("a", 0, 100, name="X"),
            line("b", 100, 200, name="x"),
            line("c", *UP, name="Y"),
            line("d", *DOWN, name="Y"),
        ],
        ["ab", "cd"],
        "",
    ),
    "no name in the middle": (
        [line("a", 0, 100, name="X"), line("b", 100, 200), line("c", 200, 300, name="X")],
        ["abc"],
        "",
    ),
    "no name between two names": (
        [line("a", 0, 100, name="X"), line("b", 100, 200), line("c", 200, 300, name="Y")],
        ["a", "b", "c"],
        "abc",
    ),
    "a tunnel with a name of its own": (
        [line("a", 0, 100, name="X"), line("b", 100, 200, name="T", tunnel="yes"), line("c", 200, 300, name="X")],
        ["abc"],
        "",
    ),
    "street names beside those of structures": (
        [line("a", 0, 100, STRNAME="X"), line("b", 100, 200, STRNAME="X"), line("c", *UP, NAME="Steg")],
        ["ab", "c"],
        "",
    ),
    "other traffic": ([line("a", 0, 100), line("b", 100, 200, traffic=500)], ["a", "b"], "ab"),
    "another type": ([line("a", 0, 100), line("b", 100, 200, type="cantonal_road")], ["a", "b"], ""),
    "a track joins": (
        [line("a", 0, 100), line("b", 100, 200), line("c", *UP, type="farm_road", traffic=20)],
        ["a", "b", "c"],
        "ab",
    ),
    "an undershoot": ([line("a", 0, 100), line("b", 102, 200)], ["a", "b"], "ab"),
    "clipped": ([line("a", 0, 100, name="X"), line("b", 300, 400, name="X")], ["a", "b"], "ab"),
    "an abbreviation": (
        [line("a", 0, 100, name="Hauptstrasse"), line("b", 100, 200, name="Hauptstr.")],
        ["a", "b"],
        "ab",
    ),
    "a roundabout": (
        [line("a", 0, 100, name="X"), line("b", 100, (110, 10), 120, (110, -10), 100), line("c", 120, 200, name="X")],
        ["ab", "c"],
        "ac",
    ),
    "numbered names": ([line("a", 0, 100, name="Pass 1"), line("b", 100, 200, name="Pass 2")], ["a", "b"], "ab"),
    "parted by the user": ([line("a", 0, 100, part_of="P"), line("b", 100, 200, part_of="Q")], ["a", "b"], ""),
    "one taken out by the user": ([line("a", 0, 100, part_of="P"), line("b", 100, 200)], ["a", "b"], ""),
    "joined by the user": ([line("a", 0, 100, part_of="P"), line("b", 500, 600, part_of="P")], ["ab"], ""),
    "one forgotten": (
        [line("a", 0, 100, part_of="P"), line("b", 100, 200, part_of="P"), line("c", 200, 300)],
        ["ab", "c"],
        "bc",
    ),
    "a name that the user gave another": (
        [line("a", 0, 100, name="P"), line("b", 100, 200, name="P"), line("c", (0, 50), (100, 50), part_of="P")],
        ["ab", "c"],
        "",
    ),
}


@pytest.mark.parametrize("case", NETWORKS)
def test_which_features_are_one_road(run, case):
    features, expected, loose = NETWORKS[case]
    for listed in (features, features[::-1]):
        found = run(*listed)
        assert wholes(found) == expected
        assert serious(found).get("loose_pieces", "") == loose
        assert "counted_twice" not in serious(found)


def test_traffic_may_come_from_a_parameter_row(run):
    features = (
        line("a", 0, 100),
        *(line(key, x, x + 100, traffic=None) for key, x in (("b", 100), ("c", 200), ("d", 300))),
    )
    rows = [
        {"name": "traffic", "type": "municipal_road", "value": 1000},
        {"name": "traffic", "object": "d", "value": 50},
    ]
    assert wholes(run(*features, parameters=rows)) == ["abc", "d"]


def test_lines_of_other_kinds_are_joined_and_never_mixed(run):
    pipe = {"type": "utility_line", "traffic": None, "speed": None}
    found = run(line("a", 0, 100), line("b", 100, 200), line("c", 0, 100, **pipe), line("d", 100, 200, **pipe))
    assert (wholes(found), serious(found)) == (["ab", "cd"], {})


def test_the_column_of_wholes_may_have_any_name(run):
    found = run(
        line("a", 0, 100, Achse="K1"), line("b", 500, 600, Achse="K1"), source={"columns": {"part_of": "Achse"}}
    )
    assert wholes(found) == ["ab"]


TUNNELS = [
    {"KUNSTBAUTE": "Tunnel"},
    {"kunstbaute": 1000},
    {"tunnel": "yes"},
    {"tunnel": "T", "bridge": "F"},
    {"tunnel": True},
    {"other_tags": '"lanes"=>"2","tunnel"=>"yes"'},
]
QUESTIONS = [
    ("gallery", {"KUNSTBAUTE": "Galerie"}),
    ("gallery", {"KUNSTBAUTE": 700}),
    ("gallery", {"KUNSTBAUTE": "Bruecke mit Galerie"}),
    ("gallery", {"tunnel": "avalanche_protector"}),
    ("gallery", {"other_tags": '"covered"=>"yes"'}),
    ("bridge", {"KUNSTBAUTE": "Gedeckte Brücke"}),
    ("bridge", {"ouvrage": "Pont"}),
    ("bridge", {"bridge": "viaduct"}),
    ("underpass", {"KUNSTBAUTE": "Unterfuehrung mit Treppe"}),
    ("other", {"KUNSTBAUTE": 4711}),
]
OPEN = [
    {"KUNSTBAUTE": "Keine"},
    {"KUNSTBAUTE": "k_W"},
    {"KUNSTBAUTE": 100},
    {"KUNSTBAUTE": 800},
    {"tunnel": "F", "bridge": "no"},
    {"other_tags": '"tunnel:name"=>"Old","maxweight:bridge"=>"3"'},
]


@pytest.mark.parametrize("mark", TUNNELS, ids=str)
def test_a_tunnel_is_not_hit(run, mark):
    found = run(line("a", 0, 300, **mark))
    assert (risk(found), notes(found)["tunnel_not_hit"], serious(found)) == (0, "a", {})


@pytest.mark.parametrize(("structure", "mark"), QUESTIONS, ids=str)
def test_another_structure_is_a_question_until_it_is_answered(run, structure, mark):
    assert serious(run(line("a", 0, 300, **mark))) == {"structure_in_zone": "a"}
    found = run(line("a", 0, 300, **mark), source={"structures": {structure: "not_hit"}})
    assert (risk(found), serious(found)) == (0, {})


@pytest.mark.parametrize("mark", OPEN, ids=str)
def test_an_open_road_is_no_question(run, mark):
    found = run(line("a", 0, 300, **mark))
    assert (found.project.intensities.measured.sum(), serious(found)) == (300, {})


def test_a_railway_has_codes_of_its_own(run):
    found = run(line("a", 0, 300, type="railway", KUNSTBAUTE=800))
    assert notes(found)["tunnel_not_hit"] == "a"


def test_a_tunnel_joins_and_may_be_said_to_be_hit(run):
    features = line("a", 0, 100), line("b", 100, 200, tunnel="yes"), line("c", 200, 300)
    assert risk(run(*features)) == approx(risk(run(line("r", 0, 200))))
    said = run(*features, source={"structures": {"tunnel": "hit"}})
    assert risk(said) == approx(risk(run(line("r", 0, 300))))
    flooded = run(*features, process="flood_static")
    assert serious(flooded)["tunnel_not_hit"] == "b"
    assert any("Objects hit, of 3: 2 in" in str(own) for own in flooded.project.account)


def test_a_tunnel_may_run_under_ground_that_was_not_assessed(run, site):
    maps = [{"hazard": "h", "return_period": 100, "path": site.raster("energy.tif", [[512.5, 612.5]], cell=50)}]
    found = run(line("a", (0, 5), (100, 5)), line("b", (100, 5), (900, 5), tunnel="yes"), maps=maps)
    assert found.project.intensities.measured.sum() == 100
    with pytest.raises(InputError, match='"b"'):
        run(line("a", (0, 5), (100, 5)), line("b", (100, 5), (900, 5), bridge="yes"), maps=maps)


def test_a_row_answers_for_one_structure_in_every_variant(run):
    found = run(
        line("a", 0, 100, bridge="yes"),
        line("b", 500, 600, bridge="yes"),
        intensities=[{"object": "a", "hazard": "h", "return_period": 100, "intensity": "none"}],
        measures=[{"id": "net", "investment": 50_000, "lifetime": 50, "maintenance_percent": 1}],
        maps=[{"hazard": "h", "path": "map.geojson"}, {"hazard": "h", "path": "map.geojson", "variant": "net"}],
    )
    assert serious(found)["structure_in_zone"] == "b"
    assert risk(found, "net") == approx(risk(run(line("b", 500, 600))))


def thing(key, shape, kind="house"):
    return shape, {"id": key, "type": kind, **({} if kind == "forest" else {"quantity": 1})}


HOUSE = thing("a", (0, 0, 10, 10))
DOUBLES = {
    "reversed": ([line("a", 0, 100), line("b", 100, 0)], "ab"),
    "under another class": ([line("a", 0, 100), line("b", 0, 50, 100, type="cantonal_road")], "ab"),
    "whole and in pieces": ([line("a", 0, 100), line("b", 0, 40), line("c", 40, 100)], "abc"),
    "an overshoot": ([line("a", 0, 100), line("b", 97, 200)], "ab"),
    "a common stretch": ([line("a", (0, 50), 0, 100, (100, 50)), line("b", (0, -50), 100, 0, (100, -50))], "ab"),
    "there and back": ([("MULTILINESTRING ((0 0, 100 0), (100 0, 0 0))", {"id": "a", **ROAD})], "a"),
    "a slip road": ([line("a", 0, 300), line("b", 100, (300, 4))], ""),
    "a lay-by": ([line("a", 0, 100), line("b", 60, (60, 9), (150, 9), 150, 100)], ""),
    "forests overlap": ([thing("a", (0, 0, 100, 100), "forest"), thing("b", (80, 0, 180, 100), "forest")], "ab"),
    "forests border": ([thing("a", (0, 0, 100, 100), "forest"), thing("b", (99, 0, 180, 100), "forest")], ""),
    "two entrances": (
        [
            (f"POINT ({9 * at} 0)", thing(key, None)[1] | {"EGID": egid})
            for at, (key, egid) in enumerate(zip("abcde", (5, 5, 6, 0, 0), strict=True))
        ],
        "ab",
    ),
    "equal footprints": ([HOUSE, thing("b", (0, 0, 10, 10))], "ab"),
    "drawn anew": ([HOUSE, thing("b", (0.5, 0.5, 10.5, 10.5))], "ab"),
    "a point in its footprint": ([HOUSE, thing("b", "POINT (2 3)")], "ab"),
    "equal points": ([thing(key, "POINT (2 3)") for key in "abc"], "abc"),
    "a garage beside": ([HOUSE, thing("b", (10, 0, 14, 6), "garage")], ""),
    "a garage within": ([HOUSE, thing("b", "POINT (2 3)", "garage")], ""),
    "a terrace": ([HOUSE, thing("b", (9.9, 0, 20, 10))], ""),
    "a house in a forest": ([HOUSE, thing("b", (-50, -50, 50, 50), "forest")], ""),
    "a house in a courtyard": (
        [HOUSE, thing("b", "POLYGON ((-9 -9, 19 -9, 19 19, -9 19, -9 -9), (-1 -1, 11 -1, 11 11, -1 11, -1 -1))")],
        "",
    ),
    "a pipe under a road": ([line("a", 0, 100), line("b", 0, 100, type="utility_line")], ""),
    "water and power": ([line(key, 0, 100, type="utility_line", name=key) for key in "ab"], ""),
}


@pytest.mark.parametrize("case", DOUBLES)
def test_what_counts_twice(run, case):
    features, expected = DOUBLES[case]
    found = serious(run(*features))
    assert found.get("counted_twice", "") == expected


def test_files_of_different_makers_agree_less_well(run, site):
    second = [thing("b", "POINT (5 -0.5)"), line("d", (100, 51), (300, 51)), line("e", (-99, 50), (-1, 50))]
    sources = ["o.geojson", site.vector("second.geojson", second)]
    assert serious(run(HOUSE, line("c", (0, 50), (200, 50)), objects=sources))["counted_twice"] == "abcd"


def test_an_unknown_answer_is_refused(run):
    with pytest.raises(InputError, match="not_hit"):
        run(line("a", 0, 100), source={"structures": {"tunnel": "none"}})
