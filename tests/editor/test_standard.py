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
    ],
)
def test_a_table_that_could_be_misread_is_refused(desk, text):
    house = desk()
    with pytest.raises(InputError, match="Nothing was pasted"):
        house.paste(StandardGrid(house.view, "vulnerability", "rockfall"), text)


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
