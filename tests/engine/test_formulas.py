import re
from pathlib import Path

import pytest

import flow.engine
from flow.engine.expression import write
from flow.engine.parse import FormulaError, Template, parse
from flow.engine.units import check_units
from flow.text.problems import InputError


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c)",
        "a / (b * c)",
        "(a ** b) ** c",
        "-a ** 2",
        "(-a) ** 2",
        "(a if b else c) if d else e",
        "not (a or b) and c",
        'at(a, plan="today") * constant(3.6, "m/s")',
        "sum(a * b, over=(shop, week), where=a > 0)",
        "None if not given(a) else max(next(a), 1e-05)",
    ],
)
def test_a_formula_is_written_as_it_is_read(text):
    assert write(parse(text)) == text


def test_spacing_and_idle_brackets_are_no_difference():
    assert parse("(a*b)\n  + (c)") == parse("a * b + c") != parse("a * (b + c)")


def test_a_chain_of_comparisons_is_each_of_them():
    assert parse("1 < a <= 3") == parse("1 < a and a <= 3")


def test_a_declared_function_is_written_out():
    assert parse("2 * twice(a - 1)", {"twice": Template(("x",), "x + x")}) == parse("2 * ((a - 1) + (a - 1))")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("open('notes.txt')", "not allowed"),
        ("print(a)", "not a function"),
        ("a.real", "not allowed"),
        ("[a for a in b]", "not allowed"),
        ("lambda: 1", "not allowed"),
        ("True", "not allowed"),
        ("a % 2", "not allowed"),
        ("a ^ 2", r"\*\*"),
        ("a +", "cannot be read"),
        ("a # twice\n * 2", "comment"),
        ("1e999", "too large"),
        ("9" * 400, "too large"),
        ("9 ** 9 ** 9", "exponent"),
        ("a ** 1000", "exponent"),
        ("a ** b ** c ** d", "nested"),
        ("a + " * 600 + "a", "longer"),
        ("-" * 1500 + "a", "deep"),
        ("(" * 500 + "a" + ")" * 500, "cannot be read|deep"),
        ("twice(" * 30 + "a" + ")" * 30, "parts"),
        ("loop(a)", "not a function"),
        ("sum(a)", "over="),
        ("next(a + 1)", r"next\(name\)"),
        ("sqr(a)", 'Did you mean "sqrt"'),
    ],
)
def test_what_is_no_formula_is_refused(text, said):
    with pytest.raises(FormulaError, match=said):
        parse(text, {"twice": Template(("x",), "x + x"), "loop": Template(("x",), "loop(x)")})


@pytest.mark.parametrize(
    ("formulas", "said"),
    [
        ({"a": "prize * 2"}, 'Did you mean "price"'),
        ({"a": "b + 1", "b": "a * 2"}, "circle"),
        ({"a": "price +"}, "cannot be read"),
        ({"a": "sum(price, over=size)"}, "does not vary over size"),
        ({"a": "sum(price, over=colour)"}, "not a dimension"),
        ({"a": "sum(sold, over=shop)"}, "go over both"),
        ({"a": "sum(price * 2, over=product)"}, "takes one node"),
        ({"a": 'at(price, plan="sale")'}, "plan=today"),
        ({"a": {"formula": {"food": "price"}}}, 'needed for "tool"'),
        ({"a": {"formula": {"fod": "price", "other": "0"}}}, 'Did you mean "food"'),
        ({"b": "1", "a": "given(b)"}, "is an equation"),
    ],
)
def test_a_model_that_cannot_be_evaluated_is_refused_with_its_file_and_node(toy, formulas, said):
    with pytest.raises(InputError, match=said) as refusal:
        toy(**formulas)
    assert "toy/sales.toml, [a]" in str(refusal.value)


def test_a_chain_too_long_to_evaluate_is_refused(toy):
    with pytest.raises(InputError, match="deep"):
        toy(n0="price", **{f"n{i}": f"n{i - 1} + 1" for i in range(1, 500)})


@pytest.mark.parametrize(
    ("formula", "unit", "said"),
    [
        ("price * sold", "CHF", None),
        ("price / weight if weight > 2 else 0", "CHF/kg", None),
        ('weight * constant(1000, "g/kg")', "g", None),
        ("sqrt(weight ** 2)", "kg", None),
        ("price + weight", "CHF", "mixes CHF with kilogram"),
        ("price + 1", "CHF", "mixes CHF with 1"),
        ('weight + constant(5, "g")', "kg", "mixes kilogram with gram"),
        ("weight", "g", "gives kilogram"),
        ("price if price > weight else 0", "CHF", "mixes"),
        ("log(price)", "1", "mixes"),
        ("2 ** weight", "1", "mixes"),
        ("price", "francs", "not a unit"),
        ("price", "m**9**9**9", "not a unit"),
    ],
)
def test_units_have_to_agree_in_dimension_and_in_scale(toy, formula, unit, said):
    found = [str(problem) for problem in check_units(toy(a={"formula": formula, "unit": unit}).model)]
    assert len(found) == (said is not None)
    assert said is None or said in found[0]


def test_the_engine_knows_no_subject():
    for path in Path(flow.engine.__file__).parent.glob("*.py"):
        text = path.read_text(encoding="utf-8").replace("hazardflow", "")
        assert not re.search(r"hazard|\brisk|lethal|vulnerab|return.period|baseline", text, re.I), path.name
