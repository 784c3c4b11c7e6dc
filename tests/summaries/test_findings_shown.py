"""Every report shows the serious findings beside its verdict."""

import json
import tomllib

import pytest
from python_calamine import CalamineWorkbook

import flow
from flow.analysis.findings import findings_of, how_to_answer
from flow.text.messages import _
from flow.text.problems import Problem

CODE, ALARM = "unusual_interest_percent", "The verdict may be wrong: 1 serious finding has no answer."
ANSWER = [{"finding": CODE, "reason": "A loan <b>without</b> interest"}]


@pytest.fixture
def slip(shed):
    shed["measures"][0]["interest_percent"] = 0.02
    return shed


def test_only_notes_are_cut_and_no_kind_of_them():
    notes = [Problem(_("A note."), code="many")] * 9 + [Problem(_("A note."), code="rare")]
    serious = [Problem(_("Serious."), code="last", serious=True)] * 4
    found = findings_of([*notes, *serious], most_notes=3)
    assert [own.code for own in found] == ["last"] * 4 + ["many", "many", "rare"]
    assert found.left_out == 7


def test_the_offered_answer_can_be_pasted():
    finding = Problem(_("Serious."), code="some_code", serious=True, objects=('h"1',))
    expected = {"accepted": [{"finding": "some_code", "objects": ['h"1'], "reason": "…"}]}
    assert tomllib.loads(how_to_answer(finding, "p.toml").values["entry"]) == expected
    assert json.loads("{" + how_to_answer(finding, "p.json").values["entry"] + "}") == expected


@pytest.mark.parametrize(
    "words", [["check"], ["run", "--no-site"], ["uncertainty", "--no-site"]], ids=lambda own: own[0]
)
def test_a_command_prints_them_before_any_table(words, slip, saved, command, tmp_path):
    options = [] if words == ["check"] else ["--out", tmp_path / "out"]
    done = command(*words, saved(slip), *options)
    assert done.exit_code == 0
    above = done.stdout.split("───")[0]
    assert ALARM in above
    assert f'"finding": "{CODE}"' in above
    printed = json.loads(command(*words, saved(slip, accepted=ANSWER), *options, "--json").stdout)
    assert [(own["code"], own["reason"]) for own in printed["findings"] if own["severity"] == "serious"] == [
        (CODE, ANSWER[0]["reason"])
    ]
    assert printed["warnings"] == [own["message"] for own in printed["findings"]]


def test_the_first_pages_have_them_or_their_answers(slip, compute, pages_of, pdf_of):
    run, answered = compute(slip), compute(slip | {"accepted": ANSWER})
    for text in (pages_of(run).words("index.html").split("Numbers are rounded")[0], pdf_of(run)[0]):
        assert text.index("is recommended") < text.index(ALARM) < text.index("Interest rate: ")
    assert f'finding = "{CODE}"' in pages_of(run).words("index.html")
    for text in (pages_of(answered).words("index.html"), pdf_of(answered)[0]):
        assert "may be wrong" not in text
        assert "Reason: A loan <b>without</b> interest" in text


def test_a_finding_of_the_sampling_can_be_answered(shed, saved):
    project = saved(shed, accepted=[{"finding": "no_range", "reason": "Only the break-even values are wanted"}])
    found = flow.uncertainty(project, samples=10)
    assert [(own["code"], own["reason"]) for own in found.findings] == [
        ("no_range", "Only the break-even values are wanted")
    ]
    assert flow.run(project).findings == []


def test_a_comparison_and_the_exports_say_so(slip, saved, command, tmp_path):
    for name, answers in (("open", []), ("answered", ANSWER)):
        flow.run(saved(slip, accepted=answers), tmp_path / name, site=False)
    runs = tmp_path / "open", tmp_path / "answered"
    printed = command("diff", *runs).stdout
    assert (f"[open] {ALARM}" in printed, "[answered] The verdict" in printed) == (True, False)
    sides = json.loads(command("diff", *runs, "--json").stdout)
    assert [sides[side]["findings"][0]["reason"] for side in ("before", "after")] == [None, ANSWER[0]["reason"]]
    assert sides["after"]["recommended_variant"] == "wall"
    for options in ([], ["--formulas"]):
        assert ALARM in command("export", runs[0], tmp_path / "x.xlsx", "--replace", *options).stdout
        rows = CalamineWorkbook.from_path(tmp_path / "x.xlsx").get_sheet_by_index(0).to_python()
        assert any(ALARM in row for row in rows)


def test_the_index_of_many_runs_says_so(slip, saved, tmp_path):
    flow.run(saved(slip), tmp_path / "run", site=False)
    assert ">1 serious finding</a>" in flow.publish([tmp_path / "run"], tmp_path / "all").read_text("utf-8")


def test_the_page_of_an_input_has_what_is_usual(shed, compute, pages_of):
    pages = pages_of(compute(shed))
    assert "(model-estimated)" in pages.words("equations/interest_percent.html").split("Usual range")[-1]
    assert "No measure can change it" in pages.words("equations/value_of_statistical_life.html")
    assert "No measure can change it" not in pages.words("equations/vulnerability.html")
