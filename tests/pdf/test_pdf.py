import re
import sys

import pytest
from pypdf import PdfReader

import flow
from flow.report.pdf import write_pdf
from flow.resources import SHIPPED

MARKUP = '#panic("x") $a$ *b* <c> @d \\e `f` // g'


def pages_of(path):
    """The text of each page, on one line."""
    texts = (page.extract_text().replace("’", "'").replace("\xad\n", "") for page in PdfReader(path).pages)
    return [" ".join(text.split()) for text in texts]


@pytest.fixture(scope="module")
def written(reference, tmp_path_factory):
    out = tmp_path_factory.mktemp("pdf") / "out"
    run = flow.run(reference / "one-house", out, site=False, pdf=True)
    return run, out / "summary.pdf", pages_of(out / "summary.pdf")


@pytest.fixture
def pages(compute, tmp_path):
    def pages(content, **options):
        write_pdf(compute(content), tmp_path / "summary.pdf", **options)
        return pages_of(tmp_path / "summary.pdf")

    return pages


def test_it_states_the_results_of_the_reference_case(written):
    run, _path, pages = written
    # one-house/expected-riskko-1.0.json: a risk of 164.245 falls to 1.083 at a cost of 800, a ratio of 0.20395.
    assert "No variant pays." in pages[0]
    assert "net 1.08 163 800 0.204" in pages[0]
    text = " ".join(pages)
    assert "net 0 200 0 600 800" in text
    assert "Benefit against cost" in text
    assert run.fingerprint in text.replace(" ", "")
    assert all(run.fingerprint[:16] in page for page in pages)
    assert all(problem.message.render()[:60] in text for problem in run.problems)
    assert "NOT FOR SUBMISSION" not in text
    assert "Checked by" in text


def test_it_is_pdf_a_with_typsts_own_fonts_and_the_same_each_time(written, tmp_path):
    run, path, _pages = written
    reader = PdfReader(path)
    assert re.search(rb"pdfaid:part\W+3", reader.root_object["/Metadata"].get_data())
    assert reader.attachments["run.duckdb"] == [run.path.read_bytes()]
    fonts = set(re.findall(rb"/FontName\s*/[A-Z]{6}\+([A-Za-z]+)", path.read_bytes()))
    assert b"LibertinusSerif" in fonts
    assert all(font.startswith((b"Libertinus", b"NewCM", b"DejaVuSansMono")) for font in fonts)
    with flow.open_run(run.path) as stored:
        write_pdf(stored, tmp_path / "again.pdf")
    assert (tmp_path / "again.pdf").read_bytes() == path.read_bytes()


def test_a_changed_value_has_a_star_and_its_default_and_a_risk_above_the_limit_is_marked(house, pages):
    house["parameters"] = [
        {"name": "value_of_statistical_life", "value": 7_000_000, "source": "Cantonal guideline"},
        {"name": "individual_risk_limit", "value": 5e-6},
    ]
    text = " ".join(pages(house))
    number = re.search(r"7'000'000 \* CHF/death 6'600'000 user (\[\d+\])", text)[1]
    assert f"{number} Cantonal guideline" in text
    assert "h1 5×10⁻⁶ ▲ 8.03×10⁻⁶ 0" in text
    assert "“net” is recommended: it keeps everyone within the individual limit of 5×10⁻⁶ a year" in text


def test_every_page_says_not_for_submission_and_users_text_stays_text(house, pages):
    house |= {"defaults": ["placeholder"], "name": MARKUP, "info": {"office": "Büro 山 \U0001f600\x07\ue000\ufeffx"}}
    house["hazards"][0] |= {"process": "avalanche", "name": MARKUP}
    house["measures"][0]["name"] = "<svg>&山\u2028\x00\uffff" + "x" * 500
    found = pages(house)
    assert len(found) > 3
    assert all("NOT FOR SUBMISSION" in page for page in found)
    assert all(MARKUP in page for page in found)
    assert "Büro [U+5C71] [U+1F600]" in found[0]


def test_a_large_run_stays_short_and_says_what_it_left_out(house, pages):
    ids = [f"h{number}" for number in range(3000)]
    house["objects"] = [{"id": own, "type": "house", "quantity": 1 + i} for i, own in enumerate(ids)]
    house["intensities"] = [
        {"object": own, "hazard": "cliff", "return_period": 100, "intensity": "high"} for own in ids
    ]
    found = pages(house, language="de")
    text = " ".join(found)
    assert len(found) < 20
    assert all(number in text for number in ("2'985", "2'960", "h2999", "Kollektives"))


def test_a_run_with_maps_shows_them(tmp_path):
    pytest.importorskip("pyogrio")
    write_pdf(flow.run(SHIPPED / "examples" / "village" / "project-maps.toml"), tmp_path / "summary.pdf")
    text = " ".join(pages_of(tmp_path / "summary.pdf"))
    assert text.count("LV95") == 2
    assert "The economic optimum is “Retention basin”" in text


def test_without_typst_it_says_what_to_install(reference, command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    result = command("run", reference / "one-house", "--out", tmp_path / "out", "--no-site", "--pdf")
    assert result.exit_code == 2
    assert 'pip install "hazardflow[pdf]"' in result.stderr
