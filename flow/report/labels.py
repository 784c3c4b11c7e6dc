"""Finds room for the names of points in a chart or on a map."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_LONGEST = 34
_CHARACTER, _LINE, _GAP = 6.3, 13.0, 9.0
"""In pixels, for letters of 11 or 12."""
_Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Label:
    """It starts, ends or is centred `dx` to the right of its point, and has its middle `dy` below it."""

    text: str
    dx: float
    dy: float
    align: str


def place_labels(
    points: Sequence[tuple[float, float, str]], width: float, height: float, taken: Iterable[_Box] = ()
) -> list[Label | None]:
    """The points are in pixels from the top left, the most urgent first. One for which there is no room gets None."""
    boxes = [*taken, *((x - 4, y - 4, x + 4, y + 4) for x, y, _text in points)]
    labels: list[Label | None] = []
    for x, y, name in points:
        text = name if len(name) <= _LONGEST else f"{name[: _LONGEST - 1]}…"
        length, found = _CHARACTER * len(text), None
        beside = [(side * _GAP, dy) for dy in (0, -_LINE, _LINE, -1.7 * _LINE, 1.7 * _LINE) for side in (1, -1)]
        for dx, dy in (*beside[:2], (0, -_LINE), (0, _LINE), *beside[2:]):
            left = x + dx - (0 if dx > 0 else length if dx else length / 2)
            box = left, y + dy - _LINE / 2, left + length, y + dy + _LINE / 2
            is_inside = box[0] >= 0 and box[2] <= width and box[1] >= -_LINE and box[3] <= height
            if is_inside and not any(_overlap(box, other) for other in boxes):
                found = Label(text, dx, dy, "left" if dx > 0 else "right" if dx else "center")
                boxes.append(box)
                break
        labels.append(found)
    return labels


def _overlap(one: _Box, other: _Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
