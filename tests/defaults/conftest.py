import json
from types import SimpleNamespace

import openpyxl
import pytest
from typer.testing import CliRunner

from flow.cli import app
from flow.export.defaults_template import write_template

AVALANCHE = """
format = 1
name = "Avalanche"
defaults = {defaults}
hazards = [{{ id = "slope", process = "avalanche", return_periods = [100] }}]
objects = [
  {{ id = "007", type = "house", quantity = 1 }},
  {{ id = "pass", type = "cantonal_road", quantity = 200, traffic = 500, speed = 50 }},
]
intensities = [
  {{ object = "007", hazard = "slope", return_period = 100, intensity = "medium" }},
  {{ object = "pass", hazard = "slope", return_period = 100, intensity = "high" }},
]
measures = [{{ id = "dam", type = "earth_dam", investment = 100000 }}]
"""


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder. Gives its JSON or its output; with `status=2`, its message."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        if status:
            assert not result.stdout
            return result.stderr
        return json.loads(result.stdout) if "--json" in arguments else result.stdout

    return call


@pytest.fixture
def avalanche(tmp_path):
    """Writes a project with a house and a road, and no parameter table."""

    def write(*defaults, change=("", "")):
        text = AVALANCHE.format(defaults=json.dumps(defaults)).replace(*change)
        (tmp_path / "project.toml").write_text(text, encoding="utf-8")
        return "project.toml"

    return write


@pytest.fixture(scope="session")
def templates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("templates")
    for language in ("en", "de", "fr", "it"):
        write_template(folder / f"{language}.xlsx", language)
    return folder


@pytest.fixture
def office(templates, tmp_path):
    """Opens an empty template. Its sheets go by their content, and `save` writes office.xlsx."""

    def open_template(language="en"):
        book = openpyxl.load_workbook(templates / f"{language}.xlsx")
        names = ("about", "objects", "vulnerability", "lethality", "spatial", "measures", "further", "curves")
        sheets = dict(zip(names, book.worksheets, strict=True))
        return SimpleNamespace(book=book, save=lambda: book.save(tmp_path / "office.xlsx") or "office.xlsx", **sheets)

    return open_template
