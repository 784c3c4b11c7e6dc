"""A curve as a small, plain SVG. A site has thousands of them, so no chart library is used."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from flow.engine.curves import Curve
from flow.text.numbers import significant

_WIDTH, _HEIGHT = 380, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 368, 22, 156
# These show on a light ground and on a dark one.
_LINE, _MARK, _OTHER = "#2f7fc4", "#d9590c", "#8a9096"
_MOST_MARKS = 40
_ROOM_FOR_LEVELS, _TEXT_HEIGHT = 48, 12


@dataclass(frozen=True)
class Level:
    """A value that holds from one x to another."""

    label: str
    y: float
    start: float = -math.inf
    end: float = math.inf


@dataclass(frozen=True)
class _Axis:
    ticks: tuple[float, ...]
    start: int
    end: int

    def __call__(self, value: float) -> float:
        return round(float(np.interp(value, (self.ticks[0], self.ticks[-1]), (self.start, self.end))), 1)


def draw_curve(
    curve: Curve,
    language: str,
    titles: tuple[str, str],
    marks: Sequence[float] = (),
    levels: Sequence[Level] = (),
    before: Curve | None = None,
) -> Markup:
    """`titles` are those of x and y. `marks` are the x at which it is read. `before` is drawn dashed behind it."""
    curves = [*filter(None, [before]), curve]
    ends = [end for level in levels for end in (level.start, level.end) if math.isfinite(end)]
    across = _Axis(_ticks([*(x for own in curves for x in own.x), *marks, *ends]), _LEFT, _RIGHT)
    up = _Axis(_ticks([0, *(y for own in curves for y in own.y), *(level.y for level in levels)]), _BOTTOM, _TOP)

    def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
        return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(words)}</text>'

    def line(own: Curve) -> str:
        places = dict.fromkeys((across.ticks[0], *own.x, across.ticks[-1]))
        return "M" + " ".join(f"{across(x):g} {up(float(own.at(x))):g}" for x in places)

    def dots(places: Sequence[float]) -> str:
        return "".join(f"M{across(x):g} {up(float(curve.at(x))):g}h.01" for x in places)

    grid = "".join(f"M{_LEFT} {up(y):g}H{_RIGHT}" for y in up.ticks)
    grid += "".join(f"M{across(x):g} {_BOTTOM}v4" for x in across.ticks)
    steps = "".join(f"M{across(own.start):g} {up(own.y):g}H{across(own.end):g}" for own in levels)
    leaders = "".join(f"M{across(own.end):g} {up(own.y):g}H{_RIGHT}" for own in levels)
    shown = sorted(marks)
    shown = [*shown[: -1 : math.ceil(len(shown) / _MOST_MARKS) or 1], *shown[-1:]]
    guide = "".join(f"M{across(x):g} {_BOTTOM}V{up(float(curve.at(x))):g}H{_LEFT}" for x in shown if len(shown) == 1)
    paths = [
        (grid, _OTHER, 1, ' opacity=".35"'),
        (leaders, _MARK, 0.5, ' opacity=".5"'),
        (line(before) if before else "", _OTHER, 2, ' stroke-dasharray="5 5"'),
        (steps, _MARK, 2, ' stroke-dasharray="5 5"'),
        (line(curve), _LINE, 2, ""),
        (dots(curve.x) if len(curve.x) <= 20 else "", _LINE, 5, ""),
        (guide, _MARK, 1, ' stroke-dasharray="2 3"'),
        (dots(shown), _MARK, 10 if len(shown) == 1 else 7, ""),
    ]
    texts = [
        *(text(across(x), _BOTTOM + 16, significant(x, language)) for x in across.ticks),
        *(text(_LEFT - 6, up(y) + 4, significant(y, language), "end") for y in up.ticks),
        *(text(_RIGHT + 6, y, own.label, "start") for own, y in _label_heights(levels, up)),
        text((_LEFT + _RIGHT) / 2, _HEIGHT - 3, titles[0]),
        text(2, 11, titles[1], "start"),
    ]
    width = _WIDTH + _ROOM_FOR_LEVELS * bool(levels)
    drawn = "".join(
        f'<path d="{path}" stroke="{colour}" stroke-width="{weight}"{more}/>'
        for path, colour, weight, more in paths
        if path
    )
    return Markup(
        f'<svg class="curve" xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {_HEIGHT}" width="{width}" '
        f'height="{_HEIGHT}" role="img" aria-label="{escape(curve.name)}">'
        f'<g fill="none" stroke-linecap="round" stroke-linejoin="round">{drawn}</g>'
        f'<g fill="currentColor" font-size="11">{"".join(texts)}</g></svg>'
    )


def _label_heights(levels: Sequence[Level], up: _Axis) -> Iterator[tuple[Level, float]]:
    """Each beside its level, or as far above it as keeps it clear of the one below."""
    y = math.inf
    for own in sorted(levels, key=lambda own: own.y):
        y = min(up(own.y) + 4, y - _TEXT_HEIGHT)
        yield own, y


def _ticks(values: Sequence[float]) -> tuple[float, ...]:
    """Up to seven round numbers, from no more than the least value to no less than the greatest."""
    low, high = min(values), max(values)
    span = high - low if 1e-300 < high - low < 1e300 else 1.0
    power = 10.0 ** math.floor(math.log10(span / 6))
    step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 6 + 1e-9)
    first = math.floor(low / step + 1e-9)
    count = min(max(math.ceil(high / step - 1e-9) - first, 1), 8)
    return tuple(float(f"{(first + turn) * step:.12g}") for turn in range(count + 1))
