"""The default values that were on offer to a run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from flow.defaults.terms import CLASSES
from flow.engine.layout import Origin
from flow.project.parameters import PROJECT_LAYER
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.curves.drawing import Level
from flow.report.curves.uses import Replacement, replacements
from flow.runs.run import Run
from flow.text.messages import _

MOST_ROWS = 3000


@dataclass(frozen=True)
class Default:
    name: str
    value: float
    origin: Origin
    used: bool


def pages(context: Context) -> Iterator[Page]:
    defaults, left_out = context.once(_defaults)
    types = {entry.id: entry for entry in context.run.outline.types}

    def draw(own: Replacement) -> Markup:
        ends = (-math.inf, *own.bounds, math.inf) if own.bounds else None
        levels = [
            Level(context.name("intensity", name), value[0], *(ends[turn : turn + 2] if ends else ()))
            for turn, (name, value) in enumerate(zip(CLASSES, own.values, strict=True))
            if value
        ]
        return context.draw(own.name, own.curve, levels=levels)

    curves = context.once(replacements)
    body = context.render("defaults.html", defaults=defaults, left_out=left_out, types=types, curves=curves, draw=draw)
    yield context.page("defaults.html", _("Defaults"), body, wide=True)


def _defaults(run: Run) -> tuple[list[Default], int]:
    """Those that a result rests on come first."""
    parameters = run.project.parameters
    names = {row: name for name in run.edition.inputs for row in parameters.spans.get(name, ())}
    rows = np.array(list(names), np.intp)
    rows = rows[parameters.layers[rows] < PROJECT_LAYER]
    listed = rows[np.argsort(~run.used[rows], kind="stable")][:MOST_ROWS].tolist()
    return [
        Default(names[row], float(parameters.values[row]), parameters.origin(row), bool(run.used[row]))
        for row in listed
    ], len(rows) - len(listed)
