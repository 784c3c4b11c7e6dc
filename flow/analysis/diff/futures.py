"""How the futures of two projects differ. None of it has an effect on today's results."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from flow.analysis.diff.causes import Causes
from flow.analysis.diff.changes import CHANGED, MOST_DETAILS, NODE, VALUES, Change, Detail, Key, kind_of
from flow.engine.compare.differences import AFTER, BEFORE, ModelPair
from flow.engine.model import Model
from flow.project.futures import is_of_futures
from flow.project.supplements import supplemented
from flow.project.wholes import PART_OF
from flow.runs.run import Run
from flow.text.problems import InputError

_STATED = {*VALUES, "intensity", "type", PART_OF}


def comparable_editions(runs: Sequence[Run]) -> tuple[Model, Model]:
    """That only one project has futures is no change of the equations."""
    editions = [run.edition for run in runs]
    for side, run in enumerate(runs):
        if runs[1 - side].outline.futures and not run.outline.futures:
            with suppress(InputError):
                editions[side] = supplemented(run.edition, "futures")
    return editions[BEFORE], editions[AFTER]


def future_changes(runs: Sequence[Run], today: Causes) -> Iterator[Change]:
    """A future that both have lists what differs in it and not today. Any other lists what it changes."""
    if (years := [run.outline.year for run in runs])[BEFORE] != years[AFTER]:
        yield Change(Key("year", "year"), "year", CHANGED, details=(_year(*years),))
    known, count_today = _details(today)
    for key in dict.fromkeys([*runs[AFTER].futures, *runs[BEFORE].futures]):
        old, new = (run.outline.future(key) if key in run.futures else None for run in runs)
        holder = runs[AFTER if new else BEFORE]
        states = [run.futures.get(key, holder) for run in runs]
        details, count = _details(Causes(states, ModelPair((holder.edition, holder.edition))))
        if old and new:
            details, count = [own for own in details if own not in known], count - count_today
        unlisted = max(count, len(details)) - len(details := details[:MOST_DETAILS])
        if (year := _year(*(own.year if own else None for own in (old, new)))).before != year.after:
            details.insert(0, year)
        if details or unlisted:
            label = {"en": holder.outline.future(key).title}
            kind = kind_of(bool(old), bool(new))
            yield Change(Key("future", key), "future", kind, label, details=tuple(details), unlisted=unlisted)


def _year(before: int | None, after: int | None) -> Detail:
    """As texts, which have no mark between their thousands."""
    return Detail("year", None if before is None else str(before), None if after is None else str(after))


def _details(causes: Causes) -> tuple[list[Detail], int]:
    """The values, objects and intensities that differ, each with its whole scope; and their number."""
    found, unlisted = [], 0
    for key, change in causes.changes.items():
        if key in causes.unread or (key.family == NODE and is_of_futures(causes.pair.models[AFTER], key.name)):
            continue
        column = {NODE: "name", "object": "object"}.get(key.family)
        for detail in (own for own in change.details if own.aspect in _STATED):
            scope = {**({column: key.name} if column else {}), **dict(detail.scope)}
            found.append(replace(detail, scope=tuple(pair for pair in scope.items() if pair[0] != "future")))
        unlisted += change.unlisted
    return found, len(found) + unlisted
