"""Starts a project, and brings one in or out as JSON or as a workbook."""

import re
import secrets
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from flow.editing.edited_project import EditedProject
from flow.editing.files.disk import is_inside, unused_name
from flow.editing.files.stores import Store, open_store
from flow.editing.files.table import EditedTable
from flow.export.contents import contents_of, named_paths
from flow.export.convert import convert, write_project
from flow.project.schema import FORMAT, TABLE_KEYS
from flow.readers.document import Document
from flow.readers.project_file import NAMES, find_project, read_document
from flow.tables.files import new_file
from flow.text.messages import Message, _, listing
from flow.text.problems import InputError, Place

SUFFIXES = (".json", ".xlsx")
MOST_UPLOADED = 500_000_000
"""Bytes of geodata at a time."""
_WORKBOOKS = (".xlsx", ".xlsm")
_CRS = re.compile(r"[A-Za-z]+:[0-9]+|[0-9]+|[^=\[]+\.(prj|wkt)", re.IGNORECASE)


def project_to_edit(path: Path, language: str | None = None) -> tuple[Path, list[Message]]:
    """The TOML or JSON file to edit, which is made if there is none, and what the user should know of it."""
    if path.is_dir() or not (path.suffix or path.exists()):
        path = find_project(path) if any((path / name).is_file() for name in NAMES) else path / NAMES[0]
    suffix = path.suffix.lower()
    if suffix in _WORKBOOKS and path.is_file():
        beside = path.with_suffix(".toml")
        if beside.exists():
            note = _(
                "{project} exists already, so you are editing that. It does not follow changes to {workbook}.",
                project=beside.name,
                workbook=path.name,
            )
            return beside, [note]
        made = convert(path, beside)
        note = _("{workbook} is left as it is. You are editing {project}.", workbook=path.name, project=beside.name)
        return beside, [note, *made.notes]
    if suffix not in (".toml", ".json"):
        message = _("Name a project to edit, or a new folder or .toml file to start one in.")
        raise InputError(message, Place(str(path)))
    if not path.exists():
        with new_file(path) as draft:
            text = f'format = {FORMAT}\nname = ""\nlanguage = "{language or "en"}"\n'
            if suffix == ".json":
                text = f'{{"format": {FORMAT}, "name": "", "language": "{language or "en"}"}}\n'
            draft.write_text(text, encoding="utf-8")
    return path, []


def exported(document: Document, suffix: str) -> tuple[bytes, list[Message]]:
    """It is written in the project's folder, so that the paths of maps start from there."""
    path = document.folder / f".hazardflow-export-{secrets.token_hex(4)}{suffix}"
    try:
        written = write_project(document, path)
        return path.read_bytes(), list(written.notes)
    finally:
        path.unlink(missing_ok=True)


def read_upload(name: str, data: bytes, folder: Path) -> Document:
    """An uploaded project, with its paths starting from `folder`. It is refused if one leads out of it."""
    suffix = Path(name).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(_("Choose a .json or an .xlsx file."), Place(name))
    with TemporaryDirectory() as scratch:
        path = Path(scratch, f"import{suffix}")
        path.write_bytes(data)
        if suffix == ".json":
            document = replace(read_document(path), folder=folder)
        else:
            from flow.readers.workbook.read import read_workbook

            document = read_workbook(path, folder, _refuse_outside)
    _refuse_outside(document)
    return document


def adopt(edited: EditedProject, document: Document) -> None:
    """Makes another project the one that is edited. The old one stays beside it, with its tables."""
    saved = edited.saved
    contents = contents_of(document, document.folder)
    if saved.document.content.keys() - {"format", "language", "name"} or saved.document.content.get("name"):
        name = unused_name(document.folder, f"{saved.path.stem}-before-import{saved.path.suffix}")
        edited.further_files[name] = saved.data
        edited.notes.append(_("The project as it was before is kept as {file}.", file=name))
    edited.content, edited.afresh = contents.as_json(), True
    taken = Document(dict(edited.content), document.folder, saved.path.name)
    for key in TABLE_KEYS:
        table = EditedTable(Place(saved.path.name, section=key))
        if key in contents.tables:
            table = open_store(taken, key, contents.inputs).table
            table.changed = bool(table.rows)
        edited.tables[key], edited.stores[key] = table, Store(table, saved.path.suffix.lower() == ".json")
    if contents.outside:
        edited.notes.append(_("The project needs {paths} in its folder.", paths=listing(contents.outside)))


def outside_paths(document: Document) -> list[str]:
    """What it names that may lie outside its folder."""
    content = document.content
    listed = (content.get("objects"), content.get("maps"))
    sources = [each for own in listed for each in (own if isinstance(own, list | tuple) else [own])]
    # A PROJ string can name files too.
    systems = [str(each["crs"]).strip() for each in sources if isinstance(each, dict) and each.get("crs")]
    paths = [*named_paths(document), str(content.get("edition") or "")]
    outside = [path for path in paths if not is_inside(document.folder, path)]
    return list(dict.fromkeys(outside + [crs for crs in systems if not _CRS.fullmatch(crs)]))


def _refuse_outside(document: Document) -> None:
    if outside := outside_paths(document):
        message = _(
            "Nothing was imported: the project refers to {paths}, which may lie outside this folder. "
            "Copy what it needs into the folder, and name it from there.",
            paths=listing(outside),
        )
        raise InputError(message)
