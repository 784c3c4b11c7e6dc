"""A chart with its words and its numbers, and how it becomes a picture."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import altair as alt
import vl_convert

from flow.engine.expression import Label
from flow.report.charts.renderer import draws, stand_in
from flow.report.charts.theme import FONT, RAISED, WIDTH, config
from flow.report.wording import Wording

Chart: TypeAlias = alt.Chart | alt.LayerChart
ROWS = alt.NamedData("rows")
"""What a figure's chart draws: for each row its `marks`, its `label` and its position `row`."""
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Cell:
    value: float | None
    text: str
    node: str | None = None
    """With `at`, the result that it is. None for a number that has no derivation of its own."""
    at: Mapping[str, Label] = field(default_factory=dict)
    terms: tuple[str, Sequence[Mapping[str, Label]]] | None = None
    """For a sum of several values of the node: one of `LISTED`, and the further coordinates of what it lists."""


def result_cell(words: Wording, node: str, variant: str) -> Cell:
    value = words.run.variants[variant][node]
    return Cell(value, words.result(node, variant), node, {"variant": variant})


@dataclass(frozen=True)
class Row:
    label: str
    cells: Sequence[Cell]
    """A mark leads to the derivation of the first."""
    marks: Mapping[str, Any]


@dataclass(frozen=True)
class Figure:
    """Its rows are the chart's data, its tooltips and its text alternative."""

    name: str
    title: str
    caption: str
    """How to read it, and what it groups or leaves out."""
    columns: Sequence[str]
    """The heading of the labels, then those of the cells."""
    rows: Sequence[Row]
    chart: Chart
    """Holds no data, so that figures can share it."""
    height: int
    more: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    """Further data sets of the chart, by name."""

    @property
    def datasets(self) -> dict[str, Any]:
        rows = [{**row.marks, "label": row.label, "row": number} for number, row in enumerate(self.rows)]
        return {"rows": rows, **self.more}


def to_spec(chart: Figure | Chart, language: str = "en", width: int = WIDTH, font: str = FONT) -> dict[str, Any]:
    """The Vega-Lite specification in the theme. `width` is that of the whole picture, in pixels."""
    own = {"datasets": chart.datasets, "height": chart.height} if isinstance(chart, Figure) else {}
    spec = (chart.chart if isinstance(chart, Figure) else chart).to_dict(validate=False)
    size = {"width": width, "autosize": {"type": "fit-x", "contains": "padding"}}
    return {**spec, **own, **size, "config": config(language, font)}


def to_svg(chart: Figure | Chart, language: str = "en", width: int = WIDTH, font: str = FONT) -> str:
    """Dark on a clear ground. Any Altair chart with its data inline will do."""
    return _picture(to_spec(chart, language, width, font), language)


def to_png(chart: Figure | Chart, language: str = "en", width: int = WIDTH, font: str = FONT) -> bytes:
    """On white, with two pixels to each of `width`."""
    spec = to_spec(chart, language, width, font) | {"background": "white"}
    return vl_convert.svg_to_png(_picture(spec, language), scale=2)


def _picture(spec: dict[str, Any], language: str) -> str:
    """Few fonts have a raised minus, so a power of ten is set with ordinary signs."""
    if not draws():
        return stand_in(language, spec["width"])
    plain = str.maketrans(f"⁻{RAISED}", "−0123456789")

    def power(match: re.Match[str]) -> str:
        rest = f'<tspan dy="4">{match[2]}</tspan>' if match[2] else ""
        return f'<tspan dy="-4" font-size="9px">{match[1].translate(plain)}</tspan>{rest}'

    def text(match: re.Match[str]) -> str:
        return re.sub(f"(?<=10)(⁻?[{RAISED}]+)(.*?10(?=[⁻{RAISED}])|.*)", power, match[0])

    return re.sub("(?<=>)[^<]+", text, vl_convert.vegalite_to_svg(_printable(spec), allowed_base_urls=[]))


def _printable(value: Any) -> Any:
    """A name can hold a line break or a control character, which an SVG file cannot."""
    if isinstance(value, dict):
        return {key: _printable(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(part) for part in value]
    return _NOT_IN_XML.sub(" ", value) if isinstance(value, str) else value
