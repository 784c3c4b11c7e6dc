"""What a run's futures mean for its verdict, and what each of them states."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from flow.analysis.verdicts import verdict_of
from flow.engine.layout import Origin
from flow.project.edition import BASELINE, RATIO
from flow.project.futures import LIFETIME_RATIO, hazard_alone
from flow.project.parameters import inherited_from
from flow.runs.run import Run
from flow.runs.verdicts import first_with
from flow.tables.arrays import is_valid
from flow.text.messages import Message, _, ngettext

MOST_STATED = 100


@dataclass(frozen=True)
class Stated:
    """A parameter row of a future."""

    name: str
    value: float
    is_factor: bool
    origin: Origin


@dataclass(frozen=True)
class Changes:
    rows: list[Stated]
    further_rows: int
    new_objects: list[str]
    hit_otherwise: list[str]
    """Today's objects that have another intensity, in the baseline or in a variant."""


def outlook(
    run: Run, name: Callable[[str, str], Any], ratio: Callable[[str, str, str | None], Any]
) -> Iterator[Message]:
    """`name` words a variant or a future, and `ratio` a ratio of a variant, in a future or today."""
    verdict, futures = verdict_of(run), run.future_results
    if not futures:
        return
    then = {future: first_with("recommended", results) for future, results in futures.items()}
    if all(own == verdict.recommended for own in then.values()):
        if verdict.recommended is None:
            yield ngettext(
                "Nor is any variant recommended in the future.",
                "Nor is any variant recommended in any of the {count} futures.",
                len(futures),
            )
        else:
            yield ngettext(
                "The recommendation holds in the future.",
                "The recommendation holds in all {count} futures.",
                len(futures),
            )
    for future, chosen in then.items():
        if chosen != verdict.recommended:
            yield from _otherwise(run, future, chosen, name)
    for future, results in futures.items():
        if results[verdict.featured][LIFETIME_RATIO] is not None:
            yield _(
                "With the future {future}, {variant} has a ratio of {ratio} over its lifetime, beside {today} today.",
                future=name("future", future),
                variant=name("variant", verdict.featured),
                ratio=ratio(LIFETIME_RATIO, verdict.featured, future),
                today=ratio(RATIO, verdict.featured, None),
            )


def result_in(run: Run, node: str, variant: str, future: str | None) -> float | None:
    return (run.variants if future is None else run.future_results[future])[variant][node]


def holds_in_every_future(run: Run) -> bool:
    return all(first_with("recommended", own) == run.recommended_variant for own in run.future_results.values())


def _otherwise(run: Run, future: str, chosen: str | None, name: Callable[[str, str], Any]) -> Iterator[Message]:
    when = name("future", future)
    if chosen is None:
        yield _("In the future {future}, no variant meets the individual limits.", future=when)
    elif chosen == BASELINE:
        yield _("In the future {future}, no measure would be recommended.", future=when)
    else:
        yield _("In the future {future}, {variant} would be recommended.", future=when, variant=name("variant", chosen))
    today = run.recommended_variant
    if today is not None and (count := run.future_results[future][today]["objects_above_limit"]):
        yield ngettext(
            "{variant} then leaves {count} object above its limit.",
            "{variant} then leaves {count} objects above their limit.",
            int(count),
            variant=name("variant", today),
        )


def changes_in(run: Run, future: str, most: int | None = MOST_STATED) -> Changes:
    today, state = run.project, run.project.futures[future]
    rows = state.parameters
    own = np.flatnonzero(is_valid(rows.column("future"))).tolist()
    own = [index for index in own if inherited_from(rows.column("source")[index].as_py() or "")[0] is None]
    is_factor, names = is_valid(rows.column("factor")), rows.column("name")
    stated = [
        Stated(names[index].as_py(), float(rows.nominal[index]), bool(is_factor[index]), rows.origin(index))
        for index in own[:most]
    ]
    new = state.objects.ids.filter(pc.invert(pc.is_in(state.objects.ids, today.objects.ids)))
    changed = today.intensities.objects_unlike(hazard_alone(today, future).intensities)
    return Changes(stated, len(own) - len(stated), new.to_pylist(), list(map(today.objects.id, changed)))
