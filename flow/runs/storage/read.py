"""Reads `run.duckdb` back. It reads base tables only, so that no SQL in the file is ever run."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import CLASSES
from flow.engine.declarations import Definition
from flow.project.curves import from_table
from flow.project.edition import edition_of
from flow.project.intensities import MEASURED, Cells, Intensities, known_cells, known_magnitudes
from flow.project.objects import Objects
from flow.project.outline import Outline
from flow.project.parameters import Parameters, with_all_columns
from flow.project.project import Project, State
from flow.project.provenance import Provenance
from flow.project.wholes import part_of
from flow.runs.hashes import Hashes
from flow.runs.run import Run
from flow.runs.storage.format import ATTACHMENT, CELL_COLUMNS, CURVES, FILE, FORMAT, INPUT_TABLES, STATE
from flow.tables.arrays import text_array, to_numpy, whole
from flow.tables.database import base_tables, open_read_only, why_not_opened
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem


class DamagedRunError(InputError):
    """A run file that lacks a part, or whose parts do not fit together."""


class StoredRun(Run):
    path: Path

    def __init__(self, path: Path) -> None:
        self.path = path / FILE if path.is_dir() else path
        place = Place(str(self.path))
        if not self.path.is_file():
            raise InputError(
                _('There is no run here. Make one with "hazardflow run PROJECT --out DIR".'), Place(str(path))
            )
        try:
            self._connection = open_read_only(self.path)
            self._tables = base_tables(self._connection)
        except duckdb.Error as error:
            raise InputError(why_not_opened(self.path, error), place) from None
        if "run_info" not in self._tables:
            raise InputError(_("This database is not a run of hazardflow."), place)
        with self._reading():
            (self.info,) = self._read("run_info").to_pylist()
            if self.info["format"] > FORMAT:
                newer = _(
                    "The run has format {found}, and this hazardflow reads up to format {known}. Upgrade hazardflow.",
                    found=self.info["format"],
                    known=FORMAT,
                )
                raise InputError(newer, place)
            self._documents = {row["name"]: json.loads(row["content"]) for row in self._read("documents").to_pylist()}
            self.outline = Outline.model_validate(self._documents["outline"])
            self.edition = edition_of(Definition.model_validate(self._documents["edition"]))
            self.problems = tuple(map(Problem.from_json, self._documents["warnings"]))
            self.hashes = Hashes(**{part.name: self.info[f"{part.name}_hash"] for part in fields(Hashes)})
            self.version, self.created = str(self.info["program_version"]), str(self.info["created"])
            self.fingerprint = str(self.info["fingerprint"])
        self.table_names = tuple(
            sorted(
                name
                for name in self._tables
                if name not in (*INPUT_TABLES, CURVES) and not name.startswith((ATTACHMENT, STATE))
            )
        )

    def close(self) -> None:
        self._connection.close()

    def table(self, name: str) -> pa.Table:
        if name not in self.table_names:
            raise KeyError(name)
        return self.any_table(name)

    def any_table(self, name: str) -> pa.Table:
        """A table of results or of inputs."""
        with self._reading():
            return self._read(name)

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        with self._reading():
            return to_numpy(self._read("parameters")["used"])

    @cached_property
    def project(self) -> Project:
        with self._reading():
            project = self._project(self._read("objects"), self._read("intensity_rows"), self._read("parameters"))
            attachments = {
                name.removeprefix(ATTACHMENT): self._read(name)
                for name in sorted(self._tables)
                if name.startswith(ATTACHMENT)
            }
            return replace(
                project,
                attachments=attachments,
                futures={key: self._state(position) for position, key in enumerate(self.outline.axes["future"])},
                warnings=tuple(map(Problem.from_json, self._documents["project_warnings"])),
                account=tuple(map(Problem.from_json, self._documents.get("account", ()))),
            )

    def project_of(self, object_id: str) -> Project | None:
        """It takes no longer to read from a large run than from a small one."""
        with self._reading():
            objects = self._read("objects", "id = ?", [object_id])
            if objects.num_rows != 1 or part_of(self._objects(objects)).null_count == 0:
                return None
            rows = self._read("intensity_rows", "object = ?", objects["_position"].to_pylist())
            parameters = self._read("parameters", "object IS NULL OR object = ?", [object_id])
            return self._project(objects, rows, parameters, alone=True)

    def _read(self, table: str, where: str = "true", values: Sequence[Any] = ()) -> pa.Table:
        if table not in self._tables:
            raise KeyError(table)
        quoted = table.replace('"', '""')
        return self._connection.sql(f'FROM stored.main."{quoted}" WHERE {where}', params=list(values)).to_arrow_table()

    def _project(self, objects: pa.Table, rows: pa.Table, parameters: pa.Table, alone: bool = False) -> Project:
        intensities = self._intensities(rows)
        if alone:
            intensities = replace(intensities, object=np.zeros(len(intensities), np.int32))
        self._check_positions(intensities, objects.num_rows)
        curves = from_table(self._read(CURVES)) if CURVES in self._tables else {}
        values = Parameters(with_all_columns(parameters).combine_chunks(), curves)
        if not {*values.column("curve").unique().to_pylist()} <= {None, *curves}:
            raise ValueError(CURVES)
        return Project(self.outline, self.edition, self._objects(objects), intensities, values)

    def _state(self, position: int) -> State:
        """Joining the pieces of its roads may have given its objects a further column."""
        objects, *others = (
            self._read(f"{STATE}{position}_{name}") for name in ("objects", "intensity_rows", "parameters")
        )
        state = self._project(objects, others[0], others[1])
        extras = _extras(objects, self._documents["futures"][position]["extras"])
        return State(replace(state.objects, extras=extras), state.intensities, state.parameters)

    def _objects(self, table: pa.Table) -> Objects:
        about = self._documents["objects"]
        types = pc.index_in(whole(table["type"]), value_set=text_array(self.outline.axes["type"]))
        return Objects(
            ids=whole(table["id"]),
            names=whole(table["name"]),
            type=to_numpy(types).astype(np.int16),
            sources=whole(table["source"]),
            values={name: to_numpy(table[name]) for name in sorted(about["headers"])},
            extras=_extras(table, about["extras"]),
            headers=about["headers"],
            provenance=Provenance(
                tuple(Place(**place) for place in about["places"]), to_numpy(table["_origin"]), to_numpy(table["_row"])
            ),
        )

    def _intensities(self, table: pa.Table) -> Intensities:
        hazard, target, variant, period, intensity = (
            to_numpy(table[name]) for name in ("hazard", "object", "variant", "period", "intensity")
        )
        measured = (
            np.array([to_numpy(table[name], null=0.0) for name in CLASSES]) if (intensity == MEASURED).any() else None
        )
        notes = whole(table["source"]) if table["source"].null_count < table.num_rows else None
        places = tuple(Place(**place) for place in self._documents["intensities"]["places"])
        provenance = Provenance(places, to_numpy(table["origin"]), to_numpy(table["row"]))
        magnitude = known_magnitudes(to_numpy(table["magnitude"])) if "magnitude" in table.column_names else None
        cells = known_cells(_cells(table)) if CELL_COLUMNS["quantity"] in table.column_names else None
        return Intensities(hazard, target, variant, period, intensity, measured, notes, provenance, magnitude, cells)

    def _check_positions(self, rows: Intensities, objects: int) -> None:
        periods = np.array([len(hazard.return_periods) for hazard in self.outline.sorted_hazards], np.int16)
        sizes = (
            (rows.hazard, len(periods)),
            (rows.object, objects),
            (rows.variant, len(self.outline.variants)),
            (rows.period, periods[rows.hazard]),
        )
        if not all(((positions >= 0) & (positions < size)).all() for positions, size in sizes):
            raise ValueError("intensity_rows")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.Error, pa.ArrowException, LookupError, TypeError, ValueError) as error:
            message = _(
                "The run is damaged or was changed ({reason}). Run the project again.",
                reason=str(error).split("\n")[0][:200],
            )
            raise DamagedRunError(message, Place(str(self.path))) from error


def _extras(objects: pa.Table, headers: Sequence[str]) -> dict[str, pa.Array]:
    named = ((header, f"_extra_{number}") for number, header in enumerate(headers))
    return {header: whole(objects[column]) for header, column in named if column in objects.column_names}


def _cells(rows: pa.Table) -> Cells:
    lists = {name: whole(rows[column]) for name, column in CELL_COLUMNS.items()}
    counts = np.array([to_numpy(pc.list_value_length(own)) for own in lists.values()], np.int64)
    cells = Cells(np.append(0, np.cumsum(counts[0])), **{name: to_numpy(own.flatten()) for name, own in lists.items()})
    if (counts != counts[0]).any() or ((cells.intensity < 1) | (cells.intensity > len(CLASSES))).any():
        raise ValueError("intensity_rows")
    return cells


def open_run(path: str | Path) -> Run:
    """Opens a stored run, by its folder or its `run.duckdb`."""
    return StoredRun(Path(path))
