"""The maps of the risk overview: the risk without measures by group, and by hectare."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import compress, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.analysis.breakdown import Numbers, add_up
from flow.engine.layout import Indices
from flow.project.groups import BOUNDARIES, GROUP, HECTARE, HECTARE_SIDE, NONE
from flow.report.grouped import RANKED_BY, grouped_of
from flow.report.map import svg
from flow.report.map.shapes import Frame, Points, path_within, read_shape
from flow.report.map.sheet import Layer, sheet
from flow.report.wording import Wording
from flow.tables.arrays import to_numpy, whole
from flow.text.messages import Message, _

TILE = 50 * HECTARE_SIDE
"""Metres. A map of one tile shows its hectares large enough to point at."""
MOST_LINKED, MOST_LONG, MOST_NAMES, MOST_DOTS = 2500, 300, 60, 1000
_BOUNDARY_CHARACTERS = 400_000
_QUANTILES = (0.5, 0.8, 0.95)

Link = Callable[[int], str | None]
"""From the position of a group, a hectare or an object to an address."""


def _no_link(_position: int) -> None:
    return None


class AreaMaps:
    def __init__(self, words: Wording, keep: Callable[[bytes], str] | None = None) -> None:
        self.words, self.run, self.keep = words, words.run, keep
        self.grouped = grouped_of(self.run)
        assert self.grouped.hectares is not None
        self.hectares = self.grouped.hectares
        stored = self.run.project.attachments["map_objects"]
        self._objects = stored.take(pc.index_in(self.run.project.objects.ids, value_set=whole(stored["object"])))
        self._bounds = np.column_stack([to_numpy(self._objects[side]) for side in ("west", "south", "east", "north")])
        self._long = self.grouped.objects_in(HECTARE, NONE)
        self._unit = words.unit(RANKED_BY)
        self._hectare_scale = _Scale(self.hectares.risks if len(self.hectares.risks) else self.grouped.of_objects)

    @property
    def groups_are_places(self) -> bool:
        """Whether they have boundaries, or lie apart as municipalities do. A map of scattered owners shows nothing."""
        of_objects, of_groups = self._middles
        spread = (of_objects - of_groups[self.grouped.groups.codes]).var(axis=0).sum()
        return bool(self._rings or spread < of_objects.var(axis=0).sum() / 2)

    def by_group(self, link: Link = _no_link) -> str:
        """A group without a boundary is a dot in the middle of its objects."""
        groups, risks, frame = self.grouped.groups, self.grouped.column(RANKED_BY), self._whole
        scale, areas, dots, beside, within = _Scale(risks), [], [], [], []
        middles, outlines = frame.place(self._middles[1]), self._outlines(frame)
        for rank, position in enumerate(self.grouped.ranked.tolist()):
            label, (x, y) = groups.labels[position], middles[position].tolist()
            name, colour = self.words.name(GROUP, label), scale.colour(risks[position])
            title = self._title(name, risks[position])
            if steps := outlines.pop(label, None):
                areas.append(svg.linked(f'<path d="{steps}" fill="{{colour}}"/>', colour, title, link(position)))
                within.append((name, list(map(frame.place, self._rings[label]))))
            elif rank < MOST_DOTS:
                dot = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="7" fill="{{colour}}"/>'
                dots.append(svg.linked(dot, colour, title, link(position)))
                beside.append((x, y, name))
        drawing = (
            f'<g stroke="{svg.INK}" stroke-width=".6" fill-rule="evenodd">{_unfilled(outlines)}'
            f'<g fill-opacity=".85">{"".join(areas)}</g>{"".join(dots[::-1])}</g>'
        )
        remarks = [_("A dot marks the middle of a group’s objects.")] if dots else []
        remarks += [_("An area that is not filled has no objects.")] if outlines else []
        heading = _('{quantity} by "{column}"', quantity=self.words.label(RANKED_BY), column=self.words.grouping)
        return self._sheet(
            frame, heading, drawing, scale, remarks, svg.names_within(within) + svg.names(beside[:MOST_NAMES], frame)
        )

    def by_hectare(self, around: Indices | None = None, link: Link = _no_link, of_object: Link = _no_link) -> str:
        """All the hectares, or a close view around some. Of very many, a whole tile leads to where its first does."""
        hectares, scale = self.hectares, self._hectare_scale
        frame, corners = self._whole, hectares.corners
        if around is not None:
            frame = Frame.around(*corners[around].min(axis=0), *corners[around].max(axis=0) + HECTARE_SIDE)
        chosen = np.flatnonzero(frame.shows(np.hstack([corners, corners + HECTARE_SIDE])))
        side = HECTARE_SIDE / frame.metres_per_unit
        places, square = frame.place(hectares.corners[chosen]).round(2), _square(side)
        if around is not None or len(chosen) <= MOST_LINKED:
            cells = [
                svg.linked(
                    f'<path d="M{x:g} {y:g}{square}" fill="{{colour}}"/>',
                    scale.colour(hectares.risks[own]),
                    self._title(hectares.labels[own], hectares.risks[own]),
                    link(own),
                )
                for own, (x, y) in zip(chosen.tolist(), places.tolist(), strict=True)
            ]
            drawing = f'<g stroke="{svg.RULE}" stroke-width=".4" fill-opacity=".85">{"".join(cells)}</g>'
        else:
            drawing = self._dense(frame, places, scale.levels(hectares.risks[chosen]), square, link)
        long = self._long[frame.shows(self._bounds[self._long])]
        remarks = [_("Objects of more than 200 m are drawn by themselves.")] if len(long) else []
        if len(long) > MOST_LONG:
            remarks.append(_("Of these, the {count} with the highest risk are shown.", count=MOST_LONG))
        borders = f'<g stroke="{svg.RULE}" stroke-width=".8">{_unfilled(self._outlines(frame))}</g>'
        lines = "".join(self._long_object(own, frame, of_object(own)) for own in long[:MOST_LONG][::-1].tolist())
        title = _("{quantity} by hectare", quantity=self.words.label(RANKED_BY))
        return self._sheet(frame, title, f'{borders}{drawing}<g stroke="{svg.INK}">{lines}</g>', scale, remarks)

    def _dense(self, frame: Frame, places: Points, levels: Indices, square: str, link: Link) -> str:
        paths = []
        for level in np.unique(levels).tolist():
            steps = "".join(f"M{x:g} {y:g}{square}" for x, y in places[levels == level].tolist())
            colour = self._hectare_scale.colours[level]
            paths.append(f'<path d="{steps}" fill="{colour}" stroke="{colour}" stroke-width=".5"/>')
        tile = _square(TILE / frame.metres_per_unit)
        for members in tiles_of(self.hectares.corners):
            if href := link(int(members[0])):
                corner = self.hectares.corners[members[0]] // TILE * TILE
                x, y = frame.place(corner).tolist()
                markup = f'<path class="tile" d="M{x:.1f} {y:.1f}{tile}" fill="{{colour}}" fill-opacity="0"/>'
                title = self._title(tile_name(corner), self.hectares.risks[members].sum())
                paths.append(svg.linked(markup, svg.INK, title, href.partition("#")[0]))
        return "".join(paths)

    def _long_object(self, position: int, frame: Frame, href: str | None) -> str:
        project, risk = self.run.project, self.grouped.of_objects[position]
        shape = read_shape(self._objects["geometry"][position].as_py())
        markup = svg.outline_of(shape, frame, shape.dimension == 2)[1].replace('"{colour}" fill-opacity="0"', '"none"')
        title = self._title(self.words.name("object", project.objects.id(position)), risk)
        return svg.linked(markup, self._hectare_scale.colour(risk), title, href)

    def _outlines(self, frame: Frame) -> dict[str, str]:
        """The path of each boundary that reaches into the frame."""
        shown = compress(self._rings.items(), frame.shows(self._extents))
        placed = {name: list(map(frame.place, rings)) for name, rings in shown}
        most = _BOUNDARY_CHARACTERS // max(len(placed), 20)
        return {name: path_within(rings, True, most)[0] for name, rings in placed.items()}

    @cached_property
    def _middles(self) -> tuple[Points, Points]:
        """Of each object, and of each group's objects."""
        codes, middles = self.grouped.groups.codes, (self._bounds[:, :2] + self._bounds[:, 2:]) / 2
        counts = np.bincount(codes)
        return middles, np.column_stack([add_up(codes, own, len(counts)) / counts for own in middles.T])

    @cached_property
    def _rings(self) -> dict[str, list[Points]]:
        table: pa.Table | None = self.run.project.attachments.get(BOUNDARIES)
        return {row[GROUP]: read_shape(row["geometry"]).parts for row in table.to_pylist()} if table else {}

    @cached_property
    def _extents(self) -> Points:
        corners = map(np.concatenate, self._rings.values())
        return np.reshape([[*own.min(axis=0), *own.max(axis=0)] for own in corners], (-1, 4))

    @cached_property
    def _whole(self) -> Frame:
        corners = self.hectares.corners
        points = np.concatenate([self._bounds[:, :2], self._bounds[:, 2:], corners, corners + HECTARE_SIDE])
        return Frame.around(*points.min(axis=0), *points.max(axis=0))

    def _title(self, name: str, risk: float) -> str:
        return f"{name}: {self.words.number(float(risk))} {self._unit}"

    def _sheet(
        self, frame: Frame, title: Message, drawing: str, scale: "_Scale", remarks: Sequence[Message], names: str = ""
    ) -> str:
        say = self.words.say
        headings = say(title), say(_("Without measures, {unit}", unit=self._unit))
        entries = [(colour, say(meaning)) for colour, meaning in zip(scale.colours, scale.meanings, strict=True)]
        legend = svg.legend(16, *headings, entries[::-1], list(map(say, remarks)))
        layer, lines = Layer(drawing, legend, svg.further_height(*headings)), len(entries) + len(remarks) + 2
        return sheet(self.run, self.words.language, frame, say(title), [layer], names, lines, self.keep)


class _Scale:
    """Classes with round bounds, which set the highest risks apart from the many small ones."""

    def __init__(self, risks: Numbers) -> None:
        some = risks[risks > 0]
        self.bounds = sorted({float(f"{own:.1g}") for own in np.quantile(some if len(some) else [1], _QUANTILES)})
        self.colours = (svg.NO_RISK, *svg.RISK_COLOURS[-len(self.bounds) - 1 :])
        self.meanings = (
            _("none"),
            _("below {bound}", bound=self.bounds[0]),
            *(_("{lower} to {upper}", lower=lower, upper=upper) for lower, upper in pairwise(self.bounds)),
            _("{bound} or more", bound=self.bounds[-1]),
        )

    def levels(self, risks: Numbers) -> Indices:
        return np.where(risks > 0, np.searchsorted(self.bounds, risks, side="right") + 1, 0)

    def colour(self, risk: float) -> str:
        return self.colours[bisect_right(self.bounds, risk) + 1 if risk > 0 else 0]


def tiles_of(corners: Numbers) -> list[Indices]:
    """The positions of the hectares in each tile, in their order; the tiles in the order of their first hectare."""
    if not len(corners):
        return []
    if (np.ptp(corners, axis=0) < TILE).all():
        return [np.arange(len(corners))]
    codes = np.unique(corners // TILE, axis=0, return_inverse=True)[1].ravel()
    tiles = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return sorted(tiles, key=lambda members: members[0])


def tile_name(corner: Numbers) -> str:
    return "/".join(f"{own:.0f}" for own in corner // TILE * TILE)


def _square(side: float) -> str:
    """From its lower left corner."""
    return f"h{side:.4g}v-{side:.4g}h-{side:.4g}z"


def _unfilled(outlines: dict[str, str]) -> str:
    return f'<path d="{"".join(outlines.values())}" fill="none"/>' if outlines else ""
