"""The verdicts that two runs give differently."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow.compute as pc

from flow.analysis.verdicts import objects_above_limit
from flow.project.edition import RATIO
from flow.runs.run import Run
from flow.tables.arrays import text_array


@dataclass(frozen=True)
class Flip:
    verdict: str
    """`cost_effective`, `optimal_variant`, `above_limit`, `meets_limits` or `best_within_limits`."""
    before: bool | str | None
    after: bool | str | None
    variant: str | None = None
    objects: tuple[str, ...] = ()
    """Those that cross their individual limit. The verdict is None in a run that lacks them."""


def flips_between(runs: Sequence[Run]) -> Iterator[Flip]:
    """A variant that only one run has flips no verdict of its own, but it can be the optimal one."""
    before, after = (run.variants for run in runs)
    common = [variant for variant in after if variant in before]
    found = [Flip("optimal_variant", runs[0].optimal_variant, runs[1].optimal_variant)]
    for variant in common:
        old, new = (
            None if run.variants[variant][RATIO] is None else bool(run.verdicts[variant]["pays"]) for run in runs
        )
        found.append(Flip("cost_effective", old, new, variant))
    found.append(Flip("best_within_limits", runs[0].recommended_variant, runs[1].recommended_variant))
    for variant in common:
        was, now = (objects_above_limit(run, variant) for run in runs)
        found.append(Flip("meets_limits", not was, not now, variant))
        for ids, lacking in _only_above(now, was, runs[0]):
            found.append(Flip("above_limit", None if lacking else False, True, variant, ids))
        for ids, lacking in _only_above(was, now, runs[1]):
            found.append(Flip("above_limit", True, None if lacking else False, variant, ids))
    if all(flip.before == flip.after for flip in found if flip.verdict == "meets_limits") and all(
        run.recommended_variant == run.optimal_variant for run in runs
    ):
        found = [flip for flip in found if flip.verdict != "best_within_limits"]
    return (flip for flip in found if flip.before != flip.after)


def _only_above(above: Sequence[str], also: Sequence[str], other: Run) -> Iterator[tuple[tuple[str, ...], bool]]:
    """The objects that are not above their limit in the other run: those that it has, then those that it lacks."""
    both = set(also)
    ids = [name for name in above if name not in both]
    known = pc.is_in(text_array(ids), value_set=other.project.objects.ids).to_pylist() if ids else []
    for lacking in (False, True):
        if found := tuple(name for name, has in zip(ids, known, strict=True) if has != lacking):
            yield found, lacking
