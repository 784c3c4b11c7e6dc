"""Recomputes a stored run from what it stores, and names everything in it that differs."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from flow.analysis.appraisal import KEYS as APPRAISAL_KEYS
from flow.analysis.appraisal import appraised_run
from flow.analysis.groups import KEYS as GROUP_KEYS
from flow.analysis.uncertainty.tables import recomputed_tables
from flow.analysis.verify.catalogue import Catalogue, catalogue_of, check_catalogue
from flow.analysis.verify.shipped import compare_with_shipped
from flow.analysis.verify.tables import TOLERANCE, Difference, compare_tables
from flow.defaults.store import SCOPES
from flow.project.edition import TABLES
from flow.project.futures import TABLES as FUTURE_TABLES
from flow.resources import VERSION
from flow.runs.hashes import Hashes, hashes_of
from flow.runs.run import Run
from flow.runs.storage.format import ATTACHMENT, CURVES, FORMAT, INPUT_TABLES, STATE
from flow.runs.storage.read import StoredRun
from flow.runs.storage.write import stored_tables
from flow.runs.verdicts import has_verdicts
from flow.text.messages import Message, _
from flow.text.problems import InputError, Problem
from flow.text.progress import report_progress

FURTHER_TABLES: dict[str, Callable[[Run], Mapping[str, pa.Table]] | None] = {"uncertainty_": recomputed_tables}
"""Tables that only some runs have, by the start of their names, with what recomputes them from the stored run.

Those that nothing recomputes are reported as unchecked.
"""
_KEYS = {
    **TABLES,
    **APPRAISAL_KEYS,
    **FUTURE_TABLES,
    **GROUP_KEYS,
    "objects": ("id",),
    "intensity_rows": ("hazard", "object", "variant", "period"),
    "parameters": ("name", *SCOPES, "layer"),
    CURVES: ("curve", "x"),
    "labels": ("dimension", "hazard", "position"),
}
# A changed file has not been through the checks of a project, so it can fail anywhere.
_FAILURES = (
    *(InputError, duckdb.Error, pa.ArrowException),
    *(ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError),
)


@dataclass
class Verification:
    """What `flow.verify` found. It is true if nothing differs."""

    differences: list[Difference] = field(default_factory=list)
    fingerprint: str | None = None
    """That of the inputs in the file, whatever the file states."""
    tables: dict[str, int] = field(default_factory=dict)
    """The tables of results that were recomputed, with their numbers of rows."""
    not_recomputed: list[str] = field(default_factory=list)
    largest_deviation: float = 0.0
    """Relative, among the numbers that count as equal. At 0 they are the same to the last bit."""
    notes: list[Message] = field(default_factory=list)
    checked: list[Message] = field(default_factory=list)
    """What was held against the run."""
    not_checked: list[Message] = field(default_factory=list)
    not_for_submission: bool = False
    language: str = "en"

    @property
    def ok(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.ok

    def to_json(self, language: str | None = None) -> dict[str, Any]:
        language = language or self.language
        return {
            "ok": self.ok,
            "fingerprint": self.fingerprint,
            "differences": [difference.to_json(language) for difference in self.differences],
            "tables": self.tables,
            "not_recomputed": self.not_recomputed,
            "tolerance": TOLERANCE,
            "largest_deviation": self.largest_deviation,
            "not_for_submission": self.not_for_submission,
            "checked": [part.render(language) for part in self.checked],
            "not_checked": [part.render(language) for part in self.not_checked],
            "notes": [note.render(language) for note in self.notes],
        }


def verify_run(path: str | Path) -> Verification:
    """Checks a run, by its folder or its `run.duckdb`. Raises `InputError` if it is no run, or of a newer format."""
    path, found = Path(path), Verification()
    catalogue = catalogue_of(path)
    if catalogue is None:
        StoredRun(path).close()
        raise InputError(_("This database is not a run of hazardflow."))
    found.differences += check_catalogue(catalogue)
    if lacking := [name for name in INPUT_TABLES if name not in catalogue.tables]:
        found.differences += map(_missing_table, lacking)
        if lacking != ["labels"]:
            return found
    try:
        with StoredRun(path) as stored:
            _check(stored, catalogue, found)
    except _FAILURES as error:
        reasons = [own.message for own in error.problems[:3]] if isinstance(error, InputError) else [repr(error)[:200]]
        message = _("The run cannot be recomputed from what it stores: {reasons}", reasons=reasons)
        found.differences.append(Difference("not_computable", message))
    return found


def _check(stored: StoredRun, catalogue: Catalogue, found: Verification) -> None:
    found.language = stored.outline.language
    hashes = hashes_of(stored.project)
    if hashes != stored.hashes and (earlier := hashes_of(stored.project, True)).project == stored.hashes.project:
        hashes = earlier
    found.fingerprint = hashes.fingerprint
    found.differences += _check_hashes(stored, hashes)
    fresh = appraised_run(stored.project)
    found.not_for_submission = fresh.not_for_submission
    if stored.version != VERSION:
        versions = {"stored": stored.version, "version": VERSION}
        found.notes.append(_("The run was made by hazardflow {stored}, and this is {version}.", **versions))
    found.notes += compare_with_shipped(stored.project, hashes)
    _check_warnings(stored, fresh.problems, found)

    expected = set()
    for name, table in _expected_tables(stored, fresh):
        expected.add(name)
        report_progress(_("Comparing the tables"), len(stored.project.objects) + len(stored.project.intensities))
        if name == "documents":
            found.differences += _check_documents(stored.any_table(name), table)
        elif name in catalogue.tables and name != "run_info" and not name.startswith((ATTACHMENT, STATE)):
            _check_table(name, stored.any_table(name), table, found)
        elif name in catalogue.tables or name in INPUT_TABLES:
            continue
        elif stored.version == VERSION or name in (*TABLES, *FUTURE_TABLES, *GROUP_KEYS):
            found.differences.append(_missing_table(name))
        else:
            found.notes.append(_("The run lacks the table {name}, which this release would store.", name=name))
    for name in (name for name in stored.table_names if name not in expected):
        if name.startswith(tuple(FURTHER_TABLES)):
            found.not_recomputed.append(name)
        else:
            found.differences.append(Difference("added_table", _("The table was added."), name))


def _expected_tables(stored: StoredRun, fresh: Run) -> Iterator[tuple[str, pa.Table]]:
    """One at a time, so that only one large table is in memory."""
    yield from stored_tables(fresh)
    for start, recompute in FURTHER_TABLES.items():
        if recompute and any(name.startswith(start) for name in stored.table_names):
            yield from recompute(stored).items()


def _missing_table(name: str) -> Difference:
    return Difference("missing_table", _("The table is missing."), name)


def _check_table(name: str, stored: pa.Table, recomputed: pa.Table, found: Verification) -> None:
    labels = [own.name for own in recomputed.schema if own.name == "return_period" or pa.types.is_string(own.type)]
    differences, deviation = compare_tables(name, stored, recomputed, _KEYS.get(name, labels))
    found.differences += differences
    found.largest_deviation = max(found.largest_deviation, deviation)
    if name not in (*INPUT_TABLES, CURVES):
        found.tables[name] = recomputed.num_rows


def _check_hashes(stored: StoredRun, hashes: Hashes) -> Iterator[Difference]:
    expected = {f"{part}_hash": digest for part, digest in asdict(hashes).items()}
    expected |= {"fingerprint": hashes.fingerprint, "format": 1 if _is_format_1(stored) else FORMAT}
    messages = {
        "project_hash": _("The project's objects, intensities, values or maps do not match their hash."),
        "equations_hash": _("The equations do not match their hash."),
        "defaults_hash": _("The default values do not match their hash."),
        "provenance_hash": _("The project's outline, file names, row numbers or warnings do not match their hash."),
        "fingerprint": _("The stated fingerprint is not that of the stored inputs."),
        "format": _("No release writes this format."),
    }
    for column, message in messages.items():
        if stored.info[column] != expected[column]:
            yield Difference("hash", message, "run_info", {}, column, stored.info[column], expected[column])


def _is_format_1(stored: StoredRun) -> bool:
    """The stated format is under no hash, so the equations have to bear it out."""
    return stored.info["format"] == 1 and not has_verdicts(stored.edition)


def _check_documents(stored: pa.Table, expected: pa.Table) -> Iterator[Difference]:
    """Their content is hashed as it is read. Of two with one name, only one would have been read."""
    yield from compare_tables("documents", stored.select(["name"]), expected.select(["name"]), ["name"])[0]


def _check_warnings(stored: StoredRun, recomputed: Sequence[Problem], found: Verification) -> None:
    """A warning is known by its code and its place, since another release may word it otherwise."""
    surplus, lacking = _without(stored.problems, recomputed), _without(recomputed, stored.problems)

    if _is_format_1(stored):
        # It lists each case of a check, where one finding now stands for all; and it knows fewer findings.
        was_said, is_said = ({own.code for own in side} for side in (stored.problems, recomputed))
        surplus = [own for own in surplus if own.code not in is_said]
        lacking = [own for own in lacking if own.code not in was_said]
        known = {*stored.edition.checks, "placeholder", "secondary", *(own.code for own in stored.project.warnings)}
        found.notes += [own.message for own in lacking if own.code not in known]
        lacking = [own for own in lacking if own.code in known]

    def differs(message: Message, was: Problem | None, now: Problem | None) -> None:
        old, new = (own and own.render(found.language) for own in (was, now))
        found.differences.append(Difference("warning", message, "documents", {"name": "warnings"}, None, old, new))

    for now in lacking:
        was = next((own for own in surplus if (own.code, own.place) == (now.code, now.place)), None)
        if was is None:
            differs(_("This warning is missing: {text}", text=now.message), None, now)
            continue
        surplus.remove(was)
        message = _("A warning reads “{stored}” where it should read “{text}”", stored=was.message, text=now.message)
        message.render()  # A stored message that cannot be shown has to fail here, and not when it is printed.
        if stored.version == VERSION:
            differs(message, was, now)
        else:
            found.notes.append(message)
    for was in surplus:
        differs(_("This warning was added: {text}", text=was.message), was, None)


def _without(problems: Sequence[Problem], others: Sequence[Problem]) -> list[Problem]:
    texts, left = [json.dumps(own.to_json(), sort_keys=True) for own in others], []
    for problem in problems:
        if (text := json.dumps(problem.to_json(), sort_keys=True)) in texts:
            texts.remove(text)
        else:
            left.append(problem)
    return left
