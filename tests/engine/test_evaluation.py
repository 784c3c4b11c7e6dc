"""North sells 1, 2 and 3 of each product in its three weeks; south sells 10 breads in its one week."""

import math

import pytest

from flow.engine.derivation import Tracer
from flow.engine.expression import write
from flow.engine.needs import find_needs

TAKINGS = {"formula": "price * sold", "additive": ["product", "shop", "week"]}
TOTAL = "sum(takings, over=(product, shop, week))"


def step(evaluation, name, most_terms=100, **labels):
    tracer = Tracer(evaluation, most_terms)
    return tracer.step(tracer.address(name, {"plan": "today", **labels}))


@pytest.mark.parametrize("chunk", [1, 2])
def test_a_total_reaches_across_blocks_and_only_where_rows_and_groups_meet(toy, chunk):
    evaluation = toy(chunk, takings=TAKINGS, total=TOTAL, loss='at(total, plan="today") - total')
    assert step(evaluation, "total").value == 6 * (2 + 3 + 20) + 10 * 3
    assert step(evaluation, "loss", plan="sale").value == 6 * (1 + 0 + 10)


def test_a_node_can_read_a_total_of_its_own_level(toy):
    evaluation = toy(
        takings=TAKINGS,
        part="takings / sum(takings, over=product)",
        largest="max(part, over=(product, shop, week))",
    )
    assert step(evaluation, "part", product="saw", shop="north", week=2.0).value == 20 / 25
    assert step(evaluation, "largest").value == 1


def test_the_maximum_of_negative_terms_is_negative(toy):
    assert step(toy(debt="-price", least="max(debt, over=product)"), "least").value == -2


def test_a_row_without_terms_does_not_enter_a_maximum_as_zero(toy):
    found = step(toy(debt="-price * sold", least="max(debt, over=product)"), "least", shop="south", week=2.0)
    assert found.value == -30
    assert [(dict(term.address.at)["product"], term.value) for term in found.inputs] == [("bread", -30)]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({"product": "bread"}, 6 * 3 + 30),
        ({"shop": "south"}, 30),
        ({"week": 2.0}, 2 * 25 + 30),
        ({"week": 3.0}, 3 * 25),
        ({"product": "bread", "week": 2.0}, 6 + 30),
    ],
)
def test_what_an_address_leaves_out_is_summed(toy, labels, expected):
    found = step(toy(takings=TAKINGS), "takings", **labels)
    assert found.value == sum(term.value for term in found.inputs) == expected


def test_a_long_sum_lists_its_largest_terms_and_the_remainder(toy):
    found = step(toy(takings=TAKINGS, total=TOTAL), "total", most_terms=1)
    assert [(dict(term.address.at)["product"], term.value) for term in found.inputs] == [("saw", 120)]
    assert found.remainder == (2, 12 + 48)


def test_each_group_has_its_own_next_position(toy):
    evaluation = toy(growth="next(sold) - sold if has_next() else -1")
    assert step(evaluation, "growth", product="bread", shop="north", week=2.0).value == 1
    assert step(evaluation, "growth", product="bread", shop="south", week=2.0).value == -1


def test_each_case_has_its_own_formula(toy):
    evaluation = toy(gross={"formula": {"tool": "price * (1 + tax)", "other": "price"}})
    assert [step(evaluation, "gross", product=name).value for name in ("bread", "saw")] == [3, 25]


def test_a_derivation_shows_the_branch_taken_and_why(toy):
    evaluation = toy(net={"formula": "twice(price) * rebate if given(rebate) else price", "when": "price < 10"})
    apple, bread, saw = (step(evaluation, "net", product=name) for name in ("apple", "bread", "saw"))
    assert (write(apple.taken), write(apple.worked)) == ("(price + price) * rebate", "(2 + 2) * 0.5")
    assert [(write(c.written), c.holds) for c in bread.conditions] == [("price < 10", True), ("given(rebate)", False)]
    assert (saw.value, [write(c.worked) for c in saw.conditions]) == (0, ["20 < 10"])
    assert step(evaluation, "price", product="saw").origin.grade == "list of price"


def test_a_sum_within_a_block_is_written_out(toy):
    evaluation = toy(every="sum(2 * weight, over=size)", heavy="sum(weight, over=size, where=weight > 2) + 1")
    assert write(step(evaluation, "every").worked) == "2 * 1 + 2 * 4"
    assert write(step(evaluation, "heavy").worked) == "4 + 1"


@pytest.mark.parametrize(
    "formula",
    [
        "0 * rebate",
        "1 ** rebate",
        "max(0, rebate)",
        "1 if rebate > 0 else 2",
        "1 if not rebate else 2",
        "price > 0 and rebate > 0",
        "price < 0 or rebate > 0",
        "min(1, price / 0)",
        "1 / (1 / (price - price))",
        "max(0, log(price - price))",
    ],
)
def test_no_operator_turns_a_missing_or_infinite_value_into_a_number(toy, formula):
    assert math.isnan(step(toy(a=formula), "a", product="bread").value)


@pytest.mark.parametrize(
    ("formula", "lacks"),
    [
        ("price * rebate", True),
        ("price * rebate if price < 3 else 0", False),
        ("price < 3 and rebate > 0", False),
        ("rebate if given(rebate) else 1", False),
        ("rebate if sold > 2 else 0", True),
        ("sum(rebate * weight, over=size, where=weight > 9)", False),
    ],
)
def test_a_missing_value_counts_only_where_a_result_needs_it(toy, formula, lacks):
    evaluation = toy(a=formula)
    apple_and_bread = next(iter(evaluation.space.blocks({"product", "shop"})))
    needs = find_needs(evaluation.evaluator(apple_and_bread), ["a"])
    lacking = needs.lacking("rebate") if "rebate" in needs.needed else None
    assert (None if lacking is None else lacking.ravel().tolist()) == ([False, True] if lacks else None)


def test_none_is_no_failure_but_a_division_by_zero_is(toy):
    evaluation = toy(guarded="1 / (price - 3) if price != 3 else None", bare="1 / (price - 3)")
    needs = find_needs(evaluation.evaluator(evaluation.space.block_at(1, None)), ["guarded", "bare"])
    assert needs.lacking("guarded") is None
    assert needs.lacking("bare").any()


def test_a_selection_keeps_a_part_of_a_sum_also_within_a_node_that_is_a_total(toy):
    """The north sells 1, 2 and 3 of each product in its weeks, and the south 10 loaves in week 2."""
    tracer = Tracer(
        toy(takings="price * sold", best={"formula": "max(takings, over=(shop, week))", "additive": ["product"]})
    )

    def step(name, **at):
        return tracer.step(tracer.address(name, {"plan": "today", **at}))

    assert step("takings", aisle="front").value == (2 + 20) * 6
    assert step("takings", aisle="back", until=2.0).value == 3 * (1 + 2 + 10)
    assert step("takings", town="lake", aisle="front").inputs == ()
    assert step("best", town="hill", until=2.0).value == (2 + 3 + 20) * 2
    (bread,) = step("best", aisle="back", until=2.0).inputs
    assert bread.value == 30
    assert [use.value for use in tracer.step(bread.address).inputs] == [3, 6, 30]
    assert tracer.address("price", {"plan": "today", "product": "saw", "town": "hill"}).at[-1] == ("product", "saw")
