"""The template, filled in as people fill it in.

Row 5 is the house (the avalanche in the spatial probabilities), row 26 the cantonal road, row 7 the earth dam.
In the sheets by intensity, columns B to D are the avalanche and Q to S the rockfall.
"""

import datetime
import subprocess

import pytest

SCOPE = ("name", "type", "process", "return_period", "intensity")
FILLED = {
    ("unit_value", "house", None, None, None): 800000,
    ("unit_value", "cantonal_road", None, None, None): 5000,
    ("vulnerability", "house", "avalanche", None, "medium"): 0.25,
    ("vulnerability", "house", "rockfall", None, "low"): 0,
    ("vulnerability", "cantonal_road", "avalanche", None, "high"): 0.2,
    ("lethality", "house", "avalanche", None, "medium"): 0.003,
    ("lethality", "cantonal_road", "avalanche", None, "high"): 0.3,
    ("spatial_probability", None, "avalanche", 100, None): 0.5,
    ("spatial_probability", None, "avalanche", None, None): 0.9,
    ("lifetime", "earth_dam", None, None, None): 50,
    ("maintenance_percent", "earth_dam", None, None, None): 1.5,
    ("interest_percent", None, None, None, None): 3,
}


def fill(template):
    template.about["B3"] = "Office tables, spring edition"
    template.objects["C5"], template.objects["C26"] = "CHF 800'000.–", 5000
    template.objects["G26"] = "Road authority"
    template.vulnerability["C5"], template.vulnerability["Q5"], template.vulnerability["D26"] = 0.25, 0, "20 %"
    template.lethality["C5"], template.lethality["D26"] = 0.003, "0,3"
    template.spatial["D5"], template.spatial["G5"] = 0.5, 0.9
    template.measures["B7"], template.measures["D7"] = 50, 0.015
    template.measures["D7"].number_format = "0.0%"
    template.further["A5"], template.further["H5"] = "interest_percent", 3
    return template


def values(cli, file):
    shown = cli("defaults", "show", file, "--json")
    assert shown["warnings"] == []
    return {tuple(row[column] for column in SCOPE): row["value"] for row in shown["values"]}


@pytest.mark.parametrize("language", ["de", "fr", "it"])
def test_a_template_starts_empty_and_gives_back_what_is_typed(cli, office, language):
    cli("defaults", "template", "empty.xlsx", "--language", language)
    assert values(cli, "empty.xlsx") == {}
    assert values(cli, fill(office(language)).save()) == FILLED


def test_a_project_runs_on_a_template_saved_by_libreoffice(cli, office, avalanche, libreoffice, tmp_path):
    template = fill(office("de"))
    template.vulnerability["C5"] = "=1/4"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [libreoffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", template.save()]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    assert values(cli, "saved/office.xlsx") == FILLED
    variants = cli("run", avalanche("saved/office.xlsx"), "--out", "out", "--no-site", "--json")["variants"]
    # Riskko eq. 3 and 5: 1/100 · 0.5 · (0.25 · 800000 + 0.2 · 5000 · 200). Eq. 17: 1500 + 100000/50 + 50000 · 0.03.
    assert variants["baseline"]["material_risk"] == pytest.approx(2000, rel=1e-12)
    assert variants["dam"]["annual_cost"] == pytest.approx(5000, rel=1e-12)


def leaves(node):
    return [leaf for each in node["inputs"] for leaf in leaves(each)] if node.get("inputs") else [node]


@pytest.mark.parametrize("file", ["office.xlsx", "office.duckdb"])
def test_a_derivation_cites_the_cell_and_the_office_source(cli, office, avalanche, file):
    cli("defaults", "build", fill(office()).save())
    cli("run", avalanche(file), "--out", "out", "--no-site")
    found = {leaf["name"]: leaf for leaf in leaves(cli("explain", "out", "material_risk", "--object", "007", "--json"))}
    assert found["vulnerability"]["grade"] == "user"
    assert 'office.xlsx, sheet "Vulnerability", row 5, column "Avalanche, medium"' in found["vulnerability"]["source"]
    assert "Office tables, spring edition" in found["vulnerability"]["source"]


def test_a_rows_own_source_beats_the_workbooks(cli, office):
    rows = cli("defaults", "show", fill(office()).save(), "--name", "unit_value", "--json")["values"]
    assert [row["source"] for row in rows] == ["Office tables, spring edition", "Road authority"]


def test_rows_and_columns_go_by_their_headings(cli, office):
    template = office()
    template.vulnerability["A5"], template.vulnerability["B5"] = " SCHULE ", 0.5
    template.vulnerability["B3"], template.vulnerability["B4"] = "Steinschlag", "forte"
    template.vulnerability["D4"], template.vulnerability["Q3"] = "faible", "Lawine [%]"
    template.vulnerability["Q6"] = 0.5
    template.spatial["B4"], template.spatial["B5"] = "T = 50 Jahre", 0.4
    assert values(cli, template.save()) == {
        ("vulnerability", "school", "rockfall", None, "high"): 0.5,
        ("vulnerability", "apartment", "avalanche", None, "low"): 0.005,
        ("spatial_probability", None, "avalanche", 50, None): 0.4,
    }


@pytest.mark.parametrize(
    ("sheet", "cell", "entry", "message"),
    [
        ("vulnerability", "C5", 25, 'row 5, column "Avalanche, medium": 25 is out of range'),
        ("vulnerability", "C5", "-", '"-" is not a number'),
        ("vulnerability", "C5", datetime.date(2026, 1, 5), "holds the date"),
        ("vulnerability", "C5", "=1/4", "has no stored value"),
        ("vulnerability", "A5", None, 'row 5, column "Type": This cell is empty'),
        ("vulnerability", "A5", "Hosue", 'Did you mean "house"?'),
        ("vulnerability", "B3", "Avalange", '"Avalange" is not a process'),
        ("vulnerability", "B3", None, "No process stands above"),
        ("vulnerability", "Q3", None, "An earlier column has the same heading"),
        ("vulnerability", "C4", "middling", '"middling" is not an intensity class'),
        ("vulnerability", "A4", None, 'needs a column "Type"'),
        ("objects", "C5", "1,200", "can be read in two ways"),
        ("objects", "A26", "House", 'The unit of "House" is "dwelling"'),
        ("objects", "B5", "m2", 'The unit of "House" is "dwelling"'),
        ("objects", "C4", "Value per unit [1000 CHF]", "Write the numbers out in full"),
        ("spatial", "D4", "30-100", '"30-100" is not a return period'),
        ("spatial", "D4", "30 years", "An earlier column has the same heading"),
        ("spatial", "A5", None, "This cell is empty"),
        ("further", "A5", "intrest_percent", 'Did you mean "interest_percent"?'),
        ("about", "B11", 3, "are in format 3"),
        ("about", "B11", None, "has lost its version"),
    ],
)
def test_a_slip_is_refused_once_with_its_place(cli, office, sheet, cell, entry, message):
    template = fill(office())
    getattr(template, sheet)[cell] = entry
    refusal = cli("defaults", "show", template.save(), status=2)
    assert message in refusal
    lines = refusal.splitlines()
    assert len(lines) == len(set(lines))


def test_a_type_that_is_given_twice_is_refused(cli, office):
    template = fill(office())
    template.vulnerability["A6"], template.vulnerability["C6"] = "Haus", 0.1
    assert "is given for the same scope in" in cli("defaults", "show", template.save(), status=2)


def test_what_is_not_read_or_looks_wrong_draws_a_warning(cli, office):
    template = fill(office())
    template.lethality.title = "Deaths"
    template.objects["C4"] = "Price"
    template.vulnerability["D5"] = 0.1
    template.measures["A7"] = "Palisade"
    warnings = "\n".join(cli("defaults", "show", template.save(), "--json")["warnings"])
    assert 'sheet "Deaths": This sheet is not one of the template\'s' in warnings
    assert 'column "Price": This column is not known' in warnings
    assert 'column "Avalanche, high": vulnerability falls from 0.25 to 0.1' in warnings
    assert warnings.count('"Palisade" is not a shipped type') == 1


def test_template_overwrites_nothing_and_refuses_bad_options(cli, tmp_path):
    (tmp_path / "mine.xlsx").write_text("mine")
    assert "exists already" in cli("defaults", "template", "mine.xlsx", status=2)
    assert ".xlsx" in cli("defaults", "template", "new.csv", status=2)
    assert "not a language" in cli("defaults", "template", "new.xlsx", "--language", "rm", status=2)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine.xlsx": "mine"}
