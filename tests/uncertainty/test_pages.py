"""The pages on uncertainty and break-even values, made from the stored run."""

import json
import re
from html import unescape

import pytest

import flow
from flow.api.sampling import uncertainty
from flow.report.context import Context, Work
from flow.report.pages import break_even, overview
from flow.report.pages import uncertainty as page

NAME = "<script>alert(1)</script> {{ 7 * 7 }} [b]net"


def words(html):
    return " ".join(unescape(re.sub("<[^>]+>", " ", html)).split())


def bodies(run, module):
    context = Context(Work(run), "en")
    return [module.summary(context), *(own.body for own in module.pages(context))]


@pytest.fixture
def project(house, tmp_path):
    """The net pays up to an investment of 163.16 / 0.04 = 4,079."""
    house["measures"][0] |= {"name": NAME, "investment": 3000, "investment_minimum": 2000, "investment_maximum": 6000}
    house["parameters"] = [{"name": "presence", "value": 0.8, "minimum": 0.7999, "maximum": 0.8001}]
    (tmp_path / "project.json").write_text(json.dumps(house))
    return tmp_path / "project.json"


def test_an_ordinary_run_has_break_even_values_and_no_page_on_uncertainty(project):
    run = flow.run(project)
    (summary,), (body,) = (
        [own.body for own in each.pages(Context(Work(run), "en"))] for each in (overview, break_even)
    )
    assert "Investment +36 %" in words(summary)
    assert "Investment +36 % 3'000 CHF 4'079 CHF" in words(body)
    assert "<script>" not in summary + body
    assert bodies(run, page) == [""]


def test_without_a_range_the_page_says_so_and_shows_no_probability(reference):
    for body in bodies(uncertainty(reference / "one-house").run, page):
        assert "That does not make the results certain." in body
        assert "%" not in body


def test_the_site_and_the_pdf_of_a_sampled_run(project, browser, tmp_path):
    """It fails to pay with a probability of (6000 − 4079)² / (4000 · 3000) = 0.308."""
    from pypdf import PdfReader

    uncertainty(project, tmp_path / "out", samples=40_000, seed=1, pdf=True)
    text = " ".join("".join(own.extract_text() for own in PdfReader(tmp_path / "out/summary.pdf").pages).split())
    assert "69 % 69 % 69 % 100 %" in text
    assert "2'000 3'000 6'000" in text.split("The ranges")[1]

    tab, dialogs = browser.new_page(viewport={"width": 390, "height": 800}), []
    tab.on("dialog", lambda dialog: dialogs.append(dialog))
    tab.goto((tmp_path / "out/site/index.html").as_uri())
    tab.get_by_role("link", name="The spread of each result").click()
    row = " ".join(tab.locator("tr.recommended").inner_text().split())
    assert row.startswith(f"{NAME} recommended 1.36 ")
    assert row.endswith("69 % 69 % 69 % 100 %")
    tornado = tab.locator("#tornado + figure")
    assert "Benefit-cost ratio" in tornado.locator("figcaption").inner_text()
    tornado.locator("select").select_option(label="Baseline")
    tornado.get_by_text("Collective risk (CHF/year): Baseline").first.wait_for()
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
    tab.locator("tr.recommended a.value").click()
    assert "/derivations/" in tab.url
    tab.close()
    assert not dialogs
