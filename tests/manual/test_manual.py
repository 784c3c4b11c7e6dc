"""The walk-throughs do what they say, and the manual's links and paths lead somewhere."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

import flow
from tests.manual.walkthrough import DOCS, follow

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_engineer_enters_a_first_project(command):
    follow("first-project.md", command)
    with flow.open_run("results") as run:
        assert run.variants["net"]["annual_cost"] == approx(200 + 20_000 / 50 + 20_000 / 2 * 0.02)
    assert Path("results/summary.pdf").is_file()


def test_a_flood_goes_from_depths_to_a_ratio_on_published_curves(command):
    follow("curves.md", command)
    with flow.open_run("results") as run:
        # Huizinga et al. 2017 give 0.25 at 0.5 m, 0.4 at 1 m and 0.5 at 1.5 m.
        risks = [own["material_risk"] for own in run.variants.values()]
        assert risks == approx([(800_000 * 0.45 + 600_000 * 0.125) / 100, 800_000 * 0.125 / 100])


def test_an_auditor_checks_a_run(command):
    # The demo's site has tests of its own.
    follow("checking-a-run.md", lambda *words: command(*words, *["--no-site"] * (words[0] == "demo")))
    assert Path("audit.xlsx").is_file()


def test_the_manual_leads_from_an_equation_to_its_effect(command):
    follow("changing-an-equation.md", command)
    assert "capital_cost" in Path("review/index.html").read_text("utf-8")
    (change,) = json.loads(command("diff", "village", "second", "--json").stdout)["changes"]
    assert (change["name"], change["effects"]["basin"]["annual_cost"]) == ("capital_cost", approx(2_100_000 / 2 * 0.02))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_what_a_page_points_to_exists(page):
    text = page.read_text("utf-8")
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
        target = page.parent / file if file else page
        assert target.is_file(), file
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    for path in re.findall(r"`((?:flow|tests|equations|benchmarks|examples|defaults)/[\w./-]+)`", text):
        assert (DOCS.parent / path).exists(), path
