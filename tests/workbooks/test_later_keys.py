"""`builds_on`, `accepted` and `part_of` in every form of a project."""

import json

import openpyxl
import pytest

import flow


def project(language, header):
    return {
        "name": "Pass",
        "language": language,
        "defaults": ["placeholder"],
        "hazards": [{"id": "cliff", "process": "rockfall", "return_periods": [100]}],
        "measures": [{"id": key, "investment": 100, "lifetime": 10} for key in ("net", "dam")],
        "variants": [
            {"id": "both", "builds_on": ["007", "dam, high"]},
            {"id": "007", "measures": ["net"]},
            {"id": "dam, high", "measures": ["dam"]},
        ],
        "objects": [
            *({"id": key, "type": "road", "quantity": 50, "traffic": 100, "speed": 50, header: "Pass"} for key in "rs"),
            *({"id": key, "type": "house", "quantity": 1} for key in ("Main St, 1", "a;b")),
        ],
        "intensities": [
            {"object": key, "hazard": "cliff", "return_period": 100, "intensity": level, "variant": variant}
            for key, level, variant in (("r", "high", None), ("s", "high", None), ("r", "none", "007"))
        ],
        "accepted": [
            {"finding": "not_hit", "objects": ["Main St, 1"], "reason": "=Behind the spur"},
            {"finding": "not_hit", "objects": ["a;b"], "reason": "2024"},
            {"finding": "variant_without_effect", "reason": "Not yet modelled"},
        ],
    }


@pytest.mark.parametrize(
    ("language", "header"), [("en", "part_of"), ("de", "Teil von"), ("fr", "part_of"), ("it", "x")]
)
def test_conversion_keeps_them_and_the_fingerprint(tmp_path, language, header):
    path = tmp_path / "first.json"
    path.write_text(json.dumps(content := project(language, header)), encoding="utf-8")
    first = flow.run(path)
    for name in ("second.xlsx", "third.toml", "fourth.json"):
        path = flow.convert(path, tmp_path / name).project
        assert flow.run(path).fingerprint == first.fingerprint
    last = json.loads(path.read_text(encoding="utf-8"))
    assert last["accepted"] == content["accepted"]
    assert last["variants"][0]["builds_on"] == ["007", "dam, high"]


def test_a_new_workbook_offers_them_with_help(tmp_path):
    book = openpyxl.load_workbook(flow.init(tmp_path / "p.xlsx", language="de"))
    for sheet, header in (("Varianten", "Baut auf"), ("Objekte", "Teil von"), ("Akzeptierte Hinweise", "Begründung")):
        (cell,) = (cell for cell in book[sheet][2] if cell.value == header)
        assert cell.comment.text
