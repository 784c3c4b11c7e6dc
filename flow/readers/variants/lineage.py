"""Checks which variants build on which, and gives those without measures of their own the measures of the others."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from flow.project.edition import BASELINE
from flow.project.schema import Variant
from flow.text.messages import _, is_not, listing, mend
from flow.text.problems import Place, Problems


def with_lineage(
    variants: Mapping[str, Variant],
    measures: Sequence[str],
    places: Mapping[str, Place],
    refused: Collection[str],
    problems: Problems,
) -> tuple[Variant, ...]:
    """The variants, with only the sound ids in `builds_on`, and with their measures in the order of `measures`."""
    parents: dict[str, list[str]] = {}
    for key, variant in variants.items():
        named = [other for other in dict.fromkeys(variant.builds_on) if other.casefold() != BASELINE]
        parents[key] = [other for other in named if other in variants]
        for other in named:
            if other not in variants and other not in refused:
                hint = mend(other, [each for each in variants if each not in (key, BASELINE)])
                problems.error(places[key].at(column="builds_on"), is_not(other, _("a variant of this project"), hint))
    done: dict[str, Variant] = {}
    for key in _parents_first(parents, places, problems):
        theirs = {measure for other in parents[key] for measure in done[other].measures}
        own = set(variants[key].measures) or theirs
        if unpaid := [measure for measure in measures if measure in theirs - own]:
            message = _(
                'The variant "{variant}" takes over the effects of {others}, but not the cost of {measures}. '
                'List all its measures under "measures", and not only the further ones.',
                variant=key,
                others=listing(other for other in parents[key] if set(done[other].measures) - own),
                measures=listing(unpaid),
            )
            problems.warn(places[key].at(column="measures"), message, "effect_without_cost", serious=True)
        done[key] = variants[key].model_copy(
            update={"builds_on": tuple(parents[key]), "measures": tuple(each for each in measures if each in own)}
        )
    return tuple(done[key] for key in variants)


def _parents_first(parents: dict[str, list[str]], places: Mapping[str, Place], problems: Problems) -> list[str]:
    """A circle is an error. It is taken out of `parents`, so that the rest can be checked."""
    while True:
        try:
            return list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            message = _(
                "A variant cannot build on itself: {circle}. Take one of these steps out.", circle=" → ".join(circle)
            )
            problems.error(places[circle[0]].at(column="builds_on"), message)
            for key, other in pairwise(circle):
                parents[key].remove(other)
