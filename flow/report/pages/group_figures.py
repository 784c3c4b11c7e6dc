"""A group's figures as the pages show them: as links to their derivations, for as many groups as a site can bear."""

import math
from functools import cached_property

import numpy as np
from markupsafe import Markup

from flow.analysis.breakdown import largest
from flow.engine.expression import Label
from flow.project.edition import BASELINE
from flow.project.groups import AFFECTED, GROUP, node_of
from flow.report.context import Context
from flow.report.grouped import RANKED_BY, YEARLY, grouped_of
from flow.text.numbers import significant

MOST_LISTED = 2500
"""More than Switzerland has municipalities."""
MOST_PAGES, MOST_DERIVED = 400, 10_000
"""Of groups, and of their figures together."""


class GroupFigures:
    def __init__(self, context: Context) -> None:
        self.context, self.grouped = context, grouped_of(context.run)
        self.labels = self.grouped.groups.labels

    @cached_property
    def derived(self) -> frozenset[int]:
        """The groups that have a page and derivations: those with the highest risk in any variant."""
        variants, scenarios = self.context.run.variants, self.grouped.scenarios
        each = sum(len(AFFECTED) * len(own) + len(YEARLY) for own in scenarios.values()) + 4 * len(variants)
        most = min(MOST_PAGES, max(1, MOST_DERIVED // each))
        risks = np.max([self.grouped.column(RANKED_BY, variant) for variant in variants], axis=0)
        return frozenset(range(len(risks)) if len(risks) <= most else largest(risks, most).tolist())

    def href(self, group: int) -> str | None:
        return f"{self.context.up}groups/{group}.html" if group in self.derived else None

    def name(self, group: int) -> Markup:
        name, href = self.context.name(GROUP, self.labels[group]), self.href(group)
        return Markup('<a href="{}">{}</a>').format(href, name) if href else Markup("{}").format(name)

    def cell(self, column: str, group: int | list[int] | None, variant: str = BASELINE, **at: Label) -> Markup:
        """Of one group, of several, or with None of all. A figure of 0 has no terms, and so no link."""
        values = self.grouped.column(column, variant, **at)
        value = float(np.sum(values if group is None else values[group]))
        if value and not math.isnan(value) and not isinstance(group, list) and (group is None or group in self.derived):
            at |= {} if group is None else {GROUP: self.labels[group]}
            return Markup('<td class="n">{}</td>').format(
                self.context.number(node_of(self.context.run.edition, column), variant=variant, **at)
            )
        return self.plain(value)

    def plain(self, value: float) -> Markup:
        exact = "" if math.isnan(value) else repr(value)
        return Markup('<td class="n" data-value="{}">{}</td>').format(exact, significant(value, self.context.language))

    def others(self, listed: list[int]) -> list[int]:
        return [*np.setdiff1d(np.arange(len(self.labels)), listed).tolist()]
