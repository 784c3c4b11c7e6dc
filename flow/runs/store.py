"""Writes `run.duckdb`: the results, and all that is needed to compute them again."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from flow.defaults.database import LARGE_BLOCKS, SMALL_BLOCKS, as_relation, create
from flow.defaults.terms import CLASSES
from flow.project.intensities import MEASURED
from flow.project.project import Project
from flow.tables.arrays import text_array, to_arrow
from flow.text.messages import _
from flow.text.progress import report_progress

if TYPE_CHECKING:
    from flow.runs.run import Run

FORMAT = 1
FILE = "run.duckdb"
ATTACHMENT = "attachment_"
INPUT_TABLES = ("run_info", "documents", "objects", "intensity_rows", "parameters", "labels")
_LARGE_FROM_ROWS = 20_000

INTENSITIES_VIEW = """
CREATE VIEW intensities AS
SELECT objects.id AS object, hazard.label AS hazard, period.label::DOUBLE AS return_period, variant.label AS variant,
       CASE i.intensity WHEN 0 THEN 'none' WHEN 1 THEN 'low' WHEN 2 THEN 'medium' WHEN 3 THEN 'high' END AS intensity,
       i.low, i.medium, i.high, i.source, nullif(i.row, 0) AS row
FROM intensity_rows i
JOIN objects ON objects._position = i.object
JOIN labels hazard ON hazard.dimension = 'hazard' AND hazard.position = i.hazard
JOIN labels variant ON variant.dimension = 'variant' AND variant.position = i.variant
JOIN labels period ON period.dimension = 'return_period' AND period.hazard = i.hazard AND period.position = i.period
"""


def write_run(run: "Run", path: Path) -> None:
    rows = len(run.project.objects) + len(run.project.intensities)
    with (
        create(path, LARGE_BLOCKS if rows > _LARGE_FROM_ROWS else SMALL_BLOCKS) as connection,
        ThreadPoolExecutor(1) as aside,
    ):
        info = aside.submit(_info, run)
        # Trying the other methods on every column takes longer than all the rest of a run.
        connection.execute(
            "SET disabled_compression_methods = 'alp,alprd,fsst,dictionary,dict_fsst,zstd,roaring'; BEGIN"
        )
        for name, table in _input_tables(run):
            report_progress(_("Storing the inputs"), rows)
            as_relation(connection, table).create(name)
        if rows > _LARGE_FROM_ROWS:
            connection.execute("SET preserve_insertion_order = false")
        for number, name in enumerate(run.table_names):
            report_progress(_("Storing the results"), rows, number / len(run.table_names))
            as_relation(connection, run.reader(name)).create(name)
        as_relation(connection, info.result()).create("run_info")
        connection.execute(INTENSITIES_VIEW)
        connection.execute("COMMIT")


def stored_tables(run: "Run") -> Iterator[tuple[str, pa.Table]]:
    yield "run_info", _info(run)
    yield from _input_tables(run)
    yield from ((name, run.table(name)) for name in run.table_names)


def _info(run: "Run") -> pa.Table:
    info = {"program_version": run.version, "created": run.created, "fingerprint": run.fingerprint}
    info |= {f"{part}_hash": digest for part, digest in asdict(run.hashes).items()}
    texts = {key: text_array([text]) for key, text in info.items()}
    return pa.table({"format": to_arrow(np.array([FORMAT], np.int32)), **texts})


def _input_tables(run: "Run") -> Iterator[tuple[str, pa.Table]]:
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
    contents = [json.dumps(content, ensure_ascii=False) for content in documents.values()]
    yield "documents", pa.table({"name": text_array(list(documents)), "content": text_array(contents)})
    yield "labels", _labels(project)
    yield "objects", _objects(project)
    yield "intensity_rows", _intensity_rows(project)
    yield "parameters", project.parameters.table.append_column("used", to_arrow(run.used))
    yield from ((ATTACHMENT + name, table) for name, table in project.attachments.items())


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
        }
    )
