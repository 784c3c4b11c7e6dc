"""The map. It holds a layer for every choice of variant, scenario and colouring, and its script shows two of them."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from markupsafe import Markup

from flow.analysis.findings import by_file
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.map.atlas import (
    COLOURINGS,
    FEWEST_OBJECTS,
    MOST_OBJECTS,
    ZONE_CHARACTERS,
    Atlas,
    Colouring,
    Maps,
    has_map,
)
from flow.report.map.sheet import Layer
from flow.text.messages import _

_OBJECTS_A_PAGE = 10_000
_ZONE_CHARACTERS_A_PAGE = 3_000_000
MAP_PAGE: dict[str, Any] = {"styles": ("map.css",), "scripts": ("map.js",)}
"""The options of a page that has a map with choices."""


def pages(context: Context) -> Iterator[Page]:
    if has_map(context.run):
        body = context.render(
            "map.html",
            map=with_choices(context, COLOURINGS),
            account=by_file(context.run.project.account, context.language),
            sources=context.run.project.attachments["map_sources"].to_pylist(),
        )
        yield context.page("map.html", _("Map"), body, **MAP_PAGE)


def with_choices(context: Context, colourings: Sequence[Colouring]) -> Markup:
    """It starts with the variant of the verdict."""
    atlas, variants = context.once(Atlas, context.language), list(context.run.variants)
    first = f"-{variants.index(context.verdict.featured)}-0"
    choices = list(dict.fromkeys([atlas.rarest, *((own,) for own in atlas.scenarios)])) if atlas.scenarios else []
    shared: dict[Maps, list[str]] = {}
    for v, variant in enumerate(variants):
        for s, scenarios in enumerate(choices):
            shared.setdefault(atlas.maps(variant, scenarios), []).append(f"zones-{v}-{s}")
    characters = min(ZONE_CHARACTERS, _ZONE_CHARACTERS_A_PAGE // max(len(shared), 1))
    layers = [_shown_for(keys, first, atlas.zones(maps, characters)) for maps, keys in shared.items()]
    most = min(max(_OBJECTS_A_PAGE // (len(variants) * len(COLOURINGS)), FEWEST_OBJECTS), MOST_OBJECTS)
    layers += [
        _shown_for([f"objects-{v}-{c}"], first, atlas.objects(variant, colouring, partial(_href, context), most))
        for v, variant in enumerate(variants)
        for c, colouring in enumerate(colourings)
    ]
    names = [atlas.scenario_name(scenarios) for scenarios in choices]
    return context.render(
        "map_choices.html", drawing=_drawn(context, atlas, layers), scenarios=names, colourings=colourings
    )


def summary(context: Context) -> str:
    if not has_map(context.run):
        return ""
    atlas, variant = context.once(Atlas, context.language), context.verdict.featured
    zones = [atlas.zones(atlas.maps(variant, atlas.rarest))] if atlas.scenarios else []
    objects = atlas.objects(variant, "collective_risk", partial(_href, context), 2 * FEWEST_OBJECTS)
    return context.render("map-summary.html", drawing=_drawn(context, atlas, [*zones, objects]))


def _drawn(context: Context, atlas: Atlas, layers: Sequence[Layer]) -> Markup:
    return Markup(atlas.document(layers, partial(context.asset, "background.jpg")))


def _href(context: Context, object_id: str, variant: str, result: str) -> str:
    node = context.wholes.node_of(object_id) if result == "individual_risk" else "collective_risk"
    return context.href(node, variant=variant, object=object_id)


def _shown_for(keys: Sequence[str], first: str, layer: Layer) -> Layer:
    """Without a script, the choice whose key ends in `first` shows."""
    hidden = "" if any(key.endswith(first) for key in keys) else ' display="none"'
    start = f'<g data-choices="{" ".join(keys)}"{hidden}>'
    return Layer(f"{start}{layer.drawing}</g>", f"{start}{layer.legend}</g>", layer.further_height)
