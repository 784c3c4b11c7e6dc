"""The table of objects, a page for each, and in a large run the groups of those that have none."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flow.analysis.breakdown import breakdown_of
from flow.analysis.limits import WHOLE_RISK
from flow.engine.layout import Origin
from flow.project.groups import GROUP, partition
from flow.project.parameters import verbatim
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.extent import Extent
from flow.report.pages.intensities import reach
from flow.report.steps import curves_among, parameters_among
from flow.runs.run import Run
from flow.text.messages import _

MOST_GROUPS = 2500
"""More than Switzerland has municipalities."""


@dataclass(frozen=True)
class Group:
    label: str | None
    objects: int
    without_page: int
    risk_without_page: float
    above_limit: int
    risks: list[float]
    """By variant, of all its objects."""


@dataclass(frozen=True)
class Grouping:
    column: str
    """The selection that its groups are labels of."""
    groups: list[Group]
    rest: Group | None
    """The smallest groups together, if there are too many to list."""
    merged: int


def pages(context: Context) -> Iterator[Page]:
    project, extent = context.run.project, context.extent
    grouping = context.once(_grouping, extent) if extent.left_out else None
    wholes = {key: extent.objects[key] for key in context.against_limit if context.wholes.name(key)}
    body = context.render("objects.html", grouping=grouping, wholes=wholes)
    yield context.page("objects.html", _("Objects"), body, wide=True)
    stored = context.run.edition.definition.results["object_results"]
    for key, position in extent.objects.items():
        results = [name for name in stored if name != WHOLE_RISK or context.wholes.name(key)]
        entries = [
            context.entry(name, variant=variant, object=key) for name in results for variant in context.run.variants
        ]
        piece = position if context.wholes.name(key) else None
        behind = context.work.steps.behind(filter(None, entries), piece)
        body = context.below.render(
            "object.html",
            id=key,
            position=position,
            results=results,
            type=project.type_of(position),
            origin=Origin("user", verbatim(project.objects.sources[position].as_py()), project.objects.place(position)),
            extras={header: cells[position].as_py() for header, cells in project.objects.extras.items()},
            reach=reach(context, key),
            values=list(parameters_among(context.work.steps, behind)),
            curves=curves_among(behind),
        )
        yield Page(f"objects/{position}.html", context.name("object", key), body, listed=False, wide=True)


def _grouping(run: Run, extent: Extent) -> Grouping:
    column = GROUP if run.outline.report.group_by else "type"
    parts = partition(run.project, column)
    codes, size = parts.codes, len(parts.labels)
    risks, above = breakdown_of(run).objects["collective_risk"], breakdown_of(run).against_limit[1]
    without = np.ones(len(codes))
    without[list(extent.objects.values())] = 0
    weights = [np.ones(len(codes)), without, risks[0] * without, above[0], *risks]
    sums = np.array([np.bincount(codes, weight, size) for weight in weights])
    order = np.argsort(-sums[4], kind="stable")

    def group(label: str | None, figures: list[float]) -> Group:
        return Group(label, int(figures[0]), int(figures[1]), figures[2], int(figures[3]), figures[4:])

    listed, rest = order[:MOST_GROUPS].tolist(), order[MOST_GROUPS:]
    groups = [group(parts.labels[code], sums[:, code].tolist()) for code in listed]
    return Grouping(column, groups, group(None, sums[:, rest].sum(axis=1).tolist()) if len(rest) else None, len(rest))
