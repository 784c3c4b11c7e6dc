"""The command and its site."""

import pytest
from pytest import approx

from flow.api.comparing import diff
from flow.report.diff.waterfall import waterfall_rows
from flow.report.diff.words import Wording

HOSTILE = "<script>window.hit=1</script>[bold]{{7*7}}\x1b[2J"


def test_verdicts_that_flip_come_first(command, reference):
    output = command("diff", "valdorisk-2.0", "riskko-1.0", "--project", reference / "valley").stdout
    assert output.index('"wall" now pays') < output.index("baseline") < output.index("Shapley")
    assert "The largest cause is protection_factor" in " ".join(output.split())


def test_an_edition_against_itself_says_so(command):
    assert "There is no difference." in command("diff", "riskko-1.0", "riskko-1.0").stdout


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["risko-1.0", "planat-2009"], 'Did you mean "riskko-1.0"?'),
        (["run", "riskko-1.0"], "Name two runs, or two editions."),
        (["run", "run", "--project", "."], "Leave out --project"),
        (["riskko-1.0", "planat-2009", "--project", "absent"], "There is no such file."),
        (["riskko-1.0", "planat-2009", "--language", "rm"], "is not a language"),
        (["riskko-1.0", "planat-2009", "--out", "run"], "holds the output of another command"),
    ],
)
def test_bad_input(command, run_of, house, tmp_path, monkeypatch, words, said):
    monkeypatch.chdir(tmp_path)
    run_of(house, tmp_path / "run")
    result = command("diff", *words, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


def test_a_waterfall_leads_from_one_result_to_the_other(run_of, house):
    values = [{"name": "unit_value", "value": 0}, {"name": "presence", "value": 1}]
    rows = waterfall_rows(
        Wording(diff(run_of(house), run_of(house, parameters=values)), "en"), "baseline", "collective_risk"
    )
    assert [row.label for row in rows[1:-1]] == ["unit_value", "presence"]
    assert [row.marks["end"] for row in rows] == approx([45.5 + 118.745088, 118.745088, *[118.745088 / 0.8] * 2])


def test_the_site_keeps_text_as_text_and_marks_placeholders(command, run_of, house, tmp_path, browser):
    run_of(house, tmp_path / "a")
    hit = {"object": HOSTILE, "hazard": "flood", "return_period": 100, "intensity": "high"}
    run_of(
        house,
        tmp_path / "b",
        name=HOSTILE,
        edition="valdorisk-2.0",
        defaults=["placeholder"],
        hazards=[*house["hazards"], {"id": "flood", "process": "debris_flow", "return_periods": [100]}],
        objects=[*house["objects"], house["objects"][0] | {"id": HOSTILE}],
        intensities=[*house["intensities"], hit],
    )
    output = command("diff", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "site").stdout
    assert "Not for submission" in output
    assert "[bold]{{7*7}}" in output
    assert "\x1b" not in output

    page = browser.new_page(viewport={"width": 375, "height": 700})
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "site" / "index.html").as_uri())
    assert page.locator("figure.waterfall svg").count() >= 3
    for _name in ("index.html", "changes.html"):
        assert "Not for submission" in page.inner_text(".banner")
        assert "<script>window.hit=1</script>" in page.inner_text(".report")
        assert page.evaluate("[window.hit, document.documentElement.scrollWidth]") == [None, 375]
        if link := page.query_selector("table.effects a:text('capital_cost')"):
            link.click()
            page.wait_for_url("**/changes.html#node-capital_cost")
    marked = page.locator("section:has(#node-material_damage) .marked")
    assert ["".join(text.split()) for text in marked.all_text_contents()] == ["1−pprot"]
    assert all(url.startswith(("file:", "data:")) for url in requests)
    page.close()


def test_a_number_leads_to_the_objects_that_move_and_to_both_derivations(run_of, house, tmp_path, browser):
    house["objects"].append({"id": "villa", "type": "house", "quantity": 9})
    house["intensities"].append({"object": "villa", "hazard": "cliff", "return_period": 300, "intensity": "high"})
    run_of(house, tmp_path / "old")
    house["objects"][0] |= {"name": "Chalet", "people": 5}
    run_of(house, tmp_path / "new")
    diff(tmp_path / "old", tmp_path / "new", out=tmp_path / "site")
    page = browser.new_page()
    page.goto((tmp_path / "site" / "index.html").as_uri())
    moved = page.locator("table", has_text="The objects whose risk moves most").first
    assert moved.locator("tbody th").all_text_contents() == ["Chalet"]
    page.locator("a.value").first.click()
    page.wait_for_selector(".outline:visible >> nth=1")
    # The villa has the larger risk, but the same on both sides.
    before, after = page.locator(".outline").all_inner_texts()
    assert "People per unit House 2.24" in before and "People Chalet 5*" in after
    page.close()
