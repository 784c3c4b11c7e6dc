"""How well a run is founded: the share of its risk that rests on each grade, and the values to check first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from flow.analysis.evidence.sample import Sample, sample_of
from flow.analysis.variation import ChangedEvaluation, variant_results
from flow.analysis.verdicts import verdict_of
from flow.engine.arithmetic import Array, number
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Indices, Origin
from flow.engine.sweep import Visit
from flow.project.edition import LAYOUT
from flow.runs.blocks import ProjectBlock, Variation
from flow.runs.resolve import Resolver
from flow.runs.run import Run
from flow.runs.space import ProjectSpace
from flow.tables.arrays import to_numpy

GRADES = ("placeholder", "secondary", "published", "user")
UNVERIFIED = ("secondary", "placeholder")
PARTS = ("human_risk", "material_risk", "indirect_risk")
LOWERED_BY = 0.1
"""Downwards, because a probability of 1 cannot be raised."""
MOST_RANKED = 400
MOST_CELLS = 8_000_000
"""Cases times sets of values. A larger run is estimated on a sample of its objects."""

_WITHHELD = {"nothing": (), **{grade: (grade,) for grade in GRADES}, "unverified": UNVERIFIED}


@dataclass(frozen=True)
class Influence:
    """What happens if one parameter row is lower by `LOWERED_BY`."""

    name: str
    value: float
    """NaN for a curve, which its origin has. All of it is lowered."""
    origin: Origin
    risk_changes: Mapping[str, float]
    """In money a year, by variant."""
    ratio_changes: Mapping[str, float]
    """By variant, for those that have a ratio."""
    risk_variant: str
    ratio_variant: str | None
    """The variants whose risk and whose ratio move most."""
    weight: float
    """The larger of the two moves: the risk's as a share of the baseline's, the ratio's as one of itself or of the
    required ratio.
    """


@dataclass(frozen=True)
class Evidence:
    shares: Mapping[str, Mapping[str, Mapping[str, float] | None]]
    """By variant, by one of `PARTS` or `collective_risk`, and by grade or `unverified`. None where there is no risk."""
    influences: Sequence[Influence]
    """The weightiest first. The values that are 0 cannot be lowered, and come last."""
    unranked: int
    """How many unverified values were left out of the ranking."""
    sampled: int | None
    """On how many objects the numbers are estimated; None if they are exact."""


def evidence_of(run: Run, most_cells: int = MOST_CELLS) -> Evidence:
    resolver = Resolver(run.project)
    grades = to_numpy(run.project.parameters.column("grade"))
    unverified = np.flatnonzero(run.used & np.isin(grades, UNVERIFIED))
    rows = unverified[np.argsort(resolver.names_object[unverified], kind="stable")][:MOST_RANKED]
    sample = sample_of(run, most_cells / (len(rows) + 1 + len(_WITHHELD)))
    return Evidence(
        _shares(run, sample),
        _influences(run, sample, rows) if len(rows) else [],
        len(unverified) - len(rows),
        None if sample.weights is None else len(sample.project.objects),
    )


def _weights(sample: Sample, block: ProjectBlock) -> Array | float:
    if sample.weights is None or block.rows is None:
        return 1.0
    return sample.weights[block.rows].reshape(LAYOUT.shape({"object": -1}))


def _shares(run: Run, sample: Sample) -> dict[str, dict[str, Mapping[str, float] | None]]:
    """A term depends on a grade if it is unknown once all values of the grade are: the engine's rule for a gap."""
    project, edition, variants = sample.project, run.edition, run.outline.axes["variant"]
    # The last two are those of a cell of the objects table and of a value that is not given, as in `Resolver`.
    grades = np.append(to_numpy(project.parameters.column("grade")), ["user", ""])
    withheld = np.column_stack([np.isin(grades, own) for own in _WITHHELD.values()])

    def withhold(block: ProjectBlock, name: str, values: Array) -> Array:
        if name not in edition.inputs or edition.inputs[name].set_by == "intensities":
            return values
        return np.where(withheld[block.winners(name)[..., 0]], np.nan, values)

    sums = {part: np.zeros((len(variants), len(_WITHHELD))) for part in PARTS}

    def add(part: str, evaluator: Evaluator) -> None:
        terms = evaluator.widen(number(evaluator.value(part)), "variant", "sample", *edition.dimensions[part])
        whole = np.abs(terms[..., :1]) * _weights(sample, cast(ProjectBlock, evaluator.block))
        counted = np.isnan(terms)
        counted[..., 0] = True
        sums[part] += (whole * counted).reshape(len(variants), -1, len(_WITHHELD)).sum(axis=1)

    visits = [Visit(edition.level(part), (part,), partial(add, part)) for part in PARTS]
    ChangedEvaluation(withhold, edition, ProjectSpace(project, Variation(len(_WITHHELD)))).sweep(visits)
    sums["collective_risk"] = np.sum([sums[part] for part in PARTS], axis=0)

    def shares(whole: float, *dependent: float) -> dict[str, float] | None:
        return {key: own / whole for key, own in zip(list(_WITHHELD)[1:], dependent, strict=True)} if whole else None

    return {
        variant: {part: shares(*own[variants.index(variant)].tolist()) for part, own in sums.items()}
        for variant in run.variants
    }


def _influences(run: Run, sample: Sample, rows: Indices) -> list[Influence]:
    parameters, variants = run.project.parameters, run.outline.axes["variant"]
    names = {row: str(parameters.row(row)["name"]) for row in rows.tolist()}

    is_curve = np.isnan(parameters.values)

    def lowered(turn: int, row: int) -> Array:
        values, least = np.full(len(rows) + 1, parameters.nominal[row]), run.edition.inputs[names[row]].minimum
        values[turn] = max(values[turn] * (1 - LOWERED_BY), -np.inf if least is None or is_curve[row] else least)
        return values

    def weigh(block: ProjectBlock, name: str, values: Array) -> Array:
        return values * _weights(sample, block) if name == "collective_risk" else values

    variation = Variation(len(rows) + 1, {row: lowered(turn, row) for turn, row in enumerate(names, 1)})
    wanted = ("collective_risk", "benefit_cost_ratio")
    results = variant_results(sample.project, variation, wanted, evaluation=partial(ChangedEvaluation, weigh))
    risks, ratios = (results[name][:, 1:] - results[name][:, :1] for name in wanted)
    baseline, required = abs(results["collective_risk"][0, 0]) or 1.0, verdict_of(run).required

    def influence(turn: int, row: int) -> Influence:
        risk, ratio = (
            {each: float(own) for each in run.variants if np.isfinite(own := changes[variants.index(each), turn])}
            for changes in (risks, ratios)
        )
        by_risk = {each: _settled(abs(own) / baseline) for each, own in risk.items()}
        scales = {each: max(required[each], abs(run.variants[each]["benefit_cost_ratio"] or 0.0)) for each in ratio}
        by_ratio = {each: _settled(abs(own) / (scales[each] or 1.0)) for each, own in ratio.items()}
        return Influence(
            names[row],
            float(parameters.values[row]),
            parameters.origin(row),
            risk,
            ratio,
            max(by_risk, key=by_risk.__getitem__, default=variants[0]),
            max(by_ratio, key=by_ratio.__getitem__) if any(by_ratio.values()) else None,
            max([*by_risk.values(), *by_ratio.values()], default=0.0),
        )

    found = [influence(turn, row) for turn, row in enumerate(names)]
    return sorted(found, key=lambda each: (each.value == 0, -each.weight))


def _settled(share: float) -> float:
    """Without the noise of a difference, so that equal moves keep the order of the project."""
    return round(float(share), 12)
