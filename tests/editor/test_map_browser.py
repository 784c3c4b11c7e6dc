"""From a canton's files to a PDF with a drawn measure, in Chromium. swisstopo's service is a mock on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import flow

MOST_ACTIONS = 25


class Engineer:
    """Each click, each choice of files and each filled field is one action; a choice from a list is two."""

    def __init__(self, page):
        self.page, self.actions = page, 0

    def click(self, target, **where):
        target.click(**where)
        self.actions += 1

    def press(self, name, within=None):
        self.click((within or self.page).get_by_role("button", name=name, exact=True))

    def go(self, step):
        self.click(link := self.page.locator(f"nav a[href$='/{step}']"))
        expect(link).to_have_attribute("aria-current", "step")

    def choose(self, label, option):
        self.click(self.page.get_by_label(label, exact=True).first)
        self.click(self.page.get_by_role("option", name=option, exact=True))

    def fill(self, label, text):
        (field := self.page.get_by_role("textbox", name=label, exact=True)).fill(text)
        field.press("Enter")
        self.actions += 1
        self.settle()

    def drop(self, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.click(self.page.locator(".drop"))
        chooser.value.set_files(paths)
        self.actions += 1

    def settle(self):
        self.page.wait_for_timeout(80)
        expect(self.page.locator(".stale, .typing, .thinking")).to_have_count(0)

    def click_map(self, east, north):
        """In metres from the house."""
        script = """([east, north]) => getElement(document.querySelector(".canvas")).map
            .latLngToContainerPoint([1200000 + north, 2600000 + east])"""
        self.click(self.page.locator(".canvas > div"), position=self.page.evaluate(script, [east, north]))


@pytest.fixture
def tiles(monkeypatch):
    """Gives the address of the mock, and the queries that it has had."""
    asked = []

    class Service(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append({**parse_qs(urlsplit(self.path).query), "referer": self.headers["referer"]})
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Service) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        monkeypatch.setenv("HAZARDFLOW_WMS", address := f"http://127.0.0.1:{server.server_port}/")
        yield address, asked
        server.shutdown()


def test_from_files_to_a_pdf_with_a_drawn_measure(browser, running, delivered, tiles, reference, tmp_path):
    """The files describe the reference project "one-house", which is worked by hand, and a house that is not hit."""
    service, asked = tiles
    with running(tmp_path / "hamlet") as (_process, address), browser.new_context() as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(str(error)))
        own = (address.split("?")[0], service, "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(address)
        page.wait_for_function("window.did_handshake")
        user = Engineer(page)

        user.go("geodata")
        user.drop(delivered / "steinschlag.zip", delivered / "gebaeude.gpkg")
        zones, houses = (page.locator(".proposal", has_text=name) for name in ("steinschlag", "gebaeude"))
        expect(zones).to_contain_text("Rockfall: scenarios of 30, 100, 300 years.")
        expect(houses).to_contain_text("1 question is open.")
        expect(houses.get_by_role("button", name="Add to the project")).to_be_disabled()
        user.choose('"Chalet" (1) is', "House")
        user.press("Add to the project", houses)
        expect(houses).to_have_count(0)
        user.settle()
        user.press("Add to the project", zones)
        expect(page.locator("footer .number")).to_have_text("164.2")

        user.press("Draw a measure")
        expect(page.locator(".sketching")).to_be_visible()
        for period, left in (("100 years", "none"), ("300 years", "low")):
            user.press(left, page.get_by_role("group", name=period))
        for corner in ((-25, -15), (25, -15), (0, 25)):
            user.click_map(*corner)
        user.press("Save")
        for label, text in (("Investment", "20000"), ("Lifetime", "50"), ("Maintenance in per cent", "1")):
            user.fill(label, text)
        expect(page.locator(".map-card [data-node=benefit_cost_ratio]")).to_have_text("0.204")
        expect(page.locator(".canvas .area")).to_have_count(1)

        user.go("summary")
        user.press("Build the site and the PDF")
        with page.expect_download() as download:
            user.click(page.get_by_role("link", name="Download the PDF"), timeout=120_000)
        assert user.actions <= MOST_ACTIONS
        assert "Measure 1" in PdfReader(download.value.path()).pages[0].extract_text()

        user.go("objects")
        user.press("Change the drawn area")
        expect(page.locator(".canvas .corner")).to_have_count(3)
        page.locator(".canvas .corner").first.click(button="right")
        expect(page.locator(".canvas .corner")).to_have_count(2)
        user.press("Cancel")
        user.click(page.locator(".grid .ag-row[row-index='1'] [col-id='c0']"))
        expect(page.locator(".map-card h3")).to_contain_text("G2")
        expect(page.locator(".canvas .chosen")).to_have_count(1)
        user.click_map(0, 0)
        expect(page.locator(".grid .ag-cell-focus")).to_have_text("G1")
        user.click(page.locator(".map-card [data-node=collective_risk]"))
        expect(page.locator(".derivation h2")).to_contain_text("Collective risk = 1.08333")
        user.press("Close", page.locator(".derivation"))

        assert not asked
        with page.expect_response(lambda response: response.url.startswith(service)):
            user.choose("swisstopo", "Aerial photograph (online)")
        west, south, east, north = map(float, asked[0]["bbox"][0].split(","))
        assert (asked[0]["crs"], asked[0]["layers"]) == (["EPSG:2056"], ["ch.swisstopo.swissimage"])
        assert 2_598_000 < west < east < 2_602_000
        assert 1_198_000 < south < north < 1_202_000
        assert asked[0]["referer"] is None
        assert not faults

    expected = json.loads((reference / "one-house/expected-riskko-1.0.json").read_text())["variants"]["net"]
    found = flow.run(tmp_path / "hamlet").variants["measure-1"]
    assert found["benefit_cost_ratio"] == pytest.approx(expected["benefit_cost_ratio"], rel=1e-12)
