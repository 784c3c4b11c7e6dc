"""`verify` on what is handed in: a folder, a site, a PDF."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

import flow
from flow.report import pdf as making
from flow.report.verify import pdf as pdf_check
from flow.report.verify import site as site_check

pypdf = pytest.importorskip("pypdf")
ONE_HOUSE = Path(__file__).parents[1] / "reference" / "one-house"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    pytest.importorskip("typst")
    return flow.run(ONE_HOUSE, tmp_path_factory.mktemp("made") / "out", pdf=True).path.parent


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    return flow.run(
        ONE_HOUSE, tmp_path_factory.mktemp("other") / "out", edition="planat-2009", site=False, pdf=True
    ).path.parent


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "out")


def replace_in(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_a_site_that_was_moved_verifies_by_itself_and_says_what_it_did_not_check(made, tmp_path, command):
    site = shutil.copytree(made / "site", tmp_path / "received")
    (site / "notes.html").write_text("<p>Ratio 9</p>")
    result = command("verify", site / "index.html")
    assert result.exit_code == 0
    assert "pages of the site" in result.stdout and "pages of received/assets/summary.pdf" in result.stdout
    assert 'Not checked: files that were added to the site: "notes.html".' in result.stdout
    assert "Not checked: whether the inputs are true" in result.stdout
    assert (site / "assets" / "calculation.xlsx").is_file()


def test_a_changed_page_script_or_pdf_is_found_though_the_list_of_hashes_was_changed_too(folder, other):
    # one-house/expected-riskko-1.0.json has a ratio of 0.20395.
    replace_in(folder / "site" / "index.html", ">0.204<", ">1.204<")
    replace_in(folder / "site" / "assets" / "outline-en.js", "0.204", "1.204")
    replace_in(folder / "site" / "risks.html", "</head>", "<style>.value{display:none}</style></head>")
    (folder / "site" / "audit.html").unlink()
    shutil.copy(other / "summary.pdf", folder)
    listed = json.loads((folder / ".hazardflow.json").read_text())
    listed["files"]["site/index.html"] = hashlib.sha256((folder / "site/index.html").read_bytes()).hexdigest()[:16]
    (folder / ".hazardflow.json").write_text(json.dumps(listed))
    found = {own.table: own.message.render() for own in flow.verify(folder).differences}
    assert set(found) == {
        "site/index.html",
        "site/assets/outline-en.js",
        "site/risks.html",
        "site/audit.html",
        "summary.pdf",
    }
    assert "1.204" in found["site/index.html"] and "0.204" in found["site/index.html"]
    assert "another run" in found["summary.pdf"]


def test_the_pdf_alone_verifies_also_with_a_later_revision_and_names_its_annotations(made, tmp_path):
    writer = pypdf.PdfWriter(made / "summary.pdf", incremental=True)
    writer.add_annotation(1, pytest.importorskip("pypdf.annotations").FreeText(text="Signed", rect=(50, 50, 200, 90)))
    writer.write(tmp_path / "signed.pdf")
    found = flow.verify(tmp_path / "signed.pdf").to_json()
    assert found["ok"] and found["fingerprint"] == flow.verify(made / "run.duckdb").fingerprint
    assert "signatures, stamps and comments, which signed.pdf has on these pages: 2" in found["not_checked"]


def test_a_pdf_with_the_right_run_and_another_page_does_not_verify(made, other, tmp_path):
    writer = pypdf.PdfWriter(clone_from=made / "summary.pdf")
    writer.remove_page(0)
    writer.insert_page(pypdf.PdfReader(other / "summary.pdf").pages[0], 0)
    writer.write(tmp_path / "forged.pdf")
    (difference,) = flow.verify(tmp_path / "forged.pdf").differences
    assert difference.keys == {"page": 1} and "where the run gives" in difference.render()


def test_a_pdf_that_is_too_large_for_its_run_needs_it_beside_it(made, tmp_path, monkeypatch):
    monkeypatch.setattr(making, "LARGEST_CARRIED", 1000)
    with flow.open_run(made) as run:
        making.write_pdf(run, tmp_path / "summary.pdf")
    with pytest.raises(flow.InputError, match="carries no run"):
        flow.verify(tmp_path / "summary.pdf")
    shutil.copy(made / "run.duckdb", tmp_path)
    assert flow.verify(tmp_path / "summary.pdf")


def test_a_cut_pdf_is_refused_alone_and_a_difference_in_a_folder(folder):
    shutil.rmtree(folder / "site")
    (folder / "summary.pdf").write_bytes((folder / "summary.pdf").read_bytes()[:5000])
    with pytest.raises(flow.InputError, match="cannot be read as a PDF"):
        flow.verify(folder / "summary.pdf")
    assert [own.table for own in flow.verify(folder).differences] == ["summary.pdf"]


def test_of_another_release_the_first_page_is_checked_and_the_rest_is_said_not_to_be(folder, monkeypatch):
    for module in (site_check, pdf_check):
        monkeypatch.setattr(module, "VERSION", "9.0.0")
    found = flow.verify(folder)
    assert found and sum("the rest of" in part.render() for part in found.not_checked) == 2
    replace_in(folder / "site" / "index.html", ">0.204<", ">1.204<")
    assert not flow.verify(folder)
    replace_in(folder / "site" / "index.html", 'class="value"', 'class="value "')
    assert not flow.verify(folder)


def test_a_published_site_is_compared_outside_its_content_too(made, tmp_path):
    flow.publish([made], tmp_path / "all")
    (site,) = (tmp_path / "all" / "runs").iterdir()
    replace_in(site / "risks.html", "</head>", "<style>.value::before{content:'1'}</style></head>")
    assert [own.table for own in flow.verify(site).differences] == [f"{site.name}/risks.html"]


def test_reports_under_other_names_are_said_not_to_be_checked(folder):
    (folder / "site").rename(folder / "web")
    (folder / "summary.pdf").rename(folder / "Bericht.PDF")
    assert '"Bericht.PDF", "web", which verify checks if you name each' in flow.verify(folder).to_json()["not_checked"]
