"""Reads the verdicts, which are nodes of the edition (`equations/riskko-1.0/verdicts.toml`)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np

from flow.engine.arithmetic import Array, Floats, number
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Block
from flow.engine.model import Model
from flow.project.edition import BASELINE, DEFAULT_EDITION, LAYOUT, VERDICTS, load_edition

Results: TypeAlias = Mapping[str, Mapping[str, float | None]]
"""By variant and node."""


def has_verdicts(edition: Model) -> bool:
    """Those of release 0.1.0 have none, and nor has an edition that extends no other and declares none."""
    return "verdict_results" in edition.definition.results


@dataclass(frozen=True)
class _Variants:
    """A block that has nothing but variants and samples."""

    sizes: Mapping[str, int]
    case = None

    def size(self, dimension: str) -> int:
        return self.sizes[dimension]

    def members(self, _dimension: str) -> None:
        return None


def default_verdicts(results: Mapping[str, Floats], names: Sequence[str] = VERDICTS) -> dict[str, Floats]:
    """The default edition's verdicts on the results of another. Each is by variant, the baseline first, and sample."""
    variants, samples = results["cost_plus_risk"].shape
    sizes = {"variant": variants, "sample": samples}
    shape = LAYOUT.shape(sizes)

    def no_totals(*_asked: object) -> Array:
        raise LookupError("A verdict of the default edition reads only the results of the variants.")

    known = {name: values.reshape(shape) for name, values in results.items() if name not in VERDICTS}
    evaluator = Evaluator(load_edition(DEFAULT_EDITION), cast(Block, _Variants(sizes)), no_totals, known)
    return {name: np.broadcast_to(number(evaluator.value(name)), shape).reshape(variants, samples) for name in names}


def verdicts_on(variants: Results) -> Results:
    """As `default_verdicts`, for one set of results."""
    names = variants[BASELINE]
    columns = {name: np.array([[own[name]] for own in variants.values()], np.float64) for name in names}
    found = {name: values.ravel().tolist() for name, values in default_verdicts(columns).items()}
    return {
        variant: {name: None if np.isnan(values[position]) else values[position] for name, values in found.items()}
        for position, variant in enumerate(variants)
    }


def first_with(verdict: str, verdicts: Results) -> str | None:
    """Of the variants for which a verdict is yes, the baseline or else the first by id."""
    chosen = (variant for variant, own in verdicts.items() if own[verdict])
    return min(chosen, key=lambda variant: (variant != BASELINE, variant), default=None)
