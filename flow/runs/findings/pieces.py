"""Notices a road that is entered in pieces and not said to be one, which would have a collision for each piece."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import cast

import numpy as np

from flow.engine.evaluate import Evaluator
from flow.engine.sweep import Visit
from flow.project.edition import KINDS, LAYOUT
from flow.project.project import Project
from flow.project.wholes import IS_LINE, LINE_KINDS, PART_OF, part_of
from flow.runs.blocks import ProjectBlock
from flow.tables.arrays import is_valid, to_arrow
from flow.tables.vocabulary import fold
from flow.text.messages import _
from flow.text.problems import Problem

_ONCE_AN_EVENT = ("traffic", "interruption_cost")
"""A line that has neither loses nothing by being cut. Pieces mostly agree in the first of them that they have."""
_SHARED = {"collision_lethality", "train_collision_lethality", "interruption_cost"}
"""What rests on these happens once to a whole, so an edition has to share it among the pieces."""


class LoosePieces:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._flow: dict[int, float] = {}
        """The traffic, or else the cost of an interruption, of each line that is hit."""

    def visits(self) -> list[Visit]:
        edition = self.project.edition
        knows_wholes = "exposed_share" in edition.on_wholes
        return [Visit(LAYOUT.level(["object", "hazard"]), (), self._note)] if knows_wholes else []

    def findings(self) -> Iterator[Problem]:
        project, objects = self.project, self.project.objects
        if len(others := np.flatnonzero(is_valid(part_of(objects)) & ~IS_LINE[project.kinds])):
            message = _(
                "Only a line can be a piece of a whole, so part_of has no effect for {ids}.",
                ids=objects.listing(others),
            )
            yield objects.finding(Problem(message, objects.place(others[0]), "unused_value", inputs=(PART_OF,)), others)
        if len(unjoined := self._unjoined()):
            message = _(
                "The edition {edition} does not join the pieces of a road, so each counts as a road of its own.",
                edition=project.edition.definition.name,
            )
            yield objects.finding(Problem(message, None, "pieces_not_joined", True), unjoined)
        sure, possible = self._alike()
        if len(sure):
            message = _(
                "{ids} look like pieces of one road or line. As separate objects, each has a collision and an "
                "interruption of its own, and a traveller's risk is split up. Give the pieces of one whole the same "
                'text in the column "part_of", and separate roads each their own.',
                ids=objects.listing(sure),
            )
            yield objects.finding(
                Problem(message, objects.place(sure[0]), "loose_pieces", True, inputs=(PART_OF,)), sure
            )
        if len(possible):
            message = _(
                "{ids} are alike in type, and in traffic or id. If some of them are pieces of one road or line, "
                'give them the same text in the column "part_of".',
                ids=objects.listing(possible),
            )
            yield objects.finding(
                Problem(message, objects.place(possible[0]), "like_pieces", inputs=(PART_OF,)), possible
            )

    def _unjoined(self) -> np.ndarray:
        """An own edition may keep a formula that was written for whole roads."""
        project, edition = self.project, self.project.edition
        if project.wholes is None:
            return np.empty(0, np.intp)
        used = [edition.upstream(edition.results, kind) for kind in KINDS]
        joins = np.array([bool(edition.on_wholes) and ("exposed_share" in own or not own & _SHARED) for own in used])
        return np.flatnonzero(project.in_pieces & ~joins[project.kinds])

    def _note(self, evaluator: Evaluator) -> None:
        block, edition = cast(ProjectBlock, evaluator.block), self.project.edition
        if block.case not in LINE_KINDS or block.rows is None:
            return
        used = edition.upstream(edition.results, block.case)
        for name in (name for name in reversed(_ONCE_AN_EVENT) if name in used and name in edition.inputs):
            where_hit = np.where(block.read("in_class")[:1], evaluator.read(name)[:1], 0.0)
            by_object = np.moveaxis(evaluator.widen(where_hit, "object"), LAYOUT.axis("object"), 0)
            highest = np.nan_to_num(by_object.reshape(len(block.rows), -1)).max(axis=1)
            self._flow.update(zip(block.rows[highest > 0].tolist(), highest[highest > 0].tolist(), strict=True))

    def _alike(self) -> tuple[np.ndarray, np.ndarray]:
        """The lines that look like pieces of one, and those that only may be."""
        project, positions = self.project, sorted(self._flow)
        if "map_objects" in project.attachments:
            # Their geometry has told the reader which lines are one. A text of the user's may still be misspelt.
            named = is_valid(part_of(project.objects))
            positions = [position for position in positions if named[position]]
        chosen = to_arrow(np.array(positions, np.intp))
        columns = (
            column.take(chosen).to_pylist()
            for column in (project.objects.ids, project.objects.names, part_of(project.objects))
        )
        groups: dict[tuple[str, Hashable], dict[int, str | None]] = defaultdict(dict)
        for position, key, name, whole in zip(positions, *columns, strict=True):
            own_type, flow, words = project.objects.type[position], self._flow[position], _words(name or "")
            traits: list[tuple[str, Hashable]] = [("spelling", fold(whole or text)) for text in (key, name or key)]
            traits += [("sure", words), ("sure", (words[0], flow))] if words else [("sure", (own_type, flow))]
            traits += [("possible", (own_type, flow)), ("possible", (own_type, _words(key) or key))]
            # A piece that names the id of another piece, and not that piece's whole.
            traits += [("spelling", (fold(text), flow)) for text in (key, whole) if text and not text.isdigit()]
            for likeness, trait in traits:
                groups[likeness, (project.kinds[position], trait)][position] = whole
            if letters := " ".join(_words(whole or "")):
                for slip in _less_a_letter(letters):
                    groups["spelling", (own_type, flow, slip)][position] = letters
        sure, possible = set[int](), set[int]()
        for (likeness, _trait), members in groups.items():
            wholes = set(members.values())
            # Texts of their own say that lines are separate, unless they differ only in their spelling.
            if len(members) > 1 and (None in wholes or (likeness == "spelling" and len(wholes) > 1)):
                (possible if likeness == "possible" else sure).update(members)
        return np.array(sorted(sure), np.intp), np.array(sorted(possible - sure), np.intp)


def _words(name: str) -> tuple[str, ...]:
    """Without numbers and single letters, which tell the pieces apart."""
    return tuple(re.findall(r"[^\W\d_]{2,}", fold(name)))


def _less_a_letter(text: str) -> set[str]:
    """Two texts share one of these if a letter was dropped, mistyped or swapped. Short ones are codes."""
    return {text, *(text[:at] + text[at + 1 :] for at in range(len(text) if len(text) > 3 else 0))}
