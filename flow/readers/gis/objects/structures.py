"""Tunnels, galleries and bridges: how swissTLM3D and OpenStreetMap mark them, and what the maps do to them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.engine.arithmetic import Mask
from flow.project.intensities import Intensities
from flow.project.objects import Objects
from flow.project.wholes import LINE_KINDS
from flow.readers.gis.objects.codes import type_positions
from flow.readers.gis.objects.columns import find_attribute
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.reading import Reading
from flow.tables.arrays import text_array, text_scalar, to_arrow
from flow.tables.columns import as_text, distinct
from flow.tables.vocabulary import fold
from flow.text.messages import Message, _, sentences
from flow.text.problems import Problem

STRUCTURES = ("open", "other", "bridge", "underpass", "gallery", "tunnel")
"""Of two marks on one line, the later holds: a bridge with a gallery is a gallery."""
OPEN, OTHER, BRIDGE, UNDERPASS, GALLERY, TUNNEL = range(6)

_OFFICIAL = re.compile(r"kunstbau.*|ouvrage( d'?a.*)?|opera d'?ar.*|manufatto")
_PERHAPS = ("structure", "construct", "bauwerk")
"""These attributes may be about something else, so a value that is not known says nothing."""
_TAGS = ("other tags", "all tags", "tags")
_TAG_KEYS = {"tunnel": TUNNEL, "covered": GALLERY, "bridge": BRIDGE, "galerie": GALLERY, "brucke": BRIDGE}
_WORDS = (
    (GALLERY, r"galerie|gallery|galleria (artificiale|para|di prot)|avalanche protector|building passage|gebaude"),
    (UNDERPASS, r"unterfuhrung|underpass|passage inferieur|passage sous|sottopass"),
    (TUNNEL, r"tunnel|traforo"),
    (BRIDGE, r"brucke|\bsteg\b|bridge|viadu[ck]t|viaduc|viadotto|\bponte?\b|passerell"),
)
# As `fold` spells them, which drops an e after a, o and u.
_NOTHING = re.compile(
    r"keine.*|aucune?|nessun[ao]?|k w|ub|none?|no|nein|n|f|false|0|nan|null|open|treppe|escalier|scala|furt|gu|guado|"
    r"staudamm|staumauer.*|barrage.*|digue|digu|diga|999997|999998|100"
)
_YES = ("yes", "y", "t", "tru", "1", "ja", "oui", "si")
_ROAD_CODES = {
    **dict.fromkeys(("200", "400", "450", "600"), BRIDGE),
    **dict.fromkeys(("300", "700", "1400"), GALLERY),
    **dict.fromkeys(("500", "800", "900", "1300"), OPEN),
    **{"1000": TUNNEL, "1100": UNDERPASS, "1200": UNDERPASS},
}
_RAILWAY_CODES = {"800": TUNNEL}
"""swissTLM3D numbers the structures of railways otherwise. A code that is not listed is asked about."""
_WATER = ("flood_static", "flood_dynamic", "debris_flow", "surface_runoff")


def marked_structures(delivery: Delivery, reading: Reading) -> NDArray[np.int8]:
    """For each row, its position in `STRUCTURES`. Only lines have any."""
    kinds = np.array([*(entry.kind for entry in reading.outline.types), ""])[type_positions(delivery.table, reading)]
    found, is_line = np.zeros(len(kinds), np.int8), np.isin(kinds, LINE_KINDS)
    if not is_line.any():
        return found
    stated = delivery.source.columns.get("structure")
    stated = stated and find_attribute(delivery.attributes, stated)
    positions = to_arrow(delivery.positions())
    for name, cells in delivery.attributes.columns.items():
        word = fold(name)
        if name == stated or _OFFICIAL.fullmatch(word):
            road, rail = (
                _each(cells.take(positions), partial(_by_word, codes=own)) for own in (_ROAD_CODES, _RAILWAY_CODES)
            )
            marks = np.where(kinds == "railway", rail, road)
        elif word in _PERHAPS:
            marks = _each(cells.take(positions), partial(_by_word, codes={}))
            marks[marks == OTHER] = OPEN
        elif word in _TAG_KEYS:
            marks = _each(cells.take(positions), partial(_by_tag, word))
        elif word in _TAGS:
            tags = as_text(cells.take(positions))
            marks = np.maximum.reduce([_each(_tag(tags, key), partial(_by_tag, key)) for key in _TAG_KEYS])
        else:
            continue
        delivery.taken[f"structure {name}"] = name
        found = np.maximum(found, np.where(is_line, marks, OPEN).astype(np.int8))
    return found


def _each(cells: pa.Array, read: Callable[[str], int]) -> NDArray[np.int8]:
    codes, words = distinct(cells)
    return np.array([*(read(fold(word)) for word in words.to_pylist()), OPEN], np.int8)[codes]


def _tag(tags: pa.Array, key: str) -> pa.Array:
    """A value in GDAL's `other_tags`, or in tags as JSON."""
    pattern = rf"""["']{key}["']\s*(?:=>|:|,)\s*["'](?P<value>[^"']*)"""
    return pc.struct_field(pc.extract_regex(tags, pattern), "value")


def _by_word(word: str, codes: dict[str, int]) -> int:
    if _NOTHING.fullmatch(word):
        return OPEN
    return next((mark for mark, pattern in _WORDS if re.search(pattern, word)), codes.get(word, OTHER))


def _by_tag(key: str, word: str) -> int:
    if _NOTHING.fullmatch(word):
        return OPEN
    if key != "tunnel" or word in _YES:
        return _TAG_KEYS[key]
    return _by_word(word, {})


def name_of(structure: int) -> Message:
    return {
        OTHER: _("another structure"),
        BRIDGE: _("a bridge"),
        UNDERPASS: _("an underpass"),
        GALLERY: _("a gallery or a roof"),
        TUNNEL: _("a tunnel"),
    }[structure]


def _answers(deliveries: Sequence[Delivery]) -> NDArray[np.str_]:
    """What each source says of each of `STRUCTURES`, or an empty text."""
    stated = [{str(name): own for name, own in each.source.structures.items()} for each in deliveries]
    return np.array([[own.get(name, "") for name in STRUCTURES] for own in stated])


def spared(structures: NDArray[np.int8], sources: NDArray[np.intp], deliveries: Sequence[Delivery]) -> Mask:
    """The objects that no map hits: those of which their source says so, and tunnels unless it says otherwise."""
    found, lines = np.zeros(len(structures), np.bool_), np.flatnonzero(structures)
    answer = _answers(deliveries)[sources[lines], structures[lines]]
    found[lines] = (answer == "not_hit") | ((answer == "") & (structures[lines] == TUNNEL))
    return found


def sheltered(
    structures: NDArray[np.int8], sources: NDArray[np.intp], deliveries: Sequence[Delivery], reading: Reading
) -> list[int]:
    """The objects for which it does not matter whether the ground above or below them was assessed."""
    lines = np.flatnonzero(spared(structures, sources, deliveries))
    answer = _answers(deliveries)[sources[lines], structures[lines]]
    is_dry = not any(hazard.process in _WATER for hazard in reading.outline.hazards)
    return [*lines[(answer == "not_hit") | is_dry].tolist()]


def spare_structures(
    mapped: Intensities,
    typed: Intensities,
    structures: NDArray[np.int8],
    sources: NDArray[np.intp],
    deliveries: Sequence[Delivery],
    objects: Objects,
    reading: Reading,
) -> Intensities:
    """The rows of the maps, without hits on what is not hit. `structures` and `sources` have an entry an object."""
    if not structures.any() or not len(mapped):
        return mapped
    answer, structure = _answers(deliveries)[sources, structures][mapped.object], structures[mapped.object]

    def scenarios(rows: Intensities) -> NDArray[np.int64]:
        return np.array([1 << 32, 1 << 16, 1], np.int64) @ np.array([rows.object, rows.hazard, rows.period], np.int64)

    # What a row says of a structure holds in the variants too, whose maps know as little of it as the baseline's.
    by_row = (structure > OPEN) & (answer != "hit") & np.isin(scenarios(mapped), scenarios(typed)[typed.variant == 0])
    is_spared = spared(structures, sources, deliveries)[mapped.object]
    unanswered = (structure > OPEN) & (answer == "") & ~by_row & mapped.hits()
    is_water = np.array([hazard.process in _WATER for hazard in reading.outline.sorted_hazards])[mapped.hazard]
    for source, own in sorted(
        {*zip(sources[mapped.object[unanswered]].tolist(), structure[unanswered].tolist(), strict=True)}
    ):
        rows = unanswered & (structure == own) & (sources[mapped.object] == source)
        positions = np.unique(mapped.object[rows])
        problem = _question(own, objects.listing(positions), bool(is_water[rows].any()))
        reading.problems.warnings.append(objects.finding(replace(problem, place=deliveries[source].place), positions))

    assert mapped.notes is not None
    remarks = text_array([f"({name}: not_hit)" for name in STRUCTURES]).take(to_arrow(structure))
    notes = pc.binary_join_element_wise(mapped.notes, remarks, text_scalar(" "))
    mapped = replace(
        mapped,
        intensity=np.where(is_spared, np.int8(0), mapped.intensity),
        measured=None if mapped.measured is None else np.where(is_spared, 0.0, mapped.measured),
        notes=pc.if_else(to_arrow(is_spared), notes, mapped.notes),
        magnitude=None if mapped.magnitude is None else np.where(is_spared, np.nan, mapped.magnitude),
        cells=mapped.cells and mapped.cells.only(~is_spared),
    )
    return mapped.take(np.flatnonzero(~by_row))


def _question(structure: int, ids: Message, by_water: bool) -> Problem:
    hit, not_hit = (f'structures = {{ {STRUCTURES[structure]} = "{own}" }}' for own in ("hit", "not_hit"))
    how = _(
        "Say what holds by {hit} or {not_hit} for this source, or by intensity rows for single objects.",
        hit=hit,
        not_hit=not_hit,
    )
    if structure == TUNNEL:
        what = _("These lines run in a tunnel under a zone, and are taken as not hit: {ids}.", ids=ids)
        water = _("Water can run into a tunnel.") if by_water else None
        return Problem(sentences(what, water, how), code="tunnel_not_hit", serious=by_water)
    what = _(
        "These lines are marked as {structure}, and are taken to be hit like an open stretch: {ids}.",
        structure=name_of(structure),
        ids=ids,
    )
    return Problem(sentences(what, how), code="structure_in_zone", serious=True)
