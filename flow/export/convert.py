"""A project in another of its forms: a workbook, TOML with CSV tables, or one JSON file."""

import datetime
import json
import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from flow.export.contents import Contents, contents_of
from flow.readers.document import Document
from flow.readers.project_file import MOST_BYTES, find_project, read_document
from flow.tables.files import new_file, refuse_existing
from flow.tables.limits import check_bytes
from flow.tables.write import write_csv
from flow.text.messages import Message, _, listing
from flow.text.problems import InputError, Place
from flow.text.validation import read_text

Writers = dict[Path, Callable[[Path], object]]
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]", re.IGNORECASE)


@dataclass(frozen=True)
class Conversion:
    files: tuple[Path, ...]
    """What was written, the project file first."""
    notes: tuple[Message, ...]
    """What the new project does not hold."""
    language: str

    @property
    def project(self) -> Path:
        return self.files[0]


def convert(source: str | Path, destination: str | Path) -> Conversion:
    """Writes a project as .xlsx, as .json, or as .toml with CSV tables, which a folder stands for too.

    No file is replaced: if one exists, nothing is written.
    """
    path = find_project(Path(source))
    written = write_project(read_document(path), Path(destination))
    if path.suffix.lower() == ".toml" and re.search(r"(?m)(^|\s)#", read_text(path, Place(path.name), MOST_BYTES)):
        return replace(written, notes=(*written.notes, _("The comments in {file} are not copied.", file=path.name)))
    if path.suffix.lower() == ".xlsx":
        only_values = _(
            "Formulas are copied as their values. Formatting, comments and a sheet of notes are not copied."
        )
        return replace(written, notes=(*written.notes, only_values))
    return written


def write_project(document: Document, destination: Path) -> Conversion:
    """As `convert`, for a project that is in memory. It may be unfinished, but its cells have to be readable."""
    if destination.is_dir() or not destination.suffix:
        destination /= "project.toml"
    form = {".toml": _toml, ".json": _json, ".xlsx": _xlsx}.get(destination.suffix.lower())
    if form is None:
        raise InputError(_("A project is a .toml, .json or .xlsx file, or a folder with one."), Place(str(destination)))
    contents = contents_of(document, destination.parent)
    writers = form(contents, destination)
    refuse_existing(writers)
    # The project file takes its name last, so it never names a table that is not there.
    with ExitStack() as drafts:
        for path, write in writers.items():
            write(drafts.enter_context(new_file(path)))
    notes = [
        _("{place}: {text}", place=warning.place.message(), text=warning.message) if warning.place else warning.message
        for warning in contents.warnings
    ]
    if contents.outside:
        notes.append(_("The project still needs {paths}. Pass them on with it.", paths=listing(contents.outside)))
    return Conversion(tuple(writers), tuple(notes), contents.language)


def _xlsx(contents: Contents, path: Path) -> Writers:
    from flow.export.workbook.write import write_workbook

    return {path: partial(write_workbook, contents)}


def _json(contents: Contents, path: Path) -> Writers:
    try:
        text = (_json_text(contents.as_json()) + "\n").encode("utf-8", "backslashreplace")
    except ValueError:
        raise InputError(_("The project holds nan or inf. Write a finite number in its place.")) from None
    check_bytes(Place(str(path)), len(text), MOST_BYTES)
    return {path: lambda draft: draft.write_bytes(text)}


def _json_text(value: Any, indent: str = "") -> str:
    """A row a line, so that the file can be read and compared."""
    inner = indent + "  "
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(inner + _json_text(item, inner) for item in value) + f"\n{indent}]"
    if isinstance(value, dict) and (not indent or isinstance(value.get("rows"), list)):
        lines = (f"{inner}{_json_text(key)}: {_json_text(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=_date_text)


def _date_text(value: datetime.date | datetime.time) -> str:
    return value.isoformat()


def _toml(contents: Contents, path: Path) -> Writers:
    import tomlkit

    prefix = "" if path.stem == "project" else f"{path.stem}-"
    tables: dict[str, pa.Table] = {}

    def file_of(name: str, table: pa.Table) -> str:
        stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "defaults"
        stem = f"{prefix}{stem}-values" if _WINDOWS_DEVICE.fullmatch(stem) else prefix + stem
        taken = {file.casefold() for file in tables}
        names = (f"{stem}.csv", *(f"{stem}-{number}.csv" for number in range(2, len(taken) + 2)))
        file = next(file for file in names if file.casefold() not in taken)
        tables[file] = table if table.num_columns else pa.table({"name": pa.nulls(0, pa.string())})
        return file

    files: dict[str, Any] = {key: file_of(key, table) for key, table in contents.tables.items()}
    if contents.defaults:
        files["defaults"] = [
            each if isinstance(each, str) else file_of(each.name, each.rows) for each in contents.defaults
        ]
    single = {key: value for key, value in contents.keys.items() if not _is_section(value)}
    try:
        text = tomlkit.dumps(single | files | dict(contents.keys)).encode("utf-8", "replace")
    except (TypeError, ValueError):
        raise InputError(_("A list of the project holds a null. Remove it.")) from None
    writers: Writers = {path: lambda draft: draft.write_bytes(text)}
    return writers | {path.with_name(file): partial(write_csv, table) for file, table in tables.items()}


def _is_section(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(isinstance(item, dict) for item in value))
