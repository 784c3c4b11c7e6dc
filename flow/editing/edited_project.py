"""A project as it stands in its files, and a copy of it to which an edit is made."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from flow.editing.files import toml_text
from flow.editing.files.csv_text import write_csv
from flow.editing.files.disk import Change, ChangedElsewhereError, bytes_of, unused_name
from flow.editing.files.stores import Store, inline_rows, open_store
from flow.editing.files.table import EditedTable, Row, text_of
from flow.export.contents import named_paths
from flow.project.inputs import Inputs
from flow.project.schema import LISTS, TABLE_KEYS
from flow.readers.document import Document, inputs_of
from flow.readers.entries import Entries
from flow.readers.project_file import MOST_BYTES, read_document
from flow.text.messages import Message, _
from flow.text.problems import InputError, Place, Problems
from flow.text.validation import read_text

STANDARD, STANDARD_FILE = "standard", "standard-values.csv"
"""The one table of `defaults` that the editor writes: its key among the tables, and its file."""


@dataclass(frozen=True)
class SavedProject:
    path: Path
    data: bytes
    text: str
    document: Document
    inputs: Inputs
    stores: Mapping[str, Store]

    @cached_property
    def paths(self) -> set[Path]:
        """All that it reads."""
        named = {key: value for key, value in self.document.content.items() if not self._is_inline(key)}
        return {self.path, *map(self.document.path, named_paths(replace(self.document, content=named)))}

    def _is_inline(self, key: str) -> bool:
        return key in self.stores and self.stores[key].inline

    @property
    def files(self) -> dict[str, bytes | None]:
        """Those that the editor writes."""
        return {self.path.name: self.data, **{store.file: store.data for store in self.stores.values() if store.file}}


def read_saved(path: Path, last: SavedProject | None = None) -> SavedProject:
    """Raises `InputError` if the project file cannot be read at all. Any other error is left to be mended."""
    place = Place(path.name)
    text = read_text(path, place, MOST_BYTES)
    data = bytes_of(path) or b""
    document = last.document if last and last.data == data else read_document(path)
    if text != read_text(path, place, MOST_BYTES):
        raise ChangedElsewhereError
    Entries(document, Problems())
    for key in LISTS:
        listed = document.content.get(key) or []
        if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
            message = _("This has to be a list. In TOML, start each entry with [[{key}]].", key=key)
            raise InputError(message, place.at(column=key))
    inputs = inputs_of(document.content, document.folder)
    alike = last is not None and last.inputs.edition.definition == inputs.edition.definition
    if last and alike:
        inputs = last.inputs
    stores = {
        key: open_store(document, key, inputs, last.stores[key] if last and alike else None) for key in TABLE_KEYS
    }
    stores[STANDARD] = _standard_store(document, inputs, last.stores[STANDARD] if last and alike else None)
    return SavedProject(path, data, text, document, inputs, stores)


def _standard_store(document: Document, inputs: Inputs, last: Store | None) -> Store:
    store = open_store(replace(document, content={"parameters": STANDARD_FILE}), "parameters", inputs, last)
    if store.file and STANDARD_FILE not in [document.content.get(key) for key in TABLE_KEYS]:
        return store
    reason = _("This table cannot be edited here. Save it as a plain CSV file in UTF-8, or move it away.")
    return Store(replace(store.table, locked=reason))


@dataclass
class EditedProject:
    """An edit changes its `content` and `tables`. `change` then gives the files to write."""

    saved: SavedProject
    content: dict[str, Any] = field(init=False)
    stores: dict[str, Store] = field(init=False)
    tables: dict[str, EditedTable] = field(init=False)
    further_files: dict[str, bytes] = field(default_factory=dict)
    rewritten_files: dict[str, tuple[bytes | None, bytes | None]] = field(default_factory=dict)
    """Other files than its tables, each with its bytes before and after."""
    afresh: bool = False
    """Whether it is another project altogether, to which the comments of the old one do not belong."""
    notes: list[Message] = field(default_factory=list)
    """What the user should be told about the edit."""

    def __post_init__(self) -> None:
        content = self.saved.document.content
        self.content = {key: value if key in TABLE_KEYS else deepcopy(value) for key, value in content.items()}
        self.stores = dict(self.saved.stores)
        self.tables = {key: store.table.copy() for key, store in self.stores.items()}

    @property
    def inputs(self) -> Inputs:
        return self.saved.inputs

    def entries(self, key: str) -> list[dict[str, Any]]:
        return self.content.get(key) or []

    def rows_as_read(self, key: str) -> Iterator[tuple[int, Row]]:
        """Without a year and futures, a column `future` is the user's own, and its rows count today."""
        is_free = "year" not in self.content and not self.entries("futures") and "future" in self.tables[key].headers
        return ((index, {**row, "future": None} if is_free else row) for index, row in self.tables[key].items())

    def ids(self, key: str) -> list[str]:
        """Of the objects, or of a list such as `hazards`, by index. An entry without one has an empty text."""
        rows = self.tables[key].rows if key in self.tables else self.entries(key)
        return [text_of((row or {}).get("id")) for row in rows]

    def change(self) -> Change:
        """The files that the edit changes, with the project file last."""
        saved, content = self.saved, dict(self.content)
        files: dict[str, tuple[bytes | None, bytes | None]] = {
            name: (None, data) for name, data in self.further_files.items()
        }
        files |= self.rewritten_files
        for key, table in self.tables.items():
            store = self.stores[key]
            if table.changed and key == STANDARD:
                files[STANDARD_FILE] = (store.data, write_csv(table, store.style))
                sets = content.get("defaults") or []
                if STANDARD_FILE not in (sets := sets if isinstance(sets, list) else [sets]):
                    content["defaults"] = [STANDARD_FILE, *sets]
            elif table.changed and store.inline:
                content[key] = inline_rows(table)
            elif table.changed:
                name = store.file or unused_name(saved.path.parent, self._file_name(key), [*files, *saved.files])
                files[name] = (store.data, write_csv(table, store.style))
                content[key] = content[key] if store.file else name
                if store.copy_of:
                    note = _("{old} is left as it is. The project now reads {new}.", old=store.copy_of, new=name)
                    self.notes.append(note)
        if repr(content) != repr(dict(saved.document.content)):
            files[saved.path.name] = (saved.data, _project_file(saved, content, self.afresh))
        return {name: (before, after) for name, (before, after) in files.items() if before != after}

    def _file_name(self, key: str) -> str:
        stem = self.saved.path.stem
        return f"{key}.csv" if stem == "project" else f"{stem}-{key}.csv"


def put(entry: dict[str, Any], key: str, value: Any) -> None:
    """Sets a key, or takes it out if the value is empty."""
    if value not in (None, "", []):
        entry[key] = value
    elif entry.get(key) not in ("", []):
        entry.pop(key, None)


def _project_file(saved: SavedProject, content: dict[str, Any], afresh: bool) -> bytes:
    old = dict(saved.document.content)
    if saved.path.suffix.lower() == ".json":
        schema = {key: value for key, value in json.loads(saved.text).items() if key == "$schema"}
        text = json.dumps(schema | content, ensure_ascii=False, indent=2) + "\n"
    elif afresh:
        text = toml_text.updated("", {}, content)
    else:
        schema = {"$schema": tomllib.loads(saved.text).get("$schema")} if "$schema" in saved.text else {}
        schema = {key: value for key, value in schema.items() if value is not None}
        text = toml_text.updated(saved.text, schema | old, schema | content)
    return text.replace("\n", "\r\n" if b"\r\n" in saved.data else "\n").encode("utf-8", "replace")
