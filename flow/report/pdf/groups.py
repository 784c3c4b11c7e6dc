"""The PDF's tables of who benefits, and its risk overview."""

from collections.abc import Iterator, Sequence

import numpy as np

from flow.analysis.breakdown import Numbers
from flow.engine.arithmetic import Mask
from flow.engine.layout import Indices
from flow.project.groups import AFFECTED, BENEFITS, GROUP, MAIN_PROCESS, NOT_THE_TEMPLATE, UP_TO
from flow.report.grouped import OWN_FORMULAS, RANKED_BY, YEARLY, grouped_of, has_group_results
from flow.report.map.areas import AreaMaps
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.report.pdf.results import MOST_VARIANTS
from flow.text.messages import _, ngettext, sentences

MOST_GROUPS = 30


def groups(write: Writer) -> Iterator[Block]:
    if has_group_results(write.run):
        yield from _benefits(write)
        yield from _overview(write)


def _benefits(write: Writer) -> Iterator[Block]:
    grouped, verdict = grouped_of(write.run), write.verdict
    measured = list(write.run.variants)[1:]
    best = sorted((own for own in verdict.ranking if own in measured), key=lambda own: own != verdict.featured)
    if not (variants := [own for own in measured if own in best[:MOST_VARIANTS]]):
        return
    yield write.text("heading", _("Who benefits"))
    rule = _(
        "A group’s benefit is the risk that a variant removes from its objects. Its share of the cost is in proportion "
        "to that."
    )
    yield write.text("paragraph", sentences(rule, OWN_FORMULAS))
    nodes = ("benefit", BENEFITS["benefit_share"], BENEFITS["cost_share"])
    columns = [write.column(write.grouping, 1.8), *map(write.node_column, nodes)]
    for variant in variants:
        figures = [grouped.column(name, variant) for name in BENEFITS]
        rows = _rows(write, grouped.concerned(variant, MOST_GROUPS), figures, figures[0] < 0)
        yield write.table(write.name("variant", variant), columns, rows)
        if remark := grouped.remark(variant):
            yield write.text("note", remark)
    if len(variants) < len(measured):
        yield write.text("note", _("The site and the export have the other variants."))


def _overview(write: Writer) -> Iterator[Block]:
    grouped = grouped_of(write.run)
    yield write.text("heading", _("Risk overview"))
    yield write.text("paragraph", sentences(_("The risk today, without measures."), NOT_THE_TEMPLATE))
    columns = [write.column(write.term("selection", key)) for key in (MAIN_PROCESS, UP_TO)]
    rows = [
        [
            write.name(MAIN_PROCESS, main),
            write.name(UP_TO, period),
            *(write.number(grouped.column(name, main_process=main, up_to=period).sum()) for name in AFFECTED),
        ]
        for main, periods in grouped.scenarios.items()
        for period in periods
    ]
    yield write.table(_("What is affected"), [*columns, *map(write.node_column, AFFECTED.values())], rows, small=True)
    figures = [grouped.column(name) for name in YEARLY]
    figures += [grouped.column(RANKED_BY, main_process=main) for main in grouped.scenarios]
    columns = [write.column(write.grouping, 1.5), *map(write.node_column, YEARLY)]
    unit = write.unit(RANKED_BY)
    columns += [write.column(write.name(MAIN_PROCESS, main), unit=unit, numeric=True) for main in grouped.scenarios]
    ranking = _rows(write, grouped.ranked[:MOST_GROUPS], figures, np.zeros(len(grouped.ranked), np.bool_))
    yield write.table(_("The groups by their risk"), columns, ranking, small=True)
    if grouped.hectares is not None and (maps := AreaMaps(write)).groups_are_places:
        yield write.picture(_("Map of the groups"), maps.by_group())
        yield write.picture(_("Map of the hectares"), maps.by_hectare())


def _rows(write: Writer, listed: Indices, figures: Sequence[Numbers], loses: Mask) -> list[list[Cell]]:
    """The listed groups, the others together, and the total."""
    labels = grouped_of(write.run).groups.labels
    others = np.setdiff1d(np.arange(len(labels)), listed)
    rows: list[list[Cell]] = [
        [
            write.cell(write.name(GROUP, labels[group]), _("loses") if loses[group] else "", alarm=bool(loses[group])),
            *(write.number(own[group]) for own in figures),
        ]
        for group in [*listed, *(others if len(others) == 1 else ())]
    ]
    if len(others) > 1:
        name = ngettext("{count} other, together", "{count} others, together", len(others))
        rows.append([name, *(write.number(own[others].sum()) for own in figures)])
    totals = [write.say(_("Total")), *(write.number(own.sum()) for own in figures)]
    return [*rows, [write.cell(text, strong=True) for text in totals]]
