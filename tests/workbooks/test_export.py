import csv
import json

import openpyxl
import pyarrow.parquet as pq
import pytest

import flow

NAME = '=HYPERLINK("http://x.example")'


@pytest.fixture(scope="module")
def stored(reference, tmp_path_factory):
    return flow.run(reference / "valley", tmp_path_factory.mktemp("run"), site=False).path.parent


@pytest.fixture(scope="module")
def estimate(tmp_path_factory):
    """A run on placeholder values, with names that look like formulas."""
    folder = tmp_path_factory.mktemp("estimate")
    project = {
        "name": NAME,
        "defaults": ["placeholder"],
        "hazards": [{"id": "@slope", "process": "avalanche", "return_periods": [30]}],
        "objects": [{"id": "{=1}", "name": NAME, "type": "house", "quantity": 1}],
        "intensities": [{"object": "{=1}", "hazard": "@slope", "return_period": 30, "intensity": "high"}],
    }
    (folder / "project.json").write_text(json.dumps(project))
    return flow.run(folder, folder / "out", site=False).path


def rows_of(path, sheet):
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pylist()
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
    headers, *rows = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(headers, row, strict=True)) for row in rows]


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "parquet"])
def test_exports_hold_the_reference_results(suffix, stored, reference, command, tmp_path):
    expected = json.loads((reference / "valley" / "expected-riskko-1.0.json").read_text())["variants"]
    assert command("export", stored, tmp_path / f"o.{suffix}").exit_code == 0
    objects = rows_of(tmp_path / f"o.{suffix}", "object_results")
    assert [(row["variant"], row["object"], row["name"]) for row in objects[:1]] == [("baseline", "007", "Haus Müller")]
    assert "not_for_submission" not in objects[0]
    assert command("export", stored, tmp_path / f"v.{suffix}", "--table", "variant_results").exit_code == 0
    variants = rows_of(tmp_path / f"v.{suffix}", "variant_results")
    assert [row["variant"] for row in variants] == ["baseline", "dam", "wall", "dam+wall", "siren"]
    assert variants[0]["benefit_cost_ratio"] in (None, "")
    for row in variants:
        risk = pytest.approx(expected[row["variant"]]["collective_risk"], rel=1e-9)
        assert float(row["collective_risk"]) == risk
        assert sum(float(each["collective_risk"]) for each in objects if each["variant"] == row["variant"]) == risk


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "parquet"])
def test_names_stay_text_and_an_estimate_is_marked(suffix, estimate, command, tmp_path):
    assert "Not for submission" in command("export", estimate, tmp_path / f"r.{suffix}").stdout
    [row] = rows_of(tmp_path / f"r.{suffix}", "object_results")
    assert (row["name"], row["not_for_submission"]) == ("'" * (suffix == "csv") + NAME, "Not for submission")
    if suffix == "xlsx":
        book = openpyxl.load_workbook(tmp_path / "r.xlsx")
        assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
        assert book["about"]["A1"].value == "Not for submission"
        assert all("Not for submission" in sheet.oddHeader.right.text for sheet in book)


def test_bad_requests_and_existing_files(stored, command, tmp_path):
    assert "ends in .xlsx" in command("export", stored, tmp_path / "r.doc").stderr
    assert (
        'Did you mean "object_results"?'
        in command("export", stored, tmp_path / "r.csv", "--table", "object_result").stderr
    )
    (tmp_path / "r.csv").write_text("mine")
    assert command("export", stored, tmp_path / "r.csv").exit_code == 2
    assert (tmp_path / "r.csv").read_text() == "mine"
    assert command("export", stored, tmp_path / "r.csv", "--replace").exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["r.csv"]
    assert len(rows_of(tmp_path / "r.csv", None)) == 5 * 7
