"""The verdicts that two runs give differently."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow.compute as pc

from flow.analysis.limits import objects_above_limit, wholes_of
from flow.project.edition import RATIO
from flow.project.wholes import LINE_KINDS
from flow.runs.run import Run
from flow.tables.arrays import text_array, to_numpy


@dataclass(frozen=True)
class Flip:
    verdict: str
    """`cost_effective`, `optimal_variant`, `above_limit`, `meets_limits` or `best_within_limits`."""
    before: bool | str | None
    after: bool | str | None
    variant: str | None = None
    objects: tuple[str, ...] = ()
    """Those that cross their individual limit, a whole by its name. The verdict is None in a run that lacks them."""


def flips_between(runs: Sequence[Run]) -> Iterator[Flip]:
    """A variant that only one run has flips no verdict of its own, but it can be the recommended one or the optimum."""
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
        met, meets = (bool(run.verdicts[variant]["meets_limits"]) for run in runs)
        found.append(Flip("meets_limits", met, meets, variant))
        for ids, lacking in _only_above(now, was, runs[1], runs[0]):
            found.append(Flip("above_limit", None if lacking else False, True, variant, ids))
        for ids, lacking in _only_above(was, now, runs[0], runs[1]):
            found.append(Flip("above_limit", True, None if lacking else False, variant, ids))
    if all(flip.before == flip.after for flip in found if flip.verdict == "meets_limits") and all(
        run.recommended_variant == run.optimal_variant for run in runs
    ):
        found = [flip for flip in found if flip.verdict != "best_within_limits"]
    return (flip for flip in found if flip.before != flip.after)


def _only_above(
    above: Sequence[str], also: Sequence[str], run: Run, other: Run
) -> Iterator[tuple[tuple[str, ...], bool]]:
    """The objects that are not above their limit in the other run: those that it has, then those that it lacks."""
    wholes, others = wholes_of(run), wholes_of(other)
    if wholes.names or others.names:
        states = _states_of_wholes(above, also, run, other)
    else:
        known, both = to_numpy(pc.is_in(text_array(above), value_set=other.project.objects.ids)), set(also)
        states = {key: bool(has) for key, has in zip(above, known, strict=True) if key not in both}
    for lacking in (False, True):
        if found := tuple(wholes.key(key) for key, has in states.items() if has != lacking):
            yield found, lacking


def _states_of_wholes(above: Sequence[str], also: Sequence[str], run: Run, other: Run) -> dict[str, bool]:
    """Of those that are above their limit only in this run, whether the other has them.

    A road stays the same road when it is cut or joined. It is known by its name, by the id of any piece, or failing
    those by its kind and length.
    """
    here, there = ({*own.project.objects.ids.to_pylist(), *wholes_of(own).names.values()} for own in (run, other))
    marks = [_marks(other, key) for key in also]
    still_above = {name for names, _size in marks for name in names}
    replaced = Counter(size for names, size in marks if size and here.isdisjoint(names))
    states = {}
    for key in above:
        names, size = _marks(run, key)
        if there.isdisjoint(names) and size and replaced[size]:
            replaced[size] -= 1
        elif still_above.isdisjoint(names):
            states[key] = not there.isdisjoint(names)
    return states


def _marks(run: Run, object_id: str) -> tuple[set[str], tuple[str, str] | None]:
    """The names by which an object's whole is known; and of a line, its kind and its length."""
    project, wholes = run.project, wholes_of(run)
    position = project.objects.position(object_id) or 0
    kind = project.type_of(position).kind
    if kind not in LINE_KINDS:
        return {object_id}, None
    pieces, lengths = wholes.pieces(position), project.objects.values.get("quantity")
    names = {wholes.key(object_id), *map(project.objects.id, pieces)}
    return names, None if lengths is None else (kind, f"{lengths[pieces].sum():.6g}")
