"""The parts of a map in SVG: zones, objects, legend, scale bar and north arrow.

Colours are attributes, and the map has its own paper, so it reads the same in a PDF and on a light or a dark page.
Zones have the hue of their process and objects are yellow to red. Each ramp darkens as it rises, so that none needs the
sense of red and green.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np
from numpy.typing import NDArray

from flow.report.labels import place_labels
from flow.report.map.shapes import WIDTH, Frame, Points, Shape, path_within
from flow.text.numbers import as_entered

PAPER, INK, RULE = "#f7f6f2", "#1f2429", "#8a9096"
_RAMPS = {
    ("flood_static", "flood_dynamic", "bank_erosion"): ("#d5e5f2", "#9cc0e0", "#5a8fc2"),
    ("surface_runoff",): ("#f5dff0", "#e3aed8", "#c775b8"),
    ("debris_flow",): ("#e6ddf1", "#c3aede", "#9675c0"),
    ("avalanche",): ("#d8f1f0", "#9fdad8", "#55b3b3"),
    ("rockfall", "rock_avalanche", "ice_fall"): ("#f9dfdc", "#f0b3ad", "#dc827b"),
    ("spontaneous_landslide", "hillslope_debris_flow", "permanent_landslide"): ("#ece0cf", "#d2b691", "#a9825a"),
    ("sinkhole",): ("#e2edd5", "#b9d39b", "#86ac5e"),
}
_OTHER_RAMP = ("#e4e5e7", "#bfc2c6", "#92979d")
GAIN_COLOURS = ("#c9ecc2", "#74c476", "#1b7837")
NO_RISK = "#ffffff"
RISK_COLOURS = (NO_RISK, "#fff3a3", "#fdbf4f", "#f0702b", "#99001f")
LINE = 22
"""The height of a line of the legend."""
_HEADING = 18
_MARKER = 4.5
_CHARACTERS_A_SHAPE = 3000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def ramp_of(process: str) -> tuple[str, ...]:
    """For low, medium and high intensity."""
    return next((ramp for processes, ramp in _RAMPS.items() if process in processes), _OTHER_RAMP)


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
    x: int, title: str, subtitle: str, entries: Sequence[tuple[str | Sequence[str], str]], remarks: Sequence[str]
) -> str:
    """Half the map's width: on each line a dot in one colour, or the patches of a ramp, and the meaning."""
    headings = _headings(title, subtitle)
    lines = [label(x, LINE + 2 + row * _HEADING, *heading) for row, heading in enumerate(headings)]
    down = further_height(title, subtitle)
    for row, (colour, meaning) in enumerate(entries, 3):
        y = down + row * LINE
        if isinstance(colour, str):
            lines += [
                f'<circle cx="{x + 9}" cy="{y - 5}" r="6" fill="{colour}" stroke="{INK}"/>',
                label(x + 26, y, meaning),
            ]
            continue
        for turn, own in enumerate(colour):
            lines.append(
                f'<rect x="{x + 18 * turn}" y="{y - 12}" width="18" height="14" fill="{own}" stroke="{RULE}"/>'
            )
        lines.append(label(x + 18 * len(colour) + 8, y, _cut(meaning, 44)))
    lines += [
        label(x, down + row * LINE, text, ' font-size="12"') for row, text in enumerate(remarks, len(entries) + 3)
    ]
    return f'<g class="legend {"left" if x < WIDTH / 2 else "right"}">{"".join(lines)}</g>'


def further_height(title: str, subtitle: str) -> int:
    """What a legend gains where its headings take more than a line each."""
    return _HEADING * (len(_headings(title, subtitle)) - 2)


def _headings(title: str, subtitle: str) -> list[tuple[str, str]]:
    """Each line, with its attributes."""
    return [
        (line, more)
        for text, most, more in ((title, 44, ' font-weight="bold"'), (subtitle, 52, ""))
        for line in textwrap.wrap(_cut(text, 3 * most), most) or [""]
    ]


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def scale_bar(frame: Frame, language: str) -> str:
    """At most a quarter of the map wide."""
    metres = _round_below(frame.metres_per_unit * WIDTH / 4)
    length, y = metres / frame.metres_per_unit, frame.height - 20
    text = f"{as_entered(metres / 1000, language)} km" if metres >= 1000 else f"{as_entered(metres, language)} m"
    return (
        f'<rect x="8" y="{y - 10}" width="{length + 72:.0f}" height="22" rx="3" fill="{PAPER}" fill-opacity=".9"/>'
        f'<rect class="scale-bar" x="16" y="{y - 2}" width="{length:.2f}" height="6" fill="{NO_RISK}" stroke="{INK}"/>'
        f'<rect x="16" y="{y - 2}" width="{length / 2:.2f}" height="6" fill="{INK}"/>'
        + label(round(length) + 24, y + 6, text, f' data-metres="{metres:g}"')
    )


def names(points: Sequence[tuple[float, float, str]], frame: Frame) -> str:
    """As many as have room, clear of the coordinates, the scale bar and the north arrow."""
    taken = [(0, 0, WIDTH, 18), (0, frame.height - 32, 290, frame.height), (WIDTH - 46, 0, WIDTH, 76)]
    anchors = {"left": "start", "right": "end", "center": "middle"}
    return _haloed(
        label(
            round(x),
            round(y),
            own.text,
            f' dx="{own.dx / 11:.2f}em" dy="{(own.dy + 4) / 11:.2f}em" text-anchor="{anchors[own.align]}"',
        )
        for (x, y, _name), own in zip(points, place_labels(points, WIDTH, frame.height, taken), strict=True)
        if own
    )


def names_within(areas: Iterable[tuple[str, Sequence[Points]]]) -> str:
    """Each name in the widest stretch across the middle of its placed rings, if it has room there."""
    texts = []
    for name, rings in areas:
        heights = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())[:, 1]
        y = (heights.min() + heights.max()) / 2
        starts, ends = (np.concatenate([ring[part] for ring in rings]) for part in (slice(-1), slice(1, None)))
        crosses = (starts[:, 1] <= y) != (ends[:, 1] <= y)
        (x0, y0), (x1, y1) = starts[crosses].T, ends[crosses].T
        stretches = np.sort(x0 + (x1 - x0) * (y - y0) / (y1 - y0)).reshape(-1, 2).tolist()
        left, right = max(stretches, key=lambda own: own[1] - own[0], default=(0, 0))
        if right - left > 5.5 * len(name) and np.ptp(heights) > 14:
            texts.append(label(round((left + right) / 2), round(y) + 4, name, ' text-anchor="middle"'))
    return _haloed(texts)


def coordinates(frame: Frame, language: str) -> str:
    """A grid, with its eastings along the top and its northings along the left."""
    step = _round_below(frame.metres_per_unit * WIDTH / 3)
    first = np.array([math.ceil(frame.west / step), math.floor(frame.north / step)])
    crossings = (first + np.arange(12)[:, np.newaxis] * (1, -1)) * step
    lines, texts = [], []
    for (east, north), (x, y) in zip(crossings.tolist(), frame.place(crossings).round(1).tolist(), strict=True):
        lines += [f"M{x:g} 0V{frame.height}" * (x < WIDTH), f"M0 {y:g}H{WIDTH}" * (y < frame.height)]
        texts += [label(x + 3, 12, as_entered(east, language))] * (x < WIDTH - 100)
        texts += [label(3, y - 3, as_entered(north, language))] * (30 < y < frame.height - 36)
    return f'<path d="{"".join(lines)}" stroke="{INK}" stroke-opacity=".25" stroke-width=".5"/>{_haloed(texts)}'


def _haloed(texts: Iterable[str]) -> str:
    style = f'font-size="11" stroke="{NO_RISK}" stroke-opacity=".85" stroke-width="2.5" paint-order="stroke"'
    return f'<g class="names" {style} pointer-events="none" aria-hidden="true">{"".join(texts)}</g>'


def _round_below(most: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most)


def north_arrow() -> str:
    x = WIDTH - 28
    return (
        f'<rect x="{x - 15}" y="8" width="30" height="52" rx="3" fill="{PAPER}" fill-opacity=".9"/>'
        f'<path d="M{x} 29l8 25-8-6-8 6z" fill="{INK}"/>'
        + label(x, 24, "N", ' text-anchor="middle" font-weight="bold"')
    )
