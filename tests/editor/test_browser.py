"""The editor in Chromium, started as a user starts it."""

import json
import re
import shutil
import signal
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import flow

ROOT = Path(__file__).resolve().parents[2]


class User:
    def __init__(self, context, address):
        self.page, self.faults = context.new_page(), []
        own = address.split("?")[0].removeprefix("http")
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on(
            "request",
            lambda request: own in request.url or request.url[:4] != "http" or self.faults.append(request.url),
        )
        self.page.on("websocket", lambda socket: setattr(self, "socket", socket))
        self.page.goto(address)
        self.page.wait_for_function("window.did_handshake")

    def go(self, step):
        self.page.locator(f"nav a[href$='/{step}']").click()
        expect(self.page.locator(f"nav a[href$='/{step}']")).to_have_attribute("aria-current", "step")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).last.click()

    def field(self, label):
        return self.page.get_by_role("textbox", name=label, exact=True).last

    def fill(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")
        self.settle()

    def choose(self, label, option):
        self.page.locator(".field", has=self.page.get_by_text(label, exact=True)).last.locator(".q-select").click()
        # Before a click Playwright may scroll the page, which takes the list from under its pointer.
        self.page.get_by_role("option", name=option, exact=True).dispatch_event("click")
        expect(self.page.get_by_role("listbox")).to_have_count(0)

    def cell(self, row, column):
        return self.page.locator(f".grid .ag-row[row-index='{row}'] [col-id='c{column}']").first

    def type(self, row, column, text):
        self.cell(row, column).click(position={"x": 8, "y": 8})
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")
        self.settle()

    def paste(self, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")

    def settle(self):
        self.page.wait_for_timeout(80)
        expect(self.page.locator(".stale, .typing, .ag-cell.unsaved")).to_have_count(0)

    @property
    def risk(self):
        return self.page.locator("footer .number[data-node=collective_risk]")


@pytest.fixture
def context(browser):
    with browser.new_context(
        viewport={"width": 1440, "height": 900}, permissions=["clipboard-read", "clipboard-write"]
    ) as made:
        yield made


def test_one_house_from_nothing_to_the_pdf(context, running, tmp_path):
    """The risk, 164.245 CHF a year, is worked by hand in the README of the reference project."""
    with running(tmp_path / "house") as (process, address):
        user = User(context, address)
        page = user.page
        user.fill("Name of the project", "One house")
        user.press("Add a hazard")
        user.fill("Id", "cliff")
        user.choose("Process", "Rockfall")
        user.press("Next")
        user.press("Add a measure")
        user.fill("Id", "net")
        user.field("Investment").fill("20.000")
        user.field("Investment").press("Enter")
        expect(page.locator(".error:visible", has_text="two ways")).to_contain_text("It is not saved.")
        user.fill("Investment", "20'000")
        user.fill("Lifetime", "50")
        user.fill("Maintenance in per cent", "1")
        user.go("objects")
        for column, text in ((0, "h1"), (2, "House"), (3, "1")):
            user.type(0, column, text)
        user.go("intensities")
        user.type(0, 3, "m")
        user.type(0, 5, "high")
        user.press("net")
        expect(user.cell(0, 3)).to_have_class(re.compile("automatic"))
        user.type(0, 3, "none")
        user.cell(0, 5).dblclick()
        page.locator("select.cell-editor").select_option("low")

        user.go("risks")
        page.locator(".variants").get_by_role("button", name="164.2", exact=True).click()
        derivation = page.locator(".derivation")
        expect(derivation.locator("h2")).to_have_text("Collective risk = 164.245 CHF/year")
        derivation.locator("td .number").first.click()
        expect(derivation.locator(".trail")).to_contain_text("Collective risk")
        user.press("Close")

        user.go("measures")
        user.field("Lifetime").fill("-5")
        expect(page.locator(".error:visible")).to_contain_text("out of range")
        user.field("Lifetime").press("Enter")
        expect(user.risk).to_have_count(0)
        user.go("risks")
        expect(page.locator(".problems")).to_contain_text("out of range")
        expect(page.locator(".number")).to_have_count(0)
        user.press("Undo")
        expect(user.risk).to_have_text("164.2")

        user.press("Français")
        expect(page.locator(".variants")).to_contain_text("Risque collectif")
        expect(user.risk).to_have_text("164,2")
        assert not user.faults
        process.kill()

    expected = json.loads((ROOT / "tests/reference/one-house/expected-riskko-1.0.json").read_text())["variants"]
    found = flow.run(tmp_path / "house").variants
    for variant in ("baseline", "net"):
        for name in ("collective_risk", "annual_cost"):
            assert found[variant][name] == pytest.approx(expected[variant][name], rel=1e-12)

    with running(tmp_path / "house") as (_process, address):
        user = User(context, address)
        expect(user.field("Name of the project")).to_have_value("One house")
        user.go("measures")
        expect(user.field("Lifetime")).to_have_value("50")
        user.go("charts")
        expect(user.page.locator(".chart img")).to_be_visible()
        user.go("summary")
        user.press("Build the site and the PDF")
        with user.page.expect_download(timeout=90_000) as download:
            user.page.get_by_role("link", name="Download the PDF").click(timeout=90_000)
        text = "".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages)
        assert "One house" in text
        assert "164.2" in text

        site = address.split("/?")[0] + user.page.get_by_role("link", name="Open the site").get_attribute("href")
        assert "One house" in context.request.get(site).text()
        user.go("project")
        user.fill("Client", "Commune")
        assert context.request.get(site).status == 409
        assert not user.faults


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="A process cannot be held here.")
def test_an_entry_never_lands_in_the_variant_that_was_chosen_before(context, running, tmp_path):
    """The editor is held, as by a large project, while the user types, chooses the variant and types again."""
    folder = shutil.copytree(ROOT / "tests/reference/one-house", tmp_path / "house")
    with running(folder) as (process, address):
        user = User(context, address)
        user.go("intensities")
        expect(user.cell(0, 3)).to_have_text("medium")
        process.send_signal(signal.SIGSTOP)
        for column, variant in ((1, "baseline"), (3, "net")):
            if variant == "net":
                user.page.locator(".picker button").filter(has_text=re.compile("net", re.I)).click()
            user.cell(0, column).click(position={"x": 8, "y": 8})
            user.page.keyboard.type("l\n")
        process.send_signal(signal.SIGCONT)
        expect(user.page.get_by_text("your last entry was not saved")).to_be_visible()
    rows = flow.load(folder).intensities
    assert rows.intensity[rows.variant == 0].tolist() == [1, 2, 3]


def test_paste_second_tab_other_program_and_import(context, running, tmp_path):
    folder = shutil.copytree(ROOT / "tests/reference/one-house", tmp_path / "house")
    hostile = "<img src=x onerror=alert(1)>`${x}`{{ 7*7 }}</script>"
    with running(folder) as (_process, address):
        other, user = User(context, address), User(context, address)
        other.go("objects")
        user.go("objects")
        user.cell(0, 0).click()
        user.paste(f"Typ\tId\tName\tMenge\nhouse\th2\t{hostile}\t2\n")
        expect(user.cell(1, 1)).to_have_text(hostile)
        expect(other.cell(1, 1)).to_have_text(hostile)
        expect(other.page.get_by_text("changed in another tab")).to_be_visible()
        other.page.close()

        user.cell(0, 1).click()
        user.fill("Unit value", "1300000")
        expect(user.cell(0, 4)).to_have_text(re.compile(r"^1.300.000 \*$"))
        user.fill("Reason for Unit value", "Insured value")
        assert "Insured value" in (folder / "project.toml").read_text()
        user.press("Back to automatic")
        expect(user.risk).to_have_text("164.2")

        path = folder / "project.toml"
        path.write_text(path.read_text().replace("quantity = 1", "quantity = 2"))
        expect(user.risk).to_have_text("328.5")

        # The road brings new columns, which must not cut short the number that is being typed.
        user.cell(1, 2).click(position={"x": 8, "y": 8})
        user.page.keyboard.type("Cantonal")
        user.page.keyboard.press("Tab")
        user.page.keyboard.type("12")
        user.page.wait_for_timeout(1000)
        user.page.keyboard.type("5")
        user.page.locator("nav a[href$='/summary']").click(delay=400)
        expect(user.page.locator("h1")).to_have_text("Summary")
        assert 'type = "cantonal_road"' in path.read_text()
        assert "quantity = 125" in path.read_text()

        with user.page.expect_download() as download:
            user.press("Export as a workbook")
        download.value.save_as(tmp_path / "copy.xlsx")
        path.write_text("name = ")
        expect(user.page.locator(".problems")).to_contain_text("cannot be read")
        expect(user.risk).to_have_count(0)
        path.write_text("format = 1")
        user.press("Import a project")
        user.page.locator("input[type=file]").set_input_files(tmp_path / "copy.xlsx")
        expect(user.risk).to_have_text("328.5")
        assert not user.faults
