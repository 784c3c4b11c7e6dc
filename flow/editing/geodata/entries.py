"""The entries of a project that name geodata: its maps, its sources of objects and its background."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from flow.editing import ids
from flow.editing.edited_project import EditedProject, put
from flow.editing.exchange import outside_paths
from flow.editing.files.table import text_of
from flow.editing.geodata.layers import layers_in
from flow.editing.view import View
from flow.readers.entries import Entries
from flow.readers.gis.objects.listed import listed_sources
from flow.readers.gis.objects.sources import Sources, read_sources, tell_numbers_apart
from flow.readers.reading import Reading
from flow.tables import cells
from flow.text.messages import Message, _, listing
from flow.text.problems import InputError, Problem, Problems

Part = Literal["maps", "objects", "report"]


@dataclass(frozen=True)
class Used:
    """An entry, as the project has it."""

    part: Part
    index: int
    keys: Mapping[str, Any]

    @property
    def path(self) -> str:
        return text_of(self.keys.get("background" if self.part == "report" else "path"))

    def account(self, view: View) -> list[Message]:
        """How its file was understood."""
        lines = view.assessment.project.account if view.assessment.project else ()
        return [line.message for line in lines if self._is_in_file(line)]

    def errors(self, view: View) -> list[Problem]:
        def is_own(problem: Problem) -> bool:
            place = problem.place
            at_entry = place and (place.file, place.section) == (view.edited.saved.path.name, self.part)
            return bool(place and at_entry and (place.row == self.index + 1 or self.part == "report"))

        errors = view.assessment.errors
        return [own for own in errors if own.code != "missing" and (self._is_in_file(own) or is_own(own))]

    def _is_in_file(self, problem: Problem) -> bool:
        place, layer = problem.place, self.keys.get("layer")
        return (
            place is not None and place.file == self.path and (None in (layer, place.section) or place.section == layer)
        )


def used_files(edited: EditedProject) -> list[Used]:
    used = [Used("maps", index, entry) for index, entry in enumerate(edited.entries("maps"))]
    used += [Used("objects", index, source) for index, source in enumerate(sources_of(edited))]
    report = edited.content.get("report")
    return [*used, *([Used("report", 0, report)] if isinstance(report, dict) and report.get("background") else [])]


def sources_of(edited: EditedProject) -> list[dict[str, Any]]:
    """A copy of them, each as a table of keys."""
    listed = listed_sources(replace(edited.saved.document, content=edited.content))
    return [dict(own) if isinstance(own, Mapping) else {"path": own} for own in listed]


def set_sources(edited: EditedProject, sources: Sequence[Mapping[str, Any]]) -> None:
    put(edited.content, "objects", [own["path"] if own.keys() == {"path"} else dict(own) for own in sources])


def set_key(edited: EditedProject, part: Part, index: int, keys: Sequence[str], value: Any) -> None:
    """`keys` lead through the entry's tables. An empty value takes the key out, and a table that is left empty."""
    sources = sources_of(edited)
    entries: Any = {"objects": sources, "maps": edited.entries("maps"), "report": [edited.content.get("report")]}[part]
    entries[index] = _with(entries[index], keys, value)
    if part == "objects":
        if not entries[index].get("path"):
            raise InputError(_("A source needs its file. To take it out of the project, remove it."))
        set_sources(edited, sources)
    elif part == "report":
        put(edited.content, "report", entries[index] or None)
    refuse_outside(edited)


def _with(table: Any, keys: Sequence[str], value: Any) -> dict[str, Any]:
    # A file may be named in place of a table whose only key is its path.
    changed = dict(table) if isinstance(table, Mapping) else {"path": table} if table else {}
    own = _with(changed.get(keys[0]), keys[1:], value) if keys[1:] else value
    if own in (None, "", [], {}):
        changed.pop(keys[0], None)
    else:
        changed[keys[0]] = own
    return changed


def remove_entry(edited: EditedProject, view: View, used: Used) -> None:
    """Its file stays."""
    if used.part == "report":
        for key in ("background_credit", "background"):
            set_key(edited, "report", 0, [key], None)
    elif used.part == "maps":
        put(edited.content, "maps", [own for at, own in enumerate(edited.entries("maps")) if at != used.index])
    else:
        left = [own for at, own in enumerate(sources_of(edited)) if at != used.index]
        set_sources(edited, left)
        if len(left) == 1:
            rename_objects(edited, {new: old for old, new in _prefixed(view, left[0]).items()})


def remove_future(edited: EditedProject, view: View, future: str) -> None:
    """Takes out the sources that name it, with the rows about their objects."""
    sources = sources_of(edited)
    if not sources:
        return
    read, named = (
        read_objects(view, sources),
        [at for at, own in enumerate(sources) if text_of(own.get("future")) == future],
    )
    keys, futures = (cells.as_typed(read.table, column).to_pylist() for column in ("id", "future"))
    own = {key: int(at) for key, home, at in zip(keys, futures, read.source, strict=True) if home == future}
    if left := [key for key, at in own.items() if at not in named]:
        message = _(
            "The file of {ids} names this future. Take these objects out first, or they would count today.",
            ids=listing(left),
        )
        raise InputError(message)
    for table in (edited.tables["intensities"], edited.tables["parameters"]):
        for row in rows_about(table, own):
            table.delete(row)
    ids.remove_from_answers(edited, own)
    for index in reversed(named):
        remove_entry(edited, view, Used("objects", index, {}))
    if own:
        edited.notes.append(_("These objects were removed with it: {ids}.", ids=listing(own)))


def add_sources(edited: EditedProject, view: View, sources: Sequence[Mapping[str, Any]]) -> None:
    if any(edited.ids("objects")):
        raise InputError(_("The project has typed objects, which have no place on a map. Remove them first."))
    before = [own for own in sources_of(edited) if not _is_empty_table(edited, own)]
    if len(before) == 1:
        rename_objects(edited, _prefixed(view, before[0]))
    set_sources(edited, [*before, *sources])
    refuse_outside(edited)


def _is_empty_table(edited: EditedProject, source: Mapping[str, Any]) -> bool:
    """As it is left when the last typed object is removed."""
    with suppress(InputError):
        return all(
            own.table is not None and not len(own.table) for own in layers_in(edited.saved.path.parent, source["path"])
        )
    return False


def read_objects(view: View, listed: Sequence[Any]) -> Sources:
    document, problems = view.edited.saved.document, Problems()
    entries = Entries(document, problems)
    checked = entries.object_sources(listed)
    try:
        return read_sources(checked or (), document, Reading(entries.outline(("en",)), view.edited.inputs, problems))
    except InputError as error:
        raise InputError((*problems.errors, *error.problems)) from None


def _prefixed(view: View, source: Mapping[str, Any]) -> dict[str, str]:
    """The id that each object of a source has when it is alone, with the one that it has among several."""
    with suppress(InputError, ValueError):
        (delivery,) = read_objects(view, [source]).deliveries
        alone = cells.as_typed(delivery.table, "id").to_pylist()
        tell_numbers_apart([delivery])
        return dict(zip(alone, cells.as_typed(delivery.table, "id").to_pylist(), strict=True))
    return {}


def rename_objects(edited: EditedProject, names: Mapping[str, str]) -> None:
    names = {old: new for old, new in names.items() if old != new}
    for table in (edited.tables["intensities"], edited.tables["parameters"]):
        for index in rows_about(table, names):
            table.set(index, "object", names[table.text(index, "object")])
    for answer in edited.entries("accepted"):
        if not names.keys().isdisjoint(named := list(map(text_of, ids.listed(answer.get("objects"))))):
            answer["objects"] = [names.get(own, own) for own in named]


def rows_about(table: Any, objects: Collection[str]) -> list[int]:
    return [index for index, row in table.items() if text_of(row.get("object")) in objects]


def new_variant(edited: EditedProject, view: View) -> str:
    """Adds a measure, and gives the id of the variant that has it alone."""
    ids.add(edited, "measure")
    key = edited.ids("measures")[-1]
    name = view.say(_("Measure {number}", number=key.rpartition("-")[2]))
    ids.set_name(edited, "measure", len(edited.ids("measures")) - 1, name)
    return key


def refuse_outside(edited: EditedProject) -> None:
    """What the project file already names stays as it is."""
    document = edited.saved.document
    before, after = (outside_paths(replace(document, content=own)) for own in (document.content, edited.content))
    if new := [path for path in after if path not in before]:
        message = _(
            "{paths} may lie outside the project's folder. Drop the file in, or name a system by its code.",
            paths=listing(new),
        )
        raise InputError(message)
