import datetime
import subprocess

import openpyxl
import pytest

import flow
from flow.readers.workbook.lists import parse_ids
from flow.tables.periods import parse_periods
from flow.text.messages import LANGUAGES, Message

PER_CENT = "0.0%"
# The valley, as an office in German-speaking Switzerland would type it. A pair is a value with its number format.
VALLEY = {
    "Gefahren": [
        ["ID", "Prozess", "Wiederkehrperioden"],
        ["east", "Stein- und Blockschlag", "30; 100; 300"],
        ["west", "rockfall", "100, 300"],
        ["torrent", "Murgang", "2,33; 30; 100; 300; 1'000"],
    ],
    "Massnahmen": [
        ["ID", "Typ", "Investition", "Wirkungsdauer", "Reparaturkosten", "Betrieb in Prozent"],
        ["dam", "earth_dam", "CHF 450'000"],
        ["wall", None, "=2*20000", 50, 150],
        ["siren", None, "250’000.–", 15, None, (0.04, PER_CENT)],
    ],
    "Varianten": [
        ["ID", "Massnahmen"],
        ["dam", "dam"],
        ["wall", "wall"],
        ["dam+wall", "dam; wall"],
        ["siren", "siren"],
    ],
    "Objekte": [
        ["ID", "Name", "Typ", "Menge", "Wert pro Einheit", "Personen", "Präsenzwahrscheinlichkeit"],
        ["007", "Haus Müller", "Einfamilienhaus", 1],
        [7, "Résidence du Pré", "mehrfamilienhaus ", 12, "480 000"],
        [],
        ["school", "Scuola", "Schule", 5200, None, 85, (0.18, PER_CENT)],
        ["garage", "Garages", "Garage", 6],
        ["pipe", "Water main", "Leitung", 400, 350],
        ["field", "Meadow", "Landwirtschaftsland", 250, 300],
        ["safe", "Outside every zone", "Hotel", 3000],
    ],
    "Intensitäten": [
        ["Objekt", "Gefahr", "Wiederkehrperiode", "Intensität", "Mittel", "Stark"],
        ["pipe", "torrent", 2.33, None, 10],
        ["pipe", "torrent", 30, None, 60, 20],
        ["pipe", "torrent", 100, None, 90, 50],
        ["pipe", "torrent", 300, None, 120, 90],
        ["pipe", "torrent", 1000, "stark"],
        ["field", "torrent", 300, None, 80, "12,5"],
        ["field", "torrent", 1000, None, 120, 40],
    ],
    "Intensitäten nach Szenario": [
        ["Objekt", "Gefahr", "Variante", 30, 100, 300, 1000],
        ["007", "east", None, "mittel", "stark", "stark"],
        ["007", "west", None, None, None, "moyenne"],
        [7, "torrent", None, "mittel", "mittel", "stark", "stark"],
        ["school", "torrent", None, None, "mittel", "mittel", "forte"],
        ["garage", "west", None, None, "schwach", "stark"],
        *([7, "torrent", variant, "keine", "keine"] for variant in ("dam", "dam+wall")),
        *(["school", "torrent", variant, None, "keine"] for variant in ("dam", "dam+wall")),
        *(["007", "torrent", variant, None, None, None, "mittel"] for variant in ("dam", "dam+wall")),
    ],
    "Parameter": [
        ["Name", "Wert", "Variante", "Objekt", "Gefahr", "Wiederkehrperiode"],
        ["Räumliche Auftretenswahrscheinlichkeit", "0,2", None, "007", "east"],
        ["spatial_probability", "90 %", None, None, "torrent", 1000],
        *(["Objektschutzfaktor", 0.5, variant, 7, "torrent"] for variant in ("wall", "dam+wall")),
        ["evacuation_probability", 0.7, "siren", None, "torrent"],
    ],
    "Standardwerte Büro": [
        ["Name", "Wert", "Typ", "Prozess", "Intensität"],
        ["spatial_probability", 0.6, None, "Murgang"],
        ["Schadensempfindlichkeit", 0.25, None, "Murgang", "mittel"],
        ["Schadensempfindlichkeit", 0.7, None, "Murgang", "stark"],
        ["Letalität", 0.002, None, "Murgang", "mittel"],
        ["Letalität", 0.08, None, "Murgang", "stark"],
        ["Wirkungsdauer", 80, "earth_dam"],
        ["Unterhalt in Prozent", (0.005, PER_CENT), "earth_dam"],
    ],
}


def fill(sheet, headers, rows):
    sheet.delete_rows(3, 20)
    present = [str(cell.value).split("\n")[0] for cell in sheet[2] if cell.value]
    for position, header in enumerate(headers):
        if str(header) not in present:
            assert header == 1000 or sheet.title == "Standardwerte Büro"
            present.append(str(header))
            sheet.cell(2, len(present), header)
        for row, cells in enumerate(rows, 3):
            cell = cells[position] if position < len(cells) else None
            value, shown = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.cell(row, present.index(str(header)) + 1, value).number_format = shown


def test_a_workbook_filled_in_and_saved_by_libreoffice_gives_the_valley(command, libreoffice, meets, errors, tmp_path):
    path = tmp_path / "tal.xlsx"
    assert command("init", path, "--language", "de").exit_code == 0
    book = openpyxl.load_workbook(path)
    book.create_sheet("Standardwerte Büro")
    for name, (headers, *rows) in VALLEY.items():
        fill(book[name], headers, rows)
    settings = {row[0].value: row[1] for row in book["Projekt"].iter_rows(min_row=3)}
    settings["Standardwerte"].value = "Standardwerte Büro"
    settings["Datum"].value = datetime.date(2025, 5, 1)
    settings["Datum"].number_format = "DD.MM.YYYY"
    book.save(path)
    [error] = errors(path)
    assert error.startswith('tal.xlsx, sheet "Massnahmen", row 4, column "Investition [CHF]": The formula =2*20000')

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    saving = [libreoffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", path]
    subprocess.run(saving, check=True, capture_output=True, timeout=180)
    run = meets(tmp_path / "saved" / "tal.xlsx")
    assert (run.outline.language, run.outline.info.date) == ("de", "2025-05-01")


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_starter_workbook_is_the_starter_project(language, tmp_path):
    workbook = flow.run(flow.init(tmp_path / "a" / "project.xlsx", language=language).parent)
    text = flow.run(flow.init(tmp_path / "b", language=language))
    assert workbook.fingerprint == text.fingerprint
    assert [problem.code for problem in workbook.problems] == [problem.code for problem in text.problems]


def test_lists_units_and_help_come_from_the_declarations(tmp_path):
    book = openpyxl.load_workbook(flow.init(tmp_path / "p.xlsx", language="fr"))
    sheet = book["Objets"]
    declared = flow.load(tmp_path / "p.xlsx").edition.inputs["speed"]
    [speed] = [cell for cell in sheet[2] if cell.value == f"{declared.label['fr']}\n[km/h]"]
    assert declared.help["fr"] in speed.comment.text
    rules = {str(rule.sqref).split("3:")[0]: rule for rule in sheet.data_validations.dataValidation}
    assert (rules[speed.column_letter].operator, rules[speed.column_letter].formula1) == ("greaterThan", "0.0")
    name, cells = rules["C"].formula1.replace("$", "").split("!")
    assert sheet["C3"].value in [row[0].value for row in book[name.strip("'")][cells]]
    assert sheet.column_dimensions["A"].number_format == "@"


def test_init_replaces_nothing(command, tmp_path):
    (tmp_path / "p.xlsx").write_text("mine")
    assert command("init", tmp_path / "p.xlsx").exit_code == 2
    assert (tmp_path / "p.xlsx").read_text() == "mine"


def test_every_problem_is_listed_once_with_its_cell(changed, errors):
    path = changed(
        Project_B6="maybe",
        Hazards_C3="rokfall",
        Hazards_D4=None,
        Measures_D4="1,200",
        Measures_E5=-1,
        Variants_C3="dma",
        Objects_D3="#REF!",
    )
    assert sorted(error.split(": ")[0].removeprefix("p.xlsx, sheet ") for error in errors(path)) == [
        '"Hazards", row 3, column "Process"',
        '"Hazards", row 4, column "Return periods"',
        '"Measures", row 4, column "Investment [CHF]"',
        '"Measures", row 5, column "Lifetime [years]"',
        '"Objects", row 3, column "Quantity"',
        '"Project", row 6, column "Value"',
        '"Variants", row 3, column "Measures"',
    ]


def rename(old, new):
    return lambda book: setattr(book[old], "title", new)


@pytest.mark.parametrize(
    ("change", "cells", "cause"),
    [
        (None, {"Project_B20": 2}, "Upgrade hazardflow"),
        (None, {"Project_B4": "es"}, 'sheet "Project", row 4, column "Value": "es" is not permitted'),
        (None, {"Project_A3": "Naem"}, 'Did you mean "name"?'),
        (None, {"Project_A3": "Edition"}, "given twice"),
        (None, {"Project_B16": "objects.csv"}, "Keep one or the other"),
        (None, {"Measures_E2": "Lifetime [months]"}, 'The header says "months"'),
        (None, {"Measures_D2": "Investment [kCHF]"}, 'the unit "kCHF"'),
        (None, {"Objects_D2": "Quantity [km]"}, 'The header says "km"'),
        (None, {"Objects_E4": "80 %"}, "unit_value is no share"),
        (None, {"Intensities_H16": "50 %"}, "quantity is no share"),
        (rename("Parameters", "Paramters"), {}, 'Did you mean "Parameters"?'),
        (rename("Intensities", "Intensities old"), {}, "Rename this sheet"),
        (rename("Maps", "Objekte"), {}, "mean the same"),
        (rename("Hazards", "Sheet1"), {}, "is no project"),
    ],
)
def test_what_would_be_misread_is_refused(changed, errors, change, cells, cause):
    assert cause in errors(changed(change, **cells))[0]


def test_sheets_in_several_languages_and_sheets_of_the_user(changed, meets):
    def change(book):
        rename("Objects", " OBJETS")(book)
        rename("Measures", "misure")(book)
        book.create_sheet("Notes")["A1"] = book.create_sheet("Costs 2019")["A1"] = "mine"

    run = meets(changed(change, Hazards_D2="Jährlichkeiten", Measures_D2="Investissement (Fr.)"))
    assert [problem.place.sheet for problem in run.problems if problem.code == "unread_sheet"] == ["Costs 2019"]


def test_a_sheet_for_each_hazard(changed, meets):
    def change(book):
        book["Intensities"].delete_rows(3, 3)
        sheet = book.create_sheet("east intensités")
        sheet.append(["Objet", "Nom", "30 ans", "100 ans", "300 ans"])
        sheet.append(["007", "Haus Müller", "moyenne", "forte", "forte"])

    meets(changed(change))


def test_wide_intensities_in_a_csv_file(valley, meets):
    (valley / "intensities.csv").write_text(
        ";;east;;;west;;torrent\n"
        "object;variant;30;100;300;100;300;2,33 medium;30;30 medium;30 high;100;100 medium;100 high;"
        "300;300 medium;300 high;1000;1000 medium;1000 high\n"
        "007;;medium;high;high;;medium\n"
        "7;;;;;;;;medium;;;medium;;;high;;;high\n"
        "school;;;;;;;;;;;medium;;;medium;;;high\n"
        "garage;;;;;low;high\n"
        "pipe;;;;;;;10;;60;20;;90;50;;120;90;high\n"
        "field;;;;;;;;;;;;;;;80;12,5;;120;40\n"
        + "".join(
            f"7;{variant};;;;;;;none;;;none\nschool;{variant};;;;;;;;;;none\n007;{variant}{';' * 16}medium\n"
            for variant in ("dam", "dam+wall")
        ),
        encoding="utf-8",
    )
    meets(valley)


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("30, 100, 300", [30, 100, 300]),
        ("30,100,300", [30, 100, 300]),
        ("30 100 1 000", [30, 100, 1000]),
        ("2,33 / 30", [2.33, 30]),
        ("30,100", None),
        ("30; 1.000", None),
        ("30-100", None),
    ],
)
def test_lists_of_return_periods(text, periods):
    found = parse_periods(text)
    assert isinstance(found, Message) if periods is None else found == periods


def test_lists_of_ids_that_hold_separators():
    assert parse_ids("a, b; c", ["a, b", "c"]) == ["a, b", "c"]
    assert parse_ids("a + b", ["a", "b"]) == ["a", "b"]
