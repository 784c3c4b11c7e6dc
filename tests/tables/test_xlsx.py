import datetime
import zipfile

import openpyxl
import pyarrow as pa
import pytest
import xlsxwriter

from flow.tables import limits
from flow.tables.files import new_file
from flow.tables.write import new_workbook, write_cells, write_csv
from flow.text.problems import InputError


@pytest.fixture
def sheet(read, tmp_path):
    """Reads a sheet of these rows. A cell may be (value, number format)."""

    def sheet(*rows, merge=None, change=None):
        book = openpyxl.Workbook()
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, shown = cell if isinstance(cell, tuple) else (cell, None)
                written = book.active.cell(row, column, value)
                if shown:
                    written.number_format = shown
        if merge:
            book.active.merge_cells(merge)
        if change:
            change(book)
        book.save(tmp_path / "t.xlsx")
        return read(tmp_path / "t.xlsx")

    return sheet


def test_ids_and_numbers(sheet):
    found = sheet(
        ["Title"], [], [None, "ID", "Wert"], [None, 7, 1.125], [], [None, "007", "0,8"], [None, (8, "000"), 0]
    )
    assert (found.texts("id"), found.numbers("value")) == (["7", "007", "008"], [1.125, 0.8, 0])
    assert (str(found.table.at(1, "value")), found.errors) == ('t.xlsx, sheet "Sheet", row 6, column "Wert"', [])


def test_a_cell_shown_as_per_cent(sheet):
    found = sheet(["value"], [(0.02, "0%")], [(0.007, "0.0 %")], [(2, '0" %"')], [(2, r"0\%")], [2])
    assert found.numbers("value", percent=True) == [2, 0.7, 2, 2, 2]
    assert found.numbers("value")[:2] == [0.02, 0.007]


@pytest.mark.parametrize("read_as", ["numbers", "texts"])
@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=A2*2", "The formula =A2*2 has no stored value"),
        ("#DIV/0!", "shows the error #DIV/0!"),
        (datetime.date(2025, 5, 1), "the date or time 2025-05-01"),
        (True, "truth value"),
    ],
)
def test_cells_that_hold_no_value(sheet, cell, cause, read_as):
    found = sheet(["id", "value"], ["a", 1], [None, cell])
    assert found.errors == []
    getattr(found, read_as)("value")
    [error] = found.errors
    assert error.startswith('t.xlsx, sheet "Sheet", row 3, column "value": ')
    assert cause in error


def test_the_zero_that_a_program_stores_for_a_formula_is_no_value(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["value", "=2*3"])
        sheet.write_formula(2, 0, "=2*4", None, 8)
    found = read(tmp_path / "t.xlsx")
    assert found.numbers("value") == [None, 8]
    assert "has no stored value" in found.errors[0]


def test_a_text_merged_downwards_holds_for_each_row_but_a_number_is_refused(sheet):
    found = sheet(["id", "value"], ["a", 5], ["b"], merge="B2:B3")
    assert (found.texts("value"), found.errors) == (["5", "5"], [])
    assert found.numbers("value") == [5, None]
    assert "Unmerge" in found.errors[0]


def test_the_sheet_with_the_headers_is_read(sheet):
    found = sheet(["Notes"], change=lambda book: book.create_sheet("Data").append(["id", "value"]))
    assert found.table.place.sheet == "Data"
    found = sheet(["id", "value"], change=lambda book: book.create_sheet("Copy").append(["id", "value"]))
    assert '"Sheet", "Copy" could each be the table' in found.errors[0]


def test_a_stray_cell_far_away_is_refused_before_it_takes_all_memory(sheet):
    found = sheet(["id"], change=lambda book: book.active.cell(1_048_576, 16_384, "x"))
    assert "stray cell" in found.errors[0]


def test_a_workbook_that_unpacks_too_far_is_refused(sheet, read, tmp_path, monkeypatch):
    sheet(["id"])
    with zipfile.ZipFile(tmp_path / "t.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2_000_000)
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1_000_000)
    assert "the limit is 1 MB" in read(tmp_path / "t.xlsx").errors[0]


NAMES = ["=1+1", "{=1+1}", "'=x", "+a", "-b", "@c", '="007"', "<r>&</r>", "_x0041_", 'a "b",\nc', "http://x.example"]
VALUES = [0.1 + 0.2, 1e-5, -3.0, 1.125, None, 1e22, 7.0, 0.0, 1.0, 2.0, 3.0]


def test_written_csv_reads_back_and_starts_no_formula(read, tmp_path):
    write_csv(pa.table({"name": NAMES, "value": VALUES}), tmp_path / "t.csv")
    found = read(tmp_path / "t.csv")
    assert (found.texts("name"), found.numbers("value")) == (NAMES, VALUES)
    assert (tmp_path / "t.csv").read_text("utf-8-sig").splitlines()[1] == "'=1+1,0.30000000000000004"


def test_written_xlsx_reads_back_and_holds_no_formula(read, tmp_path):
    with new_workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("name", "value"), *zip(NAMES, VALUES, strict=True)]):
            write_cells(sheet, row, cells)
    found = read(tmp_path / "t.xlsx")
    assert (found.texts("name"), found.numbers("value")) == (NAMES, VALUES)
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]} == {"s"}


def test_a_new_file_is_whole_or_absent_and_replaces_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), new_file(tmp_path / "a") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError, match="exists already"), new_file(tmp_path / "a") as draft:
        draft.write_text("new")
    assert (tmp_path / "a").read_text() == "mine"
