"""The short cuts by which the workbook with formulas is written."""

import zipfile

import openpyxl
import pytest

import flow
from flow.export.formulas import patterns, write_formulas
from flow.export.formulas.xlsx import writing


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("edition", ["riskko-1.0", "planat-2009"])
def test_a_formula_from_a_pattern_is_the_one_translated_in_its_place(reference, edition, tmp_path, monkeypatch):
    run = flow.run(reference / "valley", edition=edition)
    write_formulas(run, tmp_path / "patterns.xlsx")
    monkeypatch.setattr(patterns, "fits", lambda _text: False)
    write_formulas(run, tmp_path / "each.xlsx")
    assert parts(tmp_path / "patterns.xlsx") == parts(tmp_path / "each.xlsx")


def test_cells_read_back_as_they_were_written(tmp_path):
    cells = ["=1+1", " <r>&amp;</r> ", "a\nb", 0.1 + 0.2, 1e-300, -7]
    with writing(tmp_path / "book.xlsx") as book:
        sheet, bold = book.add_sheet("One", ""), book.add_style({"bold": True})
        for column, cell in enumerate([*cells, "\x01_x0001_", "\U0001f600" * 20_000]):
            sheet.put(2, column, cell, bold)
        sheet.formula(3, 1, "IF('One'!D3<1,'Two'!A1)", 2.5, 0)
    read = openpyxl.load_workbook(tmp_path / "book.xlsx")["One"]
    assert [(cell.value, cell.font.b) for cell in read[3][:6]] == [(cell, True) for cell in cells]
    assert (read["A3"].data_type, read["B4"].value) == ("s", "=IF(D3<1,'Two'!A1)")
    assert read["H3"].value == "\U0001f600" * 16_383
    assert b"<t>_x0001__x005F_x0001_</t>" in parts(tmp_path / "book.xlsx")["xl/worksheets/sheet1.xml"]


def test_a_text_in_a_formula_is_spelt_out_like_any_other(tmp_path):
    """A check's message comes from the user's edition. An underscore may also pair with that of a spelt-out sign."""
    with writing(tmp_path / "book.xlsx") as book:
        sheet = book.add_sheet("One", "")
        sheet.formula(0, 0, 'IF(B1>0,"a\x0bb"," ")', "a\x0bb", 0)
        sheet.put(0, 1, "_x0041\x0b", 0)
    assert openpyxl.load_workbook(tmp_path / "book.xlsx")["One"]["A1"].value == '=IF(B1>0,"a_x000B_b"," ")'
    written = parts(tmp_path / "book.xlsx")["xl/worksheets/sheet1.xml"]
    assert b"<v>a_x000B_b</v>" in written
    assert b"<t>_x005F_x0041_x000B_</t>" in written.replace(b' xml:space="preserve"', b"")
