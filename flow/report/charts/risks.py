"""Where the risk lies, and what each variant gains and costs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from flow.analysis.breakdown import Groups, breakdown_of, largest
from flow.analysis.verdicts import verdict_of, with_weighted_ratio
from flow.engine.arithmetic import Mask
from flow.engine.expression import Label
from flow.project.edition import BASELINE, RATIO
from flow.report.charts.bars import Series, bar_list, list_height
from flow.report.charts.figure import Cell, Figure, Row, result_cell
from flow.report.charts.theme import BLUE, GREEN, ORANGE, PURPLE
from flow.report.wording import Wording
from flow.runs.run import Run
from flow.text.messages import Message, _, ngettext, sentences
from flow.text.numbers import rounded

MOST_BARS = 12
MOST_VARIANTS = 20
_DWARFING = 4
"""A sum of the others that is so many times the longest bar would flatten all the bars."""
_PARTS = {
    "human_risk": (_("People"), ORANGE),
    "material_risk": (_("Property"), BLUE),
    "indirect_risk": (_("Indirect"), PURPLE),
}


def risk_by(
    run: Run,
    language: str = "en",
    grouping: str = "variant",
    quantity: str = "collective_risk",
    variant: str = BASELINE,
    most: int = MOST_BARS,
) -> Figure:
    """One of `breakdown.RISKS` by one of `breakdown.GROUPINGS`. A variant is shown beside the baseline."""
    words = Wording(run, language)
    parts = _parts(run, quantity)
    series: Series = tuple((words.say(_PARTS[part][0]), _PARTS[part][1]) for part in parts) or (
        (words.label(quantity), _PARTS.get(quantity, _PARTS["human_risk"])[1]),
    )
    nodes, compared = [quantity, *parts], grouping != "variant" and variant != BASELINE
    dwarfing = False
    if grouping == "variant":
        shown, note = shown_variants(run)
        lines = [(words.name("variant", each), [result_cell(words, node, each) for node in nodes]) for each in shown]
    else:
        lines, note, dwarfing = _group_lines(words, grouping, nodes, variant, most)

    def row(label: str, cells: Sequence[Cell]) -> Row:
        stacked = cells[1 : len(nodes)] or cells[:1]
        ends = {f"end{n}": _rounded(end) for n, end in enumerate(accumulate(cell.value or 0.0 for cell in stacked))}
        before, text = (rounded(cell.value, language) for cell in (cells[-1], cells[0]))
        if not compared:
            return Row(label, cells, {**ends, "text": text})
        text = f"{before} → {text}"
        return Row(label, cells, {**ends, "reference": _rounded(cells[-1].value), "text": text})

    rows = [row(*line) for line in lines]
    if dwarfing:
        rows[-1] = replace(rows[-1], marks={"text": rows[-1].marks["text"]})
    baseline = words.name("variant", BASELINE)
    whose = None
    if compared:
        whose = _(
            "Before and after: {variant}. The grey bar is the state without measures.",
            variant=words.name("variant", variant),
        )
    elif grouping != "variant":
        whose = _("Without measures.")
    columns = [grouping_name(words, grouping), *map(words.with_unit, nodes)]
    return Figure(
        name=f"{quantity}-by-{grouping}".replace("_", "-"),
        title=words.with_unit(quantity, words.say(_title(words, grouping, words.label(quantity)))),
        caption=words.say(sentences(whose, note)),
        columns=[*columns, *([words.with_unit(quantity, baseline)] if compared else [])],
        rows=rows,
        chart=bar_list(series, baseline if compared else None),
        height=list_height(len(lines)),
    )


def benefit_and_cost(run: Run, language: str = "en") -> Figure | None:
    """None for a run without measures."""
    words = Wording(run, language)
    shown, note = shown_variants(run)
    rows, nodes = [], with_weighted_ratio((RATIO, "benefit", "annual_cost"), run.edition)
    for variant in shown[1:]:
        cells = [result_cell(words, node, variant) for node in nodes]
        marks: dict[str, float | str] = {"end0": _rounded(cells[-2].value), "reference": _rounded(cells[-1].value)}
        marks |= {"text": words.brief(RATIO, variant, cells[0].value)}
        rows.append(Row(words.name("variant", variant), cells, marks))
    if not rows:
        return None
    reading = _("The number is the benefit-cost ratio.")
    return Figure(
        name="benefit-and-cost",
        title=words.with_unit("benefit", words.say(_("Benefit against cost"))),
        caption=words.say(sentences(reading, words.verdict.rule, note)),
        columns=[words.heading("variant"), *map(words.with_unit, nodes)],
        rows=rows,
        chart=bar_list(((words.label("benefit"), GREEN),), words.label("annual_cost")),
        height=list_height(len(rows)),
    )


def shown_variants(run: Run) -> tuple[list[str], Message | None]:
    """In the project's order. Of very many, the baseline and the best."""
    if len(run.variants) <= MOST_VARIANTS:
        return list(run.variants), None
    first = (BASELINE, verdict_of(run).featured, run.recommended_variant)
    ranked = sorted(verdict_of(run).ranking, key=lambda each: each not in first)
    kept = set(ranked[:MOST_VARIANTS])
    note = _(
        "Of the {count} variants with measures, {shown} are shown: those with the least cost plus risk, "
        "and the recommended one.",
        count=len(ranked) - 1,
        shown=len(kept) - 1,
    )
    return [each for each in run.variants if each in kept], note


def grouping_name(words: Wording, grouping: str) -> str:
    if grouping == "column":
        return words.run.outline.report.group_by
    return words.say(_("Scenario")) if grouping == "scenario" else words.heading(grouping)


def _parts(run: Run, quantity: str) -> list[str]:
    """What the collective risk is split into. A user's edition may add it up otherwise, and is then not split."""
    results = run.variants.values()
    parts = [part for part in _PARTS if part != "indirect_risk" or any(each[part] for each in results)]
    whole = all(np.isclose(sum(each[part] or 0 for part in parts), each[quantity] or 0, 1e-9, 0) for each in results)
    return parts if quantity == "collective_risk" and whole else []


def _group_lines(
    words: Wording, grouping: str, nodes: Sequence[str], variant: str, most: int
) -> tuple[list[tuple[str, list[Cell]]], Message | None, bool]:
    """The lines, a note on what they leave out, and whether the last is too large to be drawn."""
    breakdown = breakdown_of(words.run)
    groups: Groups = breakdown.by(grouping)
    wanted = [(node, variant) for node in nodes] + ([] if variant == BASELINE else [(nodes[0], BASELINE)])
    columns = [groups.values[node][breakdown.variants.index(each)] for node, each in wanted]
    weights = np.maximum(np.abs(columns[0]), np.abs(groups.values[nodes[0]][0]))
    count = int(np.count_nonzero(weights))
    shown = largest(weights, most + (count == most + 1))

    def cells(chosen: int | Mask, at: Mapping[str, Label]) -> list[Cell]:
        values = [float(column[chosen].sum()) for column in columns]
        selection = "other_scenarios" if grouping in ("hazard", "scenario") else "other_objects"
        terms = None if at else (selection, [groups.at(position) for position in shown.tolist()])
        return [
            Cell(value, words.number(value), node, {"variant": each, **at}, terms)
            for value, (node, each) in zip(values, wanted, strict=True)
        ]

    lines = [(_label(words, at), cells(position, at)) for position in shown.tolist() for at in [groups.at(position)]]
    if count == len(shown):
        return lines, None if count else _("There is no such risk."), False
    others = np.ones(len(weights), np.bool_)
    others[shown] = False
    label = ngettext("{count} other, together", "{count} others, together", count - len(shown))
    lines.append((words.say(label), cells(others, {})))
    if weights.sum(where=others) > _DWARFING * weights.max():
        note = _(
            "The {count} largest are shown singly. The sum of the others is too large for a bar.", count=len(shown)
        )
        return lines, note, True
    return (
        lines,
        _("The {count} largest are shown singly, and the last bar adds up the others.", count=len(shown)),
        False,
    )


def _label(words: Wording, at: Mapping[str, Label]) -> str:
    # The return period comes first, so that it is still there when a long name is cut short.
    return " · ".join(words.name(dimension, label) for dimension, label in reversed(list(at.items())))


def _title(words: Wording, grouping: str, quantity: str) -> Message:
    return {
        "variant": _("{quantity} by variant", quantity=quantity),
        "hazard": _("{quantity} by hazard", quantity=quantity),
        "scenario": _("{quantity} by scenario", quantity=quantity),
        "type": _("{quantity} by type of object", quantity=quantity),
        "kind": _("{quantity} by kind of object", quantity=quantity),
        "object": _("{quantity} by object", quantity=quantity),
        "column": _('{quantity} by "{column}"', quantity=quantity, column=words.run.outline.report.group_by),
    }[grouping]


def _rounded(value: float | None) -> float:
    """To more digits than a screen has pixels. It keeps a page small."""
    return float(f"{value or 0.0:.5g}")
