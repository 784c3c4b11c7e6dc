"""A run with more objects than a site shows."""

import re

import pytest

import flow
from flow.report import extent
from flow.report.pages import objects, record

COUNT, SHOWN = 600, 5
PROJECT = """
format = 1
objects = "objects.csv"
intensities = "intensities.csv"
parameters = [
  { name = "spatial_probability", value = 0.5 },
  { name = "vulnerability", value = 0.2 },
  { name = "lethality", value = 0.001 },
]
hazards = [
  { id = "near", process = "rockfall", return_periods = [100] },
  { id = "far", process = "rockfall", return_periods = [1000] },
]
report = { group_by = "Municipality" }
"""


@pytest.fixture(scope="module")
def large(build, tmp_path_factory):
    """House n is worth 1000 n, so its risk is 0.5 x 0.2 x 1000 n / 100 = n. Only house 1 has a trace of people."""
    folder = tmp_path_factory.mktemp("large")
    rows = [f"h{n},house,1,{1000 * n},{1e-9 if n == 1 else 0},town {n % 3}" for n in range(1, COUNT + 1)]
    (folder / "objects.csv").write_text("\n".join(["id,type,quantity,unit_value,people,Municipality", *rows]))
    rows = [f"h{n},near,100,high" for n in range(1, COUNT + 1)]
    (folder / "intensities.csv").write_text(
        "\n".join(["object,hazard,return_period,intensity", *rows, "h10,far,1000,low"])
    )
    (folder / "project.toml").write_text(PROJECT)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(extent, "PART", (SHOWN, 1000))
        patch.setattr(extent, "MOST_SCENARIOS", (1, 1))
        patch.setattr(objects, "MOST_GROUPS", 2)
        patch.setattr(record, "LARGEST_COPY", 0)
        return build(folder)


def test_it_has_no_dead_link(large):
    assert large.faults() == []


def test_the_highest_collective_and_individual_risks_have_pages(large):
    titles = {
        re.search(r"<h1[^>]*>(.*?)<", page)[1] for path, page in large.pages.items() if path.parent.name == "objects"
    }
    assert titles == {"h600", "h599", "h598", "h597", "h1"}


def test_the_groups_hold_every_object(large):
    """Town 0 has 3 + 6 + ... + 600 = 60300, town 2 has 60100, and town 1 has 59900 and 1 more from the far hazard."""
    text = large.text("objects.html")
    assert "town 0 200 198 59'103 0 60'300" in text
    assert "town 2 200 199 59'501 0 60'100" in text
    assert "1 smaller group 200 198 59'302 0 59'901" in text


def test_whatever_is_cut_is_said_with_the_way_to_it(large):
    for path in ("index.html", "objects.html", "risks.html", "intensities.html", "values.html"):
        assert "This is a large run." in large.text(path)
    assert "hazardflow explain DIR collective_risk --object ID" in large.text("objects.html")
    assert "1 more hazard has no derivation on this site." in large.text("risks.html")
    assert "too large to copy" in large.text("run.html")
    with flow.open_run(large.folder) as run:
        assert run.explain("collective_risk", object="h300").value == pytest.approx(300, rel=1e-12)


def test_a_sum_lists_its_largest_terms_and_the_rest(large, text_of):
    """1 + ... + 570 = 162735, and 1 from the far hazard."""
    step = text_of(large.step("derivations/variant-0.html#collective_risk"))
    assert "180'301" in step
    assert "h571 571 †" in step
    assert "the 570 other objects 162'736" in step


def test_a_group_leads_down_to_its_objects_with_or_without_pages(large, text_of):
    """Town 0 has the houses 3, 6, ... 600. Without its ten largest, 3 + ... + 570 = 54435 are left."""
    assert "town 0 1 0 60'300 60'300 60'300" in large.text("risk-overview.html")
    assert "not the template" in large.text("risk-overview.html")
    page = large.page("groups/0.html")
    assert "h600 600 h597 597 h594 594" in text_of(page)
    step = text_of(large.step(re.findall(r'href="([^"]*#collective_risk-v0)"', page)[0], "groups"))
    assert "h573 573 †" in step
    assert "the 190 other objects 54'435" in step
    assert "Fall 100 years 200 200 0 60'300'000 0" in text_of(page)
