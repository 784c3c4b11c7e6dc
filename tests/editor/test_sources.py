"""The editor computes with a list of sources, and leaves it and its files as they are."""

from pytest import approx

from flow.editing.grids.objects import ObjectGrid

SOURCES = 'objects = ["a.csv", { path = "b.csv", type = "house", columns = { id = "Nr", quantity = "Whg" } }]\n'
PROJECT = """intensities = [{ object = "b1", hazard = "cliff", return_period = 100, intensity = "high" }]
hazards = [{ id = "cliff", process = "rockfall", return_periods = [100] }]
"""
TABLE = "Nr,Whg\nb1,2\n"


def test_a_value_of_an_object_becomes_a_parameter_row(desk):
    project = desk(project_toml=SOURCES + PROJECT, a_csv="id,type,quantity\na1,house,1\n", b_csv=TABLE)
    assert list(project.view.objects) == ["a1", "b1"]
    project.enter(ObjectGrid(project.view), "b1", unit_value="100000")
    project.set("vulnerability", "0.5")
    project.set("spatial_probability", "0.1")
    assert project.view.assessment.run.variants["baseline"]["material_risk"] == approx(2 * 100_000 * 0.5 * 0.1 / 100)
    assert project.path.read_text().startswith(SOURCES)
    assert (project.folder / "b.csv").read_text() == TABLE
