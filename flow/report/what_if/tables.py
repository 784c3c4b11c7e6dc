"""A run's inputs as rows that the browser can change, evaluate, and write as a project of their own."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import tomlkit

from flow.analysis.audit.review import audit_of
from flow.defaults.literature import cautions_of
from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES, object_types
from flow.engine.curves import Curve
from flow.engine.declarations import FORMAT, Definition
from flow.engine.folders import MANIFEST
from flow.project.currency import FRANCS, in_currency
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import CLASS_BOUNDS, POINT_KINDS, load_edition, shipped_editions
from flow.project.intensities import MEASURED
from flow.project.parameters import INHERITED, PROJECT_LAYER, SHIPPED_LAYER, inherited_from
from flow.project.project import Project
from flow.project.supplements import supplemented_like
from flow.project.wholes import part_of
from flow.report.extent import cases_of
from flow.runs.class_bounds import class_bounds
from flow.runs.resolve import Resolver
from flow.runs.run import Run

MOST_CASES, MOST_VALUES = 30_000, 20_000
_CELLS_IN_A_VALUE = 5
"""So many cells of a raster take the room of one value."""
_LITERATURE_LAYER = SHIPPED_LAYER + 0.5
"""The curves of the literature beat the shipped values, and lose to any table of the user's."""
_OWN_EDITION = "edition"


def fits(run: Run) -> bool:
    """Whether a browser recomputes the run in about a second."""
    cells = sum(int(np.count_nonzero(~np.isnan(column))) for column in run.project.objects.values.values())
    if (met := run.project.intensities.cells) is not None:
        cells += len(met.quantity) // _CELLS_IN_A_VALUE
    return bool(cases_of(run).sum() <= MOST_CASES and cells + len(run.project.parameters) <= MOST_VALUES)


def key_of(name: str, row: int | None, position: int | None) -> str:
    """What an address calls a parameter row, or a cell of the objects."""
    return f"{name}.{position}" if row is None else str(row)


def tables_of(run: Run) -> dict[str, Any]:
    project, outline, objects = run.project, run.outline, run.project.objects
    variants = outline.axes["variant"]
    firsts = np.arange(len(objects)) if project.wholes is None else project.wholes
    columns = objects.ids.to_pylist(), objects.names.to_pylist(), part_of(objects).to_pylist(), firsts.tolist()
    departures = {key_of(own.used.name, own.used.row, own.used.object): own for own in audit_of(run).departures}
    return {
        "scopes": [scope for scope in SCOPES if scope != "edition"],
        "pointKinds": POINT_KINDS,
        "inherited": INHERITED,
        "projectLayer": PROJECT_LAYER,
        "axes": {axis: outline.axes[axis] for axis in ("variant", "measure", "situation", "intensity")},
        "members": [[own in outline.variant(key).measures for own in outline.axes["measure"]] for key in variants],
        "heirs": [[turn for turn, own in enumerate(variants) if key in outline.ancestors[own]] for key in variants],
        "measureTypes": [own.type for own in outline.sorted_measures],
        "hazards": [
            own.model_dump(include={"id", "name", "process", "return_periods"})
            | (
                {"thresholds": own.thresholds}
                if own.thresholds and CLASS_BOUNDS[0] not in project.edition.inputs
                else {}
            )
            for own in outline.sorted_hazards
        ],
        "bounds": class_bounds(project),
        "fixed": [*CLASS_BOUNDS, *sorted({"frequency_factor"} - project.parameters.spans.keys())],
        "classMagnitude": CLASS_MAGNITUDE,
        "curves": [
            {"name": own.name, "x": own.x, "y": own.y, "unit": own.unit, "isShipped": own.is_shipped}
            | {"sources": [None if own.is_shipped else point.source for point in own.points]}
            | {"about": _about(own, outline.languages[0])}
            for own in project.parameters.curves.values()
        ],
        "objects": [
            {"id": key, "name": name, "part_of": text, "whole": first, "type": entry.id, "kind": entry.kind}
            for position, (key, name, text, first) in enumerate(zip(*columns, strict=True))
            for entry in [project.type_of(position)]
        ],
        "values": list(_values(project)),
        "departures": [
            [
                key,
                {
                    "defaults": own.defaults,
                    "curves": own.default_curves,
                    "ofAlternative": own.used.displaces != own.used.name,
                },
            ]
            for key, own in departures.items()
        ],
        "intensities": list(_intensities(project)),
        "project": _keys(run),
        "files": {} if _is_as_shipped(run) else _edition_files(run.edition.definition),
    }


def _about(curve: Curve, language: str) -> str:
    """The source of a number that a download has in place of the curve."""
    return " · ".join([curve.name, *curve.sources[:1], *(own.render(language) for own in cautions_of(curve))])


def _values(project: Project) -> Iterator[dict[str, Any]]:
    """The rows that can hold somewhere in the project. The copies of a row have its key, and so change with it."""
    outline, objects, resolver = project.outline, project.objects, Resolver(project)
    types = [outline.types[code] for code in np.unique(objects.type).tolist()]
    present = {
        "type": {None, *(own.id for own in types), *(own.type for own in outline.measures)},
        "kind": {None, *(own.kind for own in types)},
        "process": {None, *(own.process for own in outline.hazards)},
    }
    table, sources = project.parameters.table.to_pylist(), objects.sources.to_pylist()
    for name, declared in project.edition.inputs.items():
        rows = np.concatenate(resolver.rows_of(name))
        found = {}
        for row, original in zip(rows.tolist(), project.stated_parameters.originals(rows).tolist(), strict=True):
            own = table[row]
            scope = {key: own[key] for key in SCOPES if own[key] is not None and key != "edition"}
            if all(own[key] in labels for key, labels in present.items()):
                # Of rows that differ only in their edition, the last is the one that holds.
                layer = _LITERATURE_LAYER if own["curve"] and own["layer"] == SHIPPED_LAYER else own["layer"]
                found[layer, *scope.items()] = {
                    **{key: own[key] for key in ("name", "value", "grade", "source")},
                    **({"curve": own["curve"]} if own["curve"] else {}),
                    "layer": layer,
                    "key": key_of(name, original, None),
                    "scope": scope,
                }
        cells = objects.values.get(name, np.empty(0)) if "object" in declared.dimensions else np.empty(0)
        for position in np.flatnonzero(~np.isnan(cells)).tolist():
            scope = {"object": objects.id(position)}
            cell = {"name": name, "value": cells[position], "layer": PROJECT_LAYER, "grade": "user", "scope": scope}
            cell |= {"source": sources[position], "key": key_of(name, None, position)}
            found.setdefault((PROJECT_LAYER, *scope.items()), cell)
        yield from found.values()


def _intensities(project: Project) -> Iterator[list[Any]]:
    """Variant, object, hazard and period by position; the hit; the variant that it is taken from.

    A hit is a class or three quantities. With magnitudes it is that `extent` and its `cells`, each of which is the
    position of a class, a magnitude or None, and a weight.
    """
    rows = project.intensities
    notes = [None] * len(rows) if rows.notes is None else rows.notes.to_pylist()
    columns = (own.tolist() for own in (rows.variant, rows.object, rows.hazard, rows.period, rows.intensity))
    for index, (*place, code) in enumerate(zip(*columns, strict=True)):
        hit: Any = (
            rows.measured[:, index].tolist()
            if code == MEASURED and rows.measured is not None
            else ("none", *CLASSES)[code]
        )
        if code == MEASURED and rows.cells is not None and len((met := rows.cells.take(np.array([index]))).quantity):
            known = [None if math.isnan(own) else own for own in met.magnitude.tolist()]
            cells = zip((met.intensity - 1).tolist(), known, met.quantity.tolist(), strict=True)
            hit = {"extent": hit, "cells": list(map(list, cells))}
        elif code > 0 and rows.magnitude is not None and not math.isnan(rows.magnitude[index]):
            hit = {"extent": hit, "cells": [[code - 1, float(rows.magnitude[index]), 1]]}
        yield [*place, hit, inherited_from(notes[index] or "")[0]]


def _keys(run: Run) -> dict[str, Any]:
    """Those of the project file that a trial does not change."""
    outline = run.outline
    keys = {
        "format": 1,
        "language": outline.languages,
        "edition": run.edition.definition.name if _is_as_shipped(run) else _OWN_EDITION,
        "currency": None if outline.currency == FRANCS else outline.currency,
        "measures": [own.model_dump(include={"id", "name", "type"}) for own in outline.measures],
        "variants": [own.model_dump(include={"id", "name", "measures"}) for own in outline.variants[1:]],
        "situations": [own.model_dump() for own in outline.situations],
        "types": [
            {"id": own.id, "name": next(iter(own.label.values()), ""), "kind": own.kind, "unit": own.unit}
            for own in outline.types
            if own.id not in object_types()
        ],
        "accepted": [own.model_dump() for own in outline.accepted],
    }
    return {key: value for key, value in keys.items() if value}


def _is_as_shipped(run: Run) -> bool:
    own = run.edition.definition
    if own.name not in shipped_editions():
        return False
    shipped = supplemented_like(in_currency(load_edition(own.name), run.outline.currency), run.edition)
    return own.model_dump() == shipped.definition.model_dump()


def _edition_files(definition: Definition) -> dict[str, str]:
    """An edition that extends no other, and so stays the same in any release."""
    content = definition.model_dump(mode="json", exclude_defaults=True, exclude={"name"})
    sections = {part: content.pop(part, {}) for part in ("equations", "inputs", "functions", "units")}
    for entry in (entry for entries in sections.values() for entry in entries.values()):
        entry.pop("file", None)
    return {
        f"{_OWN_EDITION}/{MANIFEST}": tomlkit.dumps({"format": FORMAT, **content}),
        f"{_OWN_EDITION}/nodes.toml": tomlkit.dumps(sections.pop("equations") | sections),
    }
