"""What the pages and the PDF say of curves and magnitudes. No site is built: the pages are read as they are made."""

import json
import re
from html import unescape

import pytest

import flow
from flow.defaults.literature import shipped_curves
from flow.report.context import Context, Work
from flow.report.curves.drawing import Level, draw_curve
from flow.report.derivations import derivation_pages
from flow.report.diff.site import changes_of
from flow.report.diff.words import Wording
from flow.report.outline import outline_script
from flow.report.pages import audit, curves, defaults, intensities, objects, references, values
from flow.report.pdf.blocks import Writer
from flow.report.pdf.inputs import inputs_used
from flow.report.pdf.results import ObjectResults
from tests.runs import flooded

JRC = "probably overstate Swiss losses"


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def pages_of(run, *modules):
    context = Context(Work(run), "en")
    pages = [page for module in modules for page in module.pages(context)]
    return {page.path: str(page.body) for page in (*pages, *derivation_pages(context))}


def step(pages, position, anchor):
    return re.search(
        rf'<section class="step" id="{anchor}".*?</section>', pages[f"derivations/object-{position}.html"], re.S
    )[0]


@pytest.fixture(scope="module")
def run(compute):
    return compute(flooded.typed())


@pytest.fixture(scope="module")
def pages(run):
    return pages_of(run, objects, intensities, values, curves, defaults, audit, references)


def test_a_step_shows_the_magnitude_the_two_points_and_the_source(pages):
    # 0.2 + (0.8 - 0.2) * (1.5 - 1) / (3 - 1); with the dam, 0.2 * 0.75 in the same class.
    before, after = (step(pages, 0, f"vulnerability-v{variant}-h0-t1-i1") for variant in (0, 1))
    assert "0.35" in words(before)
    assert "read at 1.5 m, between its points (1; 0.2) and (3; 0.8)" in words(before)
    assert "0.15" in words(after)
    assert "intensities, row 2" in words(before).replace('"', "")
    assert "&lt;b&gt;Survey" in before and '<svg class="curve"' in before and JRC not in before


def test_the_cautions_stand_wherever_a_shipped_curve_is_used(pages):
    of_class = step(pages, 1, "vulnerability-v0-h0-t0-i0")
    assert "Magnitude of the class" in of_class
    for page in (of_class, *(pages[own] for own in ("objects/1.html", "values.html", "curves.html", "defaults.html"))):
        assert JRC in page and "hazardflow's own choice" in words(page)
    assert not [path for path, page in pages.items() if re.search(r"\bnan\b", words(page))]


def test_a_shipped_curve_is_cited_by_its_own_work(pages):
    assert "Huizinga" in pages["references.html"] and "Which curve" not in pages["references.html"]
    assert "Comes from The set of defaults “literature”" in words(step(pages, 1, "vulnerability-v0-h0-t0-i0"))


def test_the_magnitude_of_a_class_has_the_unit_of_its_process(pages):
    assert "0.25 m" in words(pages["values.html"])


def test_an_outline_names_the_curve_that_a_value_replaces(compute):
    content = flooded.typed()
    content["parameters"].append({"name": "vulnerability", "object": "h2", "value": 0.1})
    context = Context(Work(compute(content)), "en")
    entries = context.work.steps.behind([context.entry("material_risk", variant="baseline", object="h2")])
    script = outline_script(context, entries, "own").decode()
    assert re.search(r"Replaces the default curve \S+jrc_europe_residential_buildings", script)


def test_the_names_of_class_values_that_lie_close_do_not_overlap():
    levels = [Level(name, y) for name, y in (("low", 0), ("medium", 0.001), ("high", 0.002))]
    picture = draw_curve(shipped_curves()["papathoma_2015"], "en", ("x", "y"), levels=levels)
    low, medium, high = (float(re.search(rf'y="([\d.]+)"[^>]*>{own.label}<', picture)[1]) for own in levels)
    assert low - medium >= 11 and medium - high >= 11


def test_a_variant_that_changes_only_a_magnitude_is_listed(pages):
    assert "dam low 0.4 m medium 0.75 m" in words(pages["intensities.html"])
    assert "medium 1.5 m → medium 0.75 m" in words(pages["audit.html"])


def test_a_default_curve_is_drawn_beside_the_class_values_that_it_replaces(pages):
    # defaults/values.csv has these for a house in a debris flow.
    section = next(own for own in pages["defaults.html"].split("<section>") if "0.1 / 0.3 / 0.6" in words(own))
    assert "papathoma_2015" in section and all(f">{name}</text>" in section for name in ("low", "medium", "high"))


def test_a_line_is_read_cell_by_cell_and_an_edition_reads_its_own_curve(compute, tmp_path):
    pages = pages_of(compute(flooded.with_own_edition(flooded.mapped(tmp_path), tmp_path), tmp_path), objects)
    # The house stands in 1.5 m of water, with its floor 0.2 m up.
    assert "“floors” is read at 1.3, between" in words(step(pages, 0, "vulnerability-v0-h0-t1-i1"))
    pages = pages_of(compute(flooded.mapped(tmp_path), tmp_path), objects)
    assert "read at 3 magnitudes, 0.75 to 1.5 m" in words(step(pages, 2, "vulnerability-v0-h0-t1-i1"))


def test_the_pdf_and_a_diff_draw_curves(run, compute):
    said = json.dumps(list(inputs_used(Writer(run, "en"), ObjectResults(run))), ensure_ascii=False)
    assert JRC in said and "(3; 0.8)" in said and "medium (1.5\u00a0m)" in said
    content = flooded.typed()
    content["curves"][1]["y"] = 0.3
    content["parameters"].append({"name": "vulnerability", "object": "road", "curve": "van_ginkel_c6"})
    runs = [run, compute(content)]
    changes = changes_of(Wording(flow.diff(*runs), "en"), runs)
    assert "The dashes are “mine” in" in changes and "shares of the construction cost" in changes
