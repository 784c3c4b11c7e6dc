"""Where a future and a variant both have an intensity for one object and scenario."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from flow.project.intensities import Intensities, joined
from flow.project.project import Project
from flow.readers.variants.intensities import HeldIntensities
from flow.text.messages import _, listing
from flow.text.problems import Problems

Scenarios = Collection[tuple[int, int, int]]
"""The positions of a hazard, a return period and a variant."""


def with_variants_settled(
    future: Project, today: Intensities, typed: Intensities, mapped: Scenarios, lowered: Scenarios, problems: Problems
) -> Intensities:
    """The rows of a future, without those of a variant that only repeat what the future has since changed.

    A variant's whole map repeats today's wherever its measures do not act. Where they do, its row holds and is queried.
    `typed` and `mapped` are what is stated for this future; in the scenarios `lowered`, a variant's rows are an area's.
    """
    rows = future.intensities
    open_rows = np.flatnonzero((rows.variant > 0) & ~rows.in_scenarios(mapped) & ~rows.among(typed))
    if not len(open_rows):
        return rows
    # One table holds today's baseline, the future's as a first variant, and the variants after it.
    later, theirs = rows.take(np.flatnonzero(rows.variant == 0)), rows.take(open_rows)
    shifted = [replace(own, variant=own.variant + np.int16(1)) for own in (later, theirs)]
    held = HeldIntensities(
        replace(future, intensities=joined([today.take(np.flatnonzero(today.variant == 0)), *shifted]))
    )
    own = np.flatnonzero(held.rows.variant > 1).astype(np.int32)
    changes = held.differing(held.baseline, held.placed(1))[held.cells_of(own)]
    repeats = ~theirs.among(_acting(replace(future, intensities=today))) & ~theirs.in_scenarios(lowered)
    if (both := changes & ~repeats).any():
        _query(future, theirs.take(np.flatnonzero(both)), problems)
    return rows.take(np.delete(np.arange(len(rows)), open_rows[changes & repeats]))


def _acting(today: Project) -> Intensities:
    """A row for each place at which a variant, or one that it builds on, differs from the baseline."""
    held, rows, variants = HeldIntensities(today), today.intensities, today.outline.axes["variant"]
    found = [rows.take(np.empty(0, np.intp))]
    for position in np.unique(rows.variant[rows.variant > 0]).tolist():
        placed = held.placed(position)
        own = rows.take(placed[(placed >= 0) & held.differing(held.baseline, placed)])
        found += [
            replace(own, variant=np.full_like(own.variant, heir))
            for heir, key in enumerate(variants)
            if variants[position] in (key, *today.outline.ancestors.get(key, ()))
        ]
    return joined(found)


def _query(future: Project, rows: Intensities, problems: Problems) -> None:
    positions = np.unique(rows.object)
    message = _(
        "The intensity of {ids} is changed both by the future and by {variants}. The variant's holds, as if the "
        "measures worked as well as today. Give rows or a map that name both the variant and the future.",
        ids=future.objects.listing(positions),
        variants=listing(future.outline.axes["variant"][own] for own in np.unique(rows.variant).tolist()),
    )
    problems.warn(rows.provenance.at(0), message, "variant_and_future", serious=True)
    problems.warnings[-1] = future.objects.finding(problems.warnings[-1], positions)
