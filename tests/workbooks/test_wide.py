"""Intensities with a scenario a column give the rows of the long layout."""

import openpyxl
import pytest

from flow.defaults.terms import vocabulary
from flow.readers.wide.layout import intensity_layout
from flow.tables.cells import numbers, texts
from flow.tables.read import read_table
from flow.text.problems import Problems


@pytest.fixture
def unfold(tmp_path):
    def unfold(content, hazards=("east", "Bach 2"), given=None):
        path = content
        if isinstance(content, str):
            path = tmp_path / "i.csv"
            path.write_text(content, encoding="utf-8")
        problems = Problems()
        layout = intensity_layout(hazards, ["dam", "dam+wall"], given)
        table = read_table(path, path.name, vocabulary("column"), problems, layout=layout)
        columns = [texts(table, key, problems).to_pylist() for key in ("object", "hazard", "variant", "return_period")]
        columns += [texts(table, "intensity", problems).to_pylist()]
        for key in ("low", "medium", "high"):
            values = numbers(table, key, problems).values
            columns += [[f"{key}={value:g}" if value == value else None for value in values]]
        rows = [" ".join(filter(None, row)) for row in zip(*columns, strict=True)]
        return rows, [str(error) for error in problems.errors], table

    return unfold


ROWS = ["007 east 30 low", "007 east 100 medium", "007 east 300 high", "7 east 300 none"]
BODY = "007,low,medium,high\n7,,,none\n"


@pytest.mark.parametrize(
    "header",
    [
        "object,east 30,east 100,east 300",
        "Objekt,EAST_T30,100 Jahre (east),east/300a",
        ",east,,\nobject,30,100,300",
        "object,east,east,east\n,30 ans,100 ans,300 ans",
        "Objekt:,Dorf\n\nHazard:,east\nid,Return period,,\n,30,100,300",
    ],
)
def test_headers(unfold, header):
    assert unfold(f"{header}\n{BODY}")[:2] == (ROWS, [])


def test_the_hazard_may_come_from_a_column_the_sheet_or_the_project(unfold):
    assert unfold("hazard,object,30,100,300\neast,007,low,medium,high\neast,7,,,none")[:2] == (ROWS, [])
    assert unfold(f"object,30,100,300\n{BODY}", given={"hazard": "east"})[:2] == (ROWS, [])
    assert unfold(f"Title,of the table\nobject,30,100,300\n{BODY}", hazards=["east"])[:2] == (ROWS, [])


def test_variants_and_lengths(unfold):
    rows, errors, table = unfold(
        "object;name;Bach 2 2,33 schwach;Bach 2 2,33 stark;Bach 2 dam+wall 1'000;east 30;Remarks\n"
        "road;Main road;12,5;20;none;;new\n"
    )
    assert (rows, errors) == (["road Bach 2 2.33 low=12.5 high=20", "road Bach 2 dam+wall 1000 none"], [])
    assert str(table.at(0, "high")) == 'i.csv, row 2, column "Bach 2 2,33 stark"'
    assert "Remarks" in table.columns


def test_merged_headers_in_a_sheet(unfold, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Objet", "sans mesures", None, None, "dam", None],
        [None, 30, None, 100, 30, 100],
        [None, "faible", "forte"],
        [7, 5, 1.125, "forte", "nulle", "faible"],
    ):
        book.active.append(row)
    for cells in ("A1:A3", "B1:D1", "E1:F1", "B2:C2"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "i.xlsx")
    rows, errors, table = unfold(tmp_path / "i.xlsx", hazards=["east"])
    assert errors == []
    assert rows == [
        "7 east baseline 30 low=5 high=1.125",
        "7 east baseline 100 forte",
        "7 east dam 30 nulle",
        "7 east dam 100 faible",
    ]
    assert str(table.at(3, "intensity")) == 'i.xlsx, sheet "Sheet", row 4, column "dam 100"'


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("object,east 30,eats 100", 'The header "eats 100" is no scenario'),
        (",dma,\nobject,east 30,east 100", 'The header "dma east 30" is no scenario'),
        ("Variant:,dma,\nobject,east 30,east 100", 'The header "dma east 30" is no scenario'),
        ("object,east 30,east T30", "mean the same"),
        ("object,east 30,east 30", "mean the same"),
        ("object,east 30,east low", 'The header "east low" is no scenario'),
        ("object,east 30,hazard", "states this already"),
        ("object,east 30,extreme", 'The header "extreme" is no scenario'),
    ],
)
def test_headers_that_are_not_understood(unfold, header, cause):
    assert cause in unfold(f"{header}\na,low,high\n")[1][0]


def test_a_table_in_neither_layout(unfold):
    assert "or a column for each scenario" in unfold("object,depth\na,2\n")[1][0]


def test_the_long_layout_is_left_alone(unfold):
    assert unfold("object,hazard,return_period,intensity\n,east,30,low\n")[:2] == (["east 30 low"], [])
