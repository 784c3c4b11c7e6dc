"""Lays out a node's part of the graph: its inputs on the left, and what uses it on the right."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from textwrap import wrap

BOX_WIDTH, BOX_HEIGHT = 210, 40
_GAP_ACROSS, _GAP_DOWN, _LETTERS_A_LINE = 50, 8, 30


@dataclass(frozen=True)
class Box:
    node: str
    lines: list[str]
    x: int
    y: int


@dataclass(frozen=True)
class Picture:
    width: int
    height: int
    boxes: list[Box]
    edges: list[str]
    """SVG paths."""


def neighbourhood(node: str, inputs: Sequence[str], users: Sequence[str], label: Callable[[str], str]) -> Picture:
    columns = [column for column in (inputs, [node], users) if column]
    pitch = BOX_HEIGHT + _GAP_DOWN
    height = max(map(len, columns)) * pitch
    boxes = {
        name: Box(
            name,
            wrap(label(name), _LETTERS_A_LINE, max_lines=2, placeholder="…"),
            1 + across * (BOX_WIDTH + _GAP_ACROSS),
            (height - len(column) * pitch + _GAP_DOWN) // 2 + down * pitch,
        )
        for across, column in enumerate(columns)
        for down, name in enumerate(column)
    }
    pairs = [*((name, node) for name in inputs), *((node, name) for name in users)]
    width = len(columns) * (BOX_WIDTH + _GAP_ACROSS) - _GAP_ACROSS + 2
    return Picture(width, height, list(boxes.values()), [_edge(boxes[start], boxes[end]) for start, end in pairs])


def _edge(start: Box, end: Box) -> str:
    left, right = start.x + BOX_WIDTH, end.x
    middle, first, last = (left + right) // 2, start.y + BOX_HEIGHT // 2, end.y + BOX_HEIGHT // 2
    return f"M{left} {first}C{middle} {first} {middle - 8} {last} {right - 8} {last}h8m-6 -4l6 4l-6 4"
