"""Whole sites, read as files."""

import json
import re
import subprocess
import sys
from html import unescape

import pytest

import flow
from flow.report.builder import Page, build_site
from flow.report.context import Context, Work
from flow.report.site import site_of
from flow.text.numbers import rounded

LINK = re.compile(r'<a class="value" href="([^"]*)"(?: data-value="([^"]*)")?>([^<]*)</a>')
RESULT = re.compile(r'<b data-value="([^"]*)">([^<]*)</b>')


def table(html, after):
    """The rows of the first table after some text: for each, its links as (href, value, text)."""
    body = html[html.index(after) :].split("</thead>", 1)[1].split("</table>", 1)[0]
    return [(unescape(row), LINK.findall(row)) for row in body.split("<tr")[1:]]


def test_the_demo_has_no_dead_link_and_no_outside_address(village):
    assert village.faults() == []


@pytest.mark.parametrize(("case", "edition"), [("one-house", "valdorisk-2.0"), ("railway", "combined-1.0")])
def test_the_other_editions_give_whole_sites_with_the_expected_risk(build, reference, case, edition):
    built = build(reference / case, edition=edition)
    expected = json.loads((reference / case / f"expected-{edition}.json").read_text())["variants"]["baseline"]
    assert built.faults() == []
    _row, links = table(built.page("index.html"), 'id="variants"')[0]
    assert float(links[0][1]) == pytest.approx(expected["collective_risk"], rel=1e-9)


def test_the_summary_shows_the_stored_results(village):
    columns = [
        "collective_risk",
        "annual_cost",
        "benefit",
        "benefit_cost_ratio",
        "max_individual_risk",
        "objects_above_limit",
    ]
    with flow.open_run(village.folder) as run:
        rows = table(village.page("index.html"), '<h2 id="variants"')
        for (_row, links), results in zip(rows, run.variants.values(), strict=True):
            assert [float(value) if value else None for _href, value, _text in links] == [
                results[name] for name in columns
            ]
    # The nets cost 260'000 / 50 + 2 % of half of it + 2 % for maintenance a year.
    assert rows[1][1][1][2] == "13'000"


@pytest.mark.parametrize(("section", "node"), [("objects", "collective_risk"), ("individual", "individual_risk")])
def test_each_object_shows_its_stored_risk_in_each_variant(village, section, node):
    with flow.open_run(village.folder) as run:
        stored = {(row["object"], row["variant"]): row[node] for row in run.table("object_results").to_pylist()}
        shown = {
            (run.project.objects.id(int(re.search(r"objects/(\d+)\.html", row)[1])), variant): float(value)
            for row, links in table(village.page("risks.html"), f'<h2 id="{section}"')
            for variant, (_href, value, _text) in zip(run.variants, links, strict=True)
        }
    assert shown == pytest.approx(stored, rel=1e-12, abs=0)


def test_every_link_shows_the_value_of_the_step_that_it_leads_to(village):
    steps = {
        (path.name, anchor): unescape(RESULT.search(step)[2])
        for path, page in village.pages.items()
        for anchor, step in re.findall(r'<section class="step" id="([^"]*)"[^>]*>(.*?)</p>', page)
    }
    checked = 0
    for path, page in village.pages.items():
        for href, value, text in LINK.findall(page):
            file, anchor = href.split("#")
            # A summary has fewer digits than the step.
            briefs = (
                [rounded(float(value), "en", digits) for digits in (2, 3)]
                if value and path.stem in ("index", "audit", "futures")
                else []
            )
            assert unescape(text) in (steps[file.rsplit("/", 1)[-1] or path.name, anchor], *briefs)
            checked += 1
    assert checked > 10_000


@pytest.mark.parametrize("edition", ["riskko-1.0", "planat-2009"])
def test_a_step_that_variants_share_is_that_of_each_of_them(reference, edition):
    run = flow.run(reference / "valley", edition=edition)
    steps = Work(run).steps
    waiting = [
        run.tracer.address(name, {"variant": variant}) for variant, results in run.variants.items() for name in results
    ]
    seen, shared = set(waiting), 0
    for address in waiting:
        own, entry = run.tracer.step(address), steps.entry(address)
        assert (repr(entry.step.value), entry.step.origin) == (repr(own.value), own.origin)
        assert [use.value for use in entry.step.inputs][:3] == [use.value for use in own.inputs][:3]
        if not entry.is_parameter and (variant := dict(address.at).get("variant")):
            assert variant in entry.variants
            shared += entry.step.address != address
        waiting += [use.address for use in own.inputs if use.address not in seen]
        seen.update(use.address for use in own.inputs)
    assert shared > 100


def test_a_shared_step_names_its_variants(village, text_of):
    """Of the demo's measures only the nets touch the houses under the cliff."""
    _row, links = next(
        each for each in table(village.page("risks.html"), '<h2 id="objects"') if ">Cliff Lane 1<" in each[0]
    )
    baseline, nets, basin = (text_of(village.step(href)) for href, _value, _text in links[:3])
    assert "the same in Baseline · Retention basin" in basin
    assert basin == baseline
    assert "Rockfall nets" in nets and "Baseline" not in nets.split("This is a total")[0]


def test_a_value_that_replaces_a_default_has_a_star_the_row_and_the_default(hostile, text_of):
    _row, [(href, _value, text)] = next(
        each for each in table(hostile.page("objects/0.html"), '<h2 id="values"') if "Unit value" in each[0]
    )
    step = text_of(hostile.step(href, "objects"))
    assert text == "700'000*"
    assert "project.toml, objects, row 1" in step
    assert "* Replaces the default of 650'000." in step
    assert "700'000*" in hostile.text("values.html")


def test_the_first_page_tells_of_secondary_values_and_of_warnings(village):
    text = village.text("index.html")
    assert "secondary values" in text
    assert 'Nothing hits the object "Cliff Lane 10"' in text
    assert not any("Not for submission" in page for page in village.pages.values())


def test_a_run_on_placeholders_is_marked_on_every_page_of_every_language(hostile):
    assert {"de", "derivations", "objects", "equations"} <= {path.parent.name for path in hostile.pages}
    assert all('class="notice danger banner"' in page for page in hostile.pages.values())
    assert "Not for submission" in hostile.text("derivations/object-0.html")


def test_names_and_ids_stay_text_and_become_no_path(hostile, hostile_name):
    assert hostile.faults() == []
    for page in hostile.pages.values():
        assert not re.search(r"<script>alert|<img src=x|<b onclick|<strong>b<|href=\"//evil", page)
    for path in ("index.html", "measures.html", "objects/0.html", "derivations/object-0.html", "de/values.html"):
        assert hostile_name in hostile.text(path)
    assert all(re.fullmatch(r"[\w.-]+", path.name) for path in hostile.folder.rglob("*"))
    index = json.loads((hostile.site / "search" / "search_index.json").read_text("utf-8"))
    assert not re.search(r"<(script|img|b )", json.dumps(index))


def test_the_logo_has_the_projects_name_as_it_was_typed(hostile, hostile_name):
    links = re.findall(
        r'<a [^>]*title="([^"]*)"[^>]* md-logo" aria-label="([^"]*)"', (hostile.site / "index.html").read_text("utf-8")
    )
    assert [unescape(text) for link in links for text in link] == [hostile_name] * 4


def test_the_run_file_is_on_offer_with_its_hashes(village):
    with flow.open_run(village.site / "assets" / "run.duckdb") as run:
        assert run.fingerprint in village.text("run.html")
        assert run.hashes.equations in village.text("run.html")
    assert 'href="assets/run.duckdb"' in village.page("run.html")


def test_a_ratio_or_a_risk_beside_its_threshold_keeps_its_side(tmp_path):
    """The risk is 0.8 x 0.5 x 0.002500025 / 100 = 1.00001e-5. The net removes 100 CHF a year and costs 100.001."""
    given = {"spatial_probability": 0.5, "lethality": 0.002500025, "presence": 0.8, "vulnerability": 0.2}
    given |= {"value_of_statistical_life": 1e-9, "interest_percent": 0}
    hit = {"object": "h", "hazard": "cliff", "return_period": 100}
    project = {
        "objects": [{"id": "h", "type": "house", "quantity": 1, "unit_value": 100_000, "people": 1}],
        "hazards": [{"id": "cliff", "process": "rockfall", "return_periods": [100]}],
        "measures": [{"id": "net", "investment": 1000.01, "lifetime": 10}],
        "intensities": [{**hit, "intensity": "high"}, {**hit, "intensity": "none", "variant": "net"}],
        "parameters": [{"name": name, "value": value} for name, value in given.items()],
    }
    (tmp_path / "project.json").write_text(json.dumps(project))
    context = Context(Work(flow.run(tmp_path / "project.json")), "en")
    assert ">0.99999<" in context.number("benefit_cost_ratio", variant="net")
    assert ">1.00001×10⁻⁵<" in context.number("individual_risk", object="h")
    assert ">1.00001×10⁻⁵<" in context.number("max_individual_risk")


def test_an_edition_of_a_users_own_gets_its_pages(build, reference, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "edition.toml").write_text('format = 1\nextends = "riskko-1.0"\n')
    (tmp_path / "mine" / "clearing.toml").write_text(
        """
        [indirect_risk]
        formula = "index * material_risk"
        source = "<i>Our</i> handbook"
        [inputs.index]
        unit = "1"
        neutral = 0.25
        symbol = '\\text{<script>alert(1)</script>}'
        label = "Share of <b>clearing</b>"
        """
    )
    built = build(reference / "one-house", edition=tmp_path / "mine")
    assert built.faults() == []
    assert "Share of <b>clearing</b>" in built.text("equations/indirect_risk.html")
    assert "<i>Our</i> handbook" in built.text("derivations/object-0.html")
    assert not any("<script>alert" in page for page in built.pages.values())


def test_zensical_builds_the_same_sources(hostile, read, tmp_path):
    pytest.importorskip("zensical")

    def zensical(configuration):
        command = [sys.executable, "-m", "zensical", "build", "--config-file", configuration]
        subprocess.run(command, check=True, capture_output=True, cwd=configuration.parent)

    with flow.open_run(hostile.folder) as run:
        build_site(
            site_of(run, {"calculation.xlsx": hostile.site / "assets" / "calculation.xlsx"}),
            tmp_path / "site",
            zensical,
        )
    built = read(tmp_path)
    assert "zensical" in built.page("index.html")
    assert built.faults() == []
    for path, page in hostile.pages.items():
        report = page[page.index('<div class="report"') : page.index("</article>")].strip()
        assert report in built.page(path.relative_to(hostile.site))
    assert not any("<script>alert" in page for page in built.pages.values())


def test_a_page_cannot_lie_outside_its_site():
    with pytest.raises(ValueError, match="no path"):
        Page("../index.html", "Title", "")


def test_variants_share_a_scenario_only_as_far_as_it_does_not_read_the_next(house, compute):
    house["linear_correction"] = True
    house["intensities"] = [row for row in house["intensities"] if row["intensity"] != "none"]
    steps = Work(compute(house), {}).steps
    at = {"variant": "net", "object": "h1", "hazard": "cliff", "return_period": 100.0}
    assert steps.entry(steps.tracer.address("material_damage", at)).variants == ("baseline", "net")
    assert steps.entry(steps.tracer.address("material_risk", at)).variants == ("net",)
