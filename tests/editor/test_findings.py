"""Findings, and a road in pieces, in the editor's results."""

import json
import tomllib

from playwright.sync_api import expect

from flow.editing import ResultGrid
from tests.editor.test_browser import User
from tests.summaries.test_road_in_pieces import PIECES


def test_a_serious_finding_is_answered_and_the_answer_withdrawn(browser, running, reference, tmp_path):
    project = tmp_path / "project.toml"
    text = (reference / "one-house" / "project.toml").read_text("utf-8")
    project.write_text(text.replace("lifetime = 50", "lifetime = 5000"), "utf-8")
    with running(project) as (_process, address), browser.new_context() as context:
        user = User(context, address)
        user.press("1 serious finding")
        expect(user.page.locator(".findings.open")).to_contain_text("unusual_lifetime")
        user.fill("Why it is right", "Built to last")
        expect(user.page.locator(".findings.answered")).to_contain_text("Reason: Built to last")
        expect(user.page.locator(".findings.open")).to_have_count(0)
        saved = tomllib.loads(project.read_text("utf-8"))
        assert saved["accepted"] == [{"finding": "unusual_lifetime", "reason": "Built to last"}]
        user.press("Withdraw the answer")
        expect(user.page.locator(".findings.open")).to_be_visible()
        assert "accepted" not in project.read_text("utf-8")
        assert not user.faults


def test_the_grid_marks_the_whole_and_not_its_pieces(desk_at, tmp_path):
    (tmp_path / "project.json").write_text(json.dumps(PIECES), "utf-8")
    view = desk_at(tmp_path / "project.json").view
    grid = ResultGrid(view, view.assessment.run, "baseline", "")
    marked = {row: cells for row, cells in grid.rows().items() if "▲" in cells[-1].shown}
    assert [(cells[0].shown, cells[-1].shown) for cells in marked.values()] == [("Pass road: all pieces", "▲ 4.8×10⁻⁵")]
    assert grid.node(next(iter(marked)), "individual_risk") == "whole_individual_risk"
