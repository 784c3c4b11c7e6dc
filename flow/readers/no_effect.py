"""Warnings about what a project gives to no effect. Each may be a slip that leaves a result too low."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from flow.engine.arithmetic import Mask
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import KINDS
from flow.project.inputs import Inputs
from flow.project.parameters import PROJECT_LAYER
from flow.project.project import Project
from flow.readers.occupancy import emptied_objects
from flow.readers.omissions import omissions
from flow.tables.arrays import is_valid, text_array, to_arrow, to_numpy
from flow.text.messages import Message, Words, _, ngettext
from flow.text.problems import Problem


def without_effect(project: Project, inputs: Inputs) -> Iterator[Problem]:
    hits = project.intensities.hits()
    yield from _unhit(project, hits)
    yield from omissions(project, hits)
    yield from emptied_objects(project)
    yield from _unread_columns(project, inputs)
    yield from _unread_rows(project, inputs)


def _unhit(project: Project, hits: Mask) -> Iterator[Problem]:
    outline, rows = project.outline, project.intensities
    unhit = np.ones(len(project.objects), np.bool_)
    unhit[rows.object[hits]] = False
    if len(positions := np.flatnonzero(unhit)):
        message = ngettext(
            "Nothing hits the object {ids}, so its risk is 0.",
            "Nothing hits {count} objects, so their risk is 0: {ids}.",
            len(positions),
            ids=project.objects.listing(positions),
        )
        place = project.objects.place(positions[0]) if len(positions) == 1 else None
        yield project.objects.finding(Problem(message, place, "not_hit"), positions)
    starts = np.searchsorted(rows.hazard, np.arange(len(outline.hazards) + 1))
    for position, hazard in enumerate(outline.axes["hazard"]):
        if not hits[starts[position] : starts[position + 1]].any():
            yield Problem(
                _('The hazard "{hazard}" hits no object.', hazard=hazard),
                outline.places["hazard"][hazard],
                "hazard_hits_nothing",
            )
    scoped = set(project.parameters.column("variant").unique().to_pylist())
    for position, variant in enumerate(outline.axes["variant"][1:], 1):
        if variant not in scoped and not (rows.variant == position).any():
            message = _(
                'No intensity and no parameter names the variant "{variant}", so it removes no risk.', variant=variant
            )
            yield Problem(message, outline.places["variant"][variant], "variant_without_effect", serious=True)


def _not_in_edition(project: Project, name: Words) -> Message:
    return _(
        "The edition {edition} does not use {name}, so this value has no effect.",
        edition=project.edition.definition.name,
        name=name,
    )


def _unread_columns(project: Project, inputs: Inputs) -> Iterator[Problem]:
    for name, cells in project.objects.values.items():
        using = inputs.kinds_using(name)
        if len(using) == len(KINDS):
            continue
        positions = np.flatnonzero(~np.isnan(cells) & ~np.array([kind in using for kind in KINDS])[project.kinds])
        if len(positions):
            for_these = _(
                "The edition {edition} does not use {name} for this kind of object, so it has no effect for {ids}.",
                edition=project.edition.definition.name,
                name=inputs.name(name),
                ids=project.objects.listing(positions),
            )
            message = for_these if using else _not_in_edition(project, inputs.name(name))
            problem = Problem(message, project.objects.place(positions[0], name), "unused_value", inputs=(name,))
            yield project.objects.finding(problem, positions)


def _unread_rows(project: Project, inputs: Inputs) -> Iterator[Problem]:
    """One warning for each input, at the first of its rows that no result can read."""
    parameters, outline = project.parameters, project.outline
    rows = np.flatnonzero(parameters.layers == PROJECT_LAYER)
    column = {
        scope: parameters.column(scope).take(to_arrow(rows))
        for scope in ("object", "measure", "type", "kind", "hazard", "process", "edition", "future")
    }

    def matches(scope: str, text: str) -> np.ndarray:
        return to_numpy(pc.equal(column[scope], text_array([text])[0]), null=True)

    named = is_valid(column["object"])
    type_of_object = np.full(len(rows), -1)
    if named.any():
        type_of_object[named] = project.objects.type[
            to_numpy(pc.index_in(column["object"].drop_null(), value_set=project.objects.ids))
        ]
    reaches: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(rows), np.bool_))
    for code in np.flatnonzero(np.bincount(project.objects.type)):
        entry = outline.types[code]
        reaches[entry.kind] |= (
            (~named | (type_of_object == code)) & matches("type", entry.id) & matches("kind", entry.kind)
        )
    for measure in outline.measures:
        reaches["measure"] |= matches("measure", measure.id) & matches("type", measure.type)
    for process in {hazard.process for hazard in outline.hazards}:
        ids = text_array([hazard.id for hazard in outline.hazards if hazard.process == process])
        is_named = to_numpy(pc.is_in(column["hazard"], value_set=ids)) | ~is_valid(column["hazard"])
        reaches["hazard"] |= is_named & matches("process", process)
    definition = project.edition.definition
    of_edition = np.logical_or.reduce([matches("edition", name) for name in (definition.name, *definition.values_of)])

    for name, span in parameters.spans.items():
        own = (rows >= span.start) & (rows < span.stop) & of_edition
        if not own.any():
            continue
        # A future would seem to change nothing. That a check reads its row is no effect.
        of_future = own & is_valid(column["future"])
        is_lost = bool(of_future.any()) and name not in project.edition.upstream(project.edition.results) | {
            CLASS_MAGNITUDE
        }
        if not (using := inputs.kinds_using(name)) or is_lost:
            yield Problem(
                _not_in_edition(project, inputs.name(name)),
                parameters.place(rows[of_future if is_lost else own][0]),
                "unused_value",
                is_lost,
                inputs=(name,),
            )
            continue
        dimensions = project.edition.dimensions[name]
        read = reaches["hazard"] & (reaches["measure"] if "measure" in dimensions else True)
        if "object" in dimensions:
            read = read & np.logical_or.reduce([reaches[kind] for kind in using])
        if len(unread := rows[own & ~read]):
            message = ngettext(
                "This value of {name} applies to nothing in the project for which the edition {edition} uses it.",
                "{count} values of {name}, this one among them, "
                "apply to nothing in the project for which the edition {edition} uses it.",
                len(unread),
                name=inputs.name(name),
                edition=definition.name,
            )
            yield Problem(message, parameters.place(unread[0]), "unused_value", inputs=(name,))
