"""The page on which a reader changes values and intensities, and the browser recomputes the run."""

from collections.abc import Iterator
from typing import Any

from jinja2.utils import htmlsafe_json_dumps

from flow.defaults.terms import CLASSES, term, terms
from flow.project.edition import MAGNITUDE, RATIO
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.curves.uses import curve_uses
from flow.report.what_if.program import program_of
from flow.report.what_if.tables import MOST_CASES, MOST_VALUES, fits, tables_of
from flow.runs.given import magnitude_unit
from flow.runs.run import Run
from flow.text.messages import _, in_language
from flow.text.numbers import separators

_COLUMNS = ("collective_risk", "annual_cost", RATIO, "max_individual_risk", "objects_above_limit")
_SCRIPTS = ("evaluate.js", "trial.js", "trial-files.js", "what-if.js")
_WORDS = {
    "agrees": _("Your browser has recomputed the run from its equations and inputs, and all {count} results agree."),
    "disagrees": _("Your browser does not arrive at the run’s results: {names}. Do not rely on this page."),
    "otherRun": _("This address holds a trial of another run, so its changes were not applied."),
    "unread": _("A part of the address could not be applied, so no result is shown: {parts}"),
    "trial": _("Trial: these are not the results of the run. Changes: {count}."),
    "trialName": _("Trial"),
    "asRun": _("The run as it is. Change a value or an intensity below."),
    "recommended": _("Recommended: {variant}"),
    "none": _("None"),
    "missing": _("A value is missing, so there is no result: {names}. Add it below, or undo the change."),
    "refused": _("The edition refuses this trial, so there is no result: {names}."),
    "disagreeing": _(
        "The variants that this one builds on now disagree, so there is no result: {names}. "
        "Choose its own intensity there."
    ),
    "outOfRange": _("Enter a number within this range: {range}"),
    "order": _("A return period has to stay between its neighbours."),
    "everywhere": _("the whole project"),
    "any": _("any"),
    "reset": _("Reset"),
    "default": _("Default: {value}"),
    "wasReset": _("its default"),
    "undo": _("Undo"),
    "unused": _("no result rests on it"),
    "byQuantity": _("by length or area"),
    "curve": _("curve {name}"),
    "magnitude": _("Magnitude"),
    "needsClass": _("No class bounds are known for this hazard, so choose the class first."),
    "noDownload": _(
        "This trial cannot be downloaded: a table of intensities cannot hold the magnitudes that its results rest on."
    ),
    "shown": _("{shown} of {all} rows"),
    "period": _("{period} years"),
    "tag": _("recommended"),
    "yes": _("yes"),
    "no": _("no"),
}


def pages(context: Context) -> Iterator[Page]:
    data = None
    if context.once(fits):
        content = {**context.once(_content), "texts": _texts(context)}
        data = htmlsafe_json_dumps(content, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    curves = [context.run.project.parameters.origin(use.used[0]) for use in curve_uses(context.run) if use.used]
    body = context.render(
        "what_if.html", data=data, curves=curves, columns=_COLUMNS, cases=MOST_CASES, values=MOST_VALUES
    )
    scripts = _SCRIPTS if data else ()
    yield context.page("what-if.html", _("What if"), body, wide=True, styles=("what-if.css",), scripts=scripts)


def _content(run: Run) -> dict[str, Any]:
    return {
        "program": program_of(run.edition),
        "tables": tables_of(run),
        "stored": [{**run.variants[key], **run.verdicts[key]} for key in run.outline.axes["variant"]],
        "order": list(run.variants),
        "fingerprint": run.fingerprint[:12],
    }


def _texts(context: Context) -> dict[str, Any]:
    run, language, content = context.run, context.language, context.once(_content)
    outline, tables = run.outline, content["tables"]
    labels = {
        **{axis: outline.axes[axis] for axis in ("variant", "measure", "hazard", "situation")},
        "object": [own["id"] for own in tables["objects"]],
        "type": sorted({row["scope"]["type"] for row in tables["values"] if "type" in row["scope"]}),
        "intensity": ["none", *CLASSES],
        **{group: list(terms(group)) for group in ("kind", "process")},
    }
    named = [*run.edition.inputs, *content["stored"][0]]
    types = {own["type"] for own in tables["objects"]}
    units = {
        own.id: {name: context.unit(name, own) for name in run.edition.inputs}
        for own in outline.types
        if own.id in types
    }
    return {
        "words": {key: message.render(language) for key, message in _WORDS.items()},
        "names": {axis: [[key, context.name(axis, key)] for key in keys] for axis, keys in labels.items()},
        "headings": {scope: term("column", scope, language) for scope in tables["scopes"]},
        "grades": {grade: term("grade", grade, language) for grade in terms("grade")},
        "labels": {name: context.label(name) for name in named if name in run.edition.dimensions},
        "refusals": {
            name: in_language(run.edition.equations[name].message, language) or name
            for name in content["program"]["checks"]
        },
        "units": {name: context.unit(name) for name in run.edition.inputs},
        "unitsByType": [
            [key, {name: unit for name, unit in own.items() if unit != context.unit(name)}]
            for key, own in units.items()
        ],
        "inMagnitudes": [name for name in run.edition.inputs if run.edition.unit(name, None) == MAGNITUDE],
        "magnitudeUnits": [magnitude_unit(run.project, at) for at in range(len(outline.hazards))],
        "separators": separators(language),
        "project": outline.name,
        "featured": context.verdict.featured,
        "required": [context.verdict.required[variant] for variant in outline.axes["variant"]],
    }
