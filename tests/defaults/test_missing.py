"""`check --missing`."""

import csv
from pathlib import Path

import openpyxl
import pytest

SCHOOL = ('type = "house"', 'type = "school"')
# The shipped values give the house its unit value and occupants, and nothing for avalanches, roads or measures.
NEEDED = {
    ("lethality", "cantonal_road", "avalanche", "high"): 0.3,
    ("lethality", "house", "avalanche", "medium"): 0.003,
    ("lifetime", "dam"): 50,
    ("spatial_probability", "avalanche", "100"): 0.5,
    ("unit_value", "cantonal_road"): 5000,
    ("vulnerability", "cantonal_road", "avalanche", "high"): 0.2,
    ("vulnerability", "house", "avalanche", "medium"): 0.25,
}


def read(file):
    if file.endswith(".xlsx"):
        return [list(row) for row in openpyxl.load_workbook(file).active.values]
    with Path(file).open(encoding="utf-8-sig", newline="") as text:
        return list(csv.reader(text))


def key(row):
    return tuple(str(cell) for cell in row[:-3] if cell)


def fill(file, values):
    header, *rows = read(file)
    rows = [header, *([*row[:-3], values.get(key(row)), *row[-2:]] for row in rows)]
    if file.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file)
    else:
        with Path(file).open("w", encoding="utf-8", newline="") as text:
            csv.writer(text).writerows(rows)


@pytest.mark.parametrize("file", ["missing.csv", "missing.xlsx"])
@pytest.mark.parametrize("named", ['defaults = ["{}"]', 'parameters = "{}"'])
def test_the_rows_are_those_needed_and_once_filled_the_project_runs(cli, avalanche, file, named):
    assert f"{file} has 7 rows to fill in" in cli("check", avalanche(), "--missing", file, status=2)
    assert [key(row) for row in read(file)[1:]] == list(NEEDED)
    fill(file, NEEDED)
    result = cli("run", avalanche(change=("defaults = []", named.format(file))), "--out", "out", "--no-site", "--json")
    # Riskko eq. 3 and 5: 1/100 · 0.5 · (0.25 · 650000 + 0.2 · 5000 · 200).
    assert result["variants"]["baseline"]["material_risk"] == pytest.approx(1812.5, rel=1e-12)
    assert not [warning for warning in result["warnings"] if file in warning]


def test_a_half_filled_file_leaves_the_rest_missing_and_is_not_overwritten(cli, avalanche):
    cli("check", avalanche(), "--missing", "first.csv", status=2)
    fill("first.csv", dict(list(NEEDED.items())[:-1]))
    before = Path("first.csv").read_bytes()
    refusal = cli("check", avalanche("first.csv"), "--missing", "first.csv", status=2)
    assert "has no value" in refusal
    assert "were not written to first.csv. It exists already" in refusal
    assert Path("first.csv").read_bytes() == before
    cli("check", avalanche("first.csv"), "--missing", "second.csv", status=2)
    assert [key(row) for row in read("second.csv")[1:]] == list(NEEDED)[-1:]


@pytest.mark.parametrize("file", ["missing.csv", "missing.xlsx"])
@pytest.mark.parametrize("school", ["007", "=1+1"])
def test_a_school_is_asked_for_its_people_and_keeps_its_id(cli, avalanche, file, school):
    def project(*defaults):
        path = Path(avalanche(*defaults, change=SCHOOL))
        path.write_text(path.read_text().replace("007", school))
        return path

    cli("check", project("placeholder"), "--missing", file, status=2)
    (row,) = read(file)[1:]
    assert key(row) == ("people", f"'{school}" if file == "missing.csv" and school != "007" else school)
    if file == "missing.xlsx":
        book = openpyxl.load_workbook(file)
        assert book.active["B2"].data_type == "s"
        book.active["C2"] = 80
        book.save(file)
    else:
        fill(file, {key(row): 80})
    assert "no errors" in cli("check", project("placeholder", file))


def test_the_note_gives_the_unit_and_the_range(cli, avalanche):
    cli("check", avalanche(), "--missing", "missing.csv", status=2)
    notes = {row[0]: row[-1] for row in read("missing.csv")}
    assert notes["unit_value"] == 'Unit value, in CHF/m. It is needed for "pass".'
    assert "from 0 to 1" in notes["vulnerability"]


def test_no_file_is_written_if_nothing_is_missing_or_its_name_is_wrong(cli, avalanche, tmp_path):
    assert "was not written" in cli("check", avalanche("placeholder"), "--missing", "missing.csv")
    assert ".csv or .xlsx" in cli("check", avalanche(), "--missing", "missing.txt", status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["project.toml"]
