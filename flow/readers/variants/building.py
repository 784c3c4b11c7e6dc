"""Writes out what each variant takes over under `builds_on`, so that nothing after the reader has to know of it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from flow.project.inputs import Inputs
from flow.project.intensities import joined
from flow.project.parameters import parameters_of
from flow.project.project import Project
from flow.readers.variants.combinations import lacking_effects, parts_of
from flow.readers.variants.intensities import HeldIntensities
from flow.readers.variants.parameters import HeldValues
from flow.tables.arrays import is_valid, to_arrow
from flow.text.messages import Message, _, named, ngettext, sentences
from flow.text.problems import Problem, Problems


def with_inherited_rows(project: Project, inputs: Inputs, problems: Problems) -> Project:
    """It reports what two variants change differently, and what a combination lacks of its parts."""
    outline, parameters = project.outline, project.parameters
    building = [variant.id for variant in outline.variants if variant.builds_on]
    if not building and not any(parts_of(outline, variant) for variant in outline.variants):
        return project
    stated = parameters.column("name").filter(to_arrow(is_valid(parameters.column("variant")))).unique().to_pylist()
    intensities = HeldIntensities(project)
    values = {name: HeldValues(project, inputs, name) for name in stated if name in project.edition.inputs}
    # A row that was refused may be the very one that decides.
    if not problems.errors:
        for variant in building:
            place = outline.places["variant"][variant].at(column="builds_on")
            clashes = (*_unlike_intensities(variant, intensities), *_unlike_values(variant, values, intensities))
            problems.errors += [Problem(message, place, "variants_disagree") for message in clashes]
    if not problems.errors:
        problems.warnings += lacking_effects(intensities, values)
    if rows := [copy for variant in building for copy in intensities.copies(variant)]:
        project = replace(project, intensities=joined([project.intensities, *rows]))
    if tables := [copy for held in values.values() for variant in building for copy in held.copies(variant)]:
        project = replace(project, parameters=parameters_of([parameters.table, *tables], parameters.curves))
    return project


def _unlike_intensities(variant: str, held: HeldIntensities) -> Iterator[Message]:
    rows, objects = held.rows, held.project.objects
    for clash in held.clashes(variant):
        cells = np.flatnonzero(clash.cells)
        example = held.example[cells[0]]
        hazard = held.outline.sorted_hazards[rows.hazard[example]]
        first = _(
            'The variants "{first}" ({here}) and "{second}" ({there}) change the intensity of "{object}" differently, '
            'in the {period}-year scenario of "{hazard}".',
            first=clash.first,
            here=held.cite(held.own(clash.first)[cells[0]]),
            second=clash.second,
            there=held.cite(held.own(clash.second)[cells[0]]),
            object=objects.id(rows.object[example]),
            period=hazard.return_periods[rows.period[example]],
            hazard=hazard.id,
        )
        further = ngettext(
            "They differ in {count} more intensity, of {ids}.",
            "They differ in {count} more intensities, of {ids}.",
            len(cells) - 1,
            ids=objects.listing(np.unique(rows.object[held.example[cells[1:]]])),
        )
        mend = _('Give "{variant}" rows or a map of its own, which say what holds with both.', variant=variant)
        yield sentences(first, further if len(cells) > 1 else None, mend)


def _unlike_values(variant: str, values: Mapping[str, HeldValues], intensities: HeldIntensities) -> Iterator[Message]:
    """Scopes that overlap only where nothing is ever hit do not disagree."""
    for name, held in values.items():
        for clash in held.clashes(variant):
            cells, objects = held.at_hits(clash.cells & held.has(variant), intensities.hitting())
            if not cells.any():
                continue
            first = _(
                'The variants "{first}" ({here}) and "{second}" ({there}) change {name} differently.',
                first=clash.first,
                here=held.cite(held.own(clash.first)[cells][0]),
                second=clash.second,
                there=held.cite(held.own(clash.second)[cells][0]),
                name=named(name, held.project.edition.label(name)),
            )
            which = _("This concerns {ids}.", ids=held.project.objects.listing(np.unique(objects)))
            mend = _('Give "{variant}" a row of its own, which says what holds with both.', variant=variant)
            yield sentences(first, which if len(objects) else None, mend)
