"""The page "What if" in Chromium, held against `run`."""

import json
import random
import shutil
import zipfile
from copy import deepcopy
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

import flow
from flow.analysis.audit.review import review
from flow.report.context import Context, Work
from flow.report.pages import what_if
from flow.report.templates import SOURCES
from flow.report.what_if import tables as sizes
from flow.report.what_if.tables import key_of, tables_of
from tests.runs import flooded
from tests.runs.invented import CLASSES, close_to, cut, invent

AGREES = "results agree"
ALL_RESULTS = """changes => {
  const { program, tables, stored } = JSON.parse(document.getElementById("what-if-data").textContent);
  const trial = hazardflow.apply(program, tables, new Map(changes));
  const { variants } = hazardflow.evaluate(program, trial.tables, Object.keys(stored[0]));
  return JSON.parse(JSON.stringify(variants));
}"""


@pytest.fixture
def alone(tmp_path, visit):
    """Opens the page of a run without the rest of its site."""

    def open_page(run):
        (page,) = what_if.pages(Context(Work(run), "en"))
        folder = shutil.copytree(SOURCES / "assets", tmp_path / run.fingerprint[:8])
        scripts = "".join(f'<script src="{name}"></script>' for name in ("report.js", *page.scripts))
        html = f'<html lang="en"><meta charset="utf-8"><div class="report"><h1>What if</h1>{page.body}</div>{scripts}'
        (folder / "index.html").write_text(html, "utf-8")
        return visit(folder.as_uri() + "/")

    return open_page


def try_out(page, changes):
    page.evaluate("hash => { location.hash = hash }", urlencode(changes))
    expect(page.locator("#state")).to_contain_text(
        f"Trial: these are not the results of the run. Changes: {len(changes)}."
    )


def assert_shows(page, variants, verdicts):
    cells = page.locator("#outcome td").evaluate_all("cells => cells.map(cell => ({...cell.dataset}))")
    shown = {(own["variant"], own["name"]): float(own["value"]) if own["value"] else None for own in cells}
    expected = {(variant, name): {**variants[variant], **verdicts[variant]}[name] for variant, name in shown}
    assert len(shown) == 6 * len(variants)
    assert shown == close_to(expected)


def downloaded(page, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download as a project").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        archive.extractall(folder)
    return flow.run(folder)


def change_at_random(content, run, draw):
    """Makes the same changes in a project's content and for the page."""
    tables, changes, edited = tables_of(run), {}, deepcopy(content)
    for rows, layer in ((edited["parameters"], 10_000), (edited["defaults"][0]["rows"], 2)):
        for row in draw.sample([own for own in rows if "edition" not in own], 25):
            scope = {key: label for key, label in row.items() if key not in ("name", "value")}
            for own in tables["values"]:
                if (own["name"], own["layer"], own["scope"], own["value"]) == (row["name"], layer, scope, row["value"]):
                    changes[f"v.{own['key']}"] = row["value"] = row["value"] * draw.uniform(0.2, 1.1)
    axes = run.outline.axes
    for _turn in range(12):
        own, hazard = draw.choice(edited["objects"]), draw.choice(edited["hazards"])
        variant, period = draw.choice(axes["variant"]), draw.choice(hazard["return_periods"])
        row = {"object": own["id"], "hazard": hazard["id"], "return_period": period}
        row["variant"] = "" if variant == "baseline" else variant
        place = (
            *(axes["variant"].index(variant), run.project.objects.position(own["id"])),
            *(axes["hazard"].index(hazard["id"]), sorted(hazard["return_periods"]).index(period)),
        )
        hit = changes["i.{}.{}.{}.{}".format(*place)] = draw.choice(("none", *CLASSES))
        edited["intensities"] = [each for each in edited["intensities"] if not row.items() <= each.items()]
        edited["intensities"].append(row | {"intensity": hit})
    changes["a.lifetime.variant-2.measure-1"] = 17
    edited["parameters"].append({"name": "lifetime", "variant": "ab", "measure": "b", "value": 17})
    return edited, changes


@pytest.mark.parametrize("seed", [0, 5, 2, 7])
def test_it_equals_a_run_after_random_changes_and_so_does_its_download(seed, compute, alone, tmp_path):
    """A seed for each edition; two have roads in pieces."""
    content, draw = invent(seed) if seed < 4 else cut(invent(seed), seed), random.Random(seed)
    page = alone(run := compute(content))
    expect(page.locator("#agreement")).to_contain_text(AGREES)
    edited, changes = change_at_random(content, run, draw)
    try_out(page, changes)
    expected = compute(edited)
    assert expected.variants != run.variants
    assert_shows(page, expected.variants, expected.verdicts)
    every = page.evaluate(ALL_RESULTS, [[key, str(value)] for key, value in changes.items()])
    for variant, results in zip(run.outline.axes["variant"], every, strict=True):
        assert results == close_to({**expected.variants[variant], **expected.verdicts[variant]})

    values = tables_of(run)["values"]
    period = draw.choice([own for own in values if own["name"] == "return_period"])
    shipped = next(own for own in values if own["name"] == "value_of_statistical_life")
    changes |= {f"v.{period['key']}": period["value"] * 1.125, f"v.{shipped['key']}": 4e6, "reset": "all"}
    try_out(page, changes)
    again = downloaded(page, tmp_path / "trial")
    assert_shows(page, again.variants, again.verdicts)


@pytest.mark.parametrize("seed", [2])
def test_a_reset_gives_what_the_audit_says(seed, compute, alone):
    run = compute(invent(seed))
    page, audit = alone(run), review(run)
    outcomes = [({"reset": "all"}, audit.all_reset)]
    for own in audit.departures[:4]:
        outcomes.append(({f"v.{key_of(own.used.name, own.used.row, own.used.object)}": "reset"}, own.outcome))
    for changes, outcome in outcomes:
        page.goto(f"{page.url.split('#')[0]}#{urlencode({'run': run.fingerprint[:12], **changes})}")
        page.reload()
        assert_shows(page, outcome.results, outcome.results)


def test_an_auditor_types_picks_and_undoes_and_the_address_keeps_it(house, compute, alone):
    house["objects"][0]["people"] = 9
    page = alone(compute(house))
    cost, risk = (
        page.locator(f"td[data-variant=net][data-name={name}]") for name in ("annual_cost", "collective_risk")
    )
    # one-house: 20'000 over 50 years at 2 %, and 200 a year for maintenance.
    page.get_by_label("Lifetime (net)").fill("25")
    page.keyboard.press("Tab")
    expect(cost).to_have_text("800 1'200")
    page.get_by_label("h1, 300 years").select_option("none")
    expect(risk).to_have_attribute("data-value", "0")
    page.get_by_role("row", name="People").first.get_by_role("button", name="Reset").click()
    page.reload()
    expect(page.locator("#changes li")).to_contain_text(["50 → 25", "low → none", "9 → its default"])
    # one-house/expected-riskko-1.0.json
    expect(page.locator("td[data-variant=baseline][data-name=collective_risk] b")).to_have_text("164.2")
    page.get_by_label("Lifetime (net)").fill("0")
    page.keyboard.press("Enter")
    expect(page.locator("input.invalid")).to_have_js_property(
        "validationMessage", "Enter a number within this range: 0 < x"
    )
    page.get_by_role("button", name="Undo all").click()
    expect(cost).to_have_text("800")
    assert "#" not in page.url


def test_a_variant_takes_over_changed_intensities_as_in_a_run(house, compute, alone):
    house["variants"] = [
        {"id": "net", "measures": ["net"]},
        {"id": "other", "measures": ["net"]},
        {"id": "sum", "builds_on": ["net", "other"]},
    ]
    place = {"object": "h1", "hazard": house["hazards"][0]["id"], "return_period": 300}

    def with_hits(**hits):
        rows = [place | {"variant": key.replace("baseline", ""), "intensity": hit} for key, hit in hits.items()]
        return compute(house | {"intensities": rows})

    # The row of "net" repeats the baseline's, until that is changed.
    page = alone(with_hits(baseline="medium", net="medium"))
    try_out(page, {"i.0.0.0.2": "high"})
    expected = with_hits(baseline="high", net="medium")
    assert_shows(page, expected.variants, expected.verdicts)
    page.evaluate("location.hash = 'i.1.0.0.2=low&i.2.0.0.2=none'")
    expect(page.locator("#state")).to_contain_text("now disagree, so there is no result: sum · h1")
    try_out(page, {"i.1.0.0.2": "low", "i.2.0.0.2": "none", "i.3.0.0.2": "none"})
    expected = with_hits(baseline="medium", net="low", other="none", sum="none")
    assert_shows(page, expected.variants, expected.verdicts)


def test_what_a_run_would_refuse_shows_no_result(house, compute, alone):
    house["hazards"].append({"id": "slope", "process": "avalanche", "return_periods": [30]})
    page = alone(compute(house))
    for address, cause in (
        ("i.0.0.1.0=high", "A value is missing"),
        ("a.residual_value=30000", "30'000, is above its investment of 20'000"),
        ("a.presence=1.5", "could not be applied"),
        ("i.0.7.0.0=high&a.constructor=1&v.__proto__=2", "could not be applied"),
    ):
        page.goto(f"{page.url.split('#')[0]}#{address}")
        expect(page.locator("#state")).to_contain_text(cause)
        assert set(page.locator("#outcome td").all_text_contents()) == {"–"}
    page.goto(f"{page.url.split('#')[0]}#run=0123456789ab&a.presence=0.5")
    expect(page.locator("#state")).to_contain_text("a trial of another run")


def test_it_follows_a_users_own_equations_and_hands_them_on(house, compute, alone, tmp_path, hostile_name):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "edition.toml").write_text('extends = "riskko-1.0"')
    (tmp_path / "mine" / "m.toml").write_text("[capital_cost]\nformula = 'investment / lifetime * sqrt(abs(-4))'")
    house["objects"][0]["name"] = f"={hostile_name}"
    page = alone(compute(house | {"edition": "mine"}, tmp_path))
    try_out(page, {"a.lifetime.measure-0": 40})
    again = downloaded(page, tmp_path / "trial")
    assert again.variants["net"]["annual_cost"] == 20_000 / 40 * 2 + 200
    assert again.project.objects.title(0) == f"={hostile_name}"
    assert_shows(page, again.variants, again.verdicts)


def test_a_run_of_the_first_release_is_recomputed_too(alone, tmp_path):
    for archive in (Path(__file__).parents[1] / "released").glob("*.zip"):
        shutil.unpack_archive(archive, tmp_path / archive.stem)
    seen = set()
    for path in sorted(tmp_path.rglob("run.duckdb")):
        with flow.open_run(path) as run:
            if run.version not in seen:
                seen.add(run.version)
                expect(alone(run).locator("#agreement")).to_contain_text(AGREES)
    assert "0.1.0" in seen


def test_it_says_so_if_it_disagrees_or_the_run_is_too_large(house, compute, alone, monkeypatch):
    run = compute(house)
    run.variants["net"]["benefit"] *= 1.000001
    expect(alone(run).locator("#agreement")).to_contain_text("does not arrive at the run’s results: Benefit.")
    monkeypatch.setattr(sizes, "MOST_CASES", 1)
    (page,) = what_if.pages(Context(Work(compute(house)), "en"))
    assert "too large to recompute" in page.body and not page.scripts


def test_no_script_of_ours_evaluates_text_or_names_a_node():
    nodes = flow.load(Path(__file__).parents[1] / "reference" / "one-house").edition.equations
    for name in ("evaluate.js", "trial.js"):
        script = (SOURCES / "assets" / name).read_text("utf-8")
        assert "eval(" not in script and "Function(" not in script
        assert [node for node in nodes if json.dumps(node) in script or f".{node}" in script] == []


def test_it_reads_curves_at_a_typed_magnitude_and_hands_them_on(compute, alone, tmp_path):
    content = flooded.typed() | {"currency": "EUR"}
    content["parameters"] += [{"name": name, "value": 1e6} for name in ("unit_value", "value_of_statistical_life")]
    page = alone(compute(content))
    expect(page.locator("#agreement")).to_contain_text(AGREES)
    page.locator("#intensity-choices [name=variant]").select_option(index=0)
    for label, text in (("h1, 100 years, Magnitude", "2.2"), ("road, 30 years, Magnitude", "0.5")):
        page.get_by_label(label).fill(text)
        page.keyboard.press("Tab")
        expect(page.get_by_label(label)).to_have_value(text)
    expect(page.locator("#changes li")).to_contain_text(["medium (1.5 m) → high (2.2 m)", "medium 20, high 0 (0.5 m)"])
    content["intensities"][1]["magnitude"] = 2.2
    content["intensities"][6] = flooded.hit("road", 30, medium=20, magnitude=0.5)
    for expected in (compute(content), again := downloaded(page, tmp_path / "trial")):
        assert_shows(page, expected.variants, expected.verdicts)
    assert again.outline.currency == "EUR"
    assert "curve_caution" in {problem.code for problem in again.problems}
    for address, cause in (("i.0.0.0.1=high", "Magnitude of the class"), ("i.0.0.0.1=low@3", "could not be applied")):
        page.goto(f"{page.url.split('#')[0]}#{address}")
        expect(page.locator("#state")).to_contain_text(cause)


def test_it_averages_a_curve_over_cells_and_resets_one_as_the_audit_does(compute, alone, tmp_path):
    page = alone(run := compute(flooded.mapped(tmp_path), tmp_path))
    expect(page.locator("#agreement")).to_contain_text(AGREES)
    try_out(page, {"reset": "all"})
    outcome, again = review(run).all_reset, downloaded(page, tmp_path / "trial")
    assert outcome.results["dam"]["benefit"] != run.variants["dam"]["benefit"]
    assert "shares of the construction cost" in (tmp_path / "trial" / "parameters.csv").read_text("utf-8")
    assert_shows(page, outcome.results, outcome.results)
    assert_shows(page, again.variants, again.verdicts)


def test_an_edition_reads_curves_itself_and_no_download_loses_their_cells(compute, alone, tmp_path):
    page = alone(compute(flooded.with_own_edition(flooded.typed(), tmp_path), tmp_path))
    expect(page.locator("#agreement")).to_contain_text(AGREES)
    try_out(page, {"a.floor.object-0": 0.5})
    again = downloaded(page, tmp_path / "trial")
    assert_shows(page, again.variants, again.verdicts)
    (folder := tmp_path / "mapped").mkdir()
    page = alone(compute(flooded.with_own_edition(flooded.mapped(folder), folder), folder))
    expect(page.locator("#agreement")).to_contain_text(AGREES)
    try_out(page, {"a.floor.object-0": 0.5})
    page.get_by_role("button", name="Download as a project").click()
    expect(page.locator("#download-state")).to_contain_text("cannot be downloaded")
