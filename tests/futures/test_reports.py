"""What the site and the PDF say of futures."""

import posixpath
import re

import pytest
from pypdf import PdfReader

import flow
from flow.report.context import Context, Work
from flow.report.site import site_of
from tests.futures.conftest import hit
from tests.futures.test_futures import NEW, TWICE, scaled

HOSTILE = "<b>2055</b> & #let"


@pytest.fixture
def project(written):
    """Today nobody lives there. Later two people do, and at twice the frequency the net no longer keeps them safe.

    With the net, their risk is 2/300 * 0.003 * 0.8 = 1.6e-5 a year.
    """
    rows = [
        *(TWICE, scaled("unit_value", 1.5, object="h1"), scaled("spatial_probability", 0.5, object="h3", future="far")),
        *(
            {"name": name, "future": "later", "value": value}
            for name, value in (("people_per_unit", 2), ("lethality", 0.003))
        ),
        {"name": "presence", "value": 0.8},
    ]
    return written(
        *rows,
        futures=[{"id": "later", "name": HOSTILE, "year": 2055}, {"id": "far", "year": 2085}],
        objects=[NEW | {"name": "Meadow"}, {"id": "h3", "type": "house", "quantity": 1}],
        intensities=[
            hit(300, "low", object="h2"),
            hit(300, "low", object="h3"),
            hit(100, "low", object="h3", future="far"),
        ],
    )


def test_each_step_of_a_future_shows_the_numbers_that_it_used(project):
    run = flow.run(project)
    context = Context(Work(run), "en")
    firsts = [
        context.entry(node, variant=variant, future=future)
        for future in run.futures
        for variant in run.variants
        for node in ("lifetime_benefit", "risk_change_from_exposure", "objects_above_limit")
    ]
    steps = context.work.steps
    every = steps.behind(firsts)
    for entry in every:
        for use, part in zip(entry.step.inputs, steps.inputs(entry), strict=True):
            assert part.step.value == pytest.approx(use.value, rel=1e-12, nan_ok=True), (
                entry.step.address,
                use.address,
            )
    assert len({(entry.file, entry.anchor) for entry in every}) == len(every)
    at = {"hazard": "cliff", "return_period": 300.0}
    assert context.entry("material_risk", object="h1", future="far", **at) is context.entry(
        "material_risk", object="h1", **at
    )
    assert context.entry("material_damage", object="h1", future="later", **at).step.value == 750_000


def test_the_pages_say_that_the_recommendation_does_not_hold_and_their_links_lead_somewhere(project):
    pages = {page.path: page.body for page in site_of(flow.run(project)).pages["en"]}
    for path in ("index.html", "futures.html"):
        assert "&lt;b&gt;2055&lt;/b&gt; &amp; #let</strong>, no variant meets the individual limits" in pages[path]
        assert "then leaves 3 objects above their limit" in pages[path]
    assert re.search(r"It has 1 new object: <a [^>]+>Meadow</a>", pages["futures.html"])
    assert re.search(r"1 of today(&#39;|')s objects has another intensity: <a [^>]+>h3</a>", pages["futures.html"])
    for path, body in pages.items():
        for target, anchor in re.findall(r'href="([^"#]*)#([^"]+)"', body) if "future" in path else ():
            target = posixpath.normpath(posixpath.join(posixpath.dirname(path), target)) if target else path
            assert f'id="{anchor}"' in pages[target], (path, target, anchor)


def test_the_pdf_has_each_future(project, tmp_path):
    flow.run(project, tmp_path / "out", site=False, pdf=True)
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "out/summary.pdf").pages).split())
    for said in (f"“{HOSTILE}”, no variant meets", "far (2085)", "1.5 × today's", "It has 1 new object: Meadow."):
        assert said in text
