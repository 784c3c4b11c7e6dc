"""The editor reads slips of entry as the loader does."""

import openpyxl
import pytest

from flow.editing import ids
from flow.editing.grids.intensities import IntensityGrid
from flow.editing.grids.objects import ObjectGrid
from flow.editing.grids.rows import RowGrid
from flow.text.problems import InputError

PROJECT = """objects = "o.%s"
intensities = [{ object = "h1", hazard = "cliff", return_period = "HQ100", intensity = "hoch" }]
hazards = [{ id = "cliff", process = "rockfall", return_periods = "HQ30; HQ100" }]
"""
OBJECTS = "id,type,quantity\nh1,house,1\n"


def styles(grid, key):
    position = [column.key for column in grid.columns].index(key)
    return [cells[position].style for cells in grid.rows().values()]


def test_one_message_marks_every_cell(desk):
    view = desk(project_toml=PROJECT % "csv", o_csv=OBJECTS + "".join(f"{n},xq,1\n" for n in range(150))).view
    assert len(view.assessment.errors) == 1
    assert styles(ObjectGrid(view), "type").count("wrong") == 150


def test_periods_in_words_are_shown_and_typed(desk):
    project = desk(project_toml=PROJECT % "csv", o_csv=OBJECTS)
    assert "manual" in styles(IntensityGrid(project.view, "cliff", "baseline", False), "100 intensity")[0]
    project.edit(ids.set_period, 0, 1, "300 Jahre")
    assert project.content["hazards"][0]["return_periods"] == [30, 300]
    assert project.content["intensities"][0]["return_period"] == 300
    project.enter(RowGrid(project.view, "intensities"), "0", return_period="T30")
    assert project.content["intensities"][0]["return_period"] == 30
    with pytest.raises(InputError, match="two ways"):
        project.edit(ids.set_period, 0, 1, "HQ1.000")


def test_a_copy_of_a_workbook_loses_nothing_that_its_formats_show(desk):
    project = desk(project_toml=PROJECT % "xlsx")

    def save(*formats):
        book = openpyxl.Workbook()
        book.active.append(["id", "type", "quantity", "presence", "evacuation_probability"])
        book.active.append(["h1", "house", 1, 0.5, 0.25])
        for cell, shown in zip(book.active[2][2:], formats, strict=True):
            cell.number_format = shown
        book.save(project.folder / "o.xlsx")
        return type(project)(project.path).view.edited.tables["objects"]

    table = save("0", '0.0" %"', "0%")
    assert (table.text(0, "presence"), table.text(0, "evacuation_probability")) == ("0.5 %", "25%")
    assert save('0" km"', "0", "0").locked
