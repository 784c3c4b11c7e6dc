"""The PDF's appendix of the curves that a result rests on."""

from collections.abc import Iterator

from flow.engine.curves import Curve
from flow.report.curves.drawing import draw_curve
from flow.report.curves.uses import curve_uses
from flow.report.curves.words import axis_titles, cautions
from flow.report.pdf.blocks import Block, Writer
from flow.text.messages import Message, _, ngettext, sentences

MOST_CURVES = 30


def curve_mark(write: Writer, curve: Curve) -> Message:
    """A curve's name is too long for a column of numbers."""
    names = _names(write)
    return _("curve {name}", name=str(names.index(curve.name) + 1)) if curve.name in names else _("a curve")


def curves(write: Writer) -> Iterator[Block]:
    project, names = write.run.project, _names(write)
    if not names:
        return
    used = [use for use in curve_uses(write.run) if use.used]
    yield write.text("annex", _("Curves"))
    yield write.text("paragraph", _("A curve is linear between its points, and level beyond them."))
    for use in (use for use in used if use.curve.name in names):
        curve = use.curve
        svg = draw_curve(curve, write.language, axis_titles(project, use.name, curve, write.language))
        points = [_("({x}; {y})", x=point.x, y=point.y) for point in curve.points]
        note = sentences(
            _("Points: {points}.", points=points),
            _("Source: {source}.", source="; ".join(curve.sources)) if curve.sources else None,
        )
        said = sentences(*cautions(map(project.parameters.origin, use.used)), note)
        yield write.picture(f"{names.index(curve.name) + 1}. {curve.name}", str(svg), said)
    if more := len({use.curve.name for use in used}) - len(names):
        yield write.text("note", ngettext("{count} more curve is left out.", "{count} more curves are left out.", more))


def _names(write: Writer) -> list[str]:
    return list(dict.fromkeys(use.curve.name for use in curve_uses(write.run) if use.used))[:MOST_CURVES]
