"""The demo's map in a browser."""

import re

import pytest

import flow
from flow.readers.gis.formats import has_gis
from flow.report.map import svg


@pytest.fixture(scope="module")
def demo(demo_folder):
    if not has_gis():
        pytest.skip("the gis extra is not installed")
    with flow.open_run(demo_folder) as run:
        yield run, demo_folder / "site"


@pytest.fixture
def page(browser, demo):
    page, trouble = browser.new_page(viewport={"width": 1300, "height": 1100}), []
    page.on("pageerror", lambda error: "map.js" in error.stack and trouble.append(error))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
    page.goto((demo[1] / "map.html").as_uri())
    yield page
    page.close()
    assert not trouble


def dark_red(page):
    shapes = page.locator(".view a:visible > :last-child")
    return shapes.evaluate_all("all => all.map(shape => getComputedStyle(shape).fill)").count("rgb(153, 0, 31)")


def test_the_choices_change_the_zones_the_colours_and_the_links(page, demo):
    run, site = demo
    assert 'class="hf-map"' in (site / "index.html").read_text(encoding="utf-8")
    assert page.locator(".view a:visible").count() == len(run.project.objects)
    page.get_by_label("Colour of the objects").select_option(index=1)
    assert page.locator("[name=variant]").input_value() == "Nets and basin (recommended)"
    page.locator("[name=variant]").select_option("Baseline")
    assert dark_red(page) == run.variants["baseline"]["objects_above_limit"]
    page.locator("[name=variant]").select_option("Retention basin")
    page.locator("[name=scenario]").select_option("Mill torrent, 30 years")
    assert dark_red(page) == run.variants["basin"]["objects_above_limit"]
    # With the basin, zones.geojson has one polygon for this scenario.
    assert page.locator(".zone:visible").count() == 1
    page.locator("[name=scenario]").select_option("North cliff, 30 years")
    assert page.get_by_text("Intensity map (Baseline)").locator("visible=true").count() == 1

    page.locator('.view a[aria-label^="School"]:visible').click()
    page.wait_for_url("**/derivations/**")
    assert "Individual risk" in page.locator(":target").inner_text()
    page.go_back()
    assert dark_red(page) == run.variants["basin"]["objects_above_limit"]


def test_the_scale_bar_stays_true_when_zoomed_and_panned(page):
    def school_in_metres():
        school = page.locator('.view a[aria-label^="School"]:visible path').evaluate(
            "e => e.getBoundingClientRect().width"
        )
        bar = page.locator(".scale-bar").evaluate("e => e.getBoundingClientRect().width")
        return school / bar * float(page.locator("[data-metres]").text_content().removesuffix(" m"))

    assert school_in_metres() == pytest.approx(30, rel=0.03)
    page.get_by_label("Zoom in").click(click_count=2)
    before = page.locator(".view").get_attribute("viewBox")
    page.locator(".map-sheet").press("ArrowRight")
    assert page.locator(".view").get_attribute("viewBox") != before
    assert school_in_metres() == pytest.approx(30, rel=0.03)


def test_the_page_is_accessible(page):
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page, context=".report").response["violations"]
    assert [(violation["id"], violation["nodes"][0]["html"]) for violation in violations] == []


def test_a_legend_wraps_a_long_title_and_moves_its_entries_down():
    title = "Individuelles Risiko (Steinschlagnetz und Damm oberhalb des Dorfs)"
    short, long = (svg.legend(16, own, "All", [("#fff", "none")], []) for own in ("Risk", title))
    assert " ".join(re.findall(r'"bold">([^<]*)', long)) == title
    before, after = (float(re.search(r'cy="(\d+)"', own)[1]) for own in (short, long))
    assert after - before == svg.further_height(title, "All") > 0
