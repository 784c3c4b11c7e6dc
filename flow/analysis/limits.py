"""What is held against the individual limit: an object by itself, or a road or other line with all its pieces."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.engine.layout import Indices
from flow.project.wholes import part_of
from flow.runs.run import Run, once_a_run
from flow.tables.arrays import text_scalar, to_arrow, to_numpy, whole

OWN_RISK, WHOLE_RISK = "individual_risk", "whole_individual_risk"
_LIMIT, _WITH_PEOPLE = "individual_risk_limit", ("fixed", "road", "cableway", "railway")


class Wholes:
    """The wholes of a run that have several pieces. A list about the limit lets one piece stand for each."""

    def __init__(self, run: Run) -> None:
        project, self._objects = run.project, run.project.objects
        joins = WHOLE_RISK in run.edition.definition.results["object_results"]
        self.firsts = project.wholes if joins else None
        """For each object, the position of the first piece of its whole. None if there are no pieces."""
        self.node = OWN_RISK if self.firsts is None else WHOLE_RISK
        """The result that is held against the limit."""
        self.names: dict[int, str] = {}
        """By the position of the first piece. The kind follows a text that also names something else."""
        if self.firsts is None:
            return
        starts = np.unique(self.firsts[project.in_pieces])
        texts = part_of(project.objects).take(to_arrow(starts)).to_pylist()
        taken = Counter(texts)
        for first, text in zip(starts.tolist(), texts, strict=True):
            namesake = project.objects.position(text)
            shared = taken[text] > 1 or (namesake is not None and self.firsts[namesake] != first)
            self.names[first] = f"{text} ({project.type_of(first).kind})" if shared else text

    def name(self, object_id: str) -> str | None:
        """That of the whole of which an object is a piece."""
        position = None if self.firsts is None else self._objects.position(object_id)
        return None if self.firsts is None or position is None else self.names.get(int(self.firsts[position]))

    def key(self, object_id: str) -> str:
        """What a list about the limit calls an object."""
        return self.name(object_id) or object_id

    def node_of(self, object_id: str) -> str:
        return WHOLE_RISK if self.name(object_id) else OWN_RISK

    def pieces(self, position: int) -> Indices:
        """Those of an object's whole, or else the object alone."""
        return np.array([position]) if self.firsts is None else np.flatnonzero(self.firsts == self.firsts[position])

    def once(self, ids: pa.Array) -> pa.Array:
        """Of some objects in an order, the first of each whole."""
        if self.firsts is None:
            return ids.unique()
        firsts = self.firsts[to_numpy(pc.index_in(ids, value_set=self._objects.ids))]
        return ids.take(to_arrow(np.sort(np.unique(firsts, return_index=True)[1])))


@once_a_run
def wholes_of(run: Run) -> Wholes:
    return Wholes(run)


@once_a_run
def limits_of(run: Run) -> tuple[float, ...]:
    """The individual limits that hold for any object that can have people, ascending."""
    if _LIMIT not in run.edition.inputs or "hazard" in run.edition.dimensions[_LIMIT]:
        return ()
    found: dict[bool, set[float]] = {True: set(), False: set()}
    for block in run.tracer.space.blocks(frozenset({"object"})):
        values = np.unique(run.tracer.evaluation.evaluator(block).value(_LIMIT))
        found[block.case in _WITH_PEOPLE] |= set(values[~np.isnan(values)].tolist())
    return tuple(sorted(found[True] or found[False]))


def objects_above_limit(run: Run, variant: str, most: int | None = None) -> list[str]:
    """Their ids, the highest individual risk first. Of a whole it is the piece with the highest risk."""
    if not run.variants[variant]["objects_above_limit"]:
        return []
    wholes = wholes_of(run)
    risks = list(dict.fromkeys([wholes.node, OWN_RISK]))
    keys = [*((name, "descending") for name in risks), ("object", "ascending")]
    parts = []
    for batch in run.reader("object_results"):
        above = to_numpy(pc.equal(batch["variant"], text_scalar(variant))) & (to_numpy(batch["above_limit"]) != 0)
        rows = batch.select(["object", *risks]).filter(to_arrow(above))
        cut = most and len(rows) > most and not wholes.names
        parts.append(rows.take(pc.select_k_unstable(rows, most, keys)) if cut else rows)
    return list(wholes.once(whole(pa.Table.from_batches(parts).sort_by(keys)["object"]))[:most].to_pylist())
