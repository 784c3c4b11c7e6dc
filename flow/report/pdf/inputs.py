"""The PDF's appendices: every value that the results rest on, and what hits each object."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from flow.analysis.uncertainty.stored import has_uncertainty
from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES
from flow.engine.layout import Origin
from flow.project.intensities import MEASURED
from flow.report.pdf.blocks import Block, Cell, Text, Writer
from flow.report.pdf.curves import curve_mark, curves
from flow.report.pdf.results import ObjectResults
from flow.report.references import References
from flow.runs.given import magnitude_text
from flow.runs.scopes import unit_in_scope
from flow.runs.units import type_unit
from flow.runs.values import UsedValue, values_used
from flow.text.messages import _, ngettext
from flow.text.numbers import as_entered, significant

MOST_OBJECTS, MOST_OF_AN_INPUT, MOST_HITS = 100, 200, 400


def inputs_used(write: Writer, results: ObjectResults) -> Iterator[Block]:
    count = len(write.run.project.objects)
    ranked = [*results.by_individual_risk[: MOST_OBJECTS // 2].tolist(), *results.by_risk[:MOST_OBJECTS].tolist()]
    objects = sorted(list(dict.fromkeys(ranked))[:MOST_OBJECTS])
    only = _(
        "Of the {all} objects, only the {shown} with the highest collective or individual risk are listed. "
        "The run file has them all.",
        all=count,
        shown=len(objects),
    )
    for heading, blocks in ((_("Values used"), _values(write, objects)), (_("Intensities"), _hits(write, objects))):
        yield write.text("annex", heading)
        if len(objects) < count:
            yield write.text("paragraph", only)
        yield from blocks
    yield from curves(write)


def _values(write: Writer, objects: Sequence[int]) -> Iterator[Block]:
    rows: list[Sequence[Cell] | Block] = []
    references = References()
    listed: list[UsedValue] = []

    def source(origin: Origin) -> str:
        parts = [write.say(origin.place.at(column=None).message())] if origin.place else []
        if work := write.reason(write.work_cited(origin)):
            parts.insert(0, "[{}] {}".format(*references.cite(write.say(work))).strip())
        return " ".join(parts)

    def short(value: float, origin: Origin) -> str:
        return write.say(curve_mark(write, origin.curve)) if origin.curve else as_entered(value, write.language)

    def row(used: UsedValue) -> list[Cell]:
        value = short(used.value, used.origin) + ("\u00a0*" if used.replaces else "")
        defaults = dict.fromkeys(short(*default) for default in used.replaces)
        return [
            _scope(write, used),
            write.cell(value, strong=bool(used.replaces)),
            unit_in_scope(write.run.project, used.name, dict(used.origin.scope), write.language),
            " / ".join(defaults),
            write.cell(write.term("grade", used.origin.grade), alarm=used.origin.grade == "placeholder"),
            source(used.origin),
        ]

    for name, group in groupby(values_used(write.run.project, objects), lambda used: used.name):
        values = sorted(group, key=_order)
        rows.append(write.cell(write.label(name), strong=True))
        # Where not all fit, those that a reviewer looks for stay.
        kept = sorted(values, key=lambda used: (used.origin.grade != "placeholder", not used.replaces))
        shown = set(map(id, kept[:MOST_OF_AN_INPUT]))
        rows += [row(used) for used in values if id(used) in shown]
        listed += [used for used in values if id(used) in shown]
        if more := len(values) - len(shown):
            left_out = ngettext("{count} more value is left out.", "{count} more values are left out.", more)
            rows.append([left_out, *[""] * 5])
    columns = [
        write.column(_("Applies to"), 3.4),
        write.column(_("Value"), 1.25, numeric=True),
        write.column(_("Unit"), 1.75),
        write.column(_("Replaces"), 1.15, numeric=True),
        write.column(_("Grade"), 1.85),
        write.column(_("Source"), 2.9),
    ]
    legend = _(
        "* marks a value that replaces a default. A published value is stated in a manual or guide, a secondary one is "
        "reported by a third party and unverified, and a placeholder is model-estimated. A value that is not given is "
        "one that the edition takes because nobody gave another. A number in square brackets "
        "refers to the list of sources below the table."
    )
    yield write.text("paragraph", legend)
    yield write.table("", columns, rows, small=True)
    yield from _ranges(write, listed)
    if references.passages:
        sources: list[list[Cell]] = [
            [f"[{number}]", write.cell("") | {"text": text[:1000]}]
            for number, text in enumerate(references.passages, 1)
        ]
        yield write.table(
            _("References"), [write.column(_("No."), 1), write.column(_("Source"), 17)], sources, small=True
        )


def _scope(write: Writer, used: UsedValue) -> Text:
    return write.scope(used.origin) or _("in general")


def _ranges(write: Writer, values: Sequence[UsedValue]) -> Iterator[Block]:
    """What the probabilities of a sampled run rest on."""
    rows: list[list[Cell]] = [
        [
            write.label(used.name),
            write.cell(_scope(write, used), _("times the curve {name}", name=curve.name))
            if curve
            else _scope(write, used),
            *(as_entered(own, write.language) for own in (ends[0], 1.0 if curve else used.value, ends[1])),
        ]
        for used in values
        if (ends := used.origin.range)
        for curve in [used.origin.curve]
    ]
    if rows and has_uncertainty(write.run):
        figures = write.heading("minimum"), _("Likeliest"), write.heading("maximum")
        columns = [write.column(_("Input"), 3), write.column(_("Applies to"), 3.4)]
        columns += [write.column(heading, 1.6, numeric=True) for heading in figures]
        yield write.table(_("The ranges"), columns, rows, small=True)


def _order(used: UsedValue) -> list[tuple[int, float, str]]:
    """The general before the particular, and the intensity classes from low to high."""
    return [
        (-SCOPES.index(scope), 0, label)
        if isinstance(label, str) and scope != "intensity"
        else (-SCOPES.index(scope), CLASSES.index(label) if isinstance(label, str) else label, "")
        for scope, label in used.origin.scope
        if scope != "edition"
    ]


def _hits(write: Writer, objects: Sequence[int]) -> Iterator[Block]:
    project = write.run.project
    table, outline = project.intensities, project.outline
    indices = np.flatnonzero(np.isin(table.object, objects))
    indices = indices[np.argsort(table.object[indices], kind="stable")]
    groups = groupby(indices.tolist(), lambda i: (int(table.object[i]), int(table.hazard[i]), int(table.variant[i])))
    hits = {key: list(group) for key, group in groups}

    def intensity(index: int, unit: str) -> str:
        magnitude = magnitude_text(project, index, write.language)
        return classes(index, unit) + (f" ({magnitude})" if magnitude else "")

    def classes(index: int, unit: str) -> str:
        if table.intensity[index] != MEASURED or table.measured is None:
            return write.term("intensity", ("none", *CLASSES)[table.intensity[index]])
        parts = [
            f"{write.term('intensity', name)} {significant(quantity, write.language)}\u00a0{unit}"
            for name, quantity in zip(CLASSES, table.measured[:, index].tolist(), strict=True)
            if quantity
        ]
        return ", ".join(parts) or write.term("intensity", "none")

    rows: list[list[Cell]] = []
    last = None
    for (position, hazard, variant), group in list(hits.items())[:MOST_HITS]:
        own, entry = outline.sorted_hazards[hazard], project.type_of(position)
        unit = type_unit(entry, write.language)
        scenarios = [
            f"{as_entered(own.return_periods[table.period[index]], write.language)}:\u00a0{intensity(index, unit)}"
            for index in group
        ]
        separator = "\n" if (table.intensity[group] == MEASURED).any() else "; "
        name = write.cell(write.name("object", project.objects.id(position)), write.name("type", entry.id))
        names = write.name("hazard", own.id), write.name("variant", outline.axes["variant"][variant])
        rows.append(
            ["" if position == last else name, *names, write.cell("") | {"text": write.say(separator.join(scenarios))}]
        )
        last = position
    legend = _(
        "A scenario that is not listed does not hit the object. For a variant, only what differs from the baseline "
        "is listed."
    )
    yield write.text("paragraph", legend)
    titles = {"object": 2.4, "hazard": 1.2, "variant": 1.3}
    columns = [write.column(write.heading(key), width) for key, width in titles.items()]
    yield write.table("", [*columns, write.column(_("Intensity by return period in years"), 3.7)], rows, small=True)
    if more := len(hits) - len(rows):
        yield write.text("note", ngettext("{count} more row is left out.", "{count} more rows are left out.", more))
