"""LibreOffice recalculates each workbook from a copy that holds no saved result, all in one start."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pytest

import flow
from flow.export import formulas
from flow.export.formulas import write_formulas
from flow.project.parameters import Parameters
from tests.runs import flooded
from tests.runs.invented import cut, invent

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = {
    "riskko-1.0": "pass-road",
    "valdorisk-2.0": "pass-road",
    "planat-2009": "railway",
    "combined-1.0": "railway",
}
SHARED_FUNCTIONS = {
    *("IF", "IFERROR", "NOT", "AND", "TRUE", "FALSE", "NA", "ISBLANK", "ISNUMBER", "MATCH", "COUNT", "COUNTA"),
    *("ROUND", "LOOKUP", "SUMPRODUCT"),
    *("SUM", "MIN", "MAX", "ABS", "SQRT", "EXP", "LN", "LOG10"),
}
# Each with its value by hand, for the one house: an investment of 20,000, a lifetime of 50, and T = 30, 100, 300.
OWN_EQUATIONS = {
    "negated_power": ("-two ** 2", -4),
    "power_of_negative": ("(-two) ** 2", 4),
    "tower": ("two ** 3 ** two", 512),
    "negative_exponent": ("two ** -two", 0.25),
    "brackets": ("12 / (two * 3) - (two - 5) - -two", 7),
    "truths": ("(two > 1) + (two == 2) + (two != 2) + ((two > 1) < 5) + (not two) + (two and 7)", 4),
    "all_functions": ("abs(-two) + sqrt(8 * two) + log(exp(two)) + log10(50 * two) + min(two, 1e-05)", 10.00001),
    "lazy": ("1 if two > 1 or absent > 0 else absent", 1),
    "largest_negative": (
        "max(-two, over=intensity, where=by_class > 5) + max(-by_class, over=intensity, where=two)",
        -3,
    ),
    "wide": (f"max({', '.join(['two'] * 300)})", 2),
    "long": (" + ".join(["many(two)"] * 20), 20 * 20 * 2),
    "deep": ("nested(nested(two)) if " + " and ".join(["two"] * 70) + " else 0", 2),
}
OWN_EDITION = f"""
[inputs.two]
dimensions = ["hazard"]
unit = "1"
[inputs.absent]
unit = "1"
[inputs.by_class]
dimensions = ["intensity"]
unit = "1"
[inputs.fee]
dimensions = ["measure"]
unit = "1"
[functions.many]
arguments = ["x"]
formula = "{" + ".join(["x"] * 20)}"
[functions.nested]
arguments = ["x"]
formula = "{"abs(" * 15}x{")" * 15}"
[fees]
formula = "sum(fee, over=measure)"
unit = "1"
[share_of_risk]
formula = "object_risk / total_risk"
unit = "1"
[cost_in_baseline]
formula = 'sum(at(measure_cost, variant="baseline"), over=measure)'
unit = "CHF/year"
"""


opened = cache(openpyxl.load_workbook)


def changed_copy(source, target, change=None):
    """openpyxl keeps the formulas and drops their results."""
    book = opened(source)
    entries = [
        cell
        for sheet in (*book.worksheets[1:3], *(own for own in book if own.title == "Curves"))
        for row in sheet.iter_rows()
        for cell in row
    ]
    before = [cell.value for cell in entries]
    if change:
        change(book)
    book.save(target)
    for cell, value in zip(entries, before, strict=True):
        if cell.value != value:
            cell.value = value


def rows_of(sheet, names_in=4):
    names = [cell.value for cell in sheet[names_in]]
    return [dict(zip(names, row, strict=True)) for row in sheet.iter_rows(min_row=names_in + 1)]


def set_input(book, name, value, applies_to=""):
    rows = [row for row in book["Inputs"].iter_rows(min_row=5) if row[1].value == name and applies_to in row[2].value]
    assert len(rows) == 1, [row[2].value for row in rows]
    rows[0][3].value = value


def set_intensity(book, keys, **cells):
    axes = ("variant", "object", "hazard", "return_period")
    (row,) = (row for row in rows_of(book["Intensities"]) if tuple(row[axis].value for axis in axes) == keys)
    for name, value in cells.items():
        row[name].value = value


def summary_of(book):
    """The first table of variants is the live one."""
    rows = list(book["Summary"].values)
    start = next(index for index, row in enumerate(rows) if row[0] == "variant")
    table = {}
    for row in rows[start + 1 :]:
        if row[1] is None:
            break
        table[row[0]] = {name: None if cell == "–" else cell for name, cell in zip(rows[start], row, strict=True)}
    return table


def assert_results(found, expected):
    assert set(found) == set(expected)
    for variant, results in expected.items():
        for name, value in results.items():
            close = None if value is None else pytest.approx(value, rel=1e-9, abs=0)
            assert found[variant][name] == close, (variant, name)


def own_edition_project(folder):
    shutil.copytree(REFERENCE / "one-house", folder)
    edition = folder / "own"
    edition.mkdir()
    (edition / "edition.toml").write_text(
        'format = 1\nextends = "riskko-1.0"\n[results]\n'
        f'event_results = {json.dumps(list(OWN_EQUATIONS))}\nvariant_results = ["fees", "cost_in_baseline"]\n'
        'object_results = ["share_of_risk"]\n'
    )
    nodes = "".join(f'[{name}]\nformula = "{text}"\nunit = "1"\n' for name, (text, _value) in OWN_EQUATIONS.items())
    (edition / "own.toml").write_text(OWN_EDITION + nodes)
    text = (folder / "project.toml").read_text()
    text = text.replace("quantity = 1 }", "quantity = 1 }, { id = 'h2', type = 'house', quantity = 3 }")
    text = re.sub(r'.*object = "h1".*\n', lambda line: line[0] + line[0].replace("h1", "h2"), text)
    values = "{ name = 'two', value = 2 }, { name = 'by_class', value = 3 }, { name = 'fee', value = 7 }"
    (folder / "project.toml").write_text(f'edition = "own"\nparameters = [{values}]\n{text}')
    return folder


def situations_project(path):
    head = 'edition = "planat-2009"\nsituations = [{ id = "week", share = 0.7 }, { id = "weekend", share = 0.3 }]\n'
    path.write_text(head + (REFERENCE / "one-house" / "project.toml").read_text())
    return path


def road_and_railway(content):
    """Of an invented project, those two objects under one hazard."""
    objects = [own for own in content["objects"] if own["type"] in ("road", "railway")]
    hazard = content["hazards"][0]
    known = {
        "object": [own["id"] for own in objects],
        "hazard": [hazard["id"]],
        "return_period": hazard["return_periods"],
    }

    def kept(rows):
        return [
            row for row in rows if "process" not in row and all(row[key] in known[key] for key in known if key in row)
        ]

    tables = {key: kept(content[key]) for key in ("intensities", "parameters")}
    defaults = [own | {"rows": kept(own["rows"])} for own in content["defaults"]]
    return content | tables | {"objects": objects, "hazards": [hazard], "defaults": defaults}


def street_project(folder):
    """More houses than a formula can list, with ids that look like formulas and patterns."""
    ids = ["=1+1", "{=A1}", "h*", "H1", *(f"h{number}" for number in range(26))]
    project = {
        "name": "=HYPERLINK(1)",
        "edition": "planat-2009",
        "defaults": ["placeholder"],
        "hazards": [{"id": "+slope", "process": "avalanche", "return_periods": [30, 100]}],
        "objects": [{"id": own, "type": "house", "quantity": 1 + i, "source": "=2+2"} for i, own in enumerate(ids)],
        "intensities": [{"object": own, "hazard": "+slope", "return_period": 100, "intensity": "high"} for own in ids],
    }
    folder.mkdir()
    (folder / "project.json").write_text(json.dumps(project))
    return folder / "project.json"


def with_future(content):
    """Factors on a curve, on a cell of the objects and on a neutral value."""
    factors = {"vulnerability": 0.5, "quantity": 1.5, "frequency_factor": 2}
    rows = [
        {"name": name, "future": "f", "object": "h1" if name == "quantity" else None, "factor": own}
        for name, own in factors.items()
    ]
    return content | {
        "year": 2025,
        "futures": [{"id": "f", "year": 2040}],
        "parameters": [*content["parameters"], *rows],
    }


@pytest.fixture(scope="module")
def written(tmp_path_factory, compute):
    folder = tmp_path_factory.mktemp("formulas")
    runs = {edition: flow.run(REFERENCE / case, edition=edition) for edition, case in CASES.items()}
    runs["house"] = flow.run(REFERENCE / "one-house")
    runs["situations"] = flow.run(situations_project(folder / "situations.toml"))
    runs["own"] = flow.run(own_edition_project(folder / "own"))
    runs["street"] = flow.run(street_project(folder / "street"))
    (folder / "pieces.json").write_text(json.dumps(cut(road_and_railway(invent(3)), 3)), "utf-8")
    runs["pieces"] = flow.run(folder / "pieces.json")
    runs["typed"], runs["cells"] = compute(flooded.typed()), compute(cells := flooded.mapped(folder), folder)
    runs["floors"] = compute(flooded.with_own_edition(cells, folder), folder)
    for name, run in runs.items():
        write_formulas(run, folder / f"{name}.xlsx")
    runs["future"] = (today := compute(with_future(flooded.typed()))).futures["f"]
    write_formulas(today, folder / "future.xlsx", future="f")
    write_formulas(runs["planat-2009"], folder / "part.xlsx", objects=["signal"], top=1)
    write_formulas(runs["own"], folder / "own-part.xlsx", objects=["h1"])
    write_formulas(runs["house"], folder / "french.xlsx", language="fr")
    return folder, runs


def scale_inputs(book):
    for row in book["Inputs"].iter_rows(min_row=5):
        if row[3].value is not None:
            row[3].value *= FACTORS.get(row[1].value, 1)


def change_flood(book):
    set_intensity(book, ("baseline", "h1", "river", 100), magnitude=2.2)
    set_intensity(book, ("dam", "road", "river", 100), magnitude=0.5)
    set_point(book, 1, 0.3)


def set_point(book, x, y):
    (row,) = (row for row in book["Curves"].iter_rows(min_row=5) if (row[0].value, row[1].value) == ("mine", x))
    row[2].value = y


FACTORS = {"lethality": 0.5, "investment": 1.5, "return_period": 2, "speed": 1.3}
H1_100 = ("baseline", "h1", "cliff", 100)
CHANGES = {
    "class": ("house", lambda book: set_intensity(book, H1_100, intensity="high")),
    "variant_follows": ("house", lambda book: set_intensity(book, ("net", *H1_100[1:]), intensity=None)),
    "given": ("house", lambda book: set_input(book, "operation_cost", 200)),
    "emptied": ("house", lambda book: set_input(book, "unit_value", None)),
    "text": ("house", lambda book: set_input(book, "people", "four")),
    "out_of_range": ("house", lambda book: set_input(book, "lethality", 6, "high")),
    "order": ("house", lambda book: set_input(book, "return_period", 400, "period: 100")),
    "unknown_class": ("house", lambda book: set_intensity(book, H1_100, intensity="severe")),
    "class_and_quantity": ("house", lambda book: set_intensity(book, H1_100, low=1)),
    "newly_needed": ("situations", lambda book: set_input(book, "interruption_cost", 100)),
    "shares": ("situations", lambda book: set_input(book, "share", 0.5, "weekend")),
    "flood": ("typed", change_flood),
    "point_out_of_range": ("typed", lambda book: set_point(book, 1, 20)),
    "other_class": ("typed", lambda book: set_intensity(book, ("baseline", "h1", "river", 100), intensity="high")),
    "no_growth": ("future", lambda book: set_input(book, "quantity", 1, "Future")),
    "refused": ("house", lambda book: set_input(book, "residual_value", 30_000)),
}


@pytest.fixture(scope="module")
def recalculated(written, libreoffice):
    folder, _runs = written
    (bare := folder / "bare").mkdir()
    for path in folder.glob("*.xlsx"):
        changed_copy(path, bare / path.name)
    for edition in CASES:
        changed_copy(folder / f"{edition}.xlsx", bare / f"scaled-{edition}.xlsx", scale_inputs)
    for name, (source, change) in CHANGES.items():
        changed_copy(folder / f"{source}.xlsx", bare / f"{name}.xlsx", change)
    assert summary_of(openpyxl.load_workbook(bare / "house.xlsx", data_only=True)) == {}
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [libreoffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done", *bare.iterdir()]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return lambda name: opened(folder / "done" / f"{name}.xlsx", data_only=True)


@pytest.mark.parametrize("edition", CASES)
def test_the_recalculated_summary_matches_the_reference_and_the_run(edition, written, recalculated):
    found = summary_of(recalculated(edition))
    assert_results(found, json.loads((REFERENCE / CASES[edition] / f"expected-{edition}.json").read_text())["variants"])
    assert_results(found, written[1][edition].variants)


@pytest.mark.parametrize(
    "name", [*CASES, "own", "street", "part", "french", "situations", "pieces", "typed", "cells", "floors", "future"]
)
def test_every_cell_recalculates_to_what_the_engine_computed(name, written, recalculated):
    saved, fresh = opened(written[0] / f"{name}.xlsx", data_only=True), recalculated(name)
    numbers = 0
    for sheet in saved:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
            found = fresh[sheet.title][cell.coordinate]
            if cell.data_type == "e":
                assert found.data_type == "e", (sheet.title, cell.coordinate)
            elif cell.data_type == "n":
                assert abs(found.value - cell.value) <= 1e-9 * abs(cell.value), (sheet.title, cell.coordinate)
                numbers += 1
    assert numbers > 300


def test_changed_magnitudes_and_points_give_what_a_new_run_gives(compute, recalculated):
    content = flooded.typed()
    content["intensities"][1]["magnitude"], content["curves"][1]["y"] = 2.2, 0.3
    content["intensities"].append(flooded.hit("road", 100, "dam", magnitude=0.5))
    assert_results(summary_of(recalculated("flood")), compute(content).variants)
    for name in ("point_out_of_range", "other_class"):
        assert summary_of(recalculated(name))["baseline"]["collective_risk"] == "#N/A"


@pytest.mark.parametrize("edition", CASES)
def test_changed_inputs_give_what_a_new_run_gives(edition, written, recalculated):
    run = written[1][edition]
    table = run.project.parameters.table
    objects = run.project.objects
    values = run.project.parameters.values * [FACTORS.get(name, 1) for name in table["name"].to_pylist()]
    project = replace(
        run.project,
        parameters=Parameters(table.set_column(table.column_names.index("value"), "value", pa.array(values))),
        objects=replace(objects, values={name: own * FACTORS.get(name, 1) for name, own in objects.values.items()}),
    )
    expected = flow.run(project).variants
    assert expected["baseline"]["collective_risk"] < 0.7 * run.variants["baseline"]["collective_risk"]
    assert_results(summary_of(recalculated(f"scaled-{edition}")), expected)


def test_a_changed_class_gives_what_a_changed_project_gives(recalculated, tmp_path):
    text = (REFERENCE / "one-house" / "project.toml").read_text()
    edits = {
        "class": text.replace('"medium"', '"high"'),
        "variant_follows": re.sub(r'.*intensity = "none".*\n', "", text),
        "given": text + "operation_cost = 200\n",
    }
    for name, edited in edits.items():
        assert edited != text
        (tmp_path / "project.toml").write_text(edited)
        assert_results(summary_of(recalculated(name)), flow.run(tmp_path).variants)


@pytest.mark.parametrize(
    "name",
    ["emptied", "text", "out_of_range", "order", "unknown_class", "class_and_quantity", "newly_needed", "shares"],
)
def test_a_value_that_is_missing_or_not_permitted_is_an_error_and_never_zero(name, recalculated):
    _baseline, variant = summary_of(recalculated(name)).values()
    assert variant["benefit_cost_ratio"] == variant["benefit"] == "#N/A"
    assert variant["annual_cost"] > 0


def test_a_failed_check_is_said_beside_the_results(recalculated):
    def says_so(name):
        return any("do not hold" in str(row[0]) for row in recalculated(name)["Summary"].values)

    assert (says_so("refused"), says_so("house")) == (True, False)


def test_the_message_of_a_check_stands_only_where_it_fails(recalculated):
    def messages(name):
        cells = (str(cell) for row in recalculated(name)["Summary"].values for cell in row)
        return [cell.split(":")[0] for cell in cells if cell.startswith(("Error:", "Serious:", "Note:"))]

    assert (messages("refused"), messages("house")) == (["Error"], [])


def test_an_edition_of_ones_own_keeps_its_precedence_and_its_long_formulas(recalculated):
    book = recalculated("own")
    (row,) = rows_of(next(sheet for sheet in book if sheet.title.endswith(" Hazard")))
    assert {name: row[name].value for name in OWN_EQUATIONS} == pytest.approx(
        {name: value for name, (_text, value) in OWN_EQUATIONS.items()}
    )
    # 20,000 / 50 + 20,000 / 2 × 2 % + 1 % of 20,000
    assert [(own["fees"], own["cost_in_baseline"]) for own in summary_of(book).values()] == [(0, 0), (7, 800)]


@pytest.mark.parametrize("name", ["own", "street", "combined-1.0"])
def test_formulas_keep_within_what_excel_takes(name, written):
    book = opened(written[0] / f"{name}.xlsx")
    texts = [cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    for text in texts:
        assert len(text) <= 8192
        assert set(re.findall(r"([A-Z][A-Z0-9.]*)\(", text)) <= SHARED_FUNCTIONS
        assert np.cumsum([(letter == "(") - (letter == ")") for letter in text]).max() <= 64
        assert text.count(",") < 255
    assert name == "combined-1.0" or "Terms" in book.sheetnames


def test_names_stay_text_and_every_sheet_is_marked(written):
    book = opened(written[0] / "street.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    typed = [cell for cell in cells if cell.value in ("=1+1", "{=A1}", "=HYPERLINK(1)", "+slope")]
    assert len({cell.value for cell in typed}) == 4
    assert {cell.data_type for cell in typed} == {"s"}
    assert all("Not for submission" in f"{sheet['A1'].value}{sheet['A2'].value}" for sheet in book)
    assert "Not for submission" not in str(list(opened(written[0] / "house.xlsx")["Summary"].values))


def test_a_default_stands_once_with_its_source(written):
    rows = list(opened(written[0] / "street.xlsx")["Inputs"].iter_rows(min_row=5, values_only=True))
    (row,) = (row for row in rows if row[1] == "value_of_statistical_life")
    assert (row[3], row[8]) == (5_000_000, "published")
    assert "PLANAT" in row[9]


def test_a_part_of_the_objects_gives_no_verdict_of_its_own(written, recalculated):
    book, run = recalculated("part"), written[1]["planat-2009"]
    assert {row["object"].value for row in rows_of(book["Results by object"])} == {"line", "signal"}
    assert "only 2 of the project's 4 objects" in str(list(book["Summary"].values))
    assert_results(summary_of(book), run.variants)
    live = opened(written[0] / "part.xlsx")
    names = {cell.value for sheet in live.worksheets[1:] for cell in sheet[4]}
    assert "measure_cost" in names
    assert not names & {"benefit_cost_ratio", "benefit", "total_risk", "max_individual_risk", "aversion_factor"}
    assert_results(summary_of(live), run.variants)


def test_a_part_takes_a_total_that_it_needs_from_the_whole_run(recalculated):
    # One dwelling of four, all hit alike.
    shares = [row["share_of_risk"].value for row in rows_of(recalculated("own-part")["Results by object"])]
    assert shares == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize(("limit", "words"), [("SHEET_ROWS", "Excel takes 100"), ("MOST_FORMULAS", "limit is 100")])
def test_too_large_a_workbook_is_refused_with_a_way_out(limit, words, written, tmp_path, monkeypatch):
    monkeypatch.setattr(formulas, limit, 100)
    with pytest.raises(flow.InputError, match=f"{words}.*--object.*--top"):
        write_formulas(written[1]["street"], tmp_path / "large.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_bad_choice_of_objects_is_named(written, tmp_path):
    with pytest.raises(flow.InputError, match=r'(?s)Did you mean "signal".*at least 1'):
        write_formulas(written[1]["planat-2009"], tmp_path / "x.xlsx", objects=["singal"], top=0)


def test_a_futures_workbook_follows_its_factors(written, recalculated, compute):
    assert_results(summary_of(recalculated("future")), written[1]["future"].variants)
    content = with_future(flooded.typed())
    content["parameters"][-2]["factor"] = 1
    assert_results(summary_of(recalculated("no_growth")), compute(content).futures["f"].variants)
