"""Each kind of slip is refused with its place and its mend, or draws a warning and is computed."""

import math
import re

import pytest

import flow
from flow.runs.missing import MissingValuesError

ROAD = {"id": "r", "type": "road", "quantity": 100, "unit_value": 1, "traffic": 0}
ON_ROAD = {"object": "r", "hazard": "cliff", "return_period": 300}
HIT = {"object": "h1", "hazard": "cliff", "return_period": 30, "intensity": "low"}
ROAD_VALUES = [{"name": "vulnerability", "kind": "road", "value": 0.5}]


def add(**rows):
    return lambda content: [content.setdefault(key, []).extend(more) for key, more in rows.items()]


def first(key, **cells):
    return lambda content: content[key][0].update(cells)


def top(**keys):
    return lambda content: content.update(keys)


def parameter(**cells):
    return add(parameters=[{"name": "presence", "value": 0.5, **cells}])


ERRORS = {
    "repeated object": (add(objects=[{"id": "h1", "type": "shed"}]), 'objects, row 2, key "id".*already used.*row 1'),
    "repeated hazard": (add(hazards=[{"id": "cliff", "process": "hail", "return_periods": [5]}]), "already used"),
    "repeated measure": (add(measures=[{"id": "net"}]), 'measures, row 2, key "id".*already used'),
    "repeated intensity": (add(intensities=[HIT, {**HIT, "variant": "baseline"}]), "row 6.*in .*row 5 too"),
    "repeated parameter": (add(parameters=[{"name": "presence", "value": v} for v in (0.1, 0.2)]), "same scope"),
    "parameter beside a column": (
        parameter(name="quantity", object="h1"),
        'same scope.*objects, row 1, key "quantity"',
    ),
    "parameter beside a key": (parameter(name="lifetime", measure="net"), "lifetime is given for the same scope"),
    "return periods under another header": (parameter(Szenario=100), '"Szenario".*Did you mean "return_period"'),
    "variants under another header": (parameter(Zustand="net"), '"Zustand".*Did you mean "variant"'),
    "processes under another header": (parameter(Ereignis="Steinschlag"), '"Ereignis".*Did you mean "process"'),
    "unknown object": (add(intensities=[{**HIT, "object": "h01"}]), 'row 5, key "object".*Did you mean "h1"'),
    "unknown hazard": (add(intensities=[{**HIT, "hazard": "clif"}]), 'key "hazard".*Did you mean "cliff"'),
    "unknown variant": (add(intensities=[{**HIT, "variant": "nets"}]), 'key "variant".*Did you mean "net"'),
    "unknown period": (add(intensities=[{**HIT, "return_period": 50}]), "no return period of 50.*30, 100, 300"),
    "unknown measure": (top(variants=[{"id": "net", "measures": ["nett"]}]), 'Did you mean "net"'),
    "unknown object in a parameter": (parameter(object="h2"), 'parameters, row 1, key "object"'),
    "unknown period in a parameter": (parameter(return_period=50), "no return period of 50"),
    "unknown situation": (parameter(situation="always"), "not a situation"),
    "misspelt type": (first("objects", type="hosue"), '"hosue" is not an object type. Did you mean "house"'),
    "misspelt type in a parameter": (parameter(type="hosue"), 'Did you mean "house"'),
    "misspelt parameter": (parameter(name="presense"), 'Did you mean "presence"'),
    "misspelt scope": (parameter(objekts="h1"), 'key "objekts".*Did you mean "object"'),
    "misspelt process": (first("hazards", process="rockfal"), 'Did you mean "rockfall"'),
    "misspelt intensity": (first("intensities", intensity="hihg"), 'Did you mean "high"'),
    "misspelt key": (top(linear_corection=True), 'Did you mean "linear_correction"'),
    "misspelt cost": (first("measures", repair_costs=5), 'key "repair_costs".*Did you mean "repair_cost"'),
    "misspelt edition": (top(edition="riskko"), 'Did you mean "riskko-1.0"'),
    "computed node": (parameter(name="frequency"), "is computed"),
    "structure as a parameter": (parameter(name="linear_correction", value=1), "no parameter"),
    "scope that cannot apply": (parameter(intensity="high"), "cannot differ by intensity"),
    "key that cannot apply": (first("measures", evacuation_probability=0.5), "cannot differ by measure"),
    "input among intensities": (first("intensities", spatial_probability=0.5), "parameters table"),
    "missing quantity": (first("objects", quantity=None), 'objects, row 1, key "quantity": quantity .* no value'),
    "missing lifetime": (first("measures", lifetime=None), 'measures, row 1, key "lifetime": lifetime .* no value'),
    "missing people": (first("objects", type="school"), "or give people"),
    "missing process values": (first("hazards", process="avalanche"), 'process "avalanche", intensity "medium"'),
    "empty value": (parameter(value=None, source="x"), "empty"),
    "empty intensity": (first("intensities", intensity=""), 'write "none"'),
    "not a number": (first("objects", quantity=math.nan), "not a finite number"),
    "infinity": (first("measures", investment=math.inf), 'key "investment".*not a finite number'),
    "truth value": (first("objects", quantity=True), "truth value"),
    "negative": (first("objects", quantity=-1), "at least 0"),
    "per cent for a share": (first("objects", presence=80), "from 0 to 1. For 80 per cent, write 0.8"),
    "no lifetime": (first("measures", lifetime=0), "above 0"),
    "overflow": (first("objects", quantity=1e300, unit_value=1e300), "material_damage.*no finite number"),
    "residual value": (first("measures", residual_value=30000), "above its investment"),
    "half a range": (parameter(minimum=0.1), "both a minimum and a maximum"),
    "value outside its range": (parameter(minimum=0.6, maximum=0.9), "between the minimum"),
    "range outside the permitted": (parameter(minimum=0.1, maximum=1.2), 'key "maximum".*from 0 to 1'),
    "another return period": (parameter(name="return_period", hazard="cliff", return_period=30, value=40), "repeat"),
    "too long": (
        add(objects=[ROAD], intensities=[{**ON_ROAD, "low": 60, "high": 41}], parameters=ROAD_VALUES),
        "intensities, row 5: The intensity classes add up to 101.*only 100",
    ),
    "negative length": (add(objects=[ROAD], intensities=[{**ON_ROAD, "low": -1}]), "cannot be negative"),
    "class and lengths": (add(objects=[ROAD], intensities=[{**ON_ROAD, "low": 1, "intensity": "high"}]), "not both"),
    "lengths of a point": (add(intensities=[{**HIT, "intensity": None, "low": 1}]), "Only a line or an area"),
    "repeated period": (first("hazards", return_periods=[100, 300, 100.0]), "100 is repeated"),
    "period below 1": (first("hazards", return_periods=[0.01, 100, 300]), "below 1"),
    "period not finite": (first("hazards", return_periods=[math.inf]), "not a finite number"),
    "no periods": (first("hazards", return_periods=[]), "empty"),
    "no hazards": (top(hazards=[]), "no hazard"),
    "no objects": (top(objects=[]), "no objects"),
    "no intensities": (top(intensities=None), "no intensities"),
    "absent file": (top(parameters="absent.csv"), "absent.csv: There is no such file"),
    "measure called baseline": (add(measures=[{"id": "baseline"}]), "Choose another id"),
    "situations in riskko": (top(situations=[{"id": "a", "share": 1}]), "no exposure situations"),
    "shares": (top(edition="planat-2009", situations=[{"id": "a", "share": 0.9}]), "add up to 0.9"),
    "correction in planat": (top(edition="planat-2009", linear_correction=True), "no linear correction"),
    "newer format": (top(format=2, novelty=1), "^project.toml: The project has format 2.*Upgrade"),
    "list that is none": (top(hazards={"id": "cliff"}), r"\[\[hazards\]\]"),
}

WARNINGS = {
    "object not hit": (add(objects=[{"id": "far", "type": "hotel"}]), 'Nothing hits the object "far"'),
    "hazard hits nothing": (add(hazards=[{"id": "x", "process": "hail", "return_periods": 5}]), '"x" hits no object'),
    "damage falls": (add(intensities=[{**HIT, "intensity": "high"}]), "falls as events get rarer, after the 30-year"),
    "variant harms": (
        add(intensities=[{**HIT, "intensity": "high", "variant": "net"}]),
        'The variant "net" raises the risk of "h1"',
    ),
    "unknown column": (first("objects", unit_valeu=1), 'key "unit_valeu".*Did you mean "unit_value"'),
    "no running costs": (first("measures", maintenance_percent=None), '"net" has no running costs'),
    "idle variant": (add(measures=[{"id": "b", "investment": 1, "lifetime": 1}]), 'names the variant "b"'),
    "measure in no variant": (
        lambda c: c.update(measures=[*c["measures"], {"id": "b"}], variants=[{"id": "net", "measures": "net"}]),
        '"b" is in no variant',
    ),
    "value of another edition": (first("objects", train_length=90), "does not use train_length"),
    "key of another edition": (first("hazards", branch_probability=0.5), "does not use branch_probability"),
    "column of another kind": (first("objects", traffic=90), 'does not use traffic for this kind.*"h1"'),
    "row for an absent type": (parameter(type="hotel"), "presence applies to nothing"),
    "passengers": (
        add(
            objects=[{**ROAD, "type": "railway", "traffic": 40}],
            intensities=[{**ON_ROAD, "low": 5}],
            parameters=[{"name": "vulnerability", "kind": "railway", "value": 0}],
        ),
        "does not count its trains and passengers",
    ),
}


@pytest.mark.parametrize(("change", "said"), ERRORS.values(), ids=ERRORS)
def test_it_is_refused(house, compute, change, said):
    change(house)
    with pytest.raises(flow.InputError, match=said):
        compute(house)


@pytest.mark.parametrize(("change", "said"), WARNINGS.values(), ids=WARNINGS)
def test_it_is_computed_with_a_warning(house, compute, change, said):
    change(house)
    run = compute(house)
    assert sum(bool(re.search(said, warning)) for warning in run.warnings) == 1
    assert run.variants["baseline"]["collective_risk"] > 164.245


def test_a_sound_project_draws_only_the_notice_of_its_secondary_values(house, compute):
    assert [problem.code for problem in compute(house).problems] == ["secondary"]


def test_every_problem_is_listed_at_once(house, compute):
    kinds = ("repeated object", "unknown variant", "misspelt parameter", "misspelt key", "unknown period", "infinity")
    for kind in (*kinds, "missing lifetime"):
        ERRORS[kind][0](house)
    with pytest.raises(flow.InputError, match="7 problems"):
        compute(house)


@pytest.mark.parametrize("kind", ["misspelt type", "misspelt process", "negative", "infinity", "period below 1"])
def test_one_slip_is_one_problem(house, compute, kind):
    ERRORS[kind][0](house)
    with pytest.raises(flow.InputError) as refusal:
        compute(house)
    assert len(refusal.value.problems) == 1


def test_a_value_that_no_result_needs_may_be_missing(house, compute):
    add(
        objects=[{"id": "far", "type": "hotel"}, {"id": "shed", "type": "shed", "quantity": 100}, ROAD],
        intensities=[{**HIT, "object": "far", "intensity": "none"}, {**ON_ROAD, "low": 60}],
        parameters=ROAD_VALUES,
    )(house)
    add(intensities=[{**ON_ROAD, "object": "shed", "intensity": "high"}])(house)
    risk = compute(house).variants["baseline"]["collective_risk"]
    assert risk == pytest.approx(164.245088 + 0.05 / 300 * (0.5 * 60 + 0.9 * 80 * 100), rel=1e-12)


def test_one_round_names_every_missing_value(house, compute):
    add(objects=[{"id": "r", "type": "road"}], intensities=[{**ON_ROAD, "low": 60}])(house)
    with pytest.raises(MissingValuesError, match="placeholder") as refusal:
        compute(house)
    assert {gap.name for gap in refusal.value.missing} == {
        "lethality",
        "speed",
        "traffic",
        "unit_value",
        "vulnerability",
    }


def test_lengths_that_fill_the_object_to_the_last_bit_are_accepted(house, compute):
    add(
        objects=[{**ROAD, "quantity": 0.3}], intensities=[{**ON_ROAD, "low": 0.1, "high": 0.2}], parameters=ROAD_VALUES
    )(house)
    assert compute(house).explain("material_damage", object="r", return_period=300).value == pytest.approx(0.0075)


def test_many_like_errors_are_counted(house, compute):
    add(objects=[{"id": i, "type": "hosue"} for i in range(150)])(house)
    with pytest.raises(flow.InputError, match=r'declared under "types". This concerns 150 rows: 2, 3, 4') as refusal:
        compute(house)
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(("unit", "warned"), [("m³", True), ("m", True), ("Wohneinheiten", False), ("Stück", False)])
def test_a_unit_in_the_header_that_is_not_the_type_s(house, compute, tmp_path, unit, warned):
    (tmp_path / "o.csv").write_text(f"id,type,quantity [{unit}]\nh1,house,800\n", encoding="utf-8")
    warnings = compute({**house, "objects": "o.csv"}, tmp_path).warnings
    assert any('"h1" is read in another unit' in warning for warning in warnings) == warned


def test_a_slip_in_the_only_map_is_not_also_a_lack_of_intensities(house, compute):
    del house["intensities"]
    with pytest.raises(flow.InputError, match="nodata") as refusal:
        compute({**house, "maps": [{"hazard": "cliff", "path": "r.tif", "nodata": -9999}]})
    assert len(refusal.value.problems) == 1


def test_a_misspelt_column_is_named_beside_the_values_that_it_leaves_missing(house, compute):
    road = {"id": "r", "type": "road", "quantity": 100, "unit_vlaue": 1, "traffic": 0}
    add(objects=[road], intensities=[{**ON_ROAD, "low": 60}], parameters=ROAD_VALUES)(house)
    with pytest.raises(MissingValuesError, match=r'"unit_vlaue".*Did you mean "unit_value"'):
        compute(house)
