"""The colours, type and axes of every chart."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import altair as alt

from flow.text.numbers import separators, significant

# After Okabe and Ito's palette for colour-blind readers. Each has a contrast of 3 or more on white and on slate.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#2b83c4", "#d55e00", "#009e73", "#c46a9d", "#868c96"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, GREY)
# site/assets/charts.css finds these by their value, and gives them the page's colours.
INK, MUTED, GRID = "#1f2328", "#59616b", "#dfe2e6"
FONT = "Liberation Sans, Arial, Helvetica, sans-serif"
WIDTH = 640
FONT_SIZE = 12

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"

_POWER = "ceil(-log(abs(datum.value)) / LN10 - 1e-9)"
_NUMBER = (
    "datum.value == 0 ? '0' : abs(datum.value) >= 0.001 ? format(datum.value, ',.6~r') : "
    f"format(datum.value * pow(10, {_POWER}), '.4~r') + '×10⁻' + "
    f"({_POWER} < 10 ? '' : '{RAISED}'[floor({_POWER} / 10)]) + '{RAISED}'[{_POWER} % 10]"
)


def config(language: str, font: str = FONT) -> dict[str, Any]:
    """Vega-Lite's configuration."""
    thousands, decimal = separators(language)
    text = {"labelFontSize": FONT_SIZE, "titleFontSize": FONT_SIZE, "titleFontWeight": "normal", "titleColor": MUTED}
    return {
        "font": font,
        "background": "transparent",
        "padding": 4,
        "aria": False,
        "locale": {
            "number": {"decimal": decimal, "thousands": thousands, "grouping": [3], "currency": ["CHF ", ""]},
        },
        "view": {"stroke": None},
        "range": {"category": list(PALETTE)},
        "mark": {"color": BLUE},
        "text": {"color": INK, "fontSize": FONT_SIZE},
        "title": {"color": INK, "subtitleColor": MUTED, "anchor": "start", "fontSize": 14, "offset": 12},
        "axis": {**text, "labelColor": MUTED, "gridColor": GRID, "domainColor": GREY, "tickColor": GREY},
        "legend": {**text, "labelColor": INK, "orient": "top", "title": None, "offset": 10, "labelLimit": 300},
    }


def number_axis(title: str | None = None, **options: Any) -> alt.Axis:
    """A linear axis whose numbers are written as in the tables."""
    usual = {"tickCount": 5, "labelOverlap": True, "labelSeparation": 10, "labelFlush": True}
    return alt.Axis(title=title, labelExpr=_NUMBER, **usual | options)


def legend_colours(colours: dict[str, str], **options: Any) -> dict[str, Any]:
    """The scale and the legend of a colour channel, from the colour of each label."""
    return {"scale": alt.Scale(domain=list(colours), range=list(colours.values())), "legend": alt.Legend(**options)}


@dataclass(frozen=True)
class Decades:
    """A logarithmic axis. Marks are put on it by `place`, so that 0 can have a place before the first decade."""

    low: int
    high: int
    has_zero: bool

    @classmethod
    def around(cls, values: Iterable[float]) -> "Decades":
        every = list(values)
        powers = [math.log10(value) for value in every if value > 0] or [0.0]
        low = math.floor(min(powers) - 0.02)
        return cls(low, math.ceil(max(powers) + 0.02), any(value <= 0 for value in every))

    @property
    def start(self) -> int:
        return self.low - self._stride * self.has_zero

    @property
    def _stride(self) -> int:
        return math.ceil((self.high - self.low) / 7)

    def place(self, value: float) -> float:
        return round(math.log10(value), 4) if value > 0 else self.start

    def channel(self, language: str, title: str | None, **options: Any) -> dict[str, Any]:
        """The scale and the axis of a position channel."""
        powers = range(self.low, self.high + 1, self._stride)
        in_full, raised = self.low >= -3 and self.high <= 4, str.maketrans("-0123456789", f"⁻{RAISED}")
        labels = {
            str(power): significant(10.0**power, language) if in_full else "10" + str(power).translate(raised)
            for power in powers
        }
        labels |= {str(self.start): "0"} if self.has_zero else {}
        written = f"{json.dumps(labels, ensure_ascii=False)}['' + datum.value]"
        values = sorted(map(int, labels))
        return {
            "scale": alt.Scale(domain=[self.start, self.high], nice=False, zero=False),
            "axis": alt.Axis(title=title, values=values, labelExpr=written, labelOverlap=True, **options),
        }
