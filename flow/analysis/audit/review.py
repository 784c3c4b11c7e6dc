"""The audit of a run: each of the user's values with what hangs on it, and what the variants claim."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from flow.analysis.audit.claims import Claim, claims_of
from flow.analysis.audit.effects import VERDICTS, Other, Target, if_all, if_each
from flow.analysis.breakdown import breakdown_of
from flow.analysis.evidence.grades import LOWERED_BY
from flow.analysis.outlook import Changes, Stated, changes_in
from flow.analysis.variation import Samples
from flow.analysis.verdicts import verdict_of
from flow.engine.arithmetic import Array, Mask
from flow.engine.expression import Label
from flow.project.edition import NEUTRAL, RATIO
from flow.project.intensities import Hit
from flow.project.parameters import SHIPPED_LAYER
from flow.runs.blocks import ProjectBlock
from flow.runs.displaced import displaced
from flow.runs.run import Run, once_a_run
from flow.runs.values import UsedValue, values_used
from flow.runs.verdicts import Results, first_with
from flow.text.problems import Problem

MOST_OBJECTS = 5_000
"""Of a larger run, those with the highest risk are looked at one by one."""
MOST_WORK = 20_000_000
"""Cases times turns, for the departures and again for the other values. Beyond it a site shows no single effects."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The results and verdicts of the variants after a change."""

    variants: Mapping[str, int]
    samples: Samples = field(repr=False)
    sample: int = 0

    @cached_property
    def results(self) -> Results:
        columns = {name: values[:, self.sample].tolist() for name, values in self.samples.items()}
        return {
            variant: {name: None if math.isnan(own[row]) else own[row] for name, own in columns.items()}
            for variant, row in self.variants.items()
        }

    @property
    def recommended(self) -> str | None:
        return first_with("recommended", self.results)


@dataclass(frozen=True, eq=False)
class Examined:
    """A value of the user's, and what happens if it is reset or lowered."""

    used: UsedValue
    rows: tuple[int, ...]
    outcome: Outcome | None = None
    """None if the run is too large."""
    variant: str | None = None
    """That whose ratio moves most, if any does."""
    flips: bool = False
    """Whether a variant starts or stops to pay, to meet the limits or to be recommended."""

    @property
    def defaults(self) -> list[float]:
        """The numbers among those that it departs from."""
        return sorted({value for value, origin in self.used.replaces if not origin.curve})

    @property
    def default_curves(self) -> list[str]:
        """The names of the curves among them."""
        return sorted({origin.curve.name for _value, origin in self.used.replaces if origin.curve})


@dataclass(frozen=True, eq=False)
class Audit:
    departures: Sequence[Examined]
    """The largest effect on a ratio first."""
    all_reset: Outcome
    others: Sequence[Examined]
    """Those whose lowering turns a verdict first, then the weightiest. The values of 0 come last."""
    claims: Mapping[str, Claim]
    left_out: int
    """How many objects were not looked at one by one."""
    findings: Sequence[Problem]
    futures: Mapping[str, Changes] = field(default_factory=dict)
    """What each states. None of it moves today's ratio."""

    def to_json(self, language: str) -> dict[str, Any]:
        def value(used: UsedValue | Stated) -> dict[str, Any]:
            place, reason = used.origin.place, used.origin.citation
            return {
                "name": used.name,
                "scope": {scope: _plain(label) for scope, label in used.origin.scope},
                **({"value": None, "curve": used.origin.curve.name} if used.origin.curve else {"value": used.value}),
                "reason": reason and reason.render(language),
                "place": place and place.message().render(language),
            }

        def departure(own: Examined) -> dict[str, Any]:
            farthest = max(own.defaults, key=lambda default: abs(default - np.nan_to_num(own.used.value)), default=None)
            after = own.outcome and own.outcome.results
            curves = {"default_curves": own.default_curves} if own.default_curves else {}
            return value(own.used) | {"default": farthest, "defaults": own.defaults, **curves, "if_reset": after}

        def stated(own: Stated) -> dict[str, Any]:
            return value(own) | ({"value": None, "factor": own.value} if own.is_factor else {})

        def values(changed: Sequence[UsedValue]) -> list[dict[str, Any]]:
            return [value(used) | {"in_baseline": list(used.in_baseline)} for used in changed]

        def claimed(claim: Claim) -> Iterator[dict[str, Any]]:
            for own in claim.objects:
                hits: list[dict[str, Any]] = [
                    {
                        "hazard": each.hazard,
                        "return_period": _plain(each.return_period),
                        "reason": each.source,
                        "before": _hit(each.before),
                        "after": _hit(each.after),
                        **(
                            dict(zip(("magnitude_before", "magnitude_after"), each.magnitudes, strict=True))
                            if any(each.magnitudes)
                            else {}
                        ),
                    }
                    for each in own.intensities
                ]
                yield {"object": own.object, "benefit": own.benefit, "intensities": hits, "values": values(own.values)}

        return {
            "departures": list(map(departure, self.departures)),
            "all_reset": self.all_reset.results,
            "findings": [problem.as_finding(language) for problem in self.findings],
            "other_values": [
                value(own.used) | {"if_lowered": own.outcome and own.outcome.results} for own in self.others
            ],
            "claims": {
                variant: {"values": values(claim.values), "objects": list(claimed(claim))}
                for variant, claim in self.claims.items()
            },
            "futures": {
                key: {
                    "values": list(map(stated, own.rows)),
                    "new_objects": own.new_objects,
                    "objects_with_other_intensities": own.hit_otherwise,
                }
                for key, own in self.futures.items()
            },
            "objects_left_out": self.left_out,
        }


@once_a_run
def audit_of(run: Run) -> Audit:
    """As the site and the PDF show it, in a bounded time."""
    return review(run, thorough=False)


def review(run: Run, thorough: bool = True) -> Audit:
    """If `thorough`, every departure is listed with its effect, however large the run."""
    project, looked_at = run.project, _looked_at(run)
    used = values_used(project, np.flatnonzero(looked_at).tolist(), all_departures=thorough)
    given = list(_stated(run, used))
    departures = [own for own in given if own.used.replaces]
    others = [own for own in given if not own.used.replaces]
    return Audit(
        _ranked(run, departures, _reset, math.inf if thorough else MOST_WORK),
        Outcome(_rows(run), if_all(project, _reset)),
        _ranked(run, others, _lowered, math.inf if thorough and looked_at.all() else MOST_WORK),
        claims_of(run, [own for own in used if own.object is None or looked_at[own.object]], looked_at),
        int((~looked_at).sum()),
        run.problems,
        {key: changes_in(run, key, None) for key in run.future_results if thorough},
    )


def shown_of(values: Sequence[Examined], most: int) -> list[Examined]:
    """Where not all fit, those that turn a verdict stay: a raised limit moves no ratio, and so ranks last."""
    kept = set(sorted(values, key=lambda own: not own.flips)[:most])
    return [own for own in values if own in kept]


def _looked_at(run: Run) -> Mask:
    chosen = np.full(len(run.project.objects), len(run.project.objects) <= MOST_OBJECTS)
    if not chosen.all():
        risks = breakdown_of(run).objects["collective_risk"].max(axis=0)
        chosen[np.argsort(-risks, kind="stable")[:MOST_OBJECTS]] = True
    return chosen


def _stated(run: Run, used: Sequence[UsedValue]) -> Iterator[Examined]:
    """Each value once, as the user gave it. A share or a switch cannot be varied by itself."""
    project = run.project
    by_row: dict[int, UsedValue] = {}
    for own in used:
        if run.edition.inputs[own.name].set_by not in (None, "hazards") or own.origin.grade == NEUTRAL:
            continue
        if own.row is None:
            yield Examined(own, ())
        elif project.parameters.layers[own.row] > SHIPPED_LAYER:
            by_row[own.row] = own
    rows, copies = np.array(sorted(by_row), np.intp), defaultdict(list)
    for row, original in zip(rows.tolist(), project.stated_parameters.originals(rows).tolist(), strict=True):
        copies[original].append(row)
    for original, alike in copies.items():
        replaces = tuple({(pair[0], pair[1].scope): pair for row in alike for pair in by_row[row].replaces}.values())
        displaces = next((by_row[row].displaces for row in alike if by_row[row].replaces), None)
        own = replace(by_row[original], replaces=replaces, displaces=displaces)
        if project.outline.split_from:
            own = replace(own, origin=project.stated_parameters.origin(original))
        yield Examined(own, tuple(alike))


def _reset(block: ProjectBlock, name: str, _values: Array) -> Array:
    return displaced(block, name).values


def _lowered(block: ProjectBlock, name: str, values: Array) -> Array:
    least = block.project.edition.inputs[name].minimum
    return np.asarray(np.maximum(values * (1 - LOWERED_BY), -np.inf if least is None else least))


def _rows(run: Run) -> dict[str, int]:
    return {variant: run.outline.axes["variant"].index(variant) for variant in run.variants}


def _ranked(run: Run, values: Sequence[Examined], other: Other, most_work: float) -> list[Examined]:
    targets = [Target(own.used.name, own.rows, own.used.object) for own in values]
    if not values or (samples := if_each(run.project, targets, other, most_work)) is None:
        return list(values)
    variants, rows = run.outline.axes["variant"], _rows(run)

    def now(name: str) -> Array:
        return np.array([[{**run.variants[key], **run.verdicts[key]}[name]] for key in variants], np.float64)

    def move(name: str, scale: Array | float) -> Array:
        """Without the noise of a difference, so that equal moves keep the order of the project."""
        return np.asarray(np.nan_to_num(np.abs(samples[name] - now(name)) / np.where(scale, scale, 1)).round(11))

    required = np.array([[verdict_of(run).required[key]] for key in variants])
    ratios = move(RATIO, 1.0 if other is _reset else np.fmax(required, np.abs(now(RATIO))))
    risks = move("collective_risk", np.abs(now("collective_risk")[:1])).max(axis=0)
    flips = np.logical_or.reduce([(samples[name] != now(name)).any(axis=0) for name in VERDICTS])
    is_zero = np.array([not own.used.value for own in values])
    keys = (-risks, ~flips, -ratios.max(axis=0))
    if other is not _reset:
        keys = (-np.maximum(risks, ratios.max(axis=0)), ~flips, is_zero)
    return [
        replace(
            values[index],
            outcome=Outcome(rows, samples, index),
            variant=variants[ratios[:, index].argmax()] if ratios[:, index].any() else None,
            flips=bool(flips[index]),
        )
        for index in np.lexsort(keys).tolist()
    ]


def _hit(hit: Hit) -> str | dict[str, float | None]:
    return "none" if not hit else hit[0][0] if hit[0][1] is None else dict(hit)


def _plain(label: Label) -> Label:
    return int(label) if isinstance(label, float) and label.is_integer() else label
