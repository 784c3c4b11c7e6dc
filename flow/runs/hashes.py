"""Hashes of a project's content. They are taken of its values, never of a file's bytes."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.store import COLUMNS
from flow.project.curves import as_table
from flow.project.futures import state_in
from flow.project.groups import has_groups
from flow.project.parameters import PROJECT_LAYER
from flow.project.project import BACKGROUND, Project
from flow.tables.arrays import is_valid, to_arrow, to_numpy, whole

_MAP_SOURCES = "map_sources"


@dataclass(frozen=True)
class Hashes:
    """SHA-256, in hexadecimal. The first three are the same whatever the order of rows and the format of files."""

    project: str
    equations: str
    defaults: str
    provenance: str
    """Of what the others leave out: file names, row numbers, the order of lists, languages, warnings on reading."""

    @property
    def fingerprint(self) -> str:
        return _digest([self.project, self.equations, self.defaults])


def hashes_of(project: Project, with_file_names: bool = False) -> Hashes:
    """`with_file_names` counts those of the geodata as content, as the runs of 0.1.0 do."""
    content, beside = _parted(project, with_file_names)
    definition = project.edition.definition.model_dump(mode="json")
    files = [
        {name: entry.pop("file") for name, entry in definition[part].items()}
        for part in ("units", "functions", "inputs", "equations")
    ]
    own = project.parameters.layers == PROJECT_LAYER
    values = project.parameters.table.select([*COLUMNS, "layer"])
    places = [project.objects.provenance, project.intensities.provenance]
    return Hashes(
        project=_digest(
            [
                *_content(content),
                *values.filter(to_arrow(own)).columns,
                *_curves(project, own),
                *_futures(project),
            ]
        ),
        equations=_digest([definition]),
        defaults=_digest([*values.filter(to_arrow(~own)).columns, *_curves(project, ~own)]),
        provenance=_digest(
            [
                files,
                project.outline.model_dump(mode="json"),
                dict(project.objects.headers),
                [line.to_json() for line in (*project.warnings, *project.account)],
                *(part for rows in places for part in (list(map(asdict, rows.places)), rows.origin, rows.row)),
                *project.parameters.table.select(["place", "row"]).columns,
                *(hashes_of(state_in(project, key)).provenance for key in sorted(project.futures)),
                *([as_table(curves.values())["place"]] if (curves := project.parameters.curves) else ()),
                *beside,
            ]
        ),
    )


def _parted(project: Project, with_file_names: bool) -> tuple[Project, list[Any]]:
    """The project without what only says where its geodata lie, and those parts."""
    # Another version of GDAL packs the same background into other bytes.
    apart = (BACKGROUND,) if with_file_names else (BACKGROUND, _MAP_SOURCES)
    beside = [cells for name in apart if name in project.attachments for cells in project.attachments[name].columns]
    kept = {name: table for name, table in project.attachments.items() if name not in apart}
    rows = project.intensities
    if not with_file_names and rows.notes is not None and (is_mapped := rows.provenance.origin < 0).any():
        beside.append(rows.notes)
        rows = replace(rows, notes=pc.if_else(to_arrow(is_mapped), pa.nulls(len(rows), rows.notes.type), rows.notes))
    return replace(project, attachments=kept, intensities=rows), beside


def _futures(project: Project) -> Iterator[Any]:
    if project.outline.year is not None:
        yield {"year": project.outline.year}
    if project.future:
        yield from project.parameters.table.select(["future", "factor"]).columns
    for key in sorted(project.futures):
        own = project.outline.future(key)
        yield [own.id, own.name, own.year, hashes_of(state_in(project, key)).fingerprint]


def _curves(project: Project, rows: NDArray[np.bool_]) -> Iterator[Any]:
    """Those that some parameter rows name. Without any there is nothing, so a run of format 1 keeps its hashes."""
    named = project.parameters.column("curve").filter(to_arrow(rows))
    if names := sorted(named.drop_null().unique().to_pylist()):
        yield named
        yield from as_table(project.parameters.curves[name] for name in names).drop_columns("place").columns


def _content(project: Project) -> Iterator[Any]:
    outline, objects, rows = project.outline, project.objects, project.intensities
    yield {
        "name": outline.name,
        "info": outline.info.model_dump(),
        "hazards": [[own.id, own.name, own.process, own.return_periods] for own in outline.sorted_hazards],
        "measures": [[own.id, own.name, own.type] for own in outline.sorted_measures],
        "variants": sorted([own.id, own.name, sorted(own.measures)] for own in outline.variants),
        "situations": sorted([own.id, own.name] for own in outline.situations),
        "types": [[own.id, own.kind, own.unit] for own in outline.types],
    }
    if building := sorted([own.id, sorted(own.builds_on)] for own in outline.variants if own.builds_on):
        yield {"builds_on": building}
    if has_groups(project.edition):
        yield {"group_by": outline.report.group_by}
    if outline.accepted:
        yield sorted([own.finding, sorted(own.objects), own.reason] for own in outline.accepted)
    yield from (objects.ids, objects.names, objects.type, objects.sources)
    for name in sorted(name for name, cells in objects.values.items() if not np.isnan(cells).all()):
        yield from (name, objects.values[name])
    for header in sorted(header for header, cells in objects.extras.items() if cells.null_count < len(cells)):
        yield from (header, objects.extras[header])
    yield from (rows.hazard, rows.object, rows.variant, rows.period, rows.intensity, rows.measured)
    yield pa.nulls(len(rows), pa.string()) if rows.notes is None else rows.notes
    if rows.magnitude is not None:
        yield from ("magnitude", rows.magnitude)
    if rows.cells is not None:
        yield from ("cells", rows.cells.starts, rows.cells.intensity, rows.cells.magnitude, rows.cells.quantity)
    for name, table in sorted(project.attachments.items()):
        yield from (name, table.column_names, *table.columns)


def _digest(parts: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        for piece in _pieces(part):
            view = memoryview(piece)
            digest.update(view.nbytes.to_bytes(8, "little"))
            digest.update(view)
    return digest.hexdigest()


def _pieces(part: Any) -> Iterator[Any]:
    if isinstance(part, np.ndarray):
        canonical = np.where(np.isnan(part), np.nan, part + 0.0) if part.dtype.kind == "f" else part
        yield np.ascontiguousarray(canonical, canonical.dtype.newbyteorder("<")).ravel()
    elif isinstance(part, pa.Array | pa.ChunkedArray):
        array = whole(part)
        yield np.packbits(is_valid(array))
        if len(array := array.drop_null()) and (pa.types.is_string(array.type) or pa.types.is_binary(array.type)):
            yield to_numpy(pc.binary_length(array)).astype("<i4")
            offsets = np.frombuffer(array.buffers()[1], np.int32)[array.offset : array.offset + len(array) + 1]
            yield memoryview(array.buffers()[2] or b"")[offsets[0] : offsets[-1]]
        elif len(array):
            yield from _pieces(to_numpy(array))
    else:
        yield json.dumps(part, sort_keys=True, ensure_ascii=True).encode()
