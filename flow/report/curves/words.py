"""What is said beside a curve."""

from collections.abc import Iterable

from flow.defaults.literature import GENERAL_CAUTION, OUR_CHOICE, cautions_of
from flow.engine.curves import Curve
from flow.engine.layout import CurveReading, Origin
from flow.project.curves import is_over_magnitude
from flow.project.parameters import verbatim
from flow.project.project import Project
from flow.runs.given import span_text
from flow.runs.units import unit_text
from flow.text.messages import Message, _, in_language


def axis_titles(project: Project, name: str, curve: Curve, language: str) -> tuple[str, str]:
    """For the curve of an input."""
    edition, unit = project.edition, unit_of_x(project, name, curve)
    x = _("Magnitude").render(language) if is_over_magnitude(edition.inputs[name]) else "x"
    y, unit_of_y = in_language(edition.label(name), language), unit_text(edition, name, language)
    return f"{x} ({unit})" if unit else x, f"{y} ({unit_of_y})" if unit_of_y else y


def unit_of_x(project: Project, name: str, curve: Curve) -> str:
    declared = project.edition.inputs[name]
    return curve.unit or (
        "" if is_over_magnitude(declared) or declared.curve_unit == "1" else declared.curve_unit or ""
    )


def reading_text(curve: Curve, reading: CurveReading, language: str) -> Message:
    """Where the curve was read, and between which points."""
    said = {"curve": curve.name, "x": span_text(reading.x, language, curve.unit)}
    if len(reading.x) > 1:
        return _(
            "The curve “{curve}” is read at {count} magnitudes, {x}, and averaged by the share of the object at each.",
            count=len(reading.x),
            **said,
        )
    left, *right = (_("({x}; {y})", x=own.x, y=own.y) for own in curve.around(reading.x[0]))
    if right:
        return _(
            "The curve “{curve}” is read at {x}, between its points {left} and {right}.",
            left=left,
            right=right[0],
            **said,
        )
    return _("The curve “{curve}” is read at {x}. It is level beyond its point {end}.", end=left, **said)


def is_of_literature(origin: Origin) -> bool:
    """Whether a row is of the `literature` set. A user's row that names a shipped curve has a place."""
    return origin.curve is not None and origin.place is None


def cautions(origins: Iterable[Origin]) -> list[Message]:
    """For some rows, each once: those of single curves first, and then those of all."""
    rows = list(origins)
    said = [text for own in rows if own.curve for text in cautions_of(own.curve)]
    said += [OUR_CHOICE] * any(map(is_of_literature, rows))
    ordered = sorted(said, key=lambda text: text in (GENERAL_CAUTION, OUR_CHOICE))
    return list({text.render("en"): text for text in ordered}.values())


def work_cited(origin: Origin) -> Message | None:
    """For a list of references. A row of the `literature` set rests on the work that its curve is from."""
    sources = origin.curve.sources if origin.curve and is_of_literature(origin) else ()
    return verbatim(sources[0]) if sources else origin.citation


def replaced(value: float, origin: Origin) -> Message:
    """What a default curve gives differs from place to place, so it is named."""
    if origin.curve:
        return _("* Replaces the default curve “{name}”.", name=origin.curve.name)
    return _("* Replaces the default of {value}.", value=value)
