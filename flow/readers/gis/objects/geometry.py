"""Brings the sources into one coordinate system, and measures the lines and areas that state no quantity."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Geometries, Reprojection
from flow.readers.gis.features import repair, some
from flow.readers.gis.located import DIMENSIONS, ROUNDING, Located, Origin, Unresolved, in_unit
from flow.readers.gis.objects.codes import type_positions
from flow.readers.gis.objects.columns import with_column
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.reading import Reading
from flow.tables import cells
from flow.tables.arrays import text_scalar, to_arrow
from flow.tables.table import Table
from flow.text.messages import _, listing
from flow.text.problems import MOST_OF_A_KIND, InputError, Place


def locate(deliveries: Sequence[Delivery], folder: Path, reading: Reading) -> list[Located]:
    """Each of some sources with geometry, all in the same system."""
    own_systems, metric = [], {}
    for delivery in deliveries:
        assert delivery.features is not None
        place, extent = delivery.place, systems.extent_of(delivery.features.geometries)
        chosen = systems.choose_crs(delivery.features.crs, delivery.source.crs, folder, place, reading.problems)
        own_systems.append((crs := systems.require_crs(chosen, extent, place), extent))
        target = systems.metric_crs(crs, extent)
        metric[systems.crs_name(target)] = target
        if len(deliveries) > 1 and (wrong := systems.mislabelled(extent, crs)):
            raise InputError(wrong, place)
    target = metric.get(systems.LV95, metric[min(metric)])
    return [_locate(each, *own, target, reading) for each, own in zip(deliveries, own_systems, strict=True)]


def together(parts: Sequence[Located], table: Table, place: Place) -> Located:
    """Several sources as one. `table` has their rows in turn."""
    if len(parts) == 1:
        return replace(parts[0], table=table)
    aside = [part.unresolved for part in parts]
    wkb = [part.wkb.cast(pa.binary()) for part in parts if part.wkb is not None]
    return Located(
        table,
        pa.concat_arrays([part.ids for part in parts]),
        np.concatenate([part.geometries for part in parts]),
        np.concatenate([part.quantities for part in parts]),
        Origin(place, Reprojection(parts[0].crs, parts[0].crs, None), None),
        Unresolved(
            pa.concat_arrays([own.ids for own in aside]),
            np.concatenate([own.geometries for own in aside]),
            np.concatenate([own.lacks for own in aside]),
            tuple(place for own in aside for place in own.places),
        ),
        pa.concat_arrays(wkb) if len(wkb) == len(parts) else None,
        tuple(part.origin for part in parts),
    )


def _locate(delivery: Delivery, crs: CRS, extent: systems.Extent | None, target: CRS, reading: Reading) -> Located:
    assert delivery.features is not None
    place, problems, positions = delivery.place, reading.problems, delivery.positions()
    ids = cells.as_typed(delivery.table, "id")
    way = systems.reprojection(crs, target, place)
    geometries, repaired = repair(systems.reproject(delivery.features.geometries[positions], way, place))
    systems.report_reprojection(way, place, problems)
    if (missing := shapely.is_missing(geometries)).any():
        message = _(
            "Objects have no geometry: {objects}. Draw them, or take them out.",
            objects=some(ids, missing, MOST_OF_A_KIND),
        )
        problems.error(place, message, "no_geometry")
    if (repaired := repaired & ~missing).any():
        message = _("Invalid geometry was repaired: {objects}.", objects=some(ids, repaired))
        problems.warn(place, message, "repaired", objects=ids.filter(to_arrow(repaired)).drop_null().to_pylist())

    table = _with_quantities(delivery.table, geometries, reading)
    origin = Origin(place, way, extent, int(repaired.sum()))
    wkb = None if way.transformer or origin.repaired else delivery.features.wkb
    wkb = wkb.take(to_arrow(positions)) if wkb is not None and len(wkb) > len(positions) else wkb
    located = Located(table, ids, geometries, cells.numbers(table, "quantity", problems).values, origin, wkb=wkb)
    if delivery.lacks is None:
        return located
    aside = (delivery.lacks != "") & ~missing
    unresolved = Unresolved(
        ids.filter(to_arrow(aside)), geometries[aside], delivery.lacks[aside], (place,) * aside.sum()
    )
    return replace(located.take(np.flatnonzero(delivery.lacks == "")), unresolved=unresolved)


def _with_quantities(table: Table, geometries: Geometries, reading: Reading) -> Table:
    """A line or an area that states no quantity gets that of its geometry."""
    stated = cells.numbers(table, "quantity", reading.problems)
    # A bad cell has been reported; left empty, it would be reported once more.
    quantities = np.where(stated.bad, 1.0, stated.values)
    by_type = [DIMENSIONS.get(entry.kind, 0) for entry in reading.outline.types]
    dimensions = np.array([*by_type, 0], np.int8)[type_positions(table, reading)]
    lines, areas = dimensions == 1, dimensions == 2
    measured = np.full(len(table), np.nan)
    measured[lines] = shapely.length(geometries[lines])
    measured[areas] = shapely.area(geometries[areas])
    measured = in_unit(measured, dimensions)
    differs = np.flatnonzero((np.abs(stated.values - measured) > ROUNDING * measured) & (measured > 0))
    if len(differs):
        ids = [text or "" for text in cells.as_typed(table, "id").take(to_arrow(differs)).to_pylist()]
        cases = [
            _('"{object}" ({stated} against {found:4})', object=name, stated=quantities[at], found=measured[at])
            for name, at in zip(ids[:10], differs, strict=False)
        ]
        message = _(
            "The quantity differs from the length in metres or the area in ares of the geometry: {objects}. What is "
            "hit is measured on the geometry.",
            objects=listing(cases, total=len(differs)),
        )
        place = table.place.at(column=table.headers["quantity"])
        reading.problems.warn(place, message, "quantity_differs", objects=ids)
    is_measured = np.isnan(quantities) & ~np.isnan(measured)
    quantities = np.where(is_measured, measured, quantities)
    table = with_column(table, "quantity", to_arrow(quantities, np.isnan(quantities)))
    if is_measured.any():
        # A derivation cites the row's source, and would otherwise point to an empty cell.
        own, remark = cells.as_typed(table, "source"), text_scalar("quantity = geometry")
        both = pc.coalesce(pc.binary_join_element_wise(own, remark, text_scalar("; ")), remark)
        table = with_column(table, "source", pc.if_else(to_arrow(is_measured), both, own))
    return table
