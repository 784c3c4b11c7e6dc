"""The verdicts of a run, and results written so that rounding hides none."""

from collections.abc import Callable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from flow.project.edition import RATIO
from flow.runs.run import Run
from flow.tables.arrays import text_scalar, to_arrow, to_numpy
from flow.text.messages import Message, _
from flow.text.numbers import beside, significant


def result_text(name: str, value: float | None, language: str, digits: int = 4) -> str:
    """A ratio gets as many digits as keep it on its side of 1."""
    return beside(value, 1, language, digits) if name == RATIO else significant(value, language, digits)


def objects_above_limit(run: Run, variant: str, most: int | None = None) -> list[str]:
    """Their ids, the highest individual risk first."""
    if not run.variants[variant]["objects_above_limit"]:
        return []
    keys = [("individual_risk", "descending"), ("object", "ascending")]
    parts = []
    for batch in run.reader("object_results"):
        above = to_numpy(pc.equal(batch["variant"], text_scalar(variant))) & (to_numpy(batch["above_limit"]) != 0)
        rows = batch.select(["object", "individual_risk"]).filter(to_arrow(above))
        parts.append(rows.take(pc.select_k_unstable(rows, most, keys)) if most and len(rows) > most else rows)
    return list(pa.Table.from_batches(parts).sort_by(keys)["object"][:most].to_pylist())


def verdict_lines(run: Run, name: Callable[[str], str]) -> Iterator[Message]:
    """`name` says what a variant is called."""
    optimal, best = run.optimal_variant, run.recommended_variant
    yield _("Optimal variant: {variant}", variant=name(optimal))
    if best is None:
        yield _("No variant meets the individual limits.")
    elif best == optimal:
        yield _("It meets the individual limits.")
    else:
        yield _("It does not meet the individual limits. The best variant that does: {variant}", variant=name(best))
