"""Which variant to build: the lower hull of cost and risk, and the events in the order of their damage."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from flow.analysis.groups import group_tables
from flow.project.edition import BASELINE
from flow.project.project import Project
from flow.runs.run import ComputedRun, Run, run_project
from flow.runs.verdicts import Results, first_with
from flow.tables.arrays import text_array, to_arrow

KEYS = {
    "appraisal": ("variant",),
    "probability_consequence": ("variant", "aversion", "hazard", "return_period", "situation"),
}
"""The tables that the appraisal adds to a run, with their keys. Yes is 1 and no is 0, as in `above_limit`."""
_SITUATION_COLUMNS = {"situation_frequency", "situation_damage"}


@dataclass(frozen=True)
class HullStep:
    """From one variant on the hull to the next."""

    start: str
    end: str
    added_cost: float
    removed_risk: float
    marginal_cost: float
    pays: bool
    """Whether it leads to the economic optimum, or to a variant before that."""


@dataclass(frozen=True)
class Event:
    """One hazard in one scenario and situation."""

    hazard: str
    return_period: float
    situation: str | None
    """None in an edition without situations."""
    frequency: float
    damage: float
    cumulative_frequency: float
    """Of this event and of those before it, whose damage is at least as large."""


def hull_steps(variants: Results, verdicts: Results) -> list[HullStep]:
    """The variants that the edition puts on the lower hull, from the baseline to the least risk.

    Of those with the same cost and risk, the first by id stands.
    """
    cost = {variant: results["annual_cost"] or 0.0 for variant, results in variants.items()}
    risk = {variant: results["collective_risk"] or 0.0 for variant, results in variants.items()}
    optimum = first_with("economic_optimum", verdicts) or BASELINE
    on_hull = sorted(
        (variant for variant in variants if verdicts[variant]["on_hull"]), key=lambda own: (own != optimum, own)
    )
    points = {(f"{cost[variant]:.12g}", f"{risk[variant]:.12g}"): variant for variant in reversed(on_hull)}
    return [
        HullStep(
            start,
            end,
            cost[end] - cost[start],
            risk[start] - risk[end],
            verdicts[end]["marginal_cost"] or 0.0,
            risk[end] >= risk[optimum],
        )
        for start, end in pairwise([BASELINE, *sorted(points.values(), key=lambda variant: -risk[variant])])
    ]


def has_situations(run: Run) -> bool:
    """Whether the edition gives its damage by situation."""
    results = run.edition.definition.results
    return set(results.get("situation_results", ())) >= _SITUATION_COLUMNS


def has_aversion(run: Run) -> bool:
    return has_situations(run) and "weighted_damage" in run.edition.definition.results["situation_results"]


def event_nodes(run: Run, aversion: bool = False) -> tuple[str, str]:
    """The nodes that hold an event's frequency and its damage."""
    if not has_situations(run):
        return "frequency", "damage"
    return "situation_frequency", "weighted_damage" if aversion else "situation_damage"


def events(run: Run, aversion: bool = False) -> dict[str, list[Event]]:
    """The events of each variant, the largest damage first (PLANAT figure 3.4)."""
    frequency, damage = event_nodes(run, aversion)
    rows = defaultdict(list)
    for row in run.table("situation_results" if has_situations(run) else "event_results").to_pylist():
        rows[row["variant"]].append(row)

    def in_order(variant: str) -> Iterator[Event]:
        def key(row: Mapping[str, Any]) -> tuple[Any, ...]:
            # Rounded, so that the last bits of a power cannot reorder equal damages on another processor.
            return -float(f"{row[damage]:.11g}"), row["hazard"], -row["return_period"], row.get("situation", "")

        reached = 0.0
        for row in sorted(rows[variant], key=key):
            reached += row[frequency]
            yield Event(row["hazard"], row["return_period"], row.get("situation"), row[frequency], row[damage], reached)

    return {variant: list(in_order(variant)) for variant in run.variants}


def appraisal_tables(run: Run) -> dict[str, pa.Table]:
    """They follow from the results by variant and by event, so their cost does not grow with the objects."""
    return {"appraisal": _verdicts(run), "probability_consequence": _diagram(run)}


def _verdicts(run: Run) -> pa.Table:
    ids, steps = run.outline.axes["variant"], {step.end: step for step in hull_steps(run.variants, run.verdicts)}
    optimal, best = run.optimal_variant, run.recommended_variant

    def of_step(name: str) -> pa.Array:
        values = np.array([getattr(steps[variant], name) if variant in steps else np.nan for variant in ids])
        return to_arrow(values, np.isnan(values))

    flags = {
        "on_hull": [variant == BASELINE or variant in steps for variant in ids],
        "optimal": [variant == optimal for variant in ids],
        "within_limits": [bool(run.verdicts[variant]["meets_limits"]) for variant in ids],
        "best_within_limits": [variant == best for variant in ids],
    }
    return pa.table(
        {
            "variant": text_array(ids),
            **{name: to_arrow(np.array(values, np.int8)) for name, values in flags.items()},
            "step_from": text_array([steps[variant].start if variant in steps else None for variant in ids]),
            **{name: of_step(name) for name in ("added_cost", "removed_risk", "marginal_cost")},
        }
    )


def _diagram(run: Run) -> pa.Table:
    rows = [
        (variant, aversion, event)
        for aversion in ([False, True] if has_aversion(run) else [False])
        for variant, own in sorted(events(run, aversion).items())
        for event in own
    ]

    def numbers(name: str) -> pa.Array:
        return to_arrow(np.array([getattr(event, name) for *_keys, event in rows], np.float64))

    return pa.table(
        {
            "variant": text_array([row[0] for row in rows]),
            "aversion": to_arrow(np.array([row[1] for row in rows], np.int8)),
            "hazard": text_array([row[2].hazard for row in rows]),
            "return_period": numbers("return_period"),
            "situation": text_array([row[2].situation or run.outline.axes["situation"][0] for row in rows]),
            **{name: numbers(name) for name in ("frequency", "damage", "cumulative_frequency")},
        }
    )


def appraised_run(project: Project) -> ComputedRun:
    """A run with every table that is stored with it."""
    run = run_project(project)
    return run.with_tables(appraisal_tables(run) | group_tables(run.evaluation))
