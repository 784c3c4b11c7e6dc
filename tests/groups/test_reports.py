"""The pages and the PDF's tables, with the figures that `test_tables.py` works out by hand."""

import re
from html import unescape

import pytest

import flow
from flow.report.context import Context, Work
from flow.report.pages import benefits, group_figures
from flow.report.pdf.blocks import Writer
from flow.report.pdf.groups import groups
from flow.report.wording import name_of

MARKUP = "<b>Farm</b> & {{ 1 }}"


@pytest.fixture(scope="module")
def run(valley):
    return flow.run(valley(lambda own: own["objects"][1].update(owner=MARKUP)))


def benefits_page(run):
    (page,) = benefits.pages(Context(Work(run), "en"))
    return page.body, " ".join(unescape(re.sub("<[^>]*>", " ", page.body)).split())


def test_a_group_that_loses_is_shown_as_such_and_a_name_stays_text(run):
    text = benefits_page(run)[1].replace("−", "-")
    assert "Town 91'750 21'750 70'000 1.148 3'443" in text
    assert f"{MARKUP} loses 1'000 10'000 -9'000 -0.1475 -442.6 not given 500 500 0 0 0 Total" in text
    assert f"{MARKUP} loses 1'000 10'000 -9'000 – –" in text
    assert text.count("no benefit by which to share") == 1


def test_groups_beyond_the_limit_keep_their_figures_and_the_page_says_how_to_derive_them(run, monkeypatch):
    monkeypatch.setattr(group_figures, "MOST_PAGES", 1)
    body, text = benefits_page(run)
    assert set(re.findall(r"groups/(\d)", body)) == {"2"}
    assert "loses 1'000 10'000" in text
    assert "--group-name NAME" in text


def test_the_pdf_has_the_shares_and_the_overview(run):
    blocks = list(groups(Writer(run, "en")))
    tables = {block["caption"]: block["rows"] for block in blocks if block["kind"] == "table"}
    assert tables["dam"][0][1:] == ["70'000", "1.148", "3'443"]
    assert tables["dam"][1][0]["aside"] == "loses"
    assert ["Water", "100 years", "3", "2", "4", "1'300'000", "300"] in tables["What is affected"]
    assert "not the template" in str(blocks)


def test_an_empty_cell_in_a_column_called_kind_has_a_name(valley):
    project = flow.load(valley(lambda own: own["objects"][0].update(kind="Private"), report={"group_by": "kind"}))
    assert [name_of(project, "group_name", label, "en") for label in ("Private", "")] == ["Private", "not given"]
