"""Reads a project and checks it, going on after an error for as long as that can show further ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flow.defaults.terms import curve_headers, vocabulary
from flow.engine.model import Model
from flow.project.currency import in_currency
from flow.project.curves import ready_for_curves
from flow.project.edition import load_edition, review_edition
from flow.project.inputs import Inputs
from flow.project.project import BACKGROUND, Draft, Project
from flow.project.schema import LITERATURE, SHIPPED_SETS, DefaultRows
from flow.project.supplements import names_taken, supplemented
from flow.readers.curves import gather_curves, unused_curves, with_curves
from flow.readers.defaults.files import inline_defaults, read_defaults
from flow.readers.document import Document, ids_of, variant_ids
from flow.readers.entries import Entries
from flow.readers.futures.rows import check_future_parameters, futures_of_objects, typed_intensities
from flow.readers.futures.states import States
from flow.readers.gis.objects.listed import listed_sources
from flow.readers.groups import with_groups
from flow.readers.magnitudes import check_units_of_curves, unusual_parameters
from flow.readers.no_effect import without_effect
from flow.readers.objects import check_objects
from flow.readers.parameters.class_bounds import ClassBounds
from flow.readers.parameters.layers import gather_parameters
from flow.readers.parameters.ranges import object_ranges, without_ranges
from flow.readers.reading import Reading
from flow.readers.stated_units import check_stated_units
from flow.readers.wide.layout import intensity_layout
from flow.tables.grid import PLAIN, Layout
from flow.tables.read import read_table
from flow.tables.table import Table, table_from_rows
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, _
from flow.text.problems import InputError, Place, Problem, Problems, check_language, distinct
from flow.text.progress import report_progress

if TYPE_CHECKING:
    from flow.readers.gis.objects.sources import Sources


def read_project(
    document: Document,
    edition: str | Path | Model | None = None,
    language: str | None = None,
    others: Sequence[Model] = (),
) -> Draft:
    """`edition` and `language` replace the project's own. The inputs of `others` are not taken for misspelt ones."""
    check_language(language)
    draft = _read(document, edition, language, others)
    found = document.with_own(draft.problems)
    problems = Problems(distinct(found.errors), distinct(found.warnings), distinct(draft.problems.account))
    project = draft.project
    if project is not None and not problems.errors:
        project = replace(project, warnings=tuple(problems.warnings), account=tuple(problems.account))
    # A cell that was refused would otherwise be reported as a missing value too.
    spoiled = frozenset(project.edition.inputs) if project and document.problems.errors else draft.spoiled
    return Draft(project, problems, draft.language, spoiled)


def _read(
    document: Document, edition: str | Path | Model | None, language: str | None, others: Sequence[Model]
) -> Draft:
    problems = Problems()
    try:
        entries = Entries(document, problems)
    except InputError as error:
        return Draft(None, Problems(list(error.problems)), language or "en")
    languages = (language,) if language else tuple(dict.fromkeys(entries.keys.language))
    outline = entries.outline(languages)
    try:
        if edition is None:
            edition = load_edition(entries.keys.edition, document.folder, document.place("edition"))
        model = edition if isinstance(edition, Model) else load_edition(edition)
    except InputError as error:
        problems.errors += error.problems
        return Draft(None, problems, outline.language)
    model = in_currency(model, outline.currency)
    reading = Reading(outline, Inputs(model, others), problems, entries.refused)
    _check_abilities(entries, reading)
    if outline.futures:
        reading = _ready_for_futures(reading, document.place("futures"))
    project = _read_tables(entries, reading)
    if project is not None and not problems.errors:
        unused = [problem for problem in review_edition(model) if problem.code != "no_source"]
        notice = [Problem(Message(model.definition.notice), code="edition")] if model.definition.notice else []
        inputs = reading.inputs if project.edition is reading.inputs.edition else Inputs(project.edition, others)
        problems.warnings[:] = [*notice, *unused, *problems.warnings, *without_effect(project, inputs)]
        project = with_groups(project, problems)
    return Draft(project, problems, outline.language, frozenset(reading.spoiled))


def _check_abilities(entries: Entries, reading: Reading) -> None:
    edition, document = reading.inputs.edition, entries.document
    name = edition.definition.name
    if entries.keys.linear_correction and "linear_correction" not in edition.inputs:
        message = _(
            "The edition {edition} has no linear correction. Turn it off, or choose another edition.", edition=name
        )
        reading.problems.error(document.place("linear_correction"), message)
    if reading.outline.situations and "share" not in edition.inputs:
        message = _(
            "The edition {edition} has no exposure situations. Remove them, or choose combined-1.0 or planat-2009.",
            edition=name,
        )
        reading.problems.error(replace(document.place("situations"), row=None), message)


def _ready_for_futures(reading: Reading, place: Place) -> Reading:
    if taken := names_taken(reading.inputs.edition, "futures"):
        message = _(
            "The edition {edition} has its own {names}, and so have the equations of a future. "
            "Give the edition's another name.",
            edition=reading.inputs.edition.definition.name,
            names=taken,
        )
        reading.problems.error(replace(place, row=None), message)
        return reading
    try:
        return replace(reading, inputs=replace(reading.inputs, edition=supplemented(reading.inputs.edition, "futures")))
    except InputError as error:
        message = _(
            "The edition {edition} lacks what the equations of a future read. {problem}",
            edition=reading.inputs.edition.definition.name,
            problem=error.problems[0].message,
        )
        reading.problems.error(replace(place, row=None), message)
        return reading


def _read_tables(entries: Entries, reading: Reading) -> Project | None:
    document, problems = entries.document, reading.problems
    map_entries = entries.maps()
    report_progress(_("Reading the tables"))
    sources, objects_table = _objects_table(entries, reading)
    layout = intensity_layout(ids_of(document.content, "hazards"), variant_ids(document.content))
    intensities_table = _table(document, "intensities", reading.inputs.headers, problems, layout)
    for table in filter(None, (None if sources else objects_table, intensities_table)):
        check_stated_units(table, reading.inputs, problems)
    if not (
        document.content.get("maps")
        or "intensities" in document.tables
        or document.content.get("intensities") is not None
    ):
        problems.error(
            document.place("intensities"), _("The project has no intensities. Name their table, or give maps.")
        )
    before = len(problems.errors)
    own = _table(document, "parameters", vocabulary("column"), problems)
    curves = _table(document, "curves", curve_headers(), problems)
    listed = list(entries.defaults())
    defaults = [_defaults(document, entry, problems) for entry in listed if entry not in SHIPPED_SETS]
    if len(problems.errors) > before:
        reading.spoiled.update(reading.inputs.edition.inputs)
        reading.refused["curve"] = set()
    report_progress(_("Checking the tables"), len(objects_table or ()))
    if objects_table is None:
        return None
    if (checked := check_objects(without_ranges(objects_table, reading.inputs), reading, sources is None)) is None:
        return None
    objects, order = checked
    sources = sources and sources.take(order)
    splits = None
    if sources and sources.located and any(entry.split_by for entry in map_entries):
        from flow.readers.gis.splitting import split_hazards

        splits = split_hazards(map_entries, sources.located, reading.outline, document.folder, problems)
        reading = replace(reading, outline=splits.outline(reading.outline))
        intensities_table = intensities_table and splits.intensities(intensities_table, problems)
        own, defaults = own and splits.parameters(own), [list(map(splits.parameters, layer)) for layer in defaults]

    correction = document.place("linear_correction") if entries.keys.linear_correction else None
    ranges = object_ranges(objects_table, objects, order, reading)
    defaults = gather_curves(defaults, curves, LITERATURE in listed, reading)
    parameters = with_curves(gather_parameters(own, defaults, listed, correction, objects, reading, ranges), reading)
    unused_curves(curves, parameters, reading)
    with problems.gathering():
        if (edition := ready_for_curves(reading.inputs.edition, parameters.on_curves)) is not reading.inputs.edition:
            reading = replace(reading, inputs=replace(reading.inputs, edition=edition))
    check_units_of_curves(parameters, reading.outline, problems)
    problems.warnings += unusual_parameters(parameters, reading.outline)
    homes = futures_of_objects(objects_table, reading)[order]
    check_future_parameters(parameters, objects, homes, reading)
    bounds = ClassBounds(parameters, reading.inputs.edition)
    typed = typed_intensities(intensities_table, objects, homes, reading, bounds)
    intensities, laying = typed[None], None
    attachments: Mapping[str, Any] = {}
    if sources and sources.located:
        from flow.readers.gis.laying import Laying

        laying = Laying(document, map_entries, sources, objects, homes, typed, bounds, splits)
        intensities, attachments = laying.rows(None, reading)
    elif map_entries:
        problems.error(
            document.place("objects"),
            _("Maps need objects with geometry. Name a GeoPackage, Shapefile or GeoJSON file here."),
        )
    if reading.outline.report.background and not problems.errors:
        with problems.gathering():
            attachments = {
                **attachments,
                BACKGROUND: _background(document, reading.outline.report.background, attachments),
            }
    every = Project(reading.outline, reading.inputs.edition, objects, intensities, parameters, attachments)
    if reading.outline.report.boundaries and not problems.errors:
        with problems.gathering():
            every = _within_boundaries(every, sources, document, problems)
    return States(every, homes, typed, laying, sources).project(reading)


def _within_boundaries(project: Project, sources: "Sources | None", document: Document, problems: Problems) -> Project:
    if not (sources and sources.located):
        needless = _("Boundaries need objects with geometry. Give them one, or remove this key.")
        raise InputError(needless, Place(document.file, section="report", column="boundaries"))
    from flow.readers.gis.boundaries import within_boundaries

    return within_boundaries(project, sources.located, document.folder, problems)


def _background(document: Document, name: str, attachments: Mapping[str, Any]) -> Any:
    if "map_frame" not in attachments:
        needless = _("A background needs objects with geometry. Give them one, or remove this key.")
        raise InputError(needless, Place(document.file, section="report", column="background"))
    from flow.readers.gis.own_data import own_data
    from flow.readers.gis.vector import find_file

    with own_data():
        from flow.readers.gis.background import read_background

        return read_background(find_file(document.folder, name), Place(name), attachments["map_frame"])


def _defaults(document: Document, entry: str | DefaultRows, problems: Problems) -> list[Table]:
    if not isinstance(entry, str):
        return inline_defaults(entry, document.file, problems)
    if entry in document.default_sheets:
        return [document.default_sheets[entry]]
    return read_defaults(document.path(entry), entry, problems)


def _table(
    document: Document, key: str, headers: Vocabulary, problems: Problems, layout: Layout = PLAIN
) -> Table | None:
    given = document.content.get(key)
    if key in document.tables or given is None:
        return document.tables.get(key)
    if isinstance(given, str):
        return read_table(document.path(given), given, headers, problems, layout=layout)
    if isinstance(given, list | tuple):
        return table_from_rows(given, Place(document.file, section=key), headers, problems)
    problems.error(document.place(key), _("This has to be the path of a file, or a list of rows."))
    return None


def _objects_table(entries: Entries, reading: Reading) -> tuple["Sources | None", Table | None]:
    document, given = entries.document, entries.document.content.get("objects")
    if listed := listed_sources(document):
        from flow.readers.gis.objects.sources import read_sources

        if checked := entries.object_sources(listed):
            with reading.problems.gathering():
                sources = read_sources(checked, document, reading)
                return sources, sources.table
        return None, None
    if given is None and "objects" not in document.tables:
        reading.problems.error(document.place("objects"), _("The project has no objects. Add a row for each."))
    return None, _table(document, "objects", reading.inputs.headers, reading.problems)
