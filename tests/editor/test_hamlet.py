"""A hamlet with two hazards and two measures, entered by hand from the start page, with every action counted.

An action is a click, a drag, a choice from a list, or one value typed into the field or cell that it belongs in.
"""

from datetime import date
from itertools import product

import pytest
from playwright.sync_api import expect

import flow
from tests.editor.test_browser import User

CLASSES = ("low", "medium", "high")
HOMES = ("house", "apartment")


def office_values():
    rows = [
        ("presence", "hotel", "", "", "", 0.6),
        ("unit_value", "cantonal_road", "", "", "", 4100),
        ("unit_value", "utility_line", "", "", "", 250),
    ]
    for own, costs in {"retention_basin": (80, 1, 0.5), "earth_dam": (100, 0.5, 0.5)}.items():
        names = ("lifetime", "maintenance_percent", "repair_percent")
        rows += [(name, own, "", "", "", value) for name, value in zip(names, costs, strict=True)]
    for process, shares in {"debris_flow": (0.3, 0.6, 0.8), "avalanche": (0.7, 0.8, 0.9)}.items():
        rows += [("spatial_probability", "", process, "", *own) for own in zip((30, 100, 300), shares, strict=True)]
        for own, at in product((*HOMES, "hotel", "livestock_barn", "cantonal_road", "utility_line"), range(3)):
            if own not in HOMES or process == "avalanche":
                rows.append(("vulnerability", own, process, CLASSES[at], "", (0.02, 0.25, 0.7)[at]))
            if own in (*HOMES, "hotel", "cantonal_road"):
                deaths = (0.001, 0.05, 0.3) if own == "cantonal_road" else (0.00001, 0.005, 0.1)
                rows.append(("lethality", own, process, CLASSES[at], "", deaths[at]))
    return "name,type,process,intensity,return_period,value\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


class Counted(User):
    actions = 0

    def do(self, act, *arguments):
        self.actions += 1
        act(*arguments)
        if act not in (self.type, self.fill):
            self.settle()

    def start(self, name):
        self.field("Name of the project").fill(name)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        expect(self.field("Office")).to_be_visible()

    def settle(self):
        """Two answers of the server later, the screen has been told of all that was sent before them."""
        self.page.evaluate(
            "async () => { for (const _ of [1, 2]) await window.socket.emitWithAck('ack', { client_id: '' }) }"
        )
        self.page.wait_for_function("!document.querySelector('.stale, .typing, .ag-cell.unsaved')")

    def intensities(self, *rows):
        """A text for each object, with a word for each scenario and a dot where nothing is typed."""
        for row, words in enumerate(rows):
            for scenario, word in enumerate(words.split()):
                if word != ".":
                    self.do(self.type, row, 1 + 2 * scenario, word)


def test_the_hamlet_takes_at_most_100_actions(browser, running, tmp_path, monkeypatch):
    """The benefit is that of the two measures alone, 27'440 + 30'678 CHF a year, since each acts on its own hazard.

    Their costs are 1'200'000 * (1/80 + 0.01 + 0.015) + 650'000 * (1/100 + 0.01 + 0.01) = 64'500 CHF a year.
    """
    monkeypatch.setenv("HAZARDFLOW_HOME", str(tmp_path / "home"))
    (tmp_path / "tables.csv").write_text(office_values())
    with (
        browser.new_context(viewport={"width": 1366, "height": 768}) as context,
        running(None, "--language", "en") as (_process, address),
    ):
        user = Counted(context, address)
        page, do = user.page, user.do
        user.field("Its folder is made in").fill(str(tmp_path))
        user.start("An earlier job")
        user.fill("Office", "Muster AG")
        user.fill("Author", "A. Muster")
        user.go("standard")
        user.press("Upload standard values")
        page.locator("input[type=file]").set_input_files(tmp_path / "tables.csv")
        user.press("Keep as the office's set")
        expect(page.get_by_text("These are the office's standard values.")).to_be_visible()
        page.get_by_role("link", name="hazardflow").click()
        expect(page.locator(".entry")).to_contain_text("An earlier job")
        page.wait_for_function("window.did_handshake")

        do(user.start, "Weiler Ried")
        do(user.fill, "Municipality", "Musterthal")
        do(user.fill, "Client", "Gemeinde Musterthal")
        for name, process in (("Riedbach", "Debris flow"), ("Riedlaui", "Avalanche")):
            do(user.press, "Add a hazard")
            do(user.fill, "Name", name)
            do(user.choose, "Process", process)
        do(user.go, "measures")
        for name, investment in (("Geschiebesammler", "1200000"), ("Ablenkdamm", "650000")):
            do(user.press, "Add a measure")
            do(user.fill, "Name", name)
            do(user.fill, "Investment", investment)
        do(user.press, "Combine measures")
        do(user.fill, "Name", "Sammler und Damm")

        do(user.go, "objects")
        do(user.type, 0, 1, "Haus 1")
        expect(user.cell(0, 3)).to_have_text("dwellings")
        do(user.type, 0, 3, "1")
        for _copy in range(4):
            do(user.press, "Add one like it")
        for cell in (
            *((4, 2, "Apart"), (4, 3, "3"), (5, 1, "Hotel Alpina"), (5, 3, "4500"), (5, 5, "40")),
            *((6, 1, "Stall Ried"), (6, 3, "1200"), (7, 1, "Stromleitung"), (7, 2, "Utility l"), (7, 3, "350")),
            *((8, 1, "Kantonsstrasse"), (8, 3, "400"), (8, 8, "2400"), (8, 9, "60")),
        ):
            do(user.type, *cell)
        expect(user.cell(4, 3)).to_have_text("3 dwellings")

        do(user.go, "intensities")
        line, road = ". 50/30 50/50/30", "40/20 60/60/20 80/90/50"
        user.intensities("m h h", "l m h", ". m m", ". l m", ". . l", ". l m", "l m h", line, road)
        last = user.cell(0, 6).bounding_box()
        assert last["x"] + last["width"] < 1366 - 24
        do(user.press, "Riedlaui")
        user.intensities("", "", ". l m", ". m h", "l m h", ". l m", ". . m", ". /60 /60/60", "60/ 50/80 60/90/70")
        do(user.press, "Ablenkdamm")
        do(user.press, "100 years")
        user.intensities("", "", ". . l", ". . l", ". . m", "", "", "", ". . 40/20")
        do(user.cell(5, 5).drag_to, user.cell(7, 5))
        do(page.keyboard.type, "n\n")
        do(user.press, "Riedbach")
        do(user.press, "Geschiebesammler")
        do(user.press, "100 years")
        user.intensities(". . m", ". . l", "", "", ". . n", ". . l", ". . m", ". . 40/", ". . 60/30")
        do(user.cell(1, 5).drag_to, user.cell(3, 5))
        do(page.keyboard.press, "ControlOrMeta+d")
        do(user.go, "risks")
        expect(page.locator(".variants tr").last).to_contain_text("0.901")
        expect(page.locator(".variants tr").last).to_be_in_viewport()
        assert user.actions <= 100
        assert not user.faults

    (tmp_path / "home" / "standard-values.csv").unlink()
    run = flow.run(tmp_path / "Weiler-Ried")
    both, info = run.variants["variant-1"], run.outline.info
    assert (both["benefit"], both["annual_cost"]) == pytest.approx((58_118, 64_500), abs=1)
    assert (info.office, info.author, info.date[-4:]) == ("Muster AG", "A. Muster", str(date.today().year))
