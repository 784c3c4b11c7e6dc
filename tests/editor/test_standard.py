"""The standard values, the office's set, the table of missing values, and what the start page keeps."""

import subprocess

import pytest

from flow.editing import STANDARD_FILE, IntensityGrid, MissingGrid, RowGrid, StandardGrid, home, standard_values
from flow.editor.shortcut import write_shortcut
from flow.text.problems import InputError

TABLE = "Objektart\tstark [%]\tschwach [%]\tBemerkung\nBunker\t1\t1\t\nEinfamilienhaus\t70\t2\tx\n"


@pytest.fixture(autouse=True)
def _empty_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HAZARDFLOW_HOME", str(tmp_path / "home"))


def vulnerability(project, level):
    scope = {"type": "house", "process": "rockfall", "intensity": level}
    return project.view.assessment.automatic.find("vulnerability", scope).low


def test_a_pasted_table_goes_by_its_names_and_headers_and_is_undone_whole(desk):
    house = desk()
    before = house.files()
    notes = house.paste(StandardGrid(house.view, "vulnerability", "rockfall"), TABLE)
    assert notes[1] == 'These are not known here, and were left out: "Bemerkung", "Bunker".'
    assert (vulnerability(house, "low"), vulnerability(house, "high")) == (0.02, 0.7)
    house.session.undo()
    assert house.files() == before


@pytest.mark.parametrize(
    "text",
    [
        "Haus\t1\t1\t1\t1\n",
        "Haus\t0.1\nEFH\t0.2\n",
        "Typ\tstark\tstark\nHaus\t0.1\t0.2\n",
        "0.1\t0.2\n",
        "Haus\t1.200\n",
        "Objektart\tSE 3\tSE 2\tSE 1\nHaus\t0.7\t0.3\t0.02\n",
        "Typ\tschwach\t\nHaus\t0.1\t0.2\n",
    ],
)
def test_a_table_that_could_be_misread_is_refused(desk, text):
    house = desk()
    with pytest.raises(InputError, match="Nothing was pasted"):
        house.paste(StandardGrid(house.view, "vulnerability", "rockfall"), text)


@pytest.mark.parametrize(
    "headers", ["stark\tmittel\tschwach", "\tSchadenempfindlichkeit\nObjektart\tstark\tmittel\tschwach"]
)
def test_headers_hold_without_a_corner_and_below_a_title(desk, headers):
    house = desk()
    house.paste(StandardGrid(house.view, "vulnerability", "rockfall"), f"{headers}\nHaus\t0.7\t0.3\t0.02\n")
    assert [vulnerability(house, level) for level in ("low", "medium", "high")] == [0.02, 0.3, 0.7]


def test_return_periods_are_headers_too(desk):
    house = desk()
    house.paste(StandardGrid(house.view, "spatial_probability", ""), "Prozess\t300\t30\nMurgang\t0.8\t0.3\n")
    cells = StandardGrid(house.view, "spatial_probability", "").rows()["debris_flow"]
    assert [cell.text for cell in cells if cell.text] == ["0.3", "0.8"]


def test_amounts_never_pass_into_another_currency(desk):
    def names(project):
        return {row["name"] for _index, row in project.view.edited.tables["standard"].items()}

    house, village = desk(), desk("village")
    house.edit(standard_values.take_upload, "mine.csv", b"name,type,value\nunit_value,shed,90\npresence,hotel,0.6\n")
    standard_values.keep_as_office_set(house.session.saved)
    left_out = "The office's amounts are in CHF, so this project does not use them."
    assert left_out in house.edit(standard_values.set_currency, "EUR")
    village.edit(standard_values.set_currency, "EUR")
    assert left_out in village.edit(standard_values.use_office_set)
    assert names(house) == names(village) == {"presence"}

    grid = StandardGrid(house.view, "objects", "")
    with pytest.raises(InputError, match='says "CHF"'):
        house.paste(grid, "Typ\tWert pro Einheit [CHF]\nSchuppen\t90\n")
    with pytest.raises(InputError, match="in francs"):
        house.edit(standard_values.take_upload, "mine.csv", b"name,type,value\nunit_value,shed,90 CHF\n")
    house.paste(grid, "Typ\tWert pro Einheit [EUR]\nSchuppen\t80\n")
    assert standard_values.lost_by_keeping(house.session.saved) == 1
    standard_values.keep_as_office_set(house.session.saved)
    new = desk("starter")
    new.edit(standard_values.start_from_office_set)
    assert (new.content["currency"], names(new)) == ("EUR", {"presence", "unit_value"})


def test_the_offices_set_is_copied_and_the_former_one_stays(desk):
    house, village = desk(), desk("village")
    house.paste(StandardGrid(house.view, "vulnerability", "rockfall"), TABLE)
    standard_values.keep_as_office_set(house.session.saved)
    first = standard_values.office_set().read_bytes()
    village.edit(standard_values.take_upload, "mine.csv", b"name,type,value\nunit_value,shed,90\n")
    assert standard_values.lost_by_keeping(village.session.saved) == 2
    village.edit(standard_values.use_office_set)
    assert standard_values.lost_by_keeping(village.session.saved) == 0
    standard_values.keep_as_office_set(village.session.saved)
    assert (home.home() / f"former-{STANDARD_FILE}").read_bytes() == first
    standard_values.office_set().unlink()
    assert vulnerability(village, "high") == 0.7
    with pytest.raises(InputError, match=r"^mine\.csv, row 2"):
        village.edit(standard_values.take_upload, "mine.csv", b"name,value\nvulnerability,7\n")


def test_missing_values_are_one_table_of_type_by_class(desk):
    house = desk()
    house.edit(lambda edited: edited.entries("hazards")[0].update(process="avalanche", spatial_probability=1))
    grid = MissingGrid(house.view)
    assert [cell.style for cell in grid.rows()["avalanche house"][2:]] == ["needed"] * 6
    house.paste(grid, "0\t0.3\t0.6\t0\t0\t0\n", "vulnerability low", ["avalanche house"])
    # 650'000 CHF * (0.3 * (1/100 - 1/300) + 0.6 / 300), and nobody dies.
    assert house.risk() == pytest.approx(2600)
    assert MissingGrid(house.view).rows()["avalanche house"][3].text == "0.3"


def test_recent_projects_survive_a_damaged_list_and_a_moved_project(desk):
    house, village = desk(), desk("village")
    home.home().mkdir()
    (home.home() / "recent.json").write_text("[1")
    for path in (house.path, village.path, house.path):
        home.remember(path)
    assert [own.path for own in home.recent_projects()] == [house.path, village.path]
    house.path.unlink()
    assert [own.path for own in home.recent_projects()] == [village.path]
    assert home.new_folder(house.folder.parent, "../one house").name == "one-house-2"


def test_the_shortcut_starts_the_editor_and_replaces_no_other_file(tmp_path):
    (python := tmp_path / "my python").write_text('#!/bin/sh\necho "$@"\n')
    python.chmod(0o755)
    assert subprocess.check_output(write_shortcut(tmp_path, "darwin", str(python)), text=True) == "-m flow edit\n"
    assert f'Exec="{python}" -m flow edit\n' in write_shortcut(tmp_path, "linux", str(python)).read_text()
    (tmp_path / "hazardflow.cmd").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_shortcut(tmp_path, "win32")


def test_a_curve_is_entered_in_grids_and_travels_with_the_offices_set(desk):
    house = desk()
    scope = {"type": "house", "process": "rockfall"}
    house.paste(RowGrid(house.view, "curves"), "curve\tx\ty\tunit\nwall\t0\t0\tkJ\nwall\t400\t0.8\tkJ\n")
    house.paste(RowGrid(house.view, "parameters"), "name\tcurve\ttype\tprocess\nvulnerability\twall\thouse\trockfall\n")
    grid = IntensityGrid(house.view, "cliff", "baseline", False, True)
    house.enter(grid, "h1", **{"100 magnitude": "100", "300 magnitude": "350"})
    house.enter(IntensityGrid(house.view, "cliff", "net", False), "h1", **{"300 intensity": "none"})
    on_own_curve = house.risk()
    assert house.view.assessment.automatic.find("vulnerability", scope).shown("en") == "on a curve"

    rows = (
        "name,type,process,curve,x,y,unit\nvulnerability,house,rockfall,wall,,,\n,,,wall,0,0,kJ\n,,,wall,400,0.8,kJ\n"
    )
    house.edit(lambda edited: edited.content.pop("curves"))
    house.set("vulnerability", "", **scope)
    for _again in range(2):
        house.edit(standard_values.take_upload, "mine.csv", rows.encode())
    assert house.risk() == on_own_curve
