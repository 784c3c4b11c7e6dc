import csv
import json
import re
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

PAGES = ("index", "charts", "appraisal", "damage-matrix", "evidence")


@pytest.fixture
def visit(browser, site):
    @contextmanager
    def visit(name, **options):
        with browser.new_context(**options) as context:
            page, outside, errors = context.new_page(), [], []
            context.route(re.compile("^https?:"), lambda route: (outside.append(route.request.url), route.abort()))
            page.on("pageerror", errors.append)
            page.goto((site / f"{name}.html").as_uri())
            yield page
            assert (outside, errors) == ([], [])

    return visit


def test_menus_tooltips_downloads_and_links(visit, names):
    with visit("charts") as page:
        figure = page.locator("figure.chart").first
        figure.get_by_label("Result").select_option("Material risk")
        figure.get_by_label("Grouped by").select_option("Variant")
        expect(figure.locator("select").last).to_be_disabled()
        figure.get_by_label("Grouped by").select_option("Object")
        figure.locator("select").last.select_option("Baseline")
        expect(figure.locator("figcaption b")).to_have_text("Material risk by object (CHF/year)")
        # 0.5 × 0.3 × 650 000 / 100 = 975 a dwelling.
        label = figure.locator("svg text", has_text=re.compile("^19'500$"))
        label.hover()
        expect(page.locator(".chart-tip")).to_contain_text(names["markup"][:-2])

        def download(button):
            with page.expect_download() as started:
                figure.get_by_role("button", name=button).click()
            assert started.value.suggested_filename.startswith("material-risk-by-object.")
            return started.value.path()

        header, first, second, *_others = csv.reader(download("CSV").read_text("utf-8-sig").splitlines())
        assert (header, float(first[1])) == (["Object", "Material risk (CHF/year)"], pytest.approx(19_500))
        assert second[0] == f"'{names['formula']}"
        assert "Material risk by object" in "".join(ElementTree.parse(download("SVG")).getroot().itertext())
        assert download("PNG").read_bytes().startswith(b"\x89PNG")
        assert not page.locator(".vega-actions, b[onclick]").count()

        label.click()
        expect(page.locator(".step:target .result b")).to_have_text("19'500")


def test_without_scripts_there_are_pictures_and_tables(visit):
    with visit("charts", java_script_enabled=False) as page:
        expect(page.locator("figure.chart svg")).to_have_count(4)
        expect(page.locator("figure.chart select").first).to_be_hidden()
        page.locator("figure.chart summary").first.click()
        page.locator("figure.chart table").first.get_by_role("link", name="949'864").click()
        expect(page.locator(".step:target .result b")).to_have_text("949'864")


@pytest.mark.parametrize("name", ["index", "charts", "appraisal", "evidence"])
def test_charts_fit_a_phone_and_take_the_dark_theme(visit, name):
    with visit(name, viewport={"width": 360, "height": 700}, color_scheme="dark") as page:
        expect(page.locator("figure.chart[data-drawn]").first).to_be_attached()
        expect(page.locator("figure.chart:has(script):not([data-drawn])")).to_have_count(0)
        outside = """texts => texts.filter(text => {
            const own = text.getBoundingClientRect(), frame = text.closest(".picture").getBoundingClientRect();
            return text.getAttribute("opacity") !== "0" && (own.left < frame.left - 1 || own.right > frame.right + 1);
        }).map(text => text.textContent)"""
        assert page.locator(".picture text").evaluate_all(outside) == []
        fills = page.locator(".picture text").evaluate_all("texts => texts.map(text => getComputedStyle(text).fill)")
        assert min(int(re.search(r"\d+", fill)[0]) for fill in fills) > 150


def test_every_link_of_a_chart_leads_to_the_number_that_it_shows(site):
    pages, count = {}, 0
    for name in PAGES:
        for data in re.findall(
            r'"application/json">(\{"project".*?)</script>', (site / f"{name}.html").read_text("utf-8")
        ):
            cells = (cell for view in json.loads(data)["views"] for row in view["cells"] for cell in row)
            for _value, text, href in (cell for cell in cells if cell[2]):
                file, anchor = href.split("#")
                if file not in pages:
                    pages[file] = (site / file).read_text("utf-8").replace("&#39;", "'")
                step = pages[file].split(f'id="{anchor}"', 1)[1]
                assert re.search("<b[^>]*>(.*?)</b>", step)[1] == text, href
                count += 1
    assert count > 300


def test_a_sum_that_no_equation_makes_lists_terms_that_add_up_to_it(site):
    sums = {}
    for file in site.glob("derivations/[vg]*.html"):
        for step in file.read_text("utf-8").replace("&#39;", "'").split('<section class="step"')[1:]:
            if re.match(r' id="material_risk[^"]*(other_objects|type)', step) or file.name.startswith("group"):
                heading = " ".join(re.sub("<[^>]*>", " ", step[step.index("<h2>") : step.index("</ul>")]).split())
                sums[heading] = re.findall(r'class="value"[^>]*>([^<]*)', step)
    # 975 a dwelling. The quarter b has 1 + 3 + … + 19 = 100, and the eight smallest houses have 36.
    start = "Material risk {} CHF/year Variant Baseline {}".format
    assert len(sums[start("97'500", "quarter b")]) == 10
    rest = sums[start("35'100", "All that the chart does not show singly")]
    assert [int(own.replace("'", "")) for own in rest] == [975 * n for n in range(8, 0, -1)]
    assert len(sums[start("204'750", "Type House")]) == 20
    for name in ("charts", "appraisal"):
        assert "has no derivation" not in (site / f"{name}.html").read_text("utf-8")


def test_the_appraisal_shows_what_a_marginal_cost_is_made_of(site):
    html = (site / "appraisal.html").read_text("utf-8").replace("&#39;", "'")
    steps = html.split('id="steps"')[1].split("</table>")[0]
    # 1 million / 50 + 500 000 × 2 % = 30 000 a year removes 210 × (975 + 3548.16).
    assert re.findall(r'class="value"[^>]*>([^<]*)', steps) == ["30'000", "0", "949'864", "0", "0.03158"]


def test_the_site_has_one_copy_of_the_bundle(site):
    assert [file.parent.name for file in site.rglob("vega*")] == ["assets"]
