import datetime
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flow.tables.arrays import text_array, to_arrow, to_numpy
from flow.tables.cells import BAD, EMPTY, coded_texts, terms
from flow.tables.numerals import parse_number
from flow.tables.table import table_from_rows
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.problems import Place, Problems

TYPES = Vocabulary({"house": ["Wohnhaus", "Gebäude"], "utility_line": ["Leitung"], "shed": ["Gebäude", "House"]})
NUMBERS = {
    "1'200'000": 1_200_000,
    "1’200’000.–": 1_200_000,
    "1 200 000": 1_200_000,
    "1\u202f200\xa0000,5": 1_200_000.5,
    "1,200,000": 1_200_000,
    "1.200.000": 1_200_000,
    "1,200.50": 1200.5,
    "1.200,50": 1200.5,
    "0,8": 0.8,
    "0,125": 0.125,
    "1234,567": 1234.567,
    ".5": 0.5,
    "80 %": 0.8,
    "0.7%": 0.007,
    "CHF 650'000": 650_000,
    "Fr. 650.-": 650,
    "650 CHF": 650,
    "−3": -3,
    "1,5E-05": 0.000015,
    "1e3": 1000,
}


@pytest.mark.parametrize("text", NUMBERS)
def test_numbers_as_typed(read, text):
    found = read(f"id;value\na;{text}\n")
    assert (found.numbers("value"), found.errors) == ([NUMBERS[text]], [])


@pytest.mark.parametrize(
    "text",
    ["NaN", "inf", "1e999", "-", ".", "12 34", "1'20", "30 100,5,1", "1.2.3", "1_000", "0x10", "5 km", "EUR 5", "3-4"],
)
def test_what_is_no_number(read, text):
    found = read(f"id;value\na;{text}\n")
    assert found.numbers("value") == [None]
    assert found.errors[0].startswith(f't.csv, row 2, column "value": "{text}" is not a number.')


@pytest.mark.parametrize(
    "content",
    [
        'id,value\na,"1,200"\n',
        "id;value;quantity\na;1,200;0,8\n",
        "id;value;quantity\na;1.200;0,8\n",
        'id,value,quantity\na,1.200,"0,8"\n',
        "id;value\n1.1;1.200\n",
        "id,value\na,CHF 1.200\n",
    ],
)
def test_a_number_that_reads_two_ways_is_refused(read, content):
    found = read(content)
    assert found.numbers("value") == [None]
    assert "can be read in two ways. Write 1200 or 1.2, whichever you mean." in found.errors[0]


@pytest.mark.parametrize("content", ["id,value\na,1.125\n", "value;quantity\n1.125;0.8\n", "id;value\na;1.125\nb;2.5"])
def test_a_point_is_decimal_where_the_file_shows_it(read, content):
    assert read(content).numbers("value")[0] == 1.125


@given(st.integers(0, 10**12), st.integers(0, 99), st.sampled_from("'’ \xa0"), st.sampled_from(".,"))
def test_any_grouped_amount(francs, cents, group, mark):
    text = f"{francs:,}".replace(",", group) + f"{mark}{cents:02}"
    assert parse_number(text).value == float(f"{francs}.{cents:02}")


def test_per_cent_follows_the_unit_of_the_cell(read):
    found = read("id,value\na,2 %\nb,2 %\nc,2\n")
    assert found.numbers("value", percent=np.array([True, False, True])) == [2, 0.02, 2]
    found = read("id,value [%]\na,80\nb,80%\n")
    assert (found.numbers("value"), found.numbers("value", percent=True)) == ([0.8, 0.8], [80, 80])


@pytest.mark.parametrize("unit", ["kCHF", "Mio. CHF", "1000 Fr.", "in 1'000", "TCHF", "‰"])
def test_a_multiple_in_the_header_is_refused(read, unit):
    found = read(f"id,value ({unit})\na,650\n")
    assert found.numbers("value") == [None]
    assert f'the unit "{unit}"' in found.errors[0]


def test_many_bad_cells_are_counted(read):
    found = read("id,value\n" + "a,x\n" * 250)
    found.numbers("value")
    assert [error.partition("empty. ")[2] for error in found.errors] == [
        "This concerns 250 rows: 2, 3, 4, 5, 6 and 245 more."
    ]


def test_terms(read):
    found = read("id,name\na, HOUSE \nb,Utility-Line\nc,\nd,hosue\ne,gebaeude\nf,leitung\n")
    assert terms(found.table, "name", TYPES, _("an object type"), found.problems).tolist() == [0, 1, EMPTY, BAD, BAD, 1]
    assert found.errors[0] == 't.csv, row 5, column "name": "hosue" is not an object type. Did you mean "house"?'
    assert found.errors[1].endswith('It can mean more than one thing. Use one of "house", "shed".')


def test_an_absent_column_is_empty(read):
    found = read("id\na\n")
    assert (found.texts("name"), found.numbers("value")) == ([None], [None])
    assert terms(found.table, "name", TYPES, _("an object type"), found.problems).tolist() == [EMPTY]
    assert coded_texts(found.table, "name", found.problems)[0].tolist() == [EMPTY]


def test_merged_vocabularies():
    merged = TYPES | Vocabulary({"house": ["maison"], "Barn": [], "barn": []})
    assert merged.ids == ("house", "utility_line", "shed", "Barn", "barn")
    assert [merged.find(word) for word in ("Maison", "wohnhaus", "Barn", "BARN")] == ["house", "house", "Barn", None]


@pytest.fixture
def inline(headers, reading):
    def inline(rows):
        problems = Problems()
        return reading(table_from_rows(rows, Place("p.toml", section="objects"), headers, problems), problems)

    return inline


def test_inline_rows_mix_types(inline):
    found = inline([{"id": 7, "value": 1.125}, {"ID": "007", "Wert": "0,8"}, {"id": 8.0}, {"id": 2**60 + 1}])
    assert found.texts("id") == ["7", "007", "8", "1152921504606846977"]
    assert (found.numbers("value"), found.errors) == ([1.125, 0.8, None, None], [])


@pytest.mark.parametrize(
    "value", [np.nan, np.inf, True, [], [1], {"a": 1}, datetime.date(2025, 5, 1), 10**400], ids=repr
)
def test_inline_values_that_are_no_number(inline, value):
    found = inline([{"value": 1}, {"value": value}])
    assert found.numbers("value") == [1, None]
    [error] = found.errors
    assert error.startswith('p.toml, objects, row 2, key "value": ')


def test_inline_keys_that_mean_the_same(inline):
    assert "mean the same" in inline([{"value": 1, "Wert": 2}]).errors[0]
    assert "mean the same" in inline([{"value": 1}, {"value [%]": 2}]).errors[0]


@pytest.fixture
def parquet(read, tmp_path):
    def parquet(**columns):
        pq.write_table(pa.table(columns), tmp_path / "t.parquet", row_group_size=500)
        return read(tmp_path / "t.parquet")

    return parquet


def test_parquet_types(parquet):
    found = parquet(
        id=pa.array([7.0, 2.5]),
        name=pa.array([" a", ""], pa.large_string()),
        quantity=pa.array([0.1, None], pa.float32()),
        value=pa.array([Decimal("1.125"), Decimal("100.000")]),
    )
    assert (found.texts("id"), found.texts("name")) == (["7", "2.5"], ["a", None])
    assert (found.numbers("quantity"), found.numbers("value"), found.errors) == ([0.1, None], [1.125, 100], [])


def test_a_parquet_nan_is_an_error_and_a_null_is_empty(parquet):
    found = parquet(id=[1, 2, 3], value=[None, np.nan, 1.0], quantity=[None, None, True])
    assert (found.numbers("value"), found.numbers("quantity")) == ([None, None, 1], [None] * 3)
    assert [error.split(":")[0] for error in found.errors] == [
        't.parquet, row 2, column "value"',
        't.parquet, row 3, column "quantity"',
    ]


def test_repeating_parquet_texts_stay_coded(parquet):
    found = parquet(id=range(1200), name=["a", "a ", None, "b"] * 150 + ["b", "", "c"] * 200)
    assert pa.types.is_dictionary(found.table.columns["name"].type)
    codes, words = coded_texts(found.table, "name", found.problems)
    assert words.to_pylist() == ["a", "b", "c"]
    assert codes.tolist() == [0, 0, EMPTY, 1] * 150 + [1, EMPTY, 2] * 200


def test_arrays_keep_nulls_and_offsets():
    empty = np.arange(20) % 3 == 0
    assert to_numpy(to_arrow(np.arange(20), empty)[8:11], -1).tolist() == [8, -1, 10]
    assert to_numpy(to_arrow(empty)[8:11]).tolist() == [False, True, False]
    assert text_array(["ä", None, ""]).to_pylist() == ["ä", None, ""]


def test_reading_does_not_import_pandas(tmp_path):
    pq.write_table(pa.table({"a": ["1", "0,5", " u\u0308"] * 99, "b": [1.5, None, 2] * 99}), tmp_path / "t.parquet")
    (tmp_path / "t.csv").write_text("a,b\n" + '1.200,"x"\n' * 30_000)
    script = """
import sys, pathlib
from flow.tables.cells import *
from flow.tables.read import read_table
for path in pathlib.Path(sys.argv[1]).iterdir():
    table = read_table(path, "t", Vocabulary({}), Problems())
    [read(table, column, Problems()) for read in (texts, numbers) for column in "ab"]
sys.exit("pandas" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 0
