import json
import re
import shutil
import tomllib
from html import unescape
from urllib.parse import urlsplit

import duckdb
import pytest

import flow
from flow.report.publish.histories import read_histories


def store(content, folder):
    project = folder.with_suffix(".json")
    project.write_text(json.dumps(content), "utf-8")
    flow.run(project, folder, site=False)
    project.unlink()
    return folder


def text_of(path):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", path.read_text("utf-8"))).split())


@pytest.fixture(scope="module")
def published(tmp_path_factory, reference, command):
    """Two runs of one project, the later one computed first, and one of another that uses placeholders."""
    folder = tmp_path_factory.mktemp("publish")
    house = tomllib.loads((reference / "one-house" / "project.toml").read_text("utf-8"))
    dearer = {"info": {"date": "1.2.2025"}, "parameters": [{"name": "unit_value", "value": 1_300_000}]}
    flood = {"hazards": [house["hazards"][0] | {"process": "debris_flow"}], "defaults": ["placeholder"]}
    runs = [
        store(house | dearer, folder / "later"),
        store(house | {"info": {"date": "2024-12-31"}}, folder / "earlier"),
        store(house | flood | {"name": "../<b>Draft</b>"}, folder / "draft"),
    ]
    result = command("publish", *runs, runs[0], "--out", folder / "site", "--json")
    assert json.loads(result.stdout) == {"index": str(folder / "site" / "index.html")}
    return folder / "site"


def test_the_index_lists_projects_by_name_and_runs_by_date(published):
    text = text_of(published / "index.html")
    # The risk is 45.5 + 118.7 at first, and 91 + 118.7 when the house is worth twice as much.
    assert re.search(
        r"\.\./<b>Draft</b> .* One house .* 2025-02-01 .* 1 change .* 209\.7 .* 2024-12-31 .* 164\.2", text
    )
    assert len(list((published / "runs").iterdir())) == 3


def test_successive_runs_are_compared(published):
    (changes,) = (published / "changes").iterdir()
    assert re.search(
        r"2024-12-31 164\.2 .*? unit_value .*? \+45\.5 .*? 2025-02-01 209\.7", text_of(changes / "index.html")
    )


def test_a_run_with_placeholders_is_marked_on_every_page(published):
    marked = [
        {"Not for submission" in page.read_text("utf-8") for page in run.rglob("*.html")}
        for run in (published / "runs").iterdir()
    ]
    assert sorted(map(tuple, marked)) == [(False,), (False,), (True,)]
    assert text_of(published / "index.html").count("Not for submission") == 1


def test_the_links_between_the_sites_lead_somewhere(published):
    pages = [published / "index.html", *published.glob("*/*/history.html"), *published.glob("changes/*/*.html")]
    targets = {
        (page.parent / urlsplit(link).path).resolve()
        for page in pages
        for link in re.findall(r'(?:href|src)="([^"#:]+)[#"]', page.read_text("utf-8"))
    }
    assert [target for target in targets if not target.exists()] == []
    assert {path.resolve() for path in published.glob("*/*/index.html")} <= targets


def test_a_return_to_an_earlier_state_is_a_further_run(house, tmp_path):
    other = house | {"parameters": [{"name": "presence", "value": 1}]}
    runs = [store(content, tmp_path / str(i)) for i, content in enumerate([house, house, other, house])]
    (history,) = read_histories(runs[::-1], "summary.pdf")
    assert [entry.path.parent.name for entry in history] == ["0", "2", "3"]
    assert len({entry.folder for entry in history}) == 3


def test_a_stated_fingerprint_is_no_path(house, tmp_path):
    run = store(house, tmp_path / "run")
    with duckdb.connect(run / "run.duckdb") as connection:
        connection.execute("UPDATE run_info SET fingerprint = '../../up'")
    assert read_histories([run], "summary.pdf")[0][0].folder.isalnum()


def test_every_bad_run_is_named_and_nothing_is_written(command, tmp_path):
    result = command("publish", tmp_path / "one", tmp_path / "two", "--out", tmp_path / "site")
    assert (result.exit_code, result.stderr.count("There is no run here")) == (2, 2)
    assert not (tmp_path / "site").exists()


def test_a_run_inside_the_site_is_not_replaced_away(command, published, tmp_path):
    site = shutil.copytree(published, tmp_path / "site")
    result = command("publish", next(site.rglob("run.duckdb")), "--out", site)
    assert (result.exit_code, "Copy it to another place" in result.stderr) == (2, True)
