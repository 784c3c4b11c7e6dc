import re
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pytest

from flow.engine import expression as ex
from flow.engine.parse import parse
from flow.engine.typeset import Typesetter
from flow.project.edition import load_edition, shipped_editions

EDITION = load_edition("riskko-1.0")


def linear(mathml):
    """Fractions as [a|b] and powers as {a^b}."""

    def write(element):
        parts = [write(child) for child in element]
        if element.tag == "mfrac":
            return "[{}|{}]".format(*parts)
        return "{{{}^{}}}".format(*parts) if element.tag == "msup" else (element.text or "") + "".join(parts)

    return write(ElementTree.fromstring(f"<all>{mathml.replace('<wbr>', '').replace('&nbsp;', ' ')}</all>"))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a * (1 - b)", "a·(1−b)"),
        ("a - (b - c)", "a−(b−c)"),
        ("a - b - c", "a−b−c"),
        ("(a + b) / (c * d) * e", "[a+b|c·d]·e"),
        ("(a / b) ** 2", "{([a|b])^2}"),
        ("(-a) ** 2", "{(−a)^2}"),
        ("-(a + b)", "−(a+b)"),
        ("sum(a + b, over=object) * c", "(∑object(a+b))·c"),
        ("max(a, 0.5) <= b", "max(a;0.5)≤b"),
        ("not (a or b) and c", " not (a or b) and c"),
        ("a if b > 0 else c if d else 0", "a if b>0c if d0 otherwise "),
    ],
)
def test_brackets_keep_the_meaning(formula, expected):
    assert linear(Typesetter(EDITION).formula(parse(formula, {}))) == expected


def test_a_result_is_rounded_and_an_input_is_as_entered():
    uses = ex.Use(ex.Address("benefit"), 1.23456789), ex.Use(ex.Address("investment"), 1.23456789)
    assert (
        linear(Typesetter(EDITION).formula(ex.Operation("/", uses), "benefit_cost_ratio")) == "BCR=[1.235|1.23456789]"
    )


def test_one_of_two_equal_parts_can_be_marked():
    second = ex.Name("a")
    markup = Typesetter(EDITION, marked=[second]).formula(ex.Operation("/", (ex.Name("a"), second)))
    assert '<mfrac><mtext>a</mtext><mrow class="marked"><mtext>a</mtext></mrow></mfrac>' in markup


@pytest.mark.parametrize("name", shipped_editions())
def test_every_shipped_formula_is_well_formed_and_every_symbol_is_understood(name):
    edition = load_edition(name)
    typesetter = Typesetter(edition)
    for node, rules in edition.rules.items():
        assert all("=" in linear(typesetter.formula(rule.expression, node)) for rule in rules.values())
    for node in edition.order:
        assert node in edition.checks or linear(typesetter.symbol(node)) != node


@pytest.mark.parametrize(
    "symbol",
    [
        r"\text{<script>alert(1)</script>}",
        r"\href{javascript:alert(1)}{x}",
        r'\style{" onclick="alert(1)}{x}',
        r"\text{&lt;img src=x&gt;}",
        r"\def\a{\a\a}\a",
        "x_{",
        "{" * 150,
        "<",
    ],
)
def test_a_symbol_cannot_bring_markup(symbol):
    inputs = {**EDITION.inputs, "people": EDITION.inputs["people"].model_copy(update={"symbol": symbol})}
    model = replace(EDITION, definition=EDITION.definition.model_copy(update={"inputs": inputs}))
    markup = Typesetter(model).symbol("people")
    assert all(re.fullmatch(r'/?m[a-z]+( mathvariant="normal")?', tag) for tag in re.findall(r"<([^>]*)>", markup))
    assert unescape(linear(markup))
