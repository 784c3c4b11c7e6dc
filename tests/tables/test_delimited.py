"""Each form of a text file gives the cells of the clean one, or an error that names the cause."""

import pytest

from flow.tables import limits

CLEAN = "id,name,quantity\n007,Müller’s Haus,0.8\n7,Pré,1200\n"
SEMICOLONS = CLEAN.replace(",", ";")
FORMS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "semicolons": SEMICOLONS,
    "decimal comma": SEMICOLONS.replace("0.8", "0,8"),
    "quoted decimal comma": CLEAN.replace("0.8", '"0,8"'),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "ctrl-z": CLEAN + "\x1a",
    "title": "Objekte, Stand Mai; Büro\n\n" + SEMICOLONS,
    "title that is a header": "Name\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "empty columns": ",id,,name,quantity,\n,007,,Müller’s Haus,0.8,\n,7,,Pré,1200,\n",
    "delimiter after each row": CLEAN.replace("0.8", "0.8,").replace("1200", "1200,"),
    "spaces": 'id , name , quantity\n 007 , "Müller’s Haus" , 0.8\n7\xa0,\u200bPré,1200 \n',
    "other languages": CLEAN.replace("id,name,quantity", " ID ,NOM,Quantite"),
    "unit in the header": CLEAN.replace("quantity", "Menge [m]"),
    "guarded ids": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_like_the_clean_file(read, form):
    found = read(FORMS[form])
    assert found.texts("id") == ["007", "7"]
    assert found.texts("name") == ["Müller’s Haus", "Pré"]
    assert found.numbers("quantity") == [0.8, 1200]
    assert found.errors + found.warnings == []


@pytest.mark.parametrize(
    "data", [CLEAN.encode("mac_roman"), CLEAN.encode().replace("é".encode(), b"\xe9")], ids=["mac", "mixed"]
)
def test_a_guessed_encoding_is_named(read, data):
    found = read(data)
    assert found.texts("name") == ["Müller’s Haus", "Pré"]
    assert [warning.code for warning in found.problems.warnings] == ["encoding"]


@pytest.mark.parametrize("length", [3, 30_000], ids=["small", "through Arrow"])
def test_rows_are_numbered_as_a_spreadsheet_shows_them(read, length):
    found = read('Title\n\nid,name,Menge\na,"two\nlines",1\n\n' + "b,NA,2\n" * length + "c,,x\n")
    assert found.texts("name")[:2] == ["two\nlines", "NA"]
    assert found.numbers("quantity")[-2:] == [2, None]
    assert found.errors[0].startswith(f't.csv, row {length + 6}, column "Menge": "x" is not a number.')


@pytest.mark.parametrize("filler", ["", "z,z,1,\n" * 30_000], ids=["small", "large"])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,b,0,8,5", "write numbers like 0.8"),
        ("a,b,0,8,", "write numbers like 0.8"),
        ("a,Haus, alt,1,x", "Put quotation marks around"),
        ('a,"Haus,1,\nb,"Hof",2,', "quotation mark is left open"),
        ('a,"Haus,1,', "quotation mark is left open"),
    ],
)
def test_slipped_cells_are_refused(read, row, cause, filler):
    [error] = read(f"id,name,quantity,value\n{row}\n{filler}").errors
    assert error.startswith("t.csv, row 2: ")
    assert cause in error


def test_short_rows_end_in_empty_cells(read):
    found = read("id,quantity,value\na,1\nb,2,3\n")
    assert (found.numbers("value"), found.errors) == ([None, 3], [])


def test_data_above_the_header_is_not_taken_for_a_title(read):
    assert "row 1: This row looks like data" in read("a,Haus,1\nid,name,quantity\nz,Hof,2\n").errors[0]


def test_two_columns_that_mean_the_same(read):
    assert read("id,quantity,Menge\na,1,2\n").errors == [
        't.csv, row 1, column "Menge": "quantity" and "Menge" mean the same. Keep one of them.'
    ]


def test_unknown_columns_are_kept_and_those_without_a_header_are_named(read):
    found = read("id, Parzelle (alt) ,\na,12,x\n")
    assert found.texts("Parzelle (alt)") == ["12"]
    assert found.warnings == ['t.csv, row 2, column "C": This column has no header, so it is not read.']


def test_a_header_alone_is_a_table_without_rows(read):
    found = read("id,quantity")
    assert (len(found.table), found.texts("id"), found.numbers("quantity"), found.errors) == (0, [], [], [])


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "t.csv", "is empty"),
        (b"\x89PNG\0\0\0\r\1\2\3\4", "t.csv", "not a text file"),
        (CLEAN.encode("utf-16")[:-1], "t.csv", "cut short"),
        (b"PK\3\4 cut", "t.xlsx", "damaged"),
        (b"PK\3\4", "t.ods", "Save it as xlsx"),
        (b"\xd0\xcf\x11\xe0", "t.xlsx", "password"),
        (b"PAR1 cut", "t.parquet", "damaged"),
        (b"id" + b",x" * 2001, "t.csv", "The limits are"),
        (b"x" * 300_000, "t.csv", "not a table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(read, content, name, cause):
    found = read(content, name)
    assert found.table is None
    assert cause in found.errors[0]


def test_absent_and_oversized_files(read, tmp_path):
    assert read(tmp_path / "none.csv").errors == ["none.csv: There is no such file."]
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "the limit is" in read(tmp_path / "large.csv").errors[0]


@pytest.mark.parametrize("separator", ",;")
def test_ditto_marks_do_not_swallow_a_row(read, separator):
    found = read('id,name,quantity\na,Mill,1\nb,",2\nc,",3\n'.replace(",", separator))
    assert found.table is None
    assert found.errors[0].startswith("t.csv, row 3: A quotation mark")


@pytest.mark.parametrize("rows", [1, 9000], ids=["short", "long"])
def test_between_tabs_a_stray_quotation_mark_is_text(read, rows):
    found = read("id\tname\tquantity\n" + 'a\t"Post\t1\nb\tPipe 2"\t2\nc\t"Sun" north\t3\nd\t"A ""B"""\t4\n' * rows)
    assert found.texts("name") == ['"Post', 'Pipe 2"', '"Sun" north', 'A "B"'] * rows


@pytest.mark.parametrize("separator", ",\t")
def test_a_cell_of_several_lines_is_still_one_cell(read, separator):
    found = read('id,quantity,name\na,1,"Mill\n\nand barn"\nb,2,\n'.replace(",", separator))
    assert found.texts("name") == ["Mill\n\nand barn", None]


def test_a_line_of_prose_with_as_many_commas_as_a_row_is_no_row(read):
    found = read('id,quantity,name\na,1,"Guide\nPLANAT, 2009, part A"\n')
    assert found.texts("name") == ["Guide\nPLANAT, 2009, part A"]
