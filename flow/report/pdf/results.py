"""The PDF's tables of results: hazards, measures, and risks before and after."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flow.analysis.breakdown import breakdown_of
from flow.analysis.correction import other_rule
from flow.analysis.limits import wholes_of
from flow.project.edition import BASELINE
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.runs.run import Run
from flow.tables.arrays import sums_by
from flow.text.messages import _, ngettext
from flow.text.numbers import as_entered, beside

MOST_VARIANTS = 6
"""Side by side."""
MOST_HAZARDS, MOST_BY_RISK, MOST_BY_INDIVIDUAL_RISK = 30, 15, 40
_COST_INPUTS = ("investment", "residual_value", "lifetime", "interest_percent")
_PARTS = ("material_risk", "human_risk", "indirect_risk", "collective_risk", "weighted_risk", "fatality_risk")


class ObjectResults:
    """`object_results` as arrays of variants, in the project's order, by objects."""

    def __init__(self, run: Run) -> None:
        breakdown = breakdown_of(run)
        self.variants, self.risk = breakdown.variants, breakdown.objects["collective_risk"]
        self.individual, self.above = breakdown.against_limit

    @cached_property
    def by_risk(self) -> NDArray[np.intp]:
        return np.argsort(-self.risk[0], kind="stable")

    @cached_property
    def by_individual_risk(self) -> NDArray[np.intp]:
        """Those with any such risk. One that is above its limit in some variant comes first."""
        highest = self.individual.max(axis=0)
        some = np.flatnonzero(highest > 0)
        return some[np.lexsort((-highest[some], -self.above.sum(axis=0)[some].clip(max=1)))]


def hazards(write: Writer) -> Iterator[Block]:
    run, keys = write.run, ("variant", "hazard", "return_period")
    events = {tuple(row[key] for key in keys): row for row in run.table("event_results").to_pylist()}
    scenarios = sums_by(run.table("scenario_results"), keys, "collective_risk")
    totals = sums_by(run.table("scenario_results"), keys[:2], "collective_risk")
    largest = sorted(run.outline.hazards, key=lambda hazard: -totals.get((BASELINE, hazard.id), 0))[:MOST_HAZARDS]
    shown = [hazard for hazard in run.outline.hazards if hazard in largest]
    if not shown:
        return
    rows: list[Sequence[Cell] | Block] = []
    for hazard in shown:
        rows.append(write.cell(write.name("hazard", hazard.id), write.term("process", hazard.process), strong=True))
        for period in hazard.return_periods:
            event, risk = events[BASELINE, hazard.id, period], scenarios.get((BASELINE, hazard.id, period), 0)
            numbers = map(write.number, (event["frequency"], event["damage"], risk))
            rows.append([write.name("return_period", period), *numbers])
    columns = [
        write.column(_("Return period"), 1.8),
        *map(write.node_column, ("frequency", "damage", "collective_risk")),
    ]
    yield write.text("heading", _("Hazards"))
    yield write.table(_("The scenarios without measures"), columns, rows)

    variants = _side_by_side(run)
    by_hazard = [
        [write.name("hazard", hazard.id), *(write.number(totals.get((own, hazard.id), 0)) for own in variants)]
        for hazard in shown
    ]
    if len(variants) > 1:
        columns = [write.column(_("Hazard"), 1.8), *_variant_columns(write, variants, "collective_risk")]
        yield write.table(_("Collective risk by hazard"), columns, by_hazard)
        yield from _variants_left_out(write, variants)
    if len(shown) < len(run.outline.hazards):
        counts = {"shown": len(shown), "all": len(run.outline.hazards)}
        yield write.text("note", _("These are the {shown} of {all} hazards with the highest risk.", **counts))


def measures(write: Writer) -> Iterator[Block]:
    run = write.run
    results = {(row.pop("measure"), row.pop("variant")): row for row in run.table("measure_results").to_pylist()}
    if not results:
        return
    nodes = run.edition.definition.results["measure_results"]
    inputs = [name for name in _COST_INPUTS if name in run.edition.inputs]
    given: list[list[Cell]] = []
    costs: list[list[Cell]] = []
    for measure in run.outline.measures:
        alike: dict[tuple[tuple[float | None, ...], ...], list[str]] = {}
        for variant in (variant for variant in run.variants if (measure.id, variant) in results):
            values = tuple(write.value(name, variant=variant, measure=measure.id) for name in inputs)
            parts = tuple(results[measure.id, variant][node] for node in nodes)
            alike.setdefault((values, parts), []).append(write.name("variant", variant))
        for (values, parts), variants in alike.items():
            name = write.name("measure", measure.id)
            given.append([name, ", ".join(variants), *(as_entered(value, write.language) for value in values)])
            numbers = [
                write.cell(write.number(own), strong=node == "measure_cost")
                for node, own in zip(nodes, parts, strict=True)
            ]
            costs.append([write.cell(name, ", ".join(variants) if len(alike) > 1 else ""), *numbers])
    first = write.column(_("Measure"), 1.9)
    yield write.text("heading", _("Measures and their cost"))
    yield write.table(
        _("The measures"), [first, write.column(_("Part of"), 1.9), *map(write.node_column, inputs)], given
    )
    yield write.table(_("What each measure costs a year"), [first, *map(write.node_column, nodes)], costs)


def risks(write: Writer, objects: ObjectResults) -> Iterator[Block]:
    run = write.run
    parts = [node for node in _PARTS if node in run.variants[BASELINE]]
    if not any(results["indirect_risk"] for results in run.variants.values()):
        parts.remove("indirect_risk")
    rows: list[list[Cell]] = [
        [
            write.name("variant", variant),
            *(write.cell(write.number(own[node]), strong=node == "collective_risk") for node in parts),
        ]
        for variant, own in run.variants.items()
    ]
    yield write.text("heading", _("Collective risk"))
    columns = [write.column(_("Variant"), 1.8), *map(write.node_column, parts)]
    yield write.table(_("Risk before and after the measures"), columns, rows)
    if "weighted_risk" in parts:
        yield write.text("note", _("The weighted risk counts large events more. It enters no benefit and no verdict."))

    variants = _side_by_side(run)
    risk = objects.risk[[objects.variants.index(variant) for variant in variants]]
    shown, others = objects.by_risk[:MOST_BY_RISK], objects.by_risk[MOST_BY_RISK:]
    largest: list[list[Cell]] = [[_object(write, row), *map(write.number, risk[:, row])] for row in shown]
    if len(others):
        rest = ngettext("{count} other object", "{count} other objects", len(others))
        largest.append([rest, *map(write.number, risk[:, others].sum(axis=1))])
    totals = [write.number(run.variants[variant]["collective_risk"]) for variant in variants]
    largest.append([write.cell(text, strong=True) for text in (write.say(_("Total")), *totals)])
    columns = [write.column(_("Object"), 2.2), *_variant_columns(write, variants, "collective_risk")]
    yield write.table(_("The objects that carry most of the risk"), columns, largest)
    yield from _variants_left_out(write, variants)


def correction(write: Writer) -> Iterator[Block]:
    if not (other := other_rule(write.run)):
        return

    def cell(variant: str, node: str, with_it: bool) -> Cell:
        own = with_it == other.corrected
        value = (write.run.variants if own else other.results)[variant][node]
        return write.cell(write.brief(node, variant, value), strong=own)

    columns = [
        write.column(other.heading(write.label(node), with_it), unit=write.unit(node), numeric=True)
        for node, with_it in other.columns
    ]
    rows: list[list[Cell]] = [
        [write.name("variant", variant), *(cell(variant, *column) for column in other.columns)]
        for variant in write.run.variants
    ]
    yield write.table(_("With and without the linear correction"), [write.column(_("Variant"), 1.8), *columns], rows)
    yield write.text("note", other.note)


def individual_risks(write: Writer, objects: ObjectResults) -> Iterator[Block]:
    run, variants = write.run, _side_by_side(write.run)
    yield write.text("heading", _("Individual risk"))
    shown, others = np.split(objects.by_individual_risk, [MOST_BY_INDIVIDUAL_RISK])
    if not len(shown):
        yield write.text("paragraph", _("Nobody is at risk in any object."))
        return

    def row(position: int) -> list[Cell]:
        at = {"object": run.project.objects.id(position)}
        limits = {variant: write.value("individual_risk_limit", variant=variant, **at) for variant in variants}
        cells: list[Cell] = []
        for variant, limit in limits.items():
            index = objects.variants.index(variant), position
            text, above = beside(objects.individual[index], limit or 0, write.language, 3), bool(objects.above[index])
            cells.append(write.cell(f"▲\u00a0{text}" if above else text, alarm=above))
        stated = " / ".join(as_entered(limit, write.language) for limit in dict.fromkeys(limits.values()))
        return [wholes_of(run).name(at["object"]) or _object(write, position), stated, *cells]

    limit = write.column(_("Limit"), 0.7, write.unit("individual_risk"), numeric=True)
    columns = [write.column(_("Object"), 1.8), limit, *_variant_columns(write, variants, "individual_risk")]
    yield write.table(
        _("The chance that one exposed person is killed within a year"), columns, map(row, shown.tolist())
    )
    yield write.text("note", _("▲ marks a risk above the object's limit. Objects without such a risk are not listed."))
    if len(others):
        left_out = _(
            "Further objects with an individual risk, not listed here: {count}. Of those, above their limit in some "
            "variant: {above}.",
            count=len(others),
            above=int(objects.above[:, others].any(axis=0).sum()),
        )
        yield write.text("note", left_out)
    yield from _variants_left_out(write, variants)


def _side_by_side(run: Run) -> list[str]:
    """As many variants as fit across the page, always with those that the verdict names."""
    named = [BASELINE, run.optimal_variant, run.recommended_variant or BASELINE]
    chosen = list(dict.fromkeys([*named, *run.variants]))[:MOST_VARIANTS]
    return [variant for variant in run.variants if variant in chosen]


def _variant_columns(write: Writer, variants: Sequence[str], node: str) -> list[Block]:
    return [write.column(write.name("variant", variant), 1, write.unit(node), numeric=True) for variant in variants]


def _variants_left_out(write: Writer, variants: Sequence[str]) -> Iterator[Block]:
    if len(variants) < len(write.run.variants):
        counts = {"shown": len(variants), "all": len(write.run.variants)}
        yield write.text("note", _("The table shows {shown} of the {all} variants.", **counts))


def _object(write: Writer, position: int) -> str:
    return write.name("object", write.run.project.objects.id(position))
