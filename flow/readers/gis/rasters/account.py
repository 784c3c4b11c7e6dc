"""Says how a raster was understood: in full for the account, and in short for each derivation."""

from collections.abc import Iterator

import numpy as np

from flow.defaults.terms import terms
from flow.engine.layout import Origin as ValueOrigin
from flow.project.schema import GROUND_LEVEL, OF_OBJECTS, MapEntry
from flow.readers.gis.ground import map_name
from flow.readers.gis.located import Origin
from flow.readers.gis.rasters.cells_met import CellsMet
from flow.readers.gis.rasters.grid import Raster
from flow.readers.gis.rasters.meaning import Meaning
from flow.readers.gis.vocabularies import CLASS_NAMES
from flow.text.messages import Message, _, listing, ngettext, sentences
from flow.text.numbers import plain


def label(raster: Raster, meaning: Meaning, entry: MapEntry, is_product: bool) -> str:
    """`depth.tif, medium = [0.5, 2] m (secondary: …)`. It is in no language, since the fingerprint holds it."""
    if (bounds := meaning.bounds) is None:
        return map_name(raster.place)
    cited = dict.fromkeys(f"{own.grade}: {own.citation}" if own.citation else own.grade for own in bounds.origins)
    span = f"[{plain(bounds.lower)}, {plain(bounds.upper)}] {meaning.unit}".strip()
    name = map_name(raster.place)
    if entry.terrain:
        name += f" − {GROUND_LEVEL if entry.terrain.path == OF_OBJECTS else entry.terrain.path}"
    if entry.velocity and is_product:
        name = f"{f'({name})' if entry.terrain else name} × {entry.velocity.path}"
    return f"{name}, medium = {span} ({'; '.join(cited) or 'thresholds'})"


def account(
    raster: Raster, meaning: Meaning, entry: MapEntry, origin: Origin, met: CellsMet, of_met: Meaning
) -> Iterator[Message]:
    """`meaning` is that of the file's cells. The objects may meet others: those less the terrain."""
    (width, height), (across, down), (scale, offset) = raster.size, raster.cell_size(origin), raster.scaling
    size = _(
        "Band {band} of {bands} is read. It has {width} × {height} cells of {across:4} × {down:4} m.",
        band=raster.band,
        bands=raster.dataset.count,
        width=width,
        height=height,
        across=across,
        down=down,
    )
    scaled = _("Its values are multiplied by {scale}, and {offset} is added.", scale=scale, offset=offset)
    yield sentences(size, None if raster.scaling == (1, 0) else scaled)
    yield from _classing(meaning, entry)
    if entry.terrain:
        terrain = GROUND_LEVEL if entry.terrain.path == OF_OBJECTS else entry.terrain.path
        yield _("The cells are water levels. The depth is what they exceed {terrain} by.", terrain=terrain)
    if entry.velocity:
        yield _("Where the depth times {path} has a higher class, that class counts.", path=entry.velocity.path)
    if meaning.bounds and meaning.role != "magnitude" and not entry.velocity:
        yield _("The cells give classes but no magnitudes, since curves are read in another unit.")
    declared = raster.dataset.nodatavals[raster.band - 1]
    markers = [*([] if declared is None or np.isnan(declared) else [declared]), *raster.markers]
    values = ["NaN", *(f"{own:.10g}" for own in markers)]
    yield sentences(
        _("Cells have no data if they hold {values}.", values=values)
        if entry.terrain
        else _("Cells have no data if they are negative or hold {values}.", values=values),
        _("There, and outside the raster, the project states that there is no hazard.") if entry.nodata else None,
    )
    if count := int(np.count_nonzero(met.highest >= 0)):
        yield ngettext(
            "{count} object meets cells with data, from {low} to {high}.",
            "{count} objects meet cells with data, from {low} to {high}.",
            count,
            low=of_met.amount(met.lowest),
            high=of_met.amount(np.nanmax(met.highest)),
        )
    else:
        yield _("No object meets a cell with data.")


def _classing(meaning: Meaning, entry: MapEntry) -> Iterator[Message]:
    if (bounds := meaning.bounds) is None:
        codes = [
            Message({"en": "{code} = {name}"}, {"code": code, "name": terms("intensity")[CLASS_NAMES[level]].label})
            for code, level in meaning.codes.items()
        ]
        yield _("The cells are codes of classes: {codes}.", codes=listing(codes))
        return
    if entry.unit:
        unit = _("The cells are in {unit}, as the map entry states.", unit=entry.unit)
    elif meaning.stated:
        unit = _("The cells are in {unit}, as the band states.", unit=meaning.stated)
    elif meaning.unit:
        unit = _("No unit is stated, so the cells are taken to be in {unit}.", unit=meaning.unit)
    else:
        unit = _('No unit is stated, so the cells are taken to be in that of the "thresholds".')
    yield sentences(unit, None if meaning.factor == 1 else _("They are converted to {unit}.", unit=meaning.unit))
    sources = list(map(_cited, bounds.origins))
    yield _(
        "The medium class runs from {low} to {high} ({sources}).",
        low=meaning.amount(bounds.lower / meaning.factor),
        high=meaning.amount(bounds.upper / meaning.factor),
        sources=list({source.render(): source for source in sources}.values()) or "thresholds",
    )


def _cited(origin: ValueOrigin) -> Message:
    parts = terms("grade")[origin.grade].label, origin.citation, origin.place and origin.place.message()
    return Message({"en": "{parts}"}, {"parts": list(filter(None, parts))})
