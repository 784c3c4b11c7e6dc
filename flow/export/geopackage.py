"""A run's results with their geometry, as a GeoPackage for QGIS and the like."""

import errno
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.analysis.findings import finding_line, findings_of
from flow.analysis.groups import KEYS as GROUP_KEYS
from flow.defaults.terms import CLASSES
from flow.project.groups import (
    BOUNDARIES,
    GROUP,
    HECTARE,
    HECTARE_SIDE,
    NODES,
    NOT_THE_TEMPLATE,
    corner_of,
    has_groups,
    partition,
)
from flow.readers.gis.formats import require_gis
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.tables.arrays import text_array, to_arrow, to_numpy, whole
from flow.tables.limits import MEGABYTE
from flow.text.messages import _
from flow.text.problems import InputError

_SHAPES = (("points", "MultiPoint"), ("lines", "MultiLineString"), ("polygons", "MultiPolygon"))
_VERSION = "1.3"
"""Of the GeoPackage standard. QGIS with a GDAL before 3.7 warns of a later one."""

Layer = tuple[str, pa.Table, str | None]
"""A name, the rows, and the type of their geometry."""


def write_geopackage(run: Run, path: Path) -> None:
    """Writes a layer each for the points, lines and polygons of the objects, the zones, and tables of results."""
    if "map_objects" not in run.project.attachments:
        raise InputError(_("The objects of this run have no geometry. Export it to another format."))
    require_gis(None)
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    language = run.outline.language
    crs = run.project.attachments["map_frame"]["crs"][0].as_py()
    mark = _("Not for submission").render(language) if run.not_for_submission else None
    description = " – ".join(filter(None, [mark, run.outline.name, run.edition.definition.name]))
    for name, table, shape in _layers(run, language):
        if mark and name != "about":
            table = table.append_column("not_for_submission", to_arrow(np.ones(table.num_rows, bool)))
        try:
            pyogrio.write_arrow(
                table,
                path,
                name,
                "GPKG",
                geometry_name=shape and "geometry",
                geometry_type=shape,
                crs=shape and crs,
                dataset_options={"VERSION": _VERSION},
                layer_options={"DESCRIPTION": description},
            )
        except (DataLayerError, DataSourceError) as error:
            # SQLite answers a full disk by a rollback, and GDAL then reports only that its own rollback failed.
            is_full = shutil.disk_usage(path.parent).free < MEGABYTE
            raise OSError(errno.ENOSPC if is_full else 0, str(error).replace(str(path), "")) from error


def _layers(run: Run, language: str) -> Iterator[Layer]:
    attachments = run.project.attachments
    stored = attachments["map_objects"]
    yield from _by_shape("objects", _object_results(run, stored))
    unresolved = stored.filter(pc.is_valid(stored["lacks"])).select(["object", "lacks", "geometry"])
    yield from _by_shape("unresolved", unresolved)
    zones = attachments["map_zones"].drop_null()
    names = text_array(["none", *CLASSES]).take(zones["intensity"])
    yield from _by_shape("zones", zones.set_column(zones.column_names.index("intensity"), "intensity", names))
    keys = ("variant", "object", "hazard", "return_period")
    yield "scenario_results", run.table("scenario_results").sort_by([(key, "ascending") for key in keys]), None
    yield "variant_results", run.table("variant_results").sort_by("variant"), None
    yield from _group_layers(run)
    yield "map_sources", attachments["map_sources"], None
    yield "about", _about(run, language), None


def _group_layers(run: Run) -> Iterator[Layer]:
    """Each table of the groups. A row without a boundary or a hectare has no geometry, and is there all the same."""
    import shapely

    boundaries = run.project.attachments.get(BOUNDARIES)
    for name in (name for name in GROUP_KEYS if name in run.table_names):
        table = run.table(name).sort_by([(key, "ascending") for key in GROUP_KEYS[name]])
        if HECTARE in table.column_names:
            corners = np.array([corner_of(own) if own else (np.nan, np.nan) for own in table[HECTARE].to_pylist()])
            shapes = shapely.box(*corners.reshape(-1, 2).T, *corners.reshape(-1, 2).T + HECTARE_SIDE)
        elif boundaries is not None and name in ("group_results", "overview_risks"):
            rows = pc.index_in(table[GROUP], value_set=whole(boundaries[GROUP]))
            shapes = shapely.from_wkb(to_numpy(boundaries["geometry"].take(rows)))
        else:
            yield name, table, None
            continue
        parts, owners = shapely.get_parts(shapes, return_index=True)
        if len(parts):
            shapely.multipolygons(parts, indices=owners, out=shapes)
        yield name, table.append_column("geometry", pa.array(shapely.to_wkb(shapes), pa.binary())), "MultiPolygon"


def _object_results(run: Run, stored: pa.Table) -> pa.Table:
    """A feature for each object and variant."""
    objects = run.project.objects
    results = run.table("object_results").sort_by([("variant", "ascending"), ("object", "ascending")])
    ids = whole(results["object"])
    positions = pc.index_in(ids, value_set=objects.ids)
    types = text_array([entry.id for entry in run.outline.types]).take(to_arrow(objects.type))
    results = results.add_column(2, "name", objects.names.take(positions)).add_column(3, "type", types.take(positions))
    if has_groups(run.edition):
        results = results.add_column(4, GROUP, partition(run.project, GROUP).cells.take(positions))
    return results.append_column(
        "geometry", stored["geometry"].take(pc.index_in(ids, value_set=whole(stored["object"])))
    )


def _by_shape(name: str, table: pa.Table) -> Iterator[Layer]:
    """A GIS styles a layer by one type of geometry."""
    import shapely

    geometries = shapely.from_wkb(to_numpy(table["geometry"]))
    dimensions = shapely.get_dimensions(geometries)
    for dimension, gather in enumerate((shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)):
        if (own := dimensions == dimension).any():
            parts, owners = shapely.get_parts(geometries[own], return_index=True)
            column = pa.array(shapely.to_wkb(gather(parts, indices=owners)), pa.binary())
            rows = table.filter(to_arrow(own)).drop_columns("geometry").append_column("geometry", column)
            suffix, shape = _SHAPES[dimension]
            yield (f"{name}_{suffix}" if name == "objects" else name), rows, shape


def _about(run: Run, language: str) -> pa.Table:
    results = run.edition.definition.results
    names = (name for table in ("object_results", "scenario_results", "variant_results") for name in results[table])
    units = {name: unit_text(run.edition, name, language) for name in names}
    if has_groups(run.edition):
        units |= {column: unit_text(run.edition, node, language) for column, node in NODES.items()}
    findings = findings_of(run.problems)
    rows = [
        ("project", run.outline.name),
        ("edition", run.edition.definition.name),
        ("fingerprint", run.fingerprint),
        ("program_version", run.version),
        ("created", run.created),
        ("not_for_submission", str(run.not_for_submission).lower()),
        ("recommended_variant", run.recommended_variant or ""),
        ("open_serious_findings", str(len(findings.open))),
        *([("overview", NOT_THE_TEMPLATE.render(language))] if has_groups(run.edition) else []),
        *((f"unit of {name}", unit) for name, unit in units.items() if unit),
        *(("warning", finding_line(problem, language).render(language)) for problem in findings),
    ]
    keys, values = zip(*rows, strict=True)
    return pa.table({"key": text_array(keys), "value": text_array(values)})
