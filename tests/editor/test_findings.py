"""Findings, and a road in pieces, in the editor's results."""

import json
import tomllib

from playwright.sync_api import expect

from flow.editing import ResultGrid, answer, withdraw_answer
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


def test_findings_that_one_answer_holds_for_share_a_field_and_a_draft_is_kept(browser, running, house, tmp_path):
    costs = {"investment": 1000, "maintenance_percent": 1}
    house["measures"] += [{"id": "dam", "lifetime": 5000, **costs}, {"id": "wall", "lifetime": 50, **costs}]
    house.pop("variants", None)
    (tmp_path / "project.json").write_text(json.dumps(house), "utf-8")
    with running(tmp_path / "project.json") as (_process, address), browser.new_context() as context:
        user = User(context, address)
        user.press("3 serious findings")
        fields = user.page.get_by_role("textbox", name="Why it is right")
        expect(fields).to_have_count(2)
        fields.first.fill("Built to")
        user.fill("Why it is right", "Listed for their costs")
        expect(user.page.locator(".findings.answered code")).to_have_text(["variant_without_effect"] * 2)
        expect(fields).to_have_value("Built to")


def test_a_reason_with_a_no_break_space_can_be_withdrawn(desk):
    house = desk()
    house.set("lifetime", "5000", measure="net")
    house.edit(answer, "unusual_lifetime", (), "Granit\xa0: il dure")
    (finding,) = (own for own in house.view.assessment.run.problems if own.reason)
    house.edit(withdraw_answer, finding)
    assert "accepted" not in house.content


def test_the_grid_marks_the_whole_and_not_its_pieces(desk_at, tmp_path):
    (tmp_path / "project.json").write_text(json.dumps(PIECES), "utf-8")
    view = desk_at(tmp_path / "project.json").view
    grid = ResultGrid(view, view.assessment.run, "baseline", "")
    marked = {row: cells for row, cells in grid.rows().items() if "▲" in cells[-1].shown}
    assert [(cells[0].shown, cells[-1].shown) for cells in marked.values()] == [("Pass road: all pieces", "▲ 4.8×10⁻⁵")]
    assert grid.node(next(iter(marked)), "individual_risk") == "whole_individual_risk"
