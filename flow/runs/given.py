"""What a row gives, and the magnitudes of a hit, in a few words for a table's cell."""

import math
from collections.abc import Iterable

import numpy as np

from flow.engine.layout import Origin
from flow.project import magnitudes
from flow.project.project import Project
from flow.text.messages import _
from flow.text.numbers import as_entered, significant


def given_text(value: float, origin: Origin, language: str) -> str:
    """A number as it was entered, or the name of a curve."""
    return _("curve {name}", name=origin.curve.name).render(language) if origin.curve else as_entered(value, language)


def replaced_text(replaces: Iterable[tuple[float, Origin]], language: str) -> str:
    """The numbers in rising order, then the curves."""
    ordered = sorted(replaces, key=lambda default: math.inf if default[1].curve else default[0])
    return " / ".join(dict.fromkeys(given_text(*default, language) for default in ordered))


def span_text(values: Iterable[float], language: str, unit: str = "") -> str:
    own = sorted(values)
    low, high = (significant(end, language) for end in (own[0], own[-1]))
    text = low if low == high else _("{minimum} to {maximum}", minimum=low, maximum=high).render(language)
    return f"{text}\u00a0{unit}" if unit else text


def magnitude_unit(project: Project, hazard: int) -> str:
    return magnitudes.magnitude_unit(project.parameters, project.outline.sorted_hazards[hazard])


def magnitude_text(project: Project, index: int | None, language: str) -> str:
    """Of a row of the intensities. Empty if it has only a class."""
    rows = project.intensities
    if index is None or rows.magnitude is None:
        return ""
    known = rows.magnitude[index : index + 1]
    if rows.cells is not None and rows.cells.starts[index + 1] > rows.cells.starts[index]:
        known = rows.cells.magnitude[rows.cells.starts[index] : rows.cells.starts[index + 1]]
    if not len(known := known[~np.isnan(known)]):
        return ""
    return span_text((float(known.min()), float(known.max())), language, magnitude_unit(project, rows.hazard[index]))
