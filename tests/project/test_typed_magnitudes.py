"""The column `magnitude` of the intensities, in every form of a project."""

import json

import pytest
from pytest import approx

import flow

HEAD = "object,hazard,return_period,variant,"
PROJECT = {
    "name": "Magnitudes",
    "defaults": ["placeholder"],
    "hazards": [{"id": "river", "process": "flood_static", "return_periods": [100]}],
    "measures": [{"id": key, "investment": 1000, "lifetime": 50} for key in ("dam", "wall")],
    "objects": [
        *({"id": key, "type": "house", "quantity": 1} for key in "abcde"),
        {"id": "road", "type": "municipal_road", "quantity": 100, "speed": 50, "traffic": 100},
    ],
    "intensities": "intensities.csv",
}


@pytest.fixture
def write(tmp_path):
    def write(table, hazard=(), **keys):
        (tmp_path / "intensities.csv").write_text(table, encoding="utf-8")
        hazards = [PROJECT["hazards"][0] | dict(hazard)]
        (tmp_path / "project.json").write_text(json.dumps(PROJECT | {"hazards": hazards} | keys))
        return tmp_path / "project.json"

    return write


def long(*magnitudes, header="magnitude"):
    return HEAD + header + "".join(f"\n{key},river,100,,{own}" for key, own in zip("abcde", magnitudes, strict=False))


def found(path):
    rows = flow.load(path).intensities
    return [(int(rows.intensity[at]), rows.magnitude_of(at)) for at in range(len(rows))]


def test_the_class_follows_from_the_bounds_of_the_process(write):
    assert found(write(long(0, 0.49, 0.5, 2, 2.01))) == [(0, None), (1, 0.49), (2, 0.5), (2, 2), (3, 2.01)]


def test_without_a_curve_a_magnitude_gives_the_result_of_its_class(write):
    by_magnitude = flow.run(write(long(0.2, 1, 3))).variants
    assert (
        by_magnitude["baseline"]
        == flow.run(write(long("low", "medium", "high", header="intensity"))).variants["baseline"]
    )


def test_the_thresholds_of_a_hazard_are_its_class_bounds(write):
    path = write(long(0.2, 0.3, 1.2), {"process": "debris_flow", "thresholds": [0.3, 1]})
    assert found(path) == [(1, 0.2), (2, 0.3), (3, 1.2)]


def test_a_class_or_a_length_may_stand_beside_a_magnitude(write):
    table = HEAD + "intensity,magnitude,medium\na,river,100,,low,,\nb,river,100,,medium,1.2,\nroad,river,100,,,0.8,40"
    assert found(write(table)) == [(1, None), (2, 1.2), (-1, 0.8)]
    cells = flow.load(write(table)).intensities.cells
    assert (cells.counts.tolist(), cells.magnitude.tolist(), cells.quantity.tolist()) == ([0, 0, 1], [0.8], [40])


@pytest.mark.parametrize(
    "table",
    [
        "object,100 magnitude\na,0.2\nb,1.5",
        "object,100,100\n,intensity,magnitude\na,low,0.2\nb,,1.5",
        "Objekt;Gefahr;Jährlichkeit;Intensitätswert [m]\na;river;100;0,2\nb;river;100;1,5",
    ],
)
def test_other_layouts_give_the_same(write, table):
    assert found(write(table)) == [(1, 0.2), (2, 1.5)]


@pytest.mark.parametrize(
    ("table", "hazard", "said"),
    [
        (long(-1), {}, 'row 2, column "magnitude": A magnitude cannot be negative'),
        (long(""), {}, 'column "magnitude": This is empty'),
        (long("deep"), {}, '"deep" is not a number'),
        (long("5%"), {}, 'are in "%"'),
        (long(20, header="magnitude [cm]"), {}, 'are in "cm", but those of the hazard'),
        (long(2, header="magnitude [m]"), {"process": "avalanche"}, "have to be in kPa"),
        (long("0.2,high", header="magnitude,intensity"), {}, 'does not lie in the class "high"'),
        (long("0,low", header="magnitude,intensity"), {}, 'does not lie in the class "low"'),
        (HEAD + "magnitude,low,high\nroad,river,100,,3,10,10", {}, "cannot hold for several classes"),
        (long(1), {"process": "debris_flow"}, "no standard class bounds"),
        (long(1), {"thresholds": [2, 1]}, "lower bound first"),
        (long(1), {"thresholds": [1, 2], "upper_class_bound": 3}, "given for the same scope"),
    ],
)
def test_bad_input_is_refused_with_one_message(write, table, hazard, said):
    with pytest.raises(flow.InputError) as caught:
        flow.load(write(table, hazard))
    assert [said in problem.render() for problem in caught.value.problems] == [True]


def test_centimetres_are_a_finding(write):
    findings = [own for own in flow.load(write(long(1, 80))).warnings if own.code == "unusual_magnitude"]
    assert [(own.serious, list(own.objects)) for own in findings] == [(True, ["b"])]


@pytest.mark.parametrize("name", ["p.xlsx", "p.toml", "p.json"])
def test_convert_keeps_magnitudes_and_thresholds(write, tmp_path, name):
    path = write(long(0.2, 1.125), {"thresholds": [0.125, 1.1]})
    flow.convert(path, tmp_path / "other" / name)
    assert found(tmp_path / "other" / name) == [(2, 0.2), (3, 1.125)]
    assert flow.run(tmp_path / "other" / name).fingerprint == flow.run(path).fingerprint
    with pytest.raises(flow.InputError, match='are in "cm"'):
        flow.convert(write(long(20, header="magnitude [cm]")), tmp_path / name)


def test_a_change_within_a_class_is_stored_claimed_and_compared(write, tmp_path):
    before = flow.run(write(long(1.5) + "\na,river,100,dam,0.7"), tmp_path / "out", site=False)
    assert flow.verify(tmp_path / "out").ok
    assert flow.open_run(tmp_path / "out").project.intensities.magnitude == approx([1.5, 0.7])
    assert '"magnitude_before": 1.5, "magnitude_after": 0.7' in json.dumps(flow.audit(tmp_path / "out"))
    after = flow.run(write(long(1.6) + "\na,river,100,dam,0.7"))
    assert after.fingerprint != before.fingerprint
    assert "medium (1.6)" in json.dumps(flow.diff(before, after).summary())


def test_a_variant_inherits_a_magnitude_unless_two_differ(write):
    variants = [*({"id": key, "measures": [key]} for key in ("dam", "wall")), {"id": "x", "builds_on": ["dam", "wall"]}]
    table = long(1.5) + "\na,river,100,dam,0.7"
    assert found(write(table, variants=variants)) == [(2, 1.5), (2, 0.7), (2, 0.7)]
    with pytest.raises(flow.InputError, match="differently"):
        flow.load(write(table + "\na,river,100,wall,0.9", variants=variants))


def test_each_sheet_of_a_workbook_has_its_own_unit(write, tmp_path):
    import openpyxl

    hazards = [*PROJECT["hazards"], {"id": "cliff", "process": "rockfall", "return_periods": [100]}]
    path = flow.convert(write(long(0.2), hazards=hazards), tmp_path / "p.xlsx").project
    book = openpyxl.load_workbook(path)
    book["Intensities"]["F2"], sheet = "Magnitude [m]", book.create_sheet("Intensities cliff")
    sheet.append(["object", "return_period", "magnitude [kJ]"])
    sheet.append(["a", 100, 45])
    book.save(path)
    assert found(path) == [(2, 45), (1, 0.2)]
    sheet["C1"] = "magnitude [J]"
    book.save(path)
    with pytest.raises(flow.InputError, match="have to be in kJ"):
        flow.load(path)


def test_convert_knows_the_unit_that_curves_set(write, tmp_path):
    keys = {
        "curves": [{"curve": "fast", "x": x, "y": x / 4, "unit": "m²/s"} for x in (0, 4)],
        "parameters": [{"name": "vulnerability", "type": "house", "curve": "fast"}],
    }
    path = write(long(1.5, header="magnitude [m²/s]"), **keys)
    flow.convert(path, tmp_path / "p.toml")
    assert found(tmp_path / "p.toml") == [(2, 1.5)]
    # Without its header, a depth would pass for a velocity times depth.
    with pytest.raises(flow.InputError, match="have to be in m²/s"):
        flow.convert(write(long(1.5, header="magnitude [m]"), **keys), tmp_path / "q.json")
