"""Where everything stands in the workbook: each node is a column on the sheet of its dimensions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from operator import itemgetter
from typing import TypeAlias

import numpy as np

from flow.defaults.terms import term
from flow.engine import expression as ex
from flow.engine.layout import Positions
from flow.engine.model import Model
from flow.export.formulas.xlsx import letters
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import DIMENSIONS, KINDS, MAGNITUDE
from flow.project.project import Project
from flow.runs.space import ProjectSpace
from flow.text.messages import Message, _

Axes: TypeAlias = tuple[str, ...]
Key: TypeAlias = tuple[int, ...]
FIRST_ROW = 4
"""Counted from 0, on every sheet but the summary. Above it are a title, and each column's label, unit and name."""
SCENARIOS: Axes = ("variant", "object", "hazard", "return_period")


def sheet_name(title: Message | str, language: str) -> str:
    return re.sub(r"[][:*?/\\']", " ", title if isinstance(title, str) else title.render(language))[:31].strip()


def cell(column: int, row: int, sheet: str | None = None) -> str:
    return f"'{sheet}'!{letters(column)}{row + 1}" if sheet else f"{letters(column)}{row + 1}"


@dataclass
class Sheet:
    name: str
    axes: Axes
    nodes: tuple[str, ...]
    keys: list[Key]
    _groups: dict[Axes, dict[Key, list[Key]]] = field(default_factory=dict)

    @cached_property
    def columns(self) -> dict[str, int]:
        return {node: column for column, node in enumerate(self.nodes, len(self.axes) + ("object" in self.axes))}

    @cached_property
    def row(self) -> Callable[[Positions], int]:
        """That of a place, which may name further dimensions."""
        key_of = itemgetter(*self.axes) if self.axes else len
        rows = {key_of(at): row for row, at in enumerate(self.places(), FIRST_ROW)}
        return (lambda at: rows[key_of(at)]) if self.axes else lambda _at: FIRST_ROW

    def places(self) -> Iterator[dict[str, int]]:
        return (dict(zip(self.axes, key, strict=True)) for key in self.keys)

    def along(self, over: Iterable[str], at: Positions) -> list[dict[str, int]]:
        """The places of its rows that agree with `at` in all dimensions but these."""
        kept = tuple(axis for axis in self.axes if axis not in over)
        if kept not in self._groups:
            self._groups[kept], indices = defaultdict(list), list(map(self.axes.index, kept))
            for key in self.keys:
                self._groups[kept][tuple(key[index] for index in indices)].append(key)
        keys = self._groups[kept].get(tuple(at[axis] for axis in kept), [])
        return [{**at, **dict(zip(self.axes, key, strict=True))} for key in keys]


class Grid:
    """Of a project, or of some of its objects. Then it leaves out the results that sum over all objects."""

    def __init__(self, project: Project, objects: Sequence[int], language: str) -> None:
        self.project, self.edition, self.space = project, project.edition, ProjectSpace(project)
        self.objects, self.language = objects, language
        self.partial = len(objects) < len(project.objects)
        self.axes = _axes_of(self.edition)
        edition, rows = self.edition, project.intensities
        roots = [name for name in (*edition.results, *edition.checks) if not (self.partial and self._is_verdict(name))]
        behind = edition.upstream(roots)
        self.reads_magnitudes = CLASS_MAGNITUDE in edition.inputs and any(
            (name == MAGNITUDE and own.set_by) or (own.curve_unit is None and name in project.parameters.on_curves)
            for name, own in edition.inputs.items()
            if name in behind
        )
        behind |= {CLASS_MAGNITUDE} if self.reads_magnitudes else set()
        roots += [name for name in behind if "object" not in self.axes[name]]
        roots += [total.name for total in edition.totals_behind(roots)]
        kinds = [KINDS[kind] for kind in np.unique(project.kinds[objects])]
        self._needed = {kind: edition.upstream(roots, kind) - _checks_of_other_kinds(edition, kind) for kind in kinds}
        self._nodes: dict[Axes, list[str]] = defaultdict(list)
        self._nodes_at: dict[tuple[Axes, str | None, bool], list[str]] = {}
        for name in _reading_order(edition):
            if name in behind and (
                "object" not in self.axes[name] or any(name in own for own in self._needed.values())
            ):
                self._nodes[self.axes[name]].append(name)
        chosen = np.isin(rows.object, objects)
        has_cells = rows.cells.counts > 0 if rows.cells and self.reads_magnitudes else False
        self.rows_with_cells = np.flatnonzero(chosen & has_cells)
        meetings = np.unique(rows.object[chosen].astype(np.int64) * self.space.size("hazard") + rows.hazard[chosen])
        self._pairs = np.divmod(meetings, max(1, self.space.size("hazard")))

    def size(self) -> tuple[int, int]:
        """The rows of the longest sheet, and at most how many formulas there are. No row is made to count them."""
        rows = {axes: self._count(axes) for axes in {*self._nodes, SCENARIOS, SCENARIOS[:2]}}
        every = self.project.intensities.cells
        cells = int(every.counts[self.rows_with_cells].sum()) if every else 0
        formulas = sum(rows[axes] * len(nodes) for axes, nodes in self._nodes.items())
        return max(cells, *rows.values()) + FIRST_ROW, formulas + cells * len(self.project.parameters.on_curves)

    @cached_property
    def sheets(self) -> dict[Axes, Sheet]:
        """From the finest to the coarsest, which is the way in which the calculation runs."""
        order = sorted(self._nodes, key=lambda axes: ("object" not in axes, -len(axes), axes))
        return {
            axes: Sheet(self._title(number, axes), axes, tuple(self._nodes[axes]), self.keys(axes))
            for number, axes in enumerate(order, 1)
        }

    def sheet_of(self, node: str) -> Sheet:
        return self.sheets[self.axes[node]]

    def reference(self, node: str, at: Positions) -> str:
        sheet = self.sheet_of(node)
        return cell(sheet.columns[node], sheet.row(at), sheet.name)

    def kind(self, at: Positions) -> str | None:
        return KINDS[self.project.kinds[at["object"]]] if "object" in at else None

    def pieces(self, node: str, at: Positions) -> list[dict[str, int]]:
        """The places of a node for the pieces of an object's whole."""
        block = self.space.block_at(at["object"], at["hazard"] if "hazard" in self.axes[node] else None)
        rows = block.with_pieces().rows
        return [{**at, "object": row} for row in ([] if rows is None else rows.tolist())]

    def nodes_at(self, sheet: Sheet, at: Positions) -> list[str]:
        """Those of a row that its kind of object has a use for."""
        kind, exists = self.kind(at), self.exists(at)
        if (key := (sheet.axes, kind, exists)) not in self._nodes_at:
            nodes = (node for node in sheet.nodes if kind is None or node in self._needed[kind])
            self._nodes_at[key] = [node for node in nodes if exists or node not in self.edition.checks]
        return self._nodes_at[key]

    def exists(self, at: Positions) -> bool:
        """False for a measure that is no part of the variant."""
        return "measure" not in at or (at["variant"], at["measure"]) in self._members

    def positions(self, axis: str, hazard: int | None = None) -> Sequence[int]:
        if axis == "return_period" and hazard is not None:
            return range(len(self.project.outline.sorted_hazards[hazard].return_periods))
        return self._variants if axis == "variant" else range(len(self.space.labels(axis)))

    def keys(self, axes: Axes) -> list[Key]:
        if "object" in axes and "hazard" in axes:
            split: list[dict[str, int]] = [
                {"object": own, "hazard": hazard} for own, hazard in np.transpose(self._pairs).tolist()
            ]
        elif "hazard" in axes:
            split = [{"hazard": hazard} for hazard in self.positions("hazard")]
        else:
            split = [{"object": own} for own in self.objects] if "object" in axes else [{}]
        keys: list[Key] = []
        for variant, part in product(self._variants if "variant" in axes else [0], split):
            part = {**part, "variant": variant}
            options = [[part[axis]] if axis in part else self.positions(axis, part.get("hazard")) for axis in axes]
            keys += product(*options)
        if "measure" not in axes or self._reads_other_variants:
            return keys
        return [key for key in keys if self.exists(dict(zip(axes, key, strict=True)))]

    def _count(self, axes: Axes) -> int:
        hazards = self.project.outline.sorted_hazards
        each = np.array([len(own.return_periods) if "return_period" in axes else 1 for own in hazards], np.int64)
        if "hazard" in axes:
            count = int((each[self._pairs[1]] if "object" in axes else each).sum())
        else:
            count = len(self.objects) if "object" in axes else 1
        for axis in set(axes) - {"object", "hazard", "return_period"}:
            count *= len(self.positions(axis))
        return count

    def _is_verdict(self, name: str) -> bool:
        totals = self.edition.totals_behind([name])
        return "object" not in self.axes[name] and any("object" in total.over for total in totals)

    def _title(self, number: int, axes: Axes) -> str:
        shown = [axis for axis in axes if axis != "variant" or not {"object", "measure"} & set(axes)]
        # The finest sheet is named in the longest formulas.
        shown = ["intensity"] if "intensity" in axes else shown
        words = [
            _("Scenario").render(self.language) if axis == "return_period" else term("column", axis, self.language)
            for axis in shown
            if axis != "hazard" or "return_period" not in axes
        ]
        return sheet_name(f"{number} {', '.join(words) or _('Project').render(self.language)}", self.language)

    @cached_property
    def _variants(self) -> list[int]:
        outline = self.project.outline
        return [outline.axes["variant"].index(variant.id) for variant in outline.variants]

    @cached_property
    def _members(self) -> set[tuple[int, int]]:
        outline = self.project.outline
        return {
            (position, outline.axes["measure"].index(measure))
            for position, variant in zip(self._variants, outline.variants, strict=True)
            for measure in variant.measures
        }

    @cached_property
    def _reads_other_variants(self) -> bool:
        """Whether a formula can ask for a measure in a variant that does not have it."""
        rules = (rule for rules in self.edition.rules.values() for rule in rules.values())
        return any(
            "measure" in self.axes[name]
            for rule in rules
            for part in ex.walk(rule.expression)
            if isinstance(part, ex.At) or (isinstance(part, ex.Reduce) and "variant" in part.over)
            for name in ex.names(part)
        )


def _axes_of(edition: Model) -> dict[str, Axes]:
    """A sum over measures takes those of one variant, so whatever rests on a measure differs by variant."""
    of_measures = [
        name
        for name, own in edition.dimensions.items()
        if "variant" not in own
        and any("measure" in edition.dimensions[used] for used in (name, *edition.graph.predecessors(name)))
    ]
    widened = {*of_measures, *(later for name in of_measures for later in edition.downstream(name))}
    return {
        name: tuple(axis for axis in DIMENSIONS if axis in own or (axis == "variant" and name in widened))
        for name, own in edition.dimensions.items()
    }


def _checks_of_other_kinds(edition: Model, kind: str) -> set[str]:
    """Those that are about other kinds of object."""
    return {name for name in edition.checks if (rule := edition.rule(name, kind)) and rule.formula == ex.Number(0.0)}


def _reading_order(edition: Model) -> list[str]:
    """The inputs, then each equation after those that it uses, then the checks."""
    return sorted(edition.order, key=lambda name: (name not in edition.inputs, name in edition.checks))
