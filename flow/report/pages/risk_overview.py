"""The risk overview: the groups by their risk, a page for each, and the hectares with the objects in them."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from markupsafe import Markup, escape

from flow.engine.layout import Indices
from flow.project.groups import AFFECTED, GROUP, HECTARE, NONE, NOT_THE_TEMPLATE
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.grouped import RANKED_BY, YEARLY, grouped_of, has_group_results
from flow.report.map.areas import AreaMaps, tile_name, tiles_of
from flow.report.pages.group_figures import MOST_LISTED, GroupFigures
from flow.text.messages import _
from flow.text.numbers import significant

MOST_HECTARES, MOST_DERIVED_HECTARES = 40_000, 300
"""How many are listed, in whole tiles, and how many of their sums have derivations."""
MOST_OF_A_GROUP, MOST_OF_A_HECTARE = 30, 12
"""Objects."""
_STYLES = ("map.css",)


def pages(context: Context) -> Iterator[Page]:
    if not has_group_results(context.run):
        return
    grouped, below = grouped_of(context.run), context.below
    figures, common = GroupFigures(context), {"affected": AFFECTED, "yearly": YEARLY, "caveat": NOT_THE_TEMPLATE}
    tiles = [] if grouped.hectares is None else tiles_of(grouped.hectares.corners)
    listed = tiles[: max(1, int((np.cumsum(list(map(len, tiles))) <= MOST_HECTARES).sum()))]
    hrefs = {own: f"hectares/{number}.html#h{own}" for number, tile in enumerate(listed) for own in tile.tolist()}
    body = context.render(
        "risk_overview.html",
        figures=figures,
        listed=grouped.ranked[:MOST_LISTED].tolist(),
        maps=grouped.hectares and _maps(context, figures, hrefs),
        tiles=[_tile_title(context, members, len(tiles)) for members in listed],
        unlisted_tiles=len(tiles) - len(listed),
        has_long=bool(grouped.hectares and len(grouped.objects_in(HECTARE, NONE))),
        **common,
    )
    yield context.page("risk-overview.html", _("Risk overview"), body, wide=True, styles=_STYLES)
    figures = GroupFigures(below)
    for group in sorted(figures.derived):
        label = figures.labels[group]
        objects = grouped.objects_in(GROUP, label)
        body = below.render(
            "group.html",
            figures=figures,
            group=group,
            objects=[_object(below, own) for own in objects[:MOST_OF_A_GROUP].tolist()],
            further=len(objects[MOST_OF_A_GROUP:]),
            rest=float(grouped.of_objects[objects[MOST_OF_A_GROUP:]].sum()),
            **common,
        )
        yield Page(f"groups/{group}.html", context.name(GROUP, label), body, listed=False, searched=False, wide=True)
    if listed:
        maps = AreaMaps(context.words, partial(below.asset, "background.jpg"))
        beside = {own: href.removeprefix("hectares/") for own, href in hrefs.items()}
        for number, members in enumerate(listed):
            drawing = maps.by_hectare(members, beside.get, partial(_object_href, below))
            rows = Markup("".join(_hectare_row(below, own) for own in members.tolist()))
            body = below.render("hectares.html", drawing=Markup(drawing), rows=rows)
            title = _tile_title(context, members, len(tiles))
            yield Page(f"hectares/{number}.html", title, body, listed=False, searched=False, wide=True, styles=_STYLES)


def _maps(context: Context, figures: GroupFigures, hrefs: Mapping[int, str]) -> tuple[Markup, Markup]:
    maps = AreaMaps(context.words, partial(context.asset, "background.jpg"))
    by_hectare = maps.by_hectare(None, hrefs.get, partial(_object_href, context))
    return Markup(maps.by_group(figures.href) if maps.groups_are_places else ""), Markup(by_hectare)


def _tile_title(context: Context, members: Indices, tiles: int) -> str:
    hectares = grouped_of(context.run).hectares
    assert hectares is not None
    title = _("Hectares") if tiles == 1 else _("Hectares from {corner}", corner=tile_name(hectares.corners[members[0]]))
    return title.render(context.language)


def _hectare_row(context: Context, position: int) -> str:
    """Written without a template, as a canton has tens of thousands."""
    grouped = grouped_of(context.run)
    assert grouped.hectares is not None
    label, risk = grouped.hectares.labels[position], float(grouped.hectares.risks[position])
    objects = grouped.objects_in(HECTARE, label)
    named = ["{}: {}".format(*_object(context, own)) for own in objects[:MOST_OF_A_HECTARE].tolist()]
    if len(rest := objects[MOST_OF_A_HECTARE:]):
        others = _("the {count} other objects", count=len(rest)).render(context.language)
        named.append(f"{others}: {significant(float(grouped.of_objects[rest].sum()), context.language)}")
    is_derived = position < MOST_DERIVED_HECTARES
    total = context.number(RANKED_BY, hectare=label) if is_derived else significant(risk, context.language)
    start = f'<tr id="h{position}"><th scope="row">{label}<td class="n" data-value="{risk!r}">'
    return f"{start}{total}<td>{' · '.join(named)}"


def _object(context: Context, position: int) -> tuple[Markup, Markup]:
    """Its name and its risk, as links if it has a page. One without a page has its id too, which `explain` needs."""
    objects = context.run.project.objects
    key, title = objects.id(position), objects.title(position)
    if key in context.extent.objects:
        return context.object_link(key), context.number(RANKED_BY, object=key)
    risk = significant(float(grouped_of(context.run).of_objects[position]), context.language)
    return escape(title if title == key else f"{title} ({key})"), escape(risk)


def _object_href(context: Context, position: int) -> str:
    key = context.run.project.objects.id(position)
    return (
        context.href(RANKED_BY, object=key) if key in context.extent.objects else context.href(RANKED_BY, hectare=NONE)
    )
