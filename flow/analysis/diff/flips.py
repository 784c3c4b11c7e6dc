"""The verdicts that two runs give differently."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flow.analysis.verdicts import best_within_limits, objects_above_limit
from flow.runs.run import Run

RATIO = "benefit_cost_ratio"


@dataclass(frozen=True)
class Flip:
    verdict: str
    """`cost_effective`, `optimal_variant`, `above_limit`, `meets_limits` or `best_within_limits`."""
    before: bool | str | None
    after: bool | str | None
    variant: str | None = None
    objects: tuple[str, ...] = ()
    """Those that cross their individual limit. One that a run lacks is not above it there."""


def flips_between(runs: Sequence[Run]) -> Iterator[Flip]:
    """A variant that only one run has flips no verdict of its own, but it can be the optimal one."""
    before, after = (run.variants for run in runs)
    common = [variant for variant in after if variant in before]
    found = [Flip("optimal_variant", runs[0].optimal_variant, runs[1].optimal_variant)]
    for variant in common:
        old, new = (None if (ratio := own[variant][RATIO]) is None else ratio >= 1 for own in (before, after))
        found.append(Flip("cost_effective", old, new, variant))
    found.append(Flip("best_within_limits", best_within_limits(before), best_within_limits(after)))
    for variant in common:
        was, now = (objects_above_limit(run, variant) for run in runs)
        found.append(Flip("meets_limits", not was, not now, variant))
        for ids, others, above in ((now, set(was), True), (was, set(now), False)):
            if crossing := tuple(name for name in ids if name not in others):
                found.append(Flip("above_limit", not above, above, variant, crossing))
    if all(flip.before == flip.after for flip in found if flip.verdict == "meets_limits") and all(
        best_within_limits(run.variants) == run.optimal_variant for run in runs
    ):
        found = [flip for flip in found if flip.verdict != "best_within_limits"]
    return (flip for flip in found if flip.before != flip.after)
