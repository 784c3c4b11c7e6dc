"""Futures in every form of a project."""

import csv
import json

import jsonschema
import openpyxl
import pytest
from typer.testing import CliRunner

import flow
from flow.cli import app
from flow.export.json_schema import schema_text
from flow.project.edition import load_edition

ROWS = (
    {"name": "frequency_factor", "future": 2060, "hazard": "cliff", "value": 1.5, "source": "A study"},
    {"name": "unit_value", "future": 2060, "factor": 1.2, "minimum": 1, "maximum": 1.5},
)
HIT = {"hazard": "cliff", "return_period": 300, "intensity": "high"}
KEYS = {
    "futures": [{"id": 2060, "name": "Warmer", "year": 2060}],
    "objects": [{"id": "h2", "type": "house", "quantity": 1, "future": 2060}],
    "intensities": [{"object": "h2", **HIT, "future": 2060}],
}


def changed(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return path


@pytest.mark.parametrize("language", ["en", "fr"])
def test_conversion_keeps_the_futures_and_the_fingerprint(written, tmp_path, language):
    first = flow.run(path := written(*ROWS, **KEYS, language=language))
    for name in ("second.toml", "third.xlsx", "fourth.json", "fifth.toml"):
        path = flow.convert(path, tmp_path / name).project
        assert flow.run(path).fingerprint == first.fingerprint
    assert first.future_results["2060"]["baseline"]["collective_risk"] == pytest.approx((3000 + 5e5 / 300) * 1.5 * 1.2)
    content = json.loads((tmp_path / "fourth.json").read_text(encoding="utf-8"))
    assert (content["year"], content["futures"]) == (2025, [{"id": "2060", "name": "Warmer", "year": 2060}])
    jsonschema.validate(content, json.loads(schema_text(load_edition("riskko-1.0"))))


def test_a_sheet_or_a_column_of_the_users_own_stays_so(written, tmp_path):
    def own(book):
        del book["Futures"]
        (header,) = (cell for cell in book["Parameters"][2] if cell.value == "Future")
        header.offset(row=1).value = "To be checked"
        for name in ("Zukünfte", "Features"):
            book.create_sheet(name).append(["What the council", "plans"])

    path = written({"name": "unit_value", "type": "house", "value": 1e6, "Faktor": "x 2"}, year=None, futures=None)
    run = flow.run(book := changed(flow.convert(path, tmp_path / "p.xlsx").project, own))
    assert run.variants["baseline"]["collective_risk"] == pytest.approx(3000)
    assert [own.code for own in run.problems].count("unread_sheet") == 2
    assert "undeclared_future" in [own.code for own in run.problems if own.serious]
    flow.convert(book, tmp_path / "back" / "project.toml")
    assert "To be checked" in (tmp_path / "back" / "parameters.csv").read_text("utf-8")


def test_an_object_of_an_unknown_future_is_one_error(written):
    with pytest.raises(flow.InputError, match='Did you mean "2060"') as error:
        flow.run(written(**KEYS | {"objects": [KEYS["objects"][0] | {"future": "2060.0"}]}))
    assert len(error.value.problems) == 1


def test_a_future_without_a_year_is_refused_at_its_cell(written, tmp_path):
    path = flow.convert(written(), tmp_path / "p.xlsx").project
    with pytest.raises(flow.InputError, match=r'Futures.*row 3, column "Year": This is empty') as error:
        flow.run(changed(path, lambda book: book["Futures"].__setitem__("C3", None)))
    assert len(error.value.problems) == 1


def test_a_value_that_only_a_future_lacks_is_written_to_fill_in(written, tmp_path):
    keys = KEYS | {"objects": [{"id": "h2", "type": "house", "future": 2060}]}
    CliRunner().invoke(app, ["check", str(written(**keys)), "--missing", str(file := tmp_path / "gaps.csv")])
    (row,) = csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines())
    assert 'Only the future "2060" lacks it.' in row["note"]
    file.write_text(f"name,object,value\n{row['name']},{row['object']},1\n")
    results = flow.run(written(**keys, defaults=["gaps.csv"])).future_results
    assert results["2060"]["baseline"]["collective_risk"] == pytest.approx(3000 + 5e5 / 300)
