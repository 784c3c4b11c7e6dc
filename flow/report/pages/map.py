"""The map. It holds a layer for every choice of variant, scenario and colouring, and its script shows two of them."""

from collections.abc import Iterator, Sequence
from functools import partial

from markupsafe import Markup

from flow.analysis.findings import by_file
from flow.project.edition import BASELINE
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.map.atlas import COLOURINGS, FEWEST_OBJECTS, MOST_OBJECTS, ZONE_CHARACTERS, Atlas, Layer, Maps, has_map
from flow.text.messages import _

_OBJECTS_A_PAGE = 10_000
_ZONE_CHARACTERS_A_PAGE = 3_000_000


def pages(context: Context) -> Iterator[Page]:
    if not has_map(context.run):
        return
    atlas, variants = Atlas(context.run, context.language), list(context.run.variants)
    choices = list(dict.fromkeys([atlas.rarest, *((own,) for own in atlas.scenarios)])) if atlas.scenarios else []
    shared: dict[Maps, list[str]] = {}
    for v, variant in enumerate(variants):
        for s, scenarios in enumerate(choices):
            shared.setdefault(atlas.maps(variant, scenarios), []).append(f"zones-{v}-{s}")
    characters = min(ZONE_CHARACTERS, _ZONE_CHARACTERS_A_PAGE // max(len(shared), 1))
    layers = [_shown_for(keys, atlas.zones(maps, characters)) for maps, keys in shared.items()]
    most = min(max(_OBJECTS_A_PAGE // (len(variants) * len(COLOURINGS)), FEWEST_OBJECTS), MOST_OBJECTS)
    layers += [
        _shown_for([f"objects-{v}-{c}"], atlas.objects(variant, colouring, partial(_href, context), most))
        for v, variant in enumerate(variants)
        for c, colouring in enumerate(COLOURINGS)
    ]
    body = context.render(
        "map.html",
        drawing=Markup(atlas.document(layers)),
        scenarios=[atlas.scenario_name(scenarios) for scenarios in choices],
        colourings=COLOURINGS,
        account=by_file(context.run.project.account, context.language),
        sources=context.run.project.attachments["map_sources"].to_pylist(),
    )
    yield context.page("map.html", _("Map"), body, styles=("map.css",), scripts=("map.js",))


def summary(context: Context) -> str:
    if not has_map(context.run):
        return ""
    atlas = Atlas(context.run, context.language)
    zones = [atlas.zones(atlas.maps(BASELINE, atlas.rarest))] if atlas.scenarios else []
    objects = atlas.objects(BASELINE, "collective_risk", partial(_href, context), 2 * FEWEST_OBJECTS)
    return context.render("map-summary.html", drawing=Markup(atlas.document([*zones, objects])))


def _href(context: Context, object_id: str, variant: str, result: str) -> str:
    node = context.wholes.node_of(object_id) if result == "individual_risk" else result
    return context.href(node, variant=variant, object=object_id)


def _shown_for(keys: Sequence[str], layer: Layer) -> Layer:
    """Without a script, the first choice of each kind shows."""
    hidden = "" if keys[0].endswith("-0-0") else ' display="none"'
    start = f'<g data-choices="{" ".join(keys)}"{hidden}>'
    return Layer(f"{start}{layer.drawing}</g>", f"{start}{layer.legend}</g>")
