"""Writes `run.duckdb`: the results, and all that is needed to compute them again."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.defaults.terms import CLASSES
from flow.project.curves import as_table
from flow.project.futures import state_in
from flow.project.intensities import MEASURED, Intensities
from flow.project.project import Project
from flow.runs.storage.format import ATTACHMENT, CELL_COLUMNS, CURVES, FORMAT, INTENSITIES_VIEW, STATE
from flow.tables.arrays import text_array, to_arrow
from flow.tables.database import LARGE_BLOCKS, SMALL_BLOCKS, as_relation, create
from flow.text.messages import _
from flow.text.progress import report_progress

if TYPE_CHECKING:
    from flow.runs.run import Run

_LARGE_FROM_ROWS, _SPARING_FROM_ROWS, _HUGE_FROM_ROWS = 20_000, 2_000_000, 8_000_000
_SPARING = "SET threads = 2; SET write_buffer_row_group_count = 1; SET memory_limit = '{}MB'"
"""Without a limit, DuckDB keeps all that it has written in memory too."""
_SLOW_COMPRESSION = "alp,alprd,fsst,dictionary,dict_fsst,zstd,roaring"
"""Trying these on every column takes longer than all the rest of a run."""


def write_run(project: Project, compute: Callable[[], "Run"], path: Path) -> "Run":
    """Stores the project's large tables while `compute` makes its run, and then the run."""
    rows = len(project.objects) + len(project.intensities)
    large = rows > _LARGE_FROM_ROWS
    with create(path, LARGE_BLOCKS if large else SMALL_BLOCKS) as connection, ThreadPoolExecutor(1) as aside:

        def store(tables: Iterable[tuple[str, pa.Table | pa.RecordBatchReader]]) -> None:
            for name, table in tables:
                as_relation(connection, table).create(name)

        def counted(reader: pa.RecordBatchReader, expected: int) -> Iterator[pa.RecordBatch]:
            done, flush = 0, None
            for batch in reader:
                done += batch.num_rows
                report_progress(_("Storing the results"), rows, min(1, done / max(1, expected)))
                if large and (flush is None or flush.done()):
                    flush = aside.submit(_flush, path)
                yield batch

        try:
            if rows > _HUGE_FROM_ROWS:
                connection.execute(_SPARING.format(600))
            connection.execute(f"SET disabled_compression_methods = '{_SLOW_COMPRESSION},rle,bitpacking'; BEGIN")
            inputs = aside.submit(store, _project_tables(project))
            run = compute()
            info = aside.submit(_info, run)
            inputs.result()
            store(_run_tables(run))
            if _SPARING_FROM_ROWS < rows <= _HUGE_FROM_ROWS:
                connection.execute(_SPARING.format(_room_for_results(connection, project)))
            # Batches that must keep their order are written twice unless each fills a row group.
            connection.execute(
                f"SET disabled_compression_methods = '{_SLOW_COMPRESSION}'; SET preserve_insertion_order = {not large}"
            )
            for name in run.table_names:
                reader = run.reader(name)
                per_variant = len(project.objects if name == "object_results" else project.intensities)
                batches = counted(reader, per_variant * len(project.outline.variants))
                store([(name, pa.RecordBatchReader.from_batches(reader.schema, batches))])
            store([("run_info", info.result())])
        except BaseException:
            connection.interrupt()
            raise
        connection.execute(INTENSITIES_VIEW)
        connection.execute("COMMIT")
    return run


def _room_for_results(connection: duckdb.DuckDBPyConnection, project: Project) -> int:
    """In MB: what DuckDB cannot put on the disk yet, and the rows that wait for it, which grow with their ids."""
    held = connection.sql("SELECT sum(memory_usage_bytes) FROM duckdb_memory() WHERE tag <> 'BASE_TABLE'").fetchall()
    labels = (label for axis in ("variant", "hazard", "situation") for label in project.outline.axes[axis])
    longest = pc.max(pc.binary_length(project.objects.ids)).as_py() + 3 * max(len(own.encode()) for own in labels)
    return int(held[0][0] // 1_000_000 + 200 + 2 * longest)


def _flush(path: Path) -> None:
    """Lets the disk work while the results are computed, and not all at the end."""
    with suppress(OSError), path.open("rb") as file:
        os.fsync(file.fileno())


def stored_tables(run: "Run") -> Iterator[tuple[str, pa.Table]]:
    yield "run_info", _info(run)
    yield from _project_tables(run.project)
    yield from _run_tables(run)
    yield from ((name, run.table(name)) for name in run.table_names)


def _info(run: "Run") -> pa.Table:
    info = {"program_version": run.version, "created": run.created, "fingerprint": run.fingerprint}
    info |= {f"{part}_hash": digest for part, digest in asdict(run.hashes).items()}
    texts = {key: text_array([text]) for key, text in info.items()}
    return pa.table({"format": to_arrow(np.array([FORMAT], np.int32)), **texts})


def _project_tables(project: Project) -> Iterator[tuple[str, pa.Table]]:
    yield "objects", _objects(project)
    yield "intensity_rows", _intensity_rows(project)
    yield from ((ATTACHMENT + name, table) for name, table in project.attachments.items())
    for position, future in enumerate(sorted(project.futures)):
        state = state_in(project, future)
        yield f"{STATE}{position}_objects", _objects(state)
        yield f"{STATE}{position}_intensity_rows", _intensity_rows(state)
        yield f"{STATE}{position}_parameters", state.parameters.table


def _run_tables(run: "Run") -> Iterator[tuple[str, pa.Table]]:
    project = run.project
    documents = {
        "outline": project.outline.model_dump(mode="json"),
        "edition": project.edition.definition.model_dump(mode="json"),
        "objects": {
            "headers": dict(project.objects.headers),
            "extras": list(project.objects.extras),
            "places": list(map(asdict, project.objects.provenance.places)),
        },
        "intensities": {"places": list(map(asdict, project.intensities.provenance.places))},
        "project_warnings": [warning.to_json() for warning in project.warnings],
        "warnings": [warning.to_json() for warning in run.problems],
    }
    if project.futures:
        documents["futures"] = [{"extras": list(own.objects.extras)} for _key, own in sorted(project.futures.items())]
    if project.account:
        documents["account"] = [line.to_json() for line in project.account]
    contents = [json.dumps(content, ensure_ascii=False) for content in documents.values()]
    yield "documents", pa.table({"name": text_array(list(documents)), "content": text_array(contents)})
    yield "labels", _labels(project)
    rows, curves = project.parameters.table.drop_columns(["future", "factor"]), project.parameters.curves
    rows = rows.append_column("used", to_arrow(run.used))
    yield "parameters", rows if curves else rows.drop_columns("curve")
    if curves:
        yield CURVES, as_table(curves.values())


def _labels(project: Project) -> pa.Table:
    outline = project.outline
    rows = [
        (axis, -1, position, label)
        for axis in ("hazard", "variant")
        for position, label in enumerate(outline.axes[axis])
    ]
    for index, hazard in enumerate(outline.sorted_hazards):
        rows += [
            ("return_period", index, position, repr(period)) for position, period in enumerate(hazard.return_periods)
        ]
    dimensions, hazards, positions, labels = zip(*rows, strict=True)
    hazard_column = np.array(hazards, np.int32)
    return pa.table(
        {
            "dimension": text_array(dimensions),
            "hazard": to_arrow(hazard_column, hazard_column < 0),
            "position": to_arrow(np.array(positions, np.int32)),
            "label": text_array(labels),
        }
    )


def _objects(project: Project) -> pa.Table:
    """A column of the user's own is stored under its number, because its header could be anything."""
    objects = project.objects
    return pa.table(
        {
            "id": objects.ids,
            "name": objects.names,
            "type": text_array(project.outline.axes["type"]).take(to_arrow(objects.type)),
            **{name: to_arrow(cells, np.isnan(cells)) for name, cells in objects.values.items()},
            "source": objects.sources,
            **{f"_extra_{number}": cells for number, cells in enumerate(objects.extras.values())},
            "_position": to_arrow(np.arange(len(objects), dtype=np.int32)),
            "_origin": to_arrow(objects.provenance.origin),
            "_row": to_arrow(objects.provenance.row),
        }
    )


def _intensity_rows(project: Project) -> pa.Table:
    rows = project.intensities
    return pa.table(
        {
            **{name: to_arrow(getattr(rows, name)) for name in ("hazard", "object", "variant", "period", "intensity")},
            **{
                name: pa.nulls(len(rows), pa.float64())
                if rows.measured is None
                else to_arrow(rows.measured[i], rows.intensity != MEASURED)
                for i, name in enumerate(CLASSES)
            },
            "source": pa.nulls(len(rows), pa.string()) if rows.notes is None else rows.notes,
            "origin": to_arrow(rows.provenance.origin),
            "row": to_arrow(rows.provenance.row),
            **dict(_magnitudes(rows)),
        }
    )


def _magnitudes(rows: Intensities) -> Iterator[tuple[str, pa.Array]]:
    if rows.magnitude is not None:
        yield "magnitude", to_arrow(rows.magnitude, np.isnan(rows.magnitude))
    if rows.cells is not None:
        starts = to_arrow(rows.cells.starts.astype(np.int32))
        for name, column in CELL_COLUMNS.items():
            values = getattr(rows.cells, name)
            yield column, pa.ListArray.from_arrays(starts, to_arrow(values, np.isnan(values)))
