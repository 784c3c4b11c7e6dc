"""Findings about a part that a project seems to have left out: a scenario, a measure's cost, a factor of 1000."""

from collections.abc import Iterator

import numpy as np

from flow.engine.arithmetic import Mask
from flow.project.intensities import MEASURED
from flow.project.outline import Outline
from flow.project.project import Project
from flow.project.wholes import IS_LINE
from flow.text.messages import _, listing
from flow.text.problems import Problem

_SHORTEST_HIT, _SHORTEST_LINE = 2, 5
"""In metres, as in the check `unusual_length`, which speaks for the lines that are themselves shorter."""


def omissions(project: Project, hits: Mask) -> Iterator[Problem]:
    """`hits` says which intensity rows hit their object."""
    starts = np.searchsorted(project.intensities.hazard, np.arange(len(project.outline.hazards) + 1))
    for position in range(len(project.outline.hazards)):
        span = slice(starts[position], starts[position + 1])
        yield from _empty_scenarios(project, position, span, hits[span])
        yield from _hits_in_kilometres(project, position, span, hits[span])
    yield from _forgotten_measures(project.outline)


def _empty_scenarios(project: Project, position: int, span: slice, hits: Mask) -> Iterator[Problem]:
    """A row that says `none` shows that a scenario is meant to be harmless."""
    hazard, rows = project.outline.sorted_hazards[position], project.intensities
    of_baseline, periods = rows.variant[span] == 0, rows.period[span]
    empty, harmful = [], False
    for number, period in enumerate(hazard.return_periods):
        own = of_baseline & (periods == number)
        if harmful and not own.any():
            empty.append(period)
        harmful = harmful or bool((own & hits).any())
    if empty:
        message = _(
            'The hazard "{hazard}" hits nothing at the return period {periods}, though more frequent events do, so its '
            "risk is too low. Give the intensities of that scenario, or take it out of the hazard's return periods.",
            hazard=hazard.id,
            periods=listing(empty),
        )
        yield Problem(message, project.outline.places["hazard"][hazard.id], "scenario_hits_nothing", True)


def _hits_in_kilometres(project: Project, position: int, span: slice, hits: Mask) -> Iterator[Problem]:
    """One short hit is the edge of a zone. If all that were typed for a hazard are, their unit is in doubt."""
    rows, quantities = project.intensities, project.objects.values.get("quantity")
    if rows.measured is None or quantities is None:
        return
    typed = span.start + np.flatnonzero(hits & (rows.intensity[span] == MEASURED) & (rows.provenance.origin[span] >= 0))
    typed = typed[IS_LINE[project.kinds[rows.object[typed]]]]
    if (rows.measured[:, typed].sum(axis=0) >= _SHORTEST_HIT).any():
        return
    others = np.setdiff1d(span.start + np.flatnonzero(hits), typed, assume_unique=True) if len(typed) else typed
    typed = typed[~np.isin(rows.object[typed], rows.object[others])]
    if len(typed := typed[quantities[rows.object[typed]] >= _SHORTEST_LINE]):
        objects = np.unique(rows.object[typed])
        message = _(
            'The hazard "{hazard}" hits less than {length} m of {ids} in every scenario. '
            "The length in each intensity class is in metres and not in kilometres.",
            hazard=project.outline.axes["hazard"][position],
            length=_SHORTEST_HIT,
            ids=project.objects.listing(objects),
        )
        problem = Problem(message, rows.provenance.at(int(typed[0])), "unusual_length", True)
        yield project.objects.finding(problem, objects)


def _forgotten_measures(outline: Outline) -> Iterator[Problem]:
    """Variants may share their measures, and a measure may wait for its variant. Both at once look like one slip."""
    used = {measure for variant in outline.variants for measure in variant.measures}
    left_over = [measure.id for measure in outline.measures if measure.id not in used]
    firsts: dict[frozenset[str], str] = {}
    for variant in outline.variants:
        first = firsts.setdefault(frozenset(variant.measures), variant.id)
        if left_over and variant.measures and first != variant.id:
            message = _(
                'The variants "{first}" and "{second}" have the same measures, while no variant has {measures}. '
                'List all that each of them costs under "measures".',
                first=first,
                second=variant.id,
                measures=listing(left_over),
            )
            yield Problem(message, outline.places["variant"][variant.id], "effect_without_cost", True)
