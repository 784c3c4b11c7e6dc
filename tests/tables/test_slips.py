"""Points that may group thousands, words for return periods, rows of totals and of units, and repeated faults."""

import pytest

from flow.tables.numerals import Numeral
from flow.tables.periods import parse_period, parse_periods
from flow.text.messages import Message


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("id,value\na,4\nb,1.200\n", 1.2),
        ("id,value\na,4\nb,1.125\n", 1.125),
        ("id,value\n1.1,3.500\n1.2,1.200\n", 1.2),
        ("id,value\na,0.3\nb,450.000\n", 450),
        ("id;value\na;0.3\nb;450.000\n", 450),
    ],
)
def test_a_doubtful_point_keeps_its_reading_and_is_one_serious_finding(read, content, value):
    found = read(content)
    assert (found.numbers("value")[1], found.errors) == (value, [])
    [finding] = found.problems.warnings
    assert (finding.code, finding.serious) == ("thousands_point", True)
    assert found.texts("id")[1] in finding.objects


@pytest.mark.parametrize(
    "cells", ["0.500 4", "1.125 0.8", "1.200 2.5", "450.000 0.500", "450.000 1234.567", "1.125 2.375 4", "1.1250 4"]
)
def test_ordinary_decimals_raise_nothing(read, cells):
    found = read("id,value\n" + "".join(f"a,{cell}\n" for cell in cells.split()))
    assert (found.numbers("value"), found.errors, found.warnings) == (list(map(float, cells.split())), [], [])


@pytest.mark.parametrize(
    "text",
    [
        *("100", "HQ100", "hq 100", "HQ₁₀₀", "HQ_100", "T100", "T=100", "T = 100 a", "Tr100", "100 Jahre", "100 J."),
        *("100 ans", "100 anni", "100-jährlich", "100jaehrlich", "100-jährliches Ereignis", "100-year event"),
    ],
)
def test_words_for_a_return_period(text):
    assert parse_period(text) == Numeral(100)


@pytest.mark.parametrize(
    "text", ["EHQ", "HQ", ">300", "30-100", "30 Jahre 100", "1/100", "100 %", "CHF 100", "100 Tage", "HQ1.000", "1,000"]
)
def test_what_is_no_return_period(text):
    assert isinstance(parse_period(text), Message)


@pytest.mark.parametrize(
    "text",
    ["HQ30; HQ100; HQ300", "HQ30,HQ100,HQ300", "T30 T100 T300", "30, 100, 300 Jahre", "30 ans / 100 ans / 300 ans"],
)
def test_a_list_of_return_periods_in_words(text):
    assert parse_periods(text) == [30, 100, 300]


def test_a_return_period_with_decimals_or_thousands():
    assert parse_periods("HQ2.33; T = 2,5; 2.125; 1'000 Jahre") == [2.33, 2.5, 2.125, 1000]
    assert isinstance(parse_periods("100; 1.500"), Message)


@pytest.mark.parametrize(
    ("rows", "row", "said"),
    [
        ("a,x,1,5\nb,y,2,6\n,Summe,3,11", 4, "totals"),
        ("a,x,1,5\nb,y,2,6\n,Totale:,,CHF 11", 4, "totals"),
        ("a,x,1,5\nb,y,2,6\n,,3,11", 4, "totals"),
        (",,m,CHF/m³\na,x,1,5\nb,y,2,6", 2, "units"),
        (",,-,-\na,x,1,5\nb,y,2,6", 2, "units"),
        ("[-],[-],[Stk.],[Fr.]\na,x,1,5\nb,y,2,6", 2, "units"),
    ],
)
def test_a_row_of_totals_or_of_units_is_one_message(read, rows, row, said):
    found = read(f"id,name,quantity,value\n{rows}\n")
    assert (found.numbers("quantity"), found.numbers("value")) == ([1, 2], [5, 6])
    [error] = found.errors
    assert error.startswith(f"t.csv, row {row}: This is a row of {said}.")


@pytest.mark.parametrize("rows", ["a,m,,\nb,y,2,6", "a,x,1,5\nb,Total,2,6", "a,x,1,5\nTotal,Tankstelle,2,6"])
def test_entries_that_only_look_like_such_a_row(read, rows):
    found = read(f"id,name,quantity,value\n{rows}\n")
    assert (len(found.table), found.errors) == (2, [])


def test_different_cells_with_one_fault_are_one_message_that_knows_every_cell(read):
    found = read("id,value\n" + "".join(f"a,{number} km\n" for number in range(150)))
    found.numbers("value")
    [error] = found.problems.errors
    assert 'This concerns 150 rows: 2, 3, 4, 5, 6 and 145 more. They hold "0 km", "1 km"' in str(error)
    assert [place.row for place in error.places()] == list(range(2, 152))


def test_different_faults_stay_apart(read):
    found = read('id,value\na,x\nb,"1,200"\nc,x\n')
    found.numbers("value")
    assert [[place.row for place in error.places()] for error in found.problems.errors] == [[2, 4], [3]]


def test_rows_that_are_too_long_are_one_message(read):
    [error] = read("id,value\n" + "a,0,8\n" * 150).errors
    assert "This concerns 150 rows" in error
