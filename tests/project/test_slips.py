"""Slips of entry in whole projects: units in number formats, thousands points, encodings and the field's words."""

import json

import openpyxl
import pytest

import flow
from flow.readers.gis.vocabularies import intensity_class
from flow.readers.load import read_project
from flow.readers.project_file import read_document
from flow.runs.compute import accept
from flow.runs.run import run_project

# From the README of the reference project one-house.
HOUSE = 164.245088
# At 300 years: 0.05 / 300 × (a vulnerability of 0.5 × 400 m × CHF 3'000).
ROAD = 100


def run_file(path):
    return run_project(accept(read_project(read_document(path))))


def findings(run):
    return [(each.code, each.serious) for each in run.problems if each.code != "secondary"]


def risk(run):
    return run.variants["baseline"]["collective_risk"]


@pytest.fixture
def workbook(tmp_path):
    """Runs the house and a road, after giving some cells another value and a number format."""

    def run(**changed):
        def cell(name, value):
            return changed.get(name, value)

        sheets = {
            "Hazards": [["id", "process", "return_periods"], ["cliff", "rockfall", cell("periods", "30; 100; 300")]],
            "Measures": [["id", "investment", "lifetime"], ["net", cell("investment", 2e4), cell("lifetime", 50)]],
            "Objects": [
                ["id", "type", "quantity", "unit_value", "traffic"],
                ["h1", "house", cell("dwellings", 1)],
                ["r", "road", cell("length", 1200), cell("value", 3000), 0],
            ],
            "Intensities": [
                ["object", "hazard", "return_period", "intensity", "variant"],
                ["h1", "cliff", cell("period", 100), "medium"],
                ["h1", "cliff", 300, "high"],
                ["h1", "cliff", 100, "low", "net"],
            ],
            "Intensities cliff": [["object", "300 medium"], ["r", cell("hit", 400)]],
            "Parameters": [
                ["name", "value", "kind", "measure"],
                ["vulnerability", cell("share", 0.5), "road"],
                ["maintenance_percent", cell("upkeep", 1), None, "net"],
            ],
        }
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row, cells in enumerate(rows, 1):
                for column, given in enumerate(cells, 1):
                    value, shown = given if isinstance(given, tuple) else (given, "General")
                    sheet.cell(row, column, value).number_format = shown
        book.save(tmp_path / "p.xlsx")
        return run_file(tmp_path / "p.xlsx")

    return run


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("length", (1200, '0" m"')),
        ("length", (1200, "0 m")),
        ("length", (1200, '0.0," km"')),
        ("length", (1200, '"ca. "0;[Red]-0" km"')),
        ("hit", (400, r"General\ \m")),
        ("dwellings", (1, '0" Whg."')),
        ("value", (3000, "CHF #'##0")),
        ("value", (3000, '#,##0".–"')),
        ("value", (3000, '"Fr. "#,##0.00"/m"')),
        ("value", (3000, r'_ [$CHF-807]\ * #,##0.00_ ;_ [$CHF-807]\ * \-#,##0.00_ ;_ [$CHF-807]\ * "-"??_ ;_ @_ ')),
        ("investment", (2e4, '[>=1000000]0.0,," Mio. CHF";[>=1000]0," kCHF";0')),
        ("investment", (2e4, "0.00E+00")),
        ("lifetime", (50, '0" Jahre"')),
        ("upkeep", (1, '0.0" % p.a."')),
        ("share", (50, '0" %"')),
        ("share", (0.5, "# ?/2")),
        ("period", (100, '"HQ"0')),
        ("period", (100, '"T = "0" a"')),
        ("period", "100 Jahre"),
        ("periods", "HQ30; HQ100; HQ300"),
    ],
)
def test_a_format_that_shows_the_right_unit_is_no_slip(workbook, name, cell):
    run = workbook(**{name: cell})
    assert (risk(run), findings(run)) == (pytest.approx(HOUSE + ROAD, rel=1e-12), [])
    # 20'000 / 50 years, 1 % of upkeep, and 2 % of interest on half of it.
    assert run.variants["net"]["annual_cost"] == pytest.approx(800, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "cell", "said"),
    [
        ("length", (1200, '0.0" km"'), 'row 3, column "quantity": The format of the cell shows "km"'),
        ("length", ("1200", '@" km"'), 'shows "km"'),
        ("length", (1200, '[<10]0" m";0" km"'), 'shows "km"'),
        ("hit", (0.4, r"0.0\k\m"), 'column "300 medium": The format of the cell shows "km"'),
        ("value", (1.2, '0.0" Mio."'), 'shows "Mio."'),
        ("value", (3, '0"k"'), 'shows "k"'),
        ("value", (3000, "#,##0 [$€-407]"), 'shows "€"'),
        ("value", (3000, '0" %"'), 'shows "%"'),
        ("investment", (2e4, "#,##0,"), "shows it in thousands"),
        ("investment", (2e4, '0," Mio."'), "shows it in thousands"),
        ("lifetime", (600, '0" Monate"'), 'sheet "Measures".*shows "Monate"'),
        ("share", (0.5, '0.0" ‰"'), 'shows "‰"'),
    ],
)
def test_a_unit_or_a_factor_that_only_the_format_shows_is_refused(workbook, name, cell, said):
    with pytest.raises(flow.InputError, match=said) as refusal:
        workbook(**{name: cell})
    assert len(refusal.value.problems) == 1


def test_a_per_cent_sign_in_the_format_counts(workbook):
    run = workbook(share=(0.5, '0.0" %"'))
    assert (risk(run), findings(run)) == (pytest.approx(HOUSE + ROAD / 100), [("per_cent_in_format", False)])


@pytest.mark.parametrize(
    ("name", "cell", "code"),
    [
        ("dwellings", (1, '0" m³"'), "other_unit"),
        ("hit", (400, '0" Are"'), "other_unit"),
        ("length", (1200, '0" Klafter"'), "unit_in_format"),
    ],
)
def test_a_format_that_may_be_a_slip_is_a_serious_finding(workbook, name, cell, code):
    assert findings(workbook(**{name: cell})) == [(code, True)]


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content["measures"][0].update(investment="450.000"),
        lambda content: content["measures"][0].update(investment="450.000", interest_percent="0.5"),
        lambda content: content["objects"][0].update(unit_value="450.000"),
        lambda content: content["hazards"][0].update(value_of_statistical_life="450.000"),
        lambda content: content["hazards"][0].update(return_periods=[100, 300, "450.000"]),
        lambda content: content.update(maps=[{"hazard": "cliff", "path": "m.tif", "return_period": "450.000"}]),
    ],
)
def test_a_thousands_point_in_a_text_is_refused(house, compute, change):
    change(house)
    with pytest.raises(flow.InputError, match=r'"450\.000" can be read in two ways'):
        compute(house)


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize(("typed", "codes"), [("450.000", [("thousands_point", True)]), ("450.125", []), ("450.0", [])])
def test_a_bare_thousands_point_is_a_serious_finding(house, reference, tmp_path, suffix, typed, codes):
    text = json.dumps(house) if suffix == "json" else (reference / "one-house" / "project.toml").read_text("utf-8")
    (path := tmp_path / f"p.{suffix}").write_text(text.replace("20000", typed), "utf-8")
    run = run_file(path)
    assert [found for found in findings(run) if found[0] == "thousands_point"] == codes
    assert sum('measures, row 1, key "investment": "450.000" is read as 450' in each for each in run.warnings) == len(
        codes
    )
    assert run.variants["net"]["annual_cost"] == pytest.approx(0.04 * float(typed))


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_a_project_file_that_mixes_encodings(house, reference, tmp_path, suffix):
    text = json.dumps(house) if suffix == "json" else (reference / "one-house" / "project.toml").read_text("utf-8")
    mixed = "Gébü-".encode() + "Voë".encode("cp1252")
    (path := tmp_path / f"p.{suffix}").write_bytes(text.encode().replace(b'"One house"', b'"%b"' % mixed))
    run = run_file(path)
    assert (run.project.outline.name, findings(run)) == ("Gébü-Voë", [("encoding", False)])


def test_an_edition_that_mixes_encodings(house, compute, tmp_path):
    (tmp_path / "own").mkdir()
    title = "Gébü-".encode() + "Voë".encode("cp1252")
    (tmp_path / "own" / "edition.toml").write_bytes(b'extends = "riskko-1.0"\ntitle = "%b"\n' % title)
    run = compute({**house, "edition": "own"}, tmp_path)
    assert (run.project.edition.definition.title["en"], findings(run)) == ("Gébü-Voë", [("encoding", False)])


@pytest.mark.parametrize("periods", [["HQ30", "T=100", "300 ans"], "HQ30; HQ100; HQ300"])
def test_periods_and_classes_in_the_field_s_words(house, compute, periods):
    house["hazards"][0]["return_periods"] = periods
    house["intensities"][0].update(return_period="100-jährlich", intensity="mässig")
    house["intensities"][1].update(return_period="HQ300", intensity="hoch")
    house["intensities"][3].update(intensity="gering")
    house["parameters"] = [{"name": "spatial_probability", "value": 0.05, "return_period": "T300"}]
    assert risk(compute(house)) == pytest.approx(HOUSE, rel=1e-12)


@pytest.mark.parametrize("level", ["gering", "hoch", "niedrig", "élevée", "elevato", "basso", "moderate"])
def test_a_map_s_hazard_levels_are_no_intensities(level):
    assert intensity_class(level) < 0


@pytest.mark.parametrize("row", ["Total,,3", "Summe Gebäude,,", ",,3"])
def test_a_row_of_totals_is_one_message(house, compute, tmp_path, row):
    (tmp_path / "o.csv").write_text(f"id,type,quantity\nh1,house,1\nh2,house,2\n{row}\n", "utf-8")
    with pytest.raises(flow.InputError, match=r"^o\.csv, row 4: This is a row of totals\. Delete it\.$"):
        compute({**house, "objects": "o.csv"}, tmp_path)


def test_a_value_that_many_objects_lack_is_one_message(house, compute):
    house["objects"] += [{"id": number, "type": "house"} for number in range(150)]
    house["intensities"] += [{**house["intensities"][0], "object": number} for number in range(150)]
    with pytest.raises(flow.InputError, match="no value for 150 objects") as refusal:
        compute(house)
    assert (len(refusal.value.problems), len(refusal.value.missing)) == (1, 150)


def test_an_answer_pasted_at_the_end_of_a_toml_file_is_told_where_it_belongs(reference, tmp_path):
    text = (reference / "one-house" / "project.toml").read_text("utf-8")
    last = '[[measures]]\nid = "dam"\ninvestment = 1\nlifetime = 50\naccepted = [{ finding = "a", reason = "b" }]\n'
    (tmp_path / "project.toml").write_text(f"{text}\n{last}", "utf-8")
    with pytest.raises(flow.InputError) as raised:
        flow.load(tmp_path)
    (problem,) = raised.value.problems
    assert "above the first heading" in str(problem)
