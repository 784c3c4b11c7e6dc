"""The appraisal: which variant to build, how large the events are, and the damage matrix."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from flow.analysis.appraisal import has_aversion, hull_steps
from flow.analysis.correction import is_corrected, other_rule
from flow.analysis.damage_matrix import Column, DamageMatrix, damage_matrices
from flow.engine.expression import Label
from flow.project.edition import BASELINE
from flow.report.builder import Page
from flow.report.charts import cost_and_risk, probability_consequence
from flow.report.charts.embed import CHART_PAGE, Menu, has_total, live, variant_menu, with_menus
from flow.report.context import Context
from flow.report.extent import extent_of
from flow.runs.run import Run
from flow.runs.verdicts import has_verdicts
from flow.text.messages import _

_RISKS = ("human_risk", "material_risk", "direct_risk", "indirect_risk", "collective_risk", "weighted_risk")
_PARTS = (
    ("human_damage", "scenario_human_damage"),
    ("situation_material_damage", "material_damage"),
    ("indirect_damage",),
)
_OF_EVENTS = (("situation_frequency", "frequency"), ("event_size",), ("aversion_factor",), ("weighted_damage",))
"""The further lines of a matrix. A column shows the first node of a line that has a value there."""


@dataclass(frozen=True)
class TypeLines:
    """The lines of one object type in a matrix."""

    type: str
    sums: Sequence[float]
    objects: Mapping[str, Sequence[float]]
    unlisted: Sequence[float] | None


def pages(context: Context) -> Iterator[Page]:
    run, language, variants = context.run, context.language, variant_menu(context)
    scales = {"logarithmic": _("Logarithmic").render(language), "linear": _("Linear").render(language)}
    listed = run.edition.definition.results["variant_results"]
    body = context.render(
        "appraisal.html",
        verdict=context.verdict,
        derived=has_verdicts(run.edition),
        steps=hull_steps(run.variants, run.verdicts),
        cost_and_risk=live(context, cost_and_risk(run, language)),
        events=with_menus(
            context,
            [variants, Menu(_("Scale"), scales, "logarithmic")],
            lambda variant, scale: probability_consequence(run, language, variant, scale == "logarithmic"),
        ),
        risks=[node for node in _RISKS if node in listed],
        aversion=has_aversion(run),
        corrected=is_corrected(run),
        other_rule=other_rule(run),
    )
    yield context.page("appraisal.html", _("Appraisal"), body, wide=True, **CHART_PAGE)
    yield from _matrix_pages(context, list(variants.options))


def _matrices(run: Run) -> list[DamageMatrix]:
    extent = extent_of(run)
    return damage_matrices(run, extent.hazards, list(extent.objects.values()))


def _matrix_pages(context: Context, variants: Sequence[str]) -> Iterator[Page]:
    matrices = context.once(_matrices)
    paths = {each: f"damage-matrix-{n}.html" if n else "damage-matrix.html" for n, each in enumerate(variants)}
    for variant, path in paths.items():
        body = context.render(
            "damage_matrix.html",
            variant=variant,
            paths=paths,
            matrices=matrices,
            lines=lambda matrix, variant=variant: _type_lines(context, matrix, variant),
            sum_href=lambda own, position, column, variant=variant: _sum_href(context, variant, own, position, column),
            parts=lambda matrix, variant=variant: _further_lines(context, matrix, variant, _PARTS),
            of_events=lambda matrix, variant=variant: _further_lines(context, matrix, variant, _OF_EVENTS),
        )
        first = variant == BASELINE
        title = _("Damage matrix") if first else _("Damage matrix: {name}", name=context.name("variant", variant))
        yield context.page(path, title, body, wide=True, listed=first, searched=first, styles=CHART_PAGE["styles"])


def _type_lines(context: Context, matrix: DamageMatrix, variant: str) -> list[TypeLines]:
    """Of what suffers damage in the variant or in the baseline."""
    run, listed = context.run, list(context.extent.objects.items())
    index = list(run.variants).index(variant)
    by_type: dict[int, dict[str, Sequence[float]]] = {}
    for line in np.flatnonzero(matrix.by_object[[0, index]].any(axis=(0, 2))).tolist():
        key, position = listed[line]
        by_type.setdefault(int(run.project.objects.type[position]), {})[key] = matrix.by_object[index, line].tolist()
    damaged = np.flatnonzero(matrix.by_type[[0, index]].any(axis=(0, 2))).tolist()
    return [
        TypeLines(
            run.outline.types[own].id,
            matrix.by_type[index, own].tolist(),
            by_type.get(own, {}),
            matrix.unlisted[index, own].tolist() if own in by_type and matrix.unlisted[index, own].any() else None,
        )
        for own in sorted(damaged, key=lambda own: -matrix.by_type[0, own, -1])
    ]


def _sum_href(context: Context, variant: str, own: TypeLines, position: int, column: Column) -> str | None:
    """A large run has too many of these sums to derive them."""
    if context.extent.left_out or not own.sums[position]:
        return None
    return context.href(column.node, variant=variant, type=own.type, **column.at)


def _further_lines(
    context: Context, matrix: DamageMatrix, variant: str, lines: Sequence[Sequence[str]]
) -> list[tuple[str, list[Markup]]]:
    edition, situations = context.run.edition, context.run.outline.axes["situation"]
    only: dict[str, Label] = {"situation": situations[0]} if len(situations) == 1 else {}

    def cell(nodes: Sequence[str], column: Column) -> Markup:
        at = {"variant": variant, **only, **column.at}
        for node in nodes if "return_period" in at else ():
            if edition.dimensions[node] - set(edition.equations[node].additive) <= set(at):
                return context.number(node, **{key: at[key] for key in at if key in edition.dimensions[node]})
        return Markup()

    found = []
    for line in lines:
        nodes = [node for node in line if node in edition.equations and has_total(context, node, matrix.hazard)]
        if any(cells := [cell(nodes, column) for column in matrix.columns]):
            found.append((nodes[-1], cells))
    return found
