"""Samples the ranges of a project through its equations, into the tables `uncertainty_*`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from flow.analysis.break_even import break_even_values
from flow.analysis.uncertainty.futures import FutureSampler
from flow.analysis.uncertainty.ranges import (
    Ranges,
    UncertainInput,
    crossing_periods,
    ranges_of,
    uncertain_inputs,
    uniform,
)
from flow.analysis.uncertainty.sampler import Sampler
from flow.analysis.uncertainty.sobol import base_size, screened, sobol_indices
from flow.analysis.uncertainty.stored import FORMAT, PERCENTILES, PREFIX, RISK, Uncertainty, table_of
from flow.analysis.variation import Samples
from flow.engine.arithmetic import Floats
from flow.project.edition import RATIO
from flow.runs.run import Run
from flow.runs.verdicts import default_verdicts, has_verdicts
from flow.tables.arrays import text_array, to_arrow
from flow.text.messages import _
from flow.text.problems import Problems

MOST_SAMPLES = 1_000_000
MOST_SEED = 2**53
"""JSON and spreadsheets hold whole numbers up to it."""
_VERDICTS = ("pays", "meets_limits", "economic_optimum", "recommended")


def check_settings(samples: int, seed: int, language: str = "en") -> None:
    problems = Problems()
    if not isinstance(samples, int | np.integer) or not 1 <= samples <= MOST_SAMPLES:
        problems.error(None, _("The number of samples has to be a whole number from 1 to {most}.", most=MOST_SAMPLES))
    if not isinstance(seed, int | np.integer) or not 0 <= seed <= MOST_SEED:
        problems.error(None, _("The seed has to be a whole number from 0 to {most}.", most=str(MOST_SEED)))
    problems.raise_errors(language)


def uncertainty_tables(run: Run, samples: int, seed: int, format: int = FORMAT) -> dict[str, pa.Table]:
    """Raises `InputError` if the ranges allow values that cannot be computed."""
    project, language = run.project, run.outline.language
    check_settings(samples, seed, language)
    samples, seed = int(samples), int(seed)
    ranges = ranges_of(project.stated_parameters)
    Problems(list(crossing_periods(project, ranges))).raise_errors(language)
    sampler = Sampler(run, ranges)
    inputs = uncertain_inputs(project.stated_parameters, ranges, sampler.used())
    ends = _at_the_ends(sampler, inputs)

    def drawn(start: int, stop: int) -> Floats:
        return ranges.quantiles(uniform(seed, 0, start, stop, len(ranges)))

    count = samples if len(ranges) else 1
    above = np.zeros((len(project.outline.variants), len(project.objects)))
    declared = _VERDICTS if has_verdicts(run.edition) else ()
    names = run.edition.definition.results["variant_results"]
    sampled = sampler.evaluate(_("Sampling"), count, drawn, (*names, *declared), above)
    results = {name: sampled[name] for name in names}
    verdicts = sampled if declared else default_verdicts(results, _VERDICTS)

    axis = project.outline.axes["variant"]
    outputs = {variant: RISK if own[RATIO] is None else RATIO for variant, own in run.variants.items()}
    swings = np.array([np.ptp(ends[name][axis.index(variant)], axis=1) for variant, name in outputs.items()])
    few = screened(inputs, _importance(swings))
    base = base_size(project, samples, len(few))
    indices = sobol_indices(sampler, few, outputs, base, seed) if base else []
    settings = {"format": format, "samples": samples, "seed": seed, "sobol_base": base, "sobol_inputs": len(few)}
    rows: dict[str, list[dict[str, Any]]] = {
        "settings": [settings],
        "results": list(_statistics(run, results)),
        "variants": list(_probabilities(run, verdicts)),
        "tornado": list(_tornado(run, inputs, ends)),
        "sobol": list(map(asdict, indices)),
        "break_even": list(map(asdict, break_even_values(run, bounded=False).values)),
    }
    if run.futures:
        rows |= _of_futures(FutureSampler(run, ranges, results["benefit"], samples, seed))
    tables = {name: table_of(name, own) for name, own in rows.items()}
    if format == 1:
        tables["variants"] = tables["variants"].drop_columns("probability_recommended")
    tables |= {"objects": _objects(run, above / count), "ranges": _ranges(run, ranges, inputs)}
    return {PREFIX + name: table for name, table in tables.items()}


def recomputed_tables(run: Run) -> Mapping[str, pa.Table]:
    """Those of a stored run, from its own seed and number of samples."""
    stored = Uncertainty(run)
    # The stated format is under no hash, so the equations have to bear it out.
    is_first = stored.format == 1 and not has_verdicts(run.edition)
    return uncertainty_tables(run, stored.samples, stored.seed, 1 if is_first else FORMAT)


def _of_futures(sampler: FutureSampler) -> dict[str, list[dict[str, Any]]]:
    statistics, ranges = [], []
    for future, run in sampler.run.futures.items():
        results, listed = sampler.sampled(future)
        statistics += [{"future": future, **row} for row in _statistics(run, results)]
        ranges += listed
    return {"future_results": statistics, "future_ranges": ranges}


def _at_the_ends(sampler: Sampler, inputs: Sequence[UncertainInput]) -> Samples:
    """By variant, input and end: the results with that input at its minimum or maximum, and no other changed."""
    ranges = sampler.ranges

    def values(start: int, stop: int) -> Floats:
        points = np.tile(ranges.value, (stop - start, 1))
        for number, point in enumerate(points, start):
            members = inputs[number // 2].members
            point[members] = (ranges.minimum, ranges.maximum)[number % 2][members]
        return points

    found = sampler.evaluate(_("Varying each input"), 2 * len(inputs), values, (RISK, RATIO, "cost_plus_risk"))
    return {name: results.reshape(len(results), len(inputs), 2) for name, results in found.items()}


def _importance(swings: Floats) -> Floats:
    """Each input's largest swing, as a share of the largest of its variant. One that ends undefined is important."""
    largest = np.nan_to_num(swings).max(axis=1, keepdims=True, initial=0)
    return np.asarray(np.nan_to_num(swings / np.where(largest > 0, largest, 1), nan=1).max(axis=0))


def _statistics(run: Run, results: Samples) -> Iterator[dict[str, Any]]:
    axis = run.outline.axes["variant"]
    for variant, nominal in run.variants.items():
        for name, table in results.items():
            values = table[axis.index(variant)]
            undefined = int(np.count_nonzero(~np.isfinite(values)))
            row = {"variant": variant, "result": name, "nominal": nominal[name], "undefined": undefined / len(values)}
            if not undefined:
                row |= dict(zip(PERCENTILES, np.quantile(values, list(PERCENTILES.values())).tolist(), strict=True))
                row["mean"] = float(values.mean() if np.ptp(values) else values[0])
            yield row


def _probabilities(run: Run, verdicts: Samples) -> Iterator[dict[str, Any]]:
    axis = run.outline.axes["variant"]
    # Of several that are equal, the first is the optimum, as in a run.
    optimal = verdicts["economic_optimum"].argmax(axis=0)
    recommended = np.where((verdicts["recommended"] > 0).any(axis=0), verdicts["recommended"].argmax(axis=0), -1)
    for variant in run.variants:
        position = axis.index(variant)
        yield {
            "variant": variant,
            "probability_recommended": (recommended == position).mean(),
            "probability_cost_effective": verdicts["pays"][position].mean(),
            "probability_optimal": (optimal == position).mean(),
            "probability_within_limits": verdicts["meets_limits"][position].mean(),
        }


def _tornado(run: Run, inputs: Sequence[UncertainInput], ends: Samples) -> Iterator[dict[str, Any]]:
    axis = run.outline.axes["variant"]
    for variant, nominal in run.variants.items():
        for name in (name for name in (RISK, RATIO) if nominal[name] is not None):
            for own, (low, high) in zip(inputs, ends[name][axis.index(variant)].tolist(), strict=True):
                yield {"variant": variant, "result": name, "input": own.key, "at_minimum": low, "at_maximum": high}


def _objects(run: Run, shares: Floats) -> pa.Table:
    variants, objects = np.indices(shares.shape, np.int32).reshape(2, -1)
    return pa.table(
        {
            "variant": text_array(run.outline.axes["variant"]).take(to_arrow(variants)),
            "object": run.project.objects.ids.take(to_arrow(objects)),
            "probability_above_limit": to_arrow(shares.ravel()),
        }
    )


def _ranges(run: Run, ranges: Ranges, inputs: Sequence[UncertainInput]) -> pa.Table:
    """`input` is null for a range that no result uses."""
    codes = np.full(len(ranges), -1, np.int32)
    for position, own in enumerate(inputs):
        codes[own.members] = position
    return pa.table(
        {
            "parameter_row": to_arrow(ranges.rows.astype(np.int64)),
            "name": run.project.parameters.column("name").take(to_arrow(ranges.rows)),
            "input": text_array([own.key for own in inputs]).take(to_arrow(codes, codes < 0)),
            **{end: to_arrow(getattr(ranges, end)) for end in ("minimum", "value", "maximum")},
        }
    )
