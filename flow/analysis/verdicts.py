"""The verdicts on individual risk."""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from flow.runs.run import Run, least_cost_plus_risk
from flow.tables.arrays import text_scalar, to_arrow, to_numpy


def objects_above_limit(run: Run, variant: str) -> list[str]:
    """Their ids, the highest individual risk first."""
    if not run.variants[variant]["objects_above_limit"]:
        return []
    results = run.table("object_results")
    above = to_numpy(pc.equal(results["variant"], text_scalar(variant))) & (to_numpy(results["above_limit"]) != 0)
    rows = results.select(["object", "individual_risk"]).take(to_arrow(np.flatnonzero(above)))
    order = pc.sort_indices(rows, [("individual_risk", "descending"), ("object", "ascending")])
    return list(rows["object"].take(order).to_pylist())


def best_within_limits(variants: Mapping[str, Mapping[str, float | None]]) -> str | None:
    """The variant with the least cost plus risk of those that leave no object above its individual limit."""
    within = {variant: results for variant, results in variants.items() if not results["objects_above_limit"]}
    return least_cost_plus_risk(within) if within else None
