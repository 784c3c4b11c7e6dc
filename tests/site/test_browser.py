"""The site in Chromium. The `visit` fixture fails a test on any request that leaves the site."""

import re

import pytest
from playwright.sync_api import expect

STEP = ".step:visible"
A_STEP = "derivations/object-0#material_damage-v0-h0-t0"
WAY_DOWN = [
    ("Benefit", "Benefit"),
    ("Baseline", "Total collective risk"),
    ("Cliff Lane 1", "Collective risk"),
    ("300 years", "Collective risk"),
    ("Human risk", "Human risk"),
    ("Fatality risk", "Fatality risk"),
    ("Individual damage", "Individual damage a year"),
    ("Individual damage", "Individual damage"),
    ("Mean lethality", "Mean lethality"),
    ("Lethality", "Lethality"),
]
"""The row to click in each step, and the heading of the step that it leads to."""


def expect_step(page, heading):
    """With a list, Playwright waits while several steps show, as they do until the stylesheet has loaded."""
    expect(page.locator(f"{STEP} h2")).to_have_text([heading])
    page.wait_for_load_state()


def click_down_to_lethality(page):
    page.locator("tr.recommended a.value[href$=benefit_cost_ratio]").first.click()
    expect_step(page, "Benefit-cost ratio")
    for row, heading in WAY_DOWN:
        before = page.url
        page.locator(f"{STEP} tr", has_text=row).first.locator("a").click()
        expect(page).not_to_have_url(before)
        expect_step(page, heading)
    expect(page.locator(f"{STEP} h2")).to_be_in_viewport()
    expect(page.locator(STEP)).to_contain_text("Intensity high")
    expect(page.locator(STEP)).to_contain_text("Peixoto")
    expect(page.locator(f"{STEP} .grade")).to_have_text("secondary")


def test_from_the_ratio_down_to_a_lethality_on_disk_and_back(village, visit):
    page = visit(village.site.as_uri() + "/")
    click_down_to_lethality(page)
    expect(page.locator(".trail > *")).to_have_count(len(WAY_DOWN) + 2)
    expect(page.locator(".trail")).to_contain_text(re.compile(r"Cliff Lane 1\).*\(North cliff, 300 years\)"))
    page.locator(".trail a", has_text="Benefit-cost ratio").click()
    expect_step(page, "Benefit-cost ratio")


def test_the_same_way_under_a_sub_path_with_scripts_off(village, serve, visit):
    click_down_to_lethality(visit(serve(village), java_script_enabled=False))


def test_one_click_gives_an_outline_that_leads_to_where_the_benefit_comes_from(village, visit):
    """The school has the highest risk, but the nets protect the houses under the cliff."""
    page = visit(village.site.as_uri() + "/")
    page.locator("tr", has_text="Rockfall nets").locator("a[href$=benefit_cost_ratio]").first.click()
    lethality = page.locator(".outline li:not(:has(li)):visible", has=page.locator(".cited", has_text="Lethality"))
    expect(lethality).to_contain_text(["House, Rockfall, high 0.06 secondary · Peixoto"])
    expect(page.locator(".outline")).to_contain_text("260'000 × 2 / 100")
    # The nets cost 7'800 a year in capital and 5'200 in maintenance; the formula names the maintenance first.
    costs = page.locator(".outline li > a.value").all_text_contents()
    assert costs.index("7'800") < costs.index("5'200")
    expect(page.locator(".outline li:visible", has_text="School")).to_have_count(0)
    page.get_by_role("button", name="33 further terms").click()
    expect(page.locator(".outline li:not(:has(li)):visible", has_text="School")).to_have_count(1)
    lethality.locator("a").click()
    expect_step(page, "Lethality")


def test_search_finds_an_object_and_an_equation(village, serve, visit):
    page = visit(serve(village), "objects/0.html")
    box = page.locator(".md-search__input")
    for query, title in (("vulnerability", "Mean vulnerability"), ("sawmill", "Sawmill")):
        box.fill("")
        box.press_sequentially(query)
        expect(page.locator(".md-search-result__link h1", has_text=title)).to_be_visible(timeout=30_000)
    page.locator(".md-search-result__link", has=page.locator("h1", has_text=title)).click()
    expect(page.locator(".report h1")).to_have_text(title)


def test_a_table_sorts_by_value_and_filters(village, serve, visit):
    page = visit(serve(village), "objects.html")
    page.get_by_role("button", name="Individual risk").click()
    risks = page.locator("tbody td:last-child a").evaluate_all("links => links.map(link => +link.dataset.value)")
    assert risks == sorted(risks, reverse=True) and risks[0] > risks[-1]
    page.get_by_label("Filter the rows").fill("BARN livestock")
    expect(page.locator("tbody tr:visible th")).to_have_count(2)
    expect(page.locator(".filter")).to_contain_text("2 of 36 rows")


def test_the_language_switch_keeps_the_page_and_the_step(hostile, serve, visit):
    root = serve(hostile)
    page = visit(root, "derivations/variant-1.html#benefit")
    page.locator(".languages a[lang=de]").click()
    expect(page).to_have_url(f"{root}de/derivations/variant-1.html#benefit")
    expect_step(page, "Nutzen")
    expect(page.locator("html")).to_have_attribute("lang", "de")
    page.locator(".languages a[lang=en]").click()
    expect_step(page, "Benefit")


def test_a_hostile_name_is_shown_as_typed_and_runs_nothing(hostile, hostile_name, serve, visit):
    page = visit(serve(hostile), "objects/0.html")
    assert page.title().startswith(hostile_name)
    expect(page.locator(".md-header__topic").first).to_have_text(hostile_name)
    page.locator(".md-search__input").press_sequentially("onerror")
    expect(page.locator(".md-search-result__link h1", has_text=hostile_name)).to_be_visible(timeout=30_000)
    page.keyboard.press("Escape")
    page.locator("a.value").first.click()
    expect(page.locator(".trail")).to_contain_text(hostile_name)
    assert page.locator("img[src=x]").count() == 0


@pytest.mark.parametrize(
    ("site", "scheme", "width", "pages"),
    [
        (
            "hostile",
            "light",
            1280,
            "index risks objects/0 charts evidence audit what-if#reset=all",
        ),
        ("hostile", "dark", 375, f"index intensities values objects/0 equations/deaths appraisal {A_STEP}"),
        ("village", "light", 375, "map audit uncertainty benefits risk-overview"),
    ],
)
def test_the_main_pages_fit_the_window_and_have_no_serious_fault(request, serve, visit, site, scheme, width, pages):
    from axe_playwright_python.sync_playwright import Axe

    root, axe = serve(request.getfixturevalue(site)), Axe()
    page = visit(root, color_scheme=scheme, viewport={"width": width, "height": 800})
    expect(page.locator("body")).to_have_attribute("data-md-color-scheme", "slate" if scheme == "dark" else "default")
    faults = []
    for path in pages.split():
        page.goto(root + "{}.html{}{}".format(*path.partition("#")))
        expect(page.locator("figure.chart:has(script):not([data-drawn])")).to_have_count(0, timeout=30_000)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
        spilling = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.innerText)"
        assert page.locator("table.data :is(th, td)").evaluate_all(spilling) == [], path
        found = axe.run(page).response["violations"]
        faults += [
            (path, fault["id"], node["html"][:200])
            for fault in found
            for node in fault["nodes"]
            if fault["impact"] in ("serious", "critical")
        ]
    assert not faults, "\n".join(map(str, faults))
