"""What every map has around its layers: the paper, the background, the coordinates, the scale and the legends."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from flow.project.project import BACKGROUND
from flow.report.map import svg
from flow.report.map.shapes import WIDTH, Frame
from flow.runs.run import Run


@dataclass(frozen=True)
class Layer:
    drawing: str
    legend: str
    further_height: int
    """Of a legend with long headings."""


def sheet(
    run: Run,
    language: str,
    frame: Frame,
    title: str,
    layers: Sequence[Layer],
    names: str,
    legend_lines: int,
    keep: Callable[[bytes], str] | None = None,
) -> str:
    """`keep` stores the background picture and gives its address. Without it, the picture is written in."""
    height = frame.height
    crs = run.project.attachments["map_frame"]["crs_name"][0].as_py()
    credit = run.outline.report.background_credit
    whole_height = height + legend_lines * svg.LINE + 16
    whole_height += max(layer.further_height for layer in layers)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="hf-map" width="{WIDTH}" height="{whole_height}" '
        f'viewBox="0 0 {WIDTH} {whole_height}" '
        f'style="max-width:100%;height:auto;--width:{WIDTH};--legend:{whole_height - height}" '
        f'role="group" aria-label="{svg.text_of(title)}" font-size="14" '
        f'font-family="Helvetica, Arial, sans-serif" fill="{svg.INK}" '
        'stroke-linejoin="round" stroke-linecap="round">'
        f'<rect width="{WIDTH}" height="{whole_height}" fill="{svg.NO_RISK}"/>'
        f'<svg class="view" width="{WIDTH}" height="{height}">'
        f'<rect width="{WIDTH}" height="{height}" fill="{svg.PAPER}"/>'
        f"{_background(run, frame, keep)}{''.join(layer.drawing for layer in layers)}"
        f"{svg.coordinates(frame, language)}{names}</svg>"
        f'<g pointer-events="none">{svg.scale_bar(frame, language)}{svg.north_arrow()}</g>'
        f'<rect x=".5" y=".5" width="{WIDTH - 1}" height="{height}" fill="none" stroke="{svg.RULE}"/>'
        + svg.label(
            WIDTH - 16,
            whole_height - 10,
            " · ".join(filter(None, [credit[:70], crs[:50]])),
            ' class="crs" text-anchor="end" font-size="12"',
        )
        + f'<g transform="translate(0 {height})">{"".join(layer.legend for layer in layers)}</g></svg>'
    )


def _background(run: Run, frame: Frame, keep: Callable[[bytes], str] | None) -> str:
    attachments = run.project.attachments
    if BACKGROUND not in attachments:
        return ""
    jpeg, (view,) = attachments[BACKGROUND]["jpeg"][0].as_py(), attachments["map_frame"].to_pylist()
    href = keep(jpeg) if keep else f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"
    (left, top), (right, bottom) = frame.place(np.array([[view["west"], view["north"]], [view["east"], view["south"]]]))
    place = f'x="{left:.2f}" y="{top:.2f}" width="{right - left:.2f}" height="{bottom - top:.2f}"'
    return f'<image href="{href}" {place} preserveAspectRatio="none" opacity=".8"/>'
