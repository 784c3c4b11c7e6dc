import pytest

from flow.engine.folders import read_definition
from flow.text.problems import InputError

BASE = """
[inputs.price]
unit = "CHF"
minimum = 0

[gross]
formula.food = "price"
formula.other = "price * 1.08"
unit = "CHF"
source = "Tax act, art. 1"
reading = "Bread is food."
label = "Gross price"
"""


@pytest.fixture
def extended(tmp_path):
    def read(text, manifest='extends = "base"'):
        for name, head, body in (("library/base", '[results]\nall = ["gross"]', BASE), ("own", manifest, text)):
            (tmp_path / name).mkdir(parents=True, exist_ok=True)
            (tmp_path / name / "edition.toml").write_text(head, encoding="utf-8")
            (tmp_path / name / "sales.toml").write_text(body, encoding="utf-8")
        return read_definition(tmp_path / "own", tmp_path / "library")

    return read


def test_an_edition_states_only_what_differs(extended):
    own = extended("[inputs.price]\nmaximum = 9")
    assert (own.inputs["price"].minimum, own.inputs["price"].maximum) == (0, 9)
    assert (own.name, own.values_of, own.results) == ("own", ("base",), {"all": ("gross",)})
    assert own.equations["gross"].file == "base/sales.toml"


def test_a_changed_formula_inherits_neither_source_nor_reading(extended):
    gross = extended('[gross]\nformula = "2 * price"').equations["gross"]
    assert (gross.formula, gross.source, gross.reading) == ({"other": "2 * price"}, {}, {})
    assert gross.label == {"en": "Gross price"}


def test_a_formula_for_one_case_leaves_the_others_and_their_source(extended):
    gross = extended('[gross]\nformula.tool = "2 * price"\nsource = "Own"').equations["gross"]
    assert gross.formula == {"food": "price", "other": "price * 1.08", "tool": "2 * price"}
    assert gross.source == {"food": "Tax act, art. 1", "other": "Tax act, art. 1", "tool": "Own"}


def test_like_keeps_an_inherited_equation_under_another_name(extended):
    equations = extended('[gross]\nformula = "2 * old"\n[old]\nlike = "gross"').equations
    assert equations["old"].formula["other"] == "price * 1.08"


def test_a_removed_node_is_no_result(extended):
    own = extended("", 'extends = "base"\nremove = ["gross"]')
    assert (own.equations, own.results) == ({}, {"all": ()})


@pytest.mark.parametrize(
    ("text", "manifest", "said"),
    [
        ("", 'extends = "bsae"', 'Did you mean "base"'),
        ("", 'extends = "."', "extends itself"),
        ("", "format = 2\nnovelty = 1", "format 2.*Upgrade"),
        ("", 'extend = "base"', 'Did you mean "extends"'),
        ("", 'extends = "base"\nremove = ["net"]', "cannot be removed"),
        ("", 'extends = "base"\ninclude = ["absent.toml"]', "no such file"),
        ('[gros]\nformula = "1"', 'extends = "base"', 'Did you mean to change "gross"'),
        ('[gross]\nformular = "1"', 'extends = "base"', 'own/sales.toml, .gross., key "formular".*"formula"'),
        ("[gross]\nformula = 1", 'extends = "base"', 'key "formula"'),
        ("[gross]\nformula.food = 1\nsource = 2", 'extends = "base"', 'key "formula.food"'),
        ('formula = "1"', 'extends = "base"', "has to be a table"),
        ("[gross", 'extends = "base"', "own/sales.toml: The file cannot be read"),
    ],
)
def test_a_bad_edition_is_refused(extended, text, manifest, said):
    with pytest.raises(InputError, match=said):
        extended(text, manifest)
