"""The parts of a map in SVG: zones, objects, legend, scale bar and north arrow.

Colours are attributes, and the map has its own paper, so it reads the same in a PDF and on a light or a dark page.
Zones are blue and objects yellow to red, and each ramp darkens as it rises: neither needs the sense of red and green.
"""

import math
import re
from collections.abc import Sequence
from html import escape

import numpy as np
from numpy.typing import NDArray

from flow.report.map.shapes import WIDTH, Frame, Points, Shape, path_within
from flow.text.numbers import as_entered

PAPER, INK, RULE = "#f7f6f2", "#1f2429", "#8a9096"
ZONE_COLOURS = ("#d5e5f2", "#9cc0e0", "#5a8fc2")
NO_RISK = "#ffffff"
RISK_COLOURS = (NO_RISK, "#fff3a3", "#fdbf4f", "#f0702b", "#99001f")
LINE = 22
"""The height of a line of the legend."""
_MARKER = 4.5
_CHARACTERS_A_SHAPE = 3000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def text_of(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text))


def label(x: float, y: float, text: str, more: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}"{more}>{text_of(text)}</text>'


def outline_of(shape: Shape, frame: Frame, is_area: bool) -> tuple[int, str]:
    """An object's place in the order of drawing, and its markup, with `{colour}` to be filled in."""
    parts = [frame.place(part) for part in shape.parts]
    points = np.concatenate(parts)
    low, high = points.min(axis=0), points.max(axis=0)
    large = shape.dimension > 0 and (high - low).max() >= 6
    steps = path_within(parts, shape.dimension == 2, _CHARACTERS_A_SHAPE)[0] if large else ""
    if not steps:
        x, y = points[0] if shape.dimension == 0 else (low + high) / 2
        return 3, f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{_MARKER}" fill="{{colour}}"/>'
    if shape.dimension == 2 and not is_area:
        return 2, f'<path d="{steps}" fill="{{colour}}"/>'
    # Land is drawn by its border, so that the zones show through.
    fill = 'fill="{colour}" fill-opacity="0"' if is_area else 'fill="none"'
    wide = 3.5 if is_area else 5
    return (
        0 if is_area else 1,
        f'<path d="{steps}" fill="none" stroke-width="{wide}"/>'
        f'<path d="{steps}" {fill} stroke="{{colour}}" stroke-width="{wide - 1.6:g}"/>',
    )


def linked(markup: str, colour: str, title: str, href: str | None) -> str:
    content = f"<title>{text_of(title)}</title>{markup.format(colour=colour)}"
    if href is None:
        return f"<g>{content}</g>"
    return f'<a href="{text_of(href)}" aria-label="{text_of(title)}">{content}</a>'


def dots(centres: Points, levels: NDArray[np.intp], colours: Sequence[str], most: int) -> str:
    """Very many objects as a dot for each cell of a grid, in the colour of the highest level in it."""
    if not len(centres):
        return ""
    order = np.argsort(-levels, kind="stable")
    for grid in (2, 3, 4, 6, 8, 12, 16):
        cells = (centres[order] // grid).astype(np.int64)
        first = np.unique(cells[:, 0] * 100_000 + cells[:, 1], return_index=True)[1]
        if len(first) <= most:
            break
    places, levels = cells[first] * grid + grid // 2, levels[order][first]
    paths = []
    for level in np.unique(levels).tolist():
        steps = "".join(f"M{x} {y}h0" for x, y in places[levels == level].tolist())
        colour = colours[level] if level else RULE
        paths.append(f'<path d="{steps}" stroke="{colour}" stroke-width="{4 if level else 2}"/>')
    return "".join(paths)


def legend(
    x: int, title: str, subtitle: str, entries: Sequence[tuple[str, str]], remarks: Sequence[str], round_marks: bool
) -> str:
    """Half the map's width: a colour and its meaning on each line."""
    lines = [label(x, LINE + 2, _cut(title, 46), ' font-weight="bold"'), label(x, 2 * LINE - 2, _cut(subtitle, 52))]
    for row, (colour, meaning) in enumerate(entries, 3):
        y = row * LINE
        if round_marks:
            lines.append(f'<circle cx="{x + 9}" cy="{y - 5}" r="6" fill="{colour}" stroke="{INK}"/>')
        else:
            lines.append(f'<rect x="{x}" y="{y - 12}" width="18" height="14" fill="{colour}" stroke="{RULE}"/>')
        lines.append(label(x + 26, y, meaning))
    lines += [label(x, row * LINE, text, ' font-size="12"') for row, text in enumerate(remarks, len(entries) + 3)]
    return f'<g class="legend {"left" if x < WIDTH / 2 else "right"}">{"".join(lines)}</g>'


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def scale_bar(frame: Frame, language: str) -> str:
    """At most a quarter of the map wide, and 1, 2 or 5 times a power of ten."""
    most = frame.metres_per_unit * WIDTH / 4
    power = 10 ** math.floor(math.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)
    length, y = metres / frame.metres_per_unit, frame.height - 20
    text = f"{as_entered(metres / 1000, language)} km" if metres >= 1000 else f"{as_entered(metres, language)} m"
    return (
        f'<rect x="8" y="{y - 10}" width="{length + 72:.0f}" height="22" rx="3" fill="{PAPER}" fill-opacity=".9"/>'
        f'<rect class="scale-bar" x="16" y="{y - 2}" width="{length:.2f}" height="6" fill="{NO_RISK}" stroke="{INK}"/>'
        f'<rect x="16" y="{y - 2}" width="{length / 2:.2f}" height="6" fill="{INK}"/>'
        + label(round(length) + 24, y + 6, text, f' data-metres="{metres:g}"')
    )


def north_arrow() -> str:
    x = WIDTH - 28
    return (
        f'<rect x="{x - 15}" y="8" width="30" height="52" rx="3" fill="{PAPER}" fill-opacity=".9"/>'
        f'<path d="M{x} 29l8 25-8-6-8 6z" fill="{INK}"/>'
        + label(x, 24, "N", ' text-anchor="middle" font-weight="bold"')
    )
