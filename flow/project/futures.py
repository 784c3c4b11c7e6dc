"""A future as a project of its own, which the same evaluator computes as it does today's."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.engine.model import Model
from flow.project.edition import BASELINE, SUPPLEMENTS, edition_of
from flow.project.parameters import PROJECT_LAYER, SCHEMA, parameters_of, place_column
from flow.project.project import Project
from flow.project.subset import without_others
from flow.tables.arrays import is_valid, table_of, text_array, text_scalar, to_arrow, to_numpy
from flow.text.messages import Message, _, sentences
from flow.text.problems import Problem

LIFETIME_RATIO = "lifetime_benefit_cost_ratio"
CHANGES = ("risk_change", "risk_change_from_hazard", "risk_change_from_exposure")
RESULTS = (LIFETIME_RATIO, "lifetime_benefit", *CHANGES)
"""What the variants have in a future, beside all that they have today."""

TODAY, HAZARD_ALONE = "today", "hazard_alone"
CARRIED_OVER = {
    "benefit_today": (TODAY, "benefit"),
    "risk_today": (TODAY, "collective_risk"),
    "risk_under_future_hazard": (HAZARD_ALONE, "collective_risk"),
}
"""The inputs of a future that are results of another state: which state, and which result."""

TABLES = {"future_results": ("future", "variant"), "future_object_results": ("future", "variant", "object")}
"""With their keys."""

HAZARD_INPUTS = ("frequency_factor", "spatial_probability", "branch_probability", "class_magnitude")
"""With the intensities, they make the hazard. Whatever else a future changes counts as exposure."""


def state_in(project: Project, future: str) -> Project:
    """The project as it stands in one of its futures."""
    state = project.futures[future]
    return Project(project.outline, project.edition, state.objects, state.intensities, state.parameters, future=future)


def is_gone(state: Project) -> NDArray[np.bool_]:
    """The objects whose quantity a future sets to 0, whatever the variant."""
    rows = state.parameters
    chosen = (rows.nominal == 0) & is_valid(rows.column("future")) & ~is_valid(rows.column("variant"))
    chosen &= to_numpy(pc.equal(rows.column("name"), text_scalar("quantity")))
    return to_numpy(pc.is_in(state.objects.ids, rows.column("object").filter(to_arrow(chosen))))


def changes_hazard(project: Project, future: str) -> bool:
    state = project.futures[future]
    if any(name in HAZARD_INPUTS for name in state.parameters.names_of(is_valid(state.parameters.column("future")))):
        return True
    return bool(len(project.intensities.objects_unlike(hazard_alone(project, future).intensities)))


def is_of_futures(edition: Model, node: str) -> bool:
    return node in edition.dimensions and edition.node(node).file == f"{SUPPLEMENTS}/futures.toml"


def hazard_alone(project: Project, future: str) -> Project:
    """Today's objects and values under the hazard of a future."""
    state = state_in(project, future)
    rows = state.parameters.table
    kept = rows.filter(pc.or_(rows["future"].is_null(), pc.is_in(rows["name"], text_array(HAZARD_INPUTS))))
    is_there = to_numpy(pc.is_in(state.objects.ids, project.objects.ids))
    state = without_others(replace(state, parameters=replace(state.parameters, table=kept)), np.flatnonzero(is_there))
    return replace(state, objects=project.objects)


def appraised_in(
    project: Project, future: str, results: Mapping[str, Mapping[str, Mapping[str, float | None]]]
) -> Project:
    """As `state_in`, with `RESULTS` and what they need. `results` is by state, variant and node."""
    state, outline = state_in(project, future), project.outline
    rows: list[dict[str, object]] = [
        {"name": "years_ahead", "value": outline.future(future).year - (outline.year or 0)}
    ]
    rows += [
        {"name": name, "variant": None if variant == BASELINE else variant, "value": own[node]}
        for name, (source, node) in CARRIED_OVER.items()
        for variant, own in results[source].items()
    ]
    place = outline.places["future"][future].at(column="year")
    common = {"grade": "user", "layer": PROJECT_LAYER, "row": place.row, "future": future}
    common["place"] = place_column([place], np.zeros(1, np.intp))[0].as_py()
    added = table_of([row | common for row in rows], SCHEMA)
    parameters = parameters_of([state.parameters.table, added], state.parameters.curves)
    return replace(state, edition=_with_results(project.edition), parameters=parameters)


def in_future(problem: Problem, future: str) -> Problem:
    return replace(problem, message=sentences(_heading(future), problem.message))


def new_in(future: str, found: Iterable[Problem], today: Iterable[Problem]) -> Iterator[Problem]:
    """Without those that today has too, though with other numbers. One about a value is one whatever it applies to."""
    known: dict[object, set[str]] = {}
    for own in today:
        known.setdefault((own.code, own.place, own.inputs), set()).update(own.objects)
    for own in found:
        objects = known.get((own.code, own.place, own.inputs))
        if objects is None or (own.serious and not (own.inputs and own.place) and not objects >= {*own.objects}):
            yield in_future(own, future)


def _heading(future: str) -> Message:
    return _('In the future "{future}":', future=future)


@lru_cache(4)
def _with_results(edition: Model) -> Model:
    results = edition.definition.results
    results = {**results, "variant_results": tuple(dict.fromkeys((*results["variant_results"], *RESULTS)))}
    return edition_of(edition.definition.model_copy(update={"results": results}))
