"""A project gives the same run in whichever way it is written down."""

import json
import shutil
import tomllib

import jsonschema
import pyarrow.csv
import pyarrow.parquet
import pytest

import flow
from flow.export.json_schema import schema_text
from flow.project.edition import load_edition
from flow.resources import SHIPPED


@pytest.fixture
def valley(reference, tmp_path):
    return shutil.copytree(reference / "valley", tmp_path / "valley")


def test_json_with_parquet_tables(valley):
    content = tomllib.loads((valley / "project.toml").read_text(encoding="utf-8"))
    ids = pyarrow.csv.ConvertOptions(column_types={"id": "string", "object": "string"})
    for key in ("objects", "intensities", "parameters"):
        pyarrow.parquet.write_table(
            pyarrow.csv.read_csv(valley / content[key], convert_options=ids), valley / f"{key}.parquet"
        )
        content[key] = f"{key}.parquet"
    (valley / "other.json").write_text(json.dumps({"$schema": "schema.json", **content}), encoding="utf-8")
    plain, other = flow.run(valley), flow.run(valley / "other.json")
    assert (other.variants, other.fingerprint) == (plain.variants, plain.fingerprint)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_windows_editors_save_it(valley, encoding):
    text = (valley / "project.toml").read_text(encoding="utf-8").replace('"Valley"', '"Vallée"')
    (valley / "project.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert flow.load(valley).name == "Vallée"


def test_terms_in_other_languages_and_numbers_as_typed(house, compute):
    house["hazards"][0] |= {"process": "Steinschlag", "return_periods": ["30", 100, 300]}
    house["measures"][0] |= {"investment": "CHF 20'000.–", "maintenance_percent": "1 %"}
    house["objects"][0] |= {"Präsenzwahrscheinlichkeit": "80 %"}
    assert compute(house).variants["net"]["benefit_cost_ratio"] == pytest.approx(163.16175466666667 / 800, rel=1e-12)


def test_a_type_of_the_projects_own_takes_no_default_of_another(house, compute):
    house["types"] = [{"id": "chalet", "kind": "fixed", "unit": "bed"}]
    house["objects"][0] |= {"type": "chalet", "quantity": 4, "unit_value": 1000, "people": 0, "vulnerability": 0.5}
    run = compute(house)
    assert run.variants["baseline"]["collective_risk"] == pytest.approx((0.03 / 150 + 0.05 / 300) * 0.5 * 4000)
    assert run.explain("unit_value").unit == "CHF/bed"


def test_a_variant_can_change_a_quantity_and_an_investment(house, compute):
    house["parameters"] = [
        {"name": "quantity", "variant": "net", "value": 0},
        {"name": "investment", "variant": "net", "value": 10000},
    ]
    net = compute(house).variants["net"]
    assert (net["collective_risk"], net["annual_cost"]) == (0, pytest.approx(400))


def test_a_row_may_repeat_a_value_to_give_it_a_range(house, compute):
    house["parameters"] = [
        {"name": "quantity", "object": "h1", "value": 1, "minimum": 1, "maximum": 2},
        {"name": "investment", "measure": "net", "value": 20000, "minimum": 1e4, "maximum": 4e4},
    ]
    run = compute(house)
    assert run.explain("quantity").step.origin.range == (1, 2)
    assert run.explain("investment", variant="net").step.origin.range == (1e4, 4e4)


def test_an_own_edition_adds_an_input_without_python(house, compute, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "edition.toml").write_text('extends = "valdorisk-2.0"')
    nodes = '[material_risk]\nformula = "annual(material_damage) * %s"\n[inputs.snow]\nunit = "1"\nmaximum = 3\n'
    (tmp_path / "own" / "snow.toml").write_text(nodes % "snow")
    house |= {"edition": "own", "parameters": [{"name": "snow", "value": 2}]}
    run = compute(house, tmp_path)
    assert run.variants["baseline"]["material_risk"] == pytest.approx(91)
    assert run.edition.definition.values_of == ("valdorisk-2.0",)
    assert flow.check(tmp_path / "own") == [
        "own/snow.toml, [material_risk]: This equation cites no source. Add a key `source`."
    ]

    house["parameters"][0]["value"] = 4
    with pytest.raises(flow.InputError, match="at most 3"):
        compute(house, tmp_path)
    (tmp_path / "own" / "snow.toml").write_text(nodes % "snow + material_damage")
    with pytest.raises(flow.InputError, match="mixes CHF/year with CHF"):
        compute(house, tmp_path)


def test_a_copied_edition_keeps_its_values_and_cannot_pass_for_the_shipped_one(reference, tmp_path):
    copy = shutil.copytree(SHIPPED / "equations" / "planat-2009", tmp_path / "planat-2009")
    run = flow.run(reference / "one-house", edition=copy)
    assert run.summary()["edition"] == "./planat-2009"
    assert run.variants["baseline"]["human_risk"] == pytest.approx(8.032e-6 * 2.24 * 5e6)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("p.toml", "name = ", "cannot be read"),
        ("p.json", '{"name": "a", "name": "b"}', '"name" is given twice'),
        ("p.json", "[]", "keys and their values"),
        ("p.json", '{"a":' * 30 + "1" + "}" * 30, "nested"),
        ("p.json", "[" * 100000, "nested"),
        ("p.toml", "a = " + "[" * 5000, "nested|cannot be read"),
        ("p.txt", "", "A project is"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_project_is_refused(tmp_path, name, text, said):
    (tmp_path / name).write_text(text)
    with pytest.raises(flow.InputError, match=said):
        flow.load(tmp_path / name)


def test_the_schema_is_current_and_tells_sound_projects_from_others(reference, house):
    text = (SHIPPED / "docs" / "project.schema.json").read_text(encoding="utf-8")
    assert text == schema_text(load_edition("combined-1.0")), "hazardflow schema --edition combined-1.0 writes it"
    validator = jsonschema.Draft202012Validator(json.loads(text))
    for path in (*reference.glob("*/project.toml"), *(SHIPPED / "examples").glob("*/*.toml")):
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    assert not validator.is_valid({**house, "linear_corection": True})
    assert not validator.is_valid({**house, "objects": [{"id": "a", "type": "house", "presence": 80}]})
