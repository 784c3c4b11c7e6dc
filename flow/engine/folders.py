"""Reads an edition from its folder of TOML files, laid over the edition that it extends."""

import re
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import BaseModel, ConfigDict, ValidationError

from flow.engine.declarations import (
    FORMAT,
    OTHER,
    ByLanguage,
    Definition,
    Equation,
    Function,
    Input,
    Unit,
    node_place,
    spread_cases,
)
from flow.text.messages import _, closest, mend, sentences
from flow.text.problems import InputError, Place, Problems
from flow.text.validation import parse_toml, read_structured_text, report_invalid

MANIFEST = "edition.toml"
MOST_BYTES = 1_000_000
_SECTIONS: dict[str, type[BaseModel]] = {"inputs": Input, "functions": Function, "units": Unit, "equations": Equation}
_BY_CASE = ("formula", "when", "source", "unit")

_Entry: TypeAlias = dict[str, Any]
_Sections: TypeAlias = dict[str, dict[str, _Entry]]


class _Manifest(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    format: int = FORMAT
    extends: str | None = None
    include: list[str] = []
    remove: list[str] = []
    title: ByLanguage = {}
    description: ByLanguage = {}
    notice: ByLanguage | None = None
    values_of: list[str] | None = None
    results: dict[str, tuple[str, ...]] = {}


def find_folder(name: str, beside: Path, library: Path) -> Path | None:
    """A bare name is one of the library's editions first; anything else is a path from `beside`."""
    if name in library_names(library):
        return library / name
    folder = beside / name
    folder = folder.parent if folder.name == MANIFEST else folder
    return folder if name and (folder / MANIFEST).is_file() else None


def library_names(library: Path) -> list[str]:
    return sorted(path.parent.name for path in library.glob(f"*/{MANIFEST}"))


def read_definition(
    folder: Path, library: Path, giving_way: Mapping[str, str] | None = None, _heirs: tuple[Path, ...] = ()
) -> Definition:
    """Raises `InputError` with every problem of the first folder that has any.

    `giving_way` has a second name for some of the library's nodes. They take it where a folder declares the first anew.
    """
    folder = folder.resolve()
    problems = Problems()
    place = Place(f"{folder.name}/{MANIFEST}")
    manifest = _read_manifest(folder, place, problems)
    parent = Definition(name="")
    if manifest.extends is not None:
        base = find_folder(manifest.extends, folder, library)
        if base is None:
            unknown = _('"{name}" is not an edition.', name=manifest.extends)
            raise InputError(
                sentences(unknown, mend(manifest.extends, library_names(library))), place.at(column="extends")
            )
        if base.resolve() in (folder, *_heirs):
            raise InputError(_("The edition extends itself, directly or through others."), place.at(column="extends"))
        parent = read_definition(base, library, giving_way, (folder, *_heirs))

    inherited: _Sections = parent.model_dump(include=set(_SECTIONS))
    own = sorted(path for path in folder.glob("*.toml") if path.name != MANIFEST and not path.name.startswith("."))
    declared = _read_files(own, problems)
    for name, second in (giving_way or {}).items():
        if "unit" in _node(declared, name) and (library / _node(inherited, name).get("file", "")).is_file():
            _rename(inherited, name, second)
    merged = deepcopy(inherited)
    for name in manifest.remove:
        if not any([merged[section].pop(name, None) for section in _SECTIONS]):  # noqa: C419
            absent = _('"{name}" cannot be removed: the edition that this one extends has no such node.', name=name)
            problems.error(place.at(column="remove"), absent)
    included = [library / name if (library / name).is_file() else folder / name for name in manifest.include]
    for layer in (_read_files(included, problems), declared):
        _lay_over(merged, layer, inherited, problems)
    _drop_stranded(merged, inherited, manifest.remove, parent)
    sections = _validate(merged, problems)
    problems.raise_errors()

    results = {table: [n for n in names if n not in manifest.remove] for table, names in parent.results.items()}
    for table, names in manifest.results.items():
        results.setdefault(table, []).extend(names)
    copied = folder.parent != library.resolve() and folder.name in library_names(library)
    values_of = (parent.name, *parent.values_of) if manifest.values_of is None else manifest.values_of
    return Definition(
        name=f"./{folder.name}" if copied else folder.name,
        title=manifest.title,
        description=manifest.description,
        notice=parent.notice if manifest.notice is None else manifest.notice,
        values_of=tuple(dict.fromkeys(name for name in values_of if name)),
        results={table: tuple(dict.fromkeys(names)) for table, names in results.items()},
        findings=(*parent.findings, *problems.warnings),
        **sections,
    )


def read_nodes(path: Path) -> Definition:
    """What one file declares, by itself."""
    problems = Problems()
    sections = _validate(_read_files([path], problems), problems)
    problems.raise_errors()
    return Definition(name=path.stem, **sections)


def _node(sections: _Sections, name: str) -> _Entry:
    return sections["inputs"].get(name) or sections["equations"].get(name, {})


def _rename(sections: _Sections, old: str, new: str) -> None:
    def renamed(text: Any) -> Any:
        if isinstance(text, Mapping):
            return {case: renamed(own) for case, own in text.items()}
        return text and re.sub(rf"\b{old}\b", new, text)

    for section, entries in sections.items():
        sections[section] = {
            renamed(name): entry | {key: renamed(entry[key]) for key in ("formula", "when", "about") if key in entry}
            for name, entry in entries.items()
        }


def _drop_stranded(merged: _Sections, inherited: _Sections, removed: list[str], parent: Definition) -> None:
    """Inherited equations that read a removed node go with it, unless the edition still uses them.

    So an edition keeps working when the one that it extends gains a step or a check.
    """
    equations = merged["equations"]
    reads = {
        name: set(re.findall(r"\w+", str([entry.get("formula"), entry.get("when")])))
        for name, entry in equations.items()
    }
    gone, stranded = set(removed) - {*equations, *merged["inputs"]}, set[str]()
    while more := {name for name in equations if reads[name] & (gone | stranded)} - stranded:
        stranded |= more
    results = {name for names in parent.results.values() for name in names}
    if all(equations[name] == inherited["equations"].get(name) for name in stranded) and not stranded & results:
        for name in stranded:
            del equations[name]


def _read_manifest(folder: Path, place: Place, problems: Problems) -> _Manifest:
    content = _read_toml(folder / MANIFEST, place, problems)
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        newer = _(
            "The edition has format {found}, and this hazardflow reads up to format {known}. Upgrade hazardflow.",
            found=content["format"],
            known=FORMAT,
        )
        raise InputError(newer, place)
    try:
        return _Manifest.model_validate(content)
    except ValidationError as error:
        report_invalid(error, _Manifest, place, problems)
        raise InputError(problems.errors) from None


def _read_toml(path: Path, place: Place, problems: Problems) -> dict[str, Any]:
    return read_structured_text(path, place, parse_toml, MOST_BYTES, problems)


def _read_files(files: list[Path], problems: Problems) -> _Sections:
    found: _Sections = {section: {} for section in _SECTIONS}
    for path in files:
        file = f"{path.parent.name}/{path.name}"
        try:
            content = _read_toml(path, Place(file), problems)
        except InputError as error:
            problems.errors += error.problems
            continue
        grouped = {section: content.pop(section, {}) for section in _SECTIONS if section != "equations"}
        for section, entries in {**grouped, "equations": content}.items():
            for name, entry in entries.items() if isinstance(entries, dict) else [(section, None)]:
                place = node_place(name, file)
                if not isinstance(entry, dict):
                    problems.error(place, _("This has to be a table, with its name in square brackets."))
                elif name in found[section]:
                    problems.error(
                        place, _("It is declared in {file} too. Keep one.", file=found[section][name]["file"])
                    )
                else:
                    found[section][name] = {**entry, "file": file}
    return found


def _lay_over(merged: _Sections, layer: _Sections, inherited: _Sections, problems: Problems) -> None:
    for section, entries in layer.items():
        for name, entry in entries.items():
            base = merged[section].get(name, {})
            if section == "equations" and "like" in entry:
                model = str(entry.pop("like"))
                if model not in inherited[section]:
                    absent = _('The edition that this one extends has no equation "{name}".', name=model)
                    place = node_place(name, entry["file"]).at(column="like")
                    problems.error(place, sentences(absent, mend(model, inherited[section])))
                    continue
                base = inherited[section][model]
            merged[section][name] = {**base, **entry} if section in ("functions", "units") else _override(base, entry)
            if rival := {"inputs": "equations", "equations": "inputs"}.get(section):
                merged[rival].pop(name, None)
                if name in layer[rival] and section == "inputs":
                    both = _("It is declared both as an input and as an equation. Keep one.")
                    problems.error(node_place(name, entry["file"]), both)


def _override(base: _Entry, change: _Entry) -> _Entry:
    """A text replaces that of every case, and a table only the cases that it names.

    A changed formula does not inherit its source, which would then be a false citation.
    """
    result = {**base, **change}
    if "formula" in change and base:
        if isinstance(change["formula"], Mapping):
            cases = spread_cases(change["formula"])
            old_source = spread_cases(base.get("source", {}))
            kept = {case: old_source.get(case, old_source.get(OTHER, "")) for case in spread_cases(base["formula"])}
            base = {**base, "source": {**old_source, **kept, **dict.fromkeys(cases, "")}}
            if isinstance(change.get("source"), str):
                change = {**change, "source": dict.fromkeys(cases, change["source"])}
            result["source"] = change.get("source", base["source"])
        else:
            base = {**base, "source": {}}
            result = {**result, "source": change.get("source", {}), "reading": change.get("reading", {})}
    for key in _BY_CASE:
        if isinstance(change.get(key), Mapping):
            result[key] = {**spread_cases(base.get(key, {})), **spread_cases(change[key])}
    return result


def _validate(merged: _Sections, problems: Problems) -> dict[str, Any]:
    sections: dict[str, dict[str, BaseModel]] = {section: {} for section in _SECTIONS}
    for section, model in _SECTIONS.items():
        for name, entry in merged[section].items():
            if "severity" in entry:
                entry = {"unit": "1", **entry}
            try:
                sections[section][name] = model.model_validate(entry)
            except ValidationError as error:
                place = node_place(name, entry["file"])
                report_invalid(error, model, place, problems)
                if "unit" not in entry and (meant := closest(name, set(merged[section]) - {name})):
                    problems.error(place, _('This declares a new node. Did you mean to change "{name}"?', name=meant))
    return dict(sections)
