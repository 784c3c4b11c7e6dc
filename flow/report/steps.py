"""The steps that a site derives, and the page and anchor of each. It holds no words, so the languages share it.

Three things keep a site small. A step that rests on the same rows in several variants is written once, and says in
which. A value of a parameter row is written once, however many objects use it. A sum over the pieces of
a road is written once, with its first piece.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, cast

import numpy as np

from flow.analysis.verdicts import RATIOS, verdict_of
from flow.engine import expression as ex
from flow.engine.curves import NO_CURVE
from flow.engine.derivation import Step, Tracer
from flow.engine.expression import Address, Label
from flow.engine.layout import Indices, Origin
from flow.engine.sweep import Evaluation
from flow.project.edition import LAYOUT
from flow.project.groups import GROUP, MAIN_PROCESS, MAIN_PROCESSES, SELECTIONS, UP_TO, partition
from flow.project.outline import TypeEntry
from flow.project.project import Project, work_of
from flow.report.extent import Extent
from flow.report.listed import LISTED
from flow.report.unchanged import Unchanged
from flow.runs.explain import carried_over, leaf_origin
from flow.runs.resolve import COLUMN, NOT_GIVEN, Winners
from flow.runs.run import Run
from flow.runs.space import ProjectSpace
from flow.runs.units import unit_text

_LETTERS = dict(zip(("variant", "measure", "hazard", "return_period", "situation", "intensity"), "vmhtsi", strict=True))
_TERMS_OF_A_LARGE_RUN, _TERMS_OF_ITS_PARTS = 30, 10
_VARIANTS, _PERIODS = LAYOUT.axis("variant"), LAYOUT.axis("return_period")
_MOST_REMEMBERED = 50_000
"""Objects and intensity rows, times variants and situations. Their values take up to about 100 MB."""


@dataclass(frozen=True, eq=False)
class Entry:
    """A step in its place."""

    page: tuple[str, int]
    """What the page is about, which is a dimension, a selection or `values`, and its position there."""
    anchor: str
    step: Step
    variants: tuple[str, ...]
    """Those in which it holds; none if it has no variant."""
    origin: Origin | None
    """Where it comes from, if it has no inputs."""
    type: TypeEntry | None
    """That of its object, which decides its unit."""
    is_parameter: bool = False
    """Whether it stands for every use of a row, so that the row's scope says where it holds."""
    state: str = ""
    """Empty for today. For a step of a future, how the names of its files start."""

    @cached_property
    def file(self) -> str:
        return f"{self.state}{self.page[0]}-{self.page[1]}.html"


class _Varying(NamedTuple):
    inputs: tuple[str, ...]
    """Those through which a node of an object differs by variant."""
    reads_other_hazards: bool
    across: frozenset[str]
    """The nodes that it also reads in other scenarios than its own."""


class _RememberingSpace(ProjectSpace):
    """A site asks for the same few labels and blocks many thousand times."""

    selections = SELECTIONS | {key: own.among for key, own in LISTED.items()}

    def __init__(self, project: Project) -> None:
        super().__init__(project)
        for method in ("position", "label", "block_at", "groups_of", "displaced", "selected"):
            setattr(self, method, cache(getattr(self, method)))
        self.listed: list[Sequence[Mapping[str, Label]]] = []
        """For each label of `LISTED`, the coordinates that it lists."""

    def label(self, dimension: str, position: int, group: int | None = None) -> Label:
        if dimension == GROUP:
            return partition(self.project, GROUP).labels[position]
        return super().label(dimension, position, group)

    def selected(self, selection: str, label: Label, group: int | None = None, ordered: int | None = None) -> Indices:
        if selection not in LISTED:
            return super().selected(selection, label, group)
        among, is_rest, _name = LISTED[selection]
        is_listed = np.zeros(self.size(among, group), np.bool_)
        for at in self.listed[int(label)]:
            if among == "object":
                ((key, own),) = at.items()
                is_listed[self.position(key, own) if key == among else self.selected(key, own)] = True
            elif self.position("hazard", at["hazard"]) == group and (
                among == "return_period" or self.position("return_period", at["return_period"], group) == ordered
            ):
                is_listed[self.position(among, at[among], group) if among in at else slice(None)] = True
        return np.flatnonzero(is_listed != is_rest)


class _RememberingEvaluation(Evaluation):
    """Each total that a page derives takes a pass over the blocks, which need not be evaluated again for it."""

    def __init__(self, space: ProjectSpace) -> None:
        super().__init__(space.project.edition, space)
        every = cache(lambda level, group: list(ProjectSpace.blocks(space, level, group)))
        vars(space)["blocks"] = lambda level, group=None: iter(every(level, group))
        vars(self)["evaluator"] = cache(self.evaluator)


class Steps:
    def __init__(self, run: Run, extent: Extent, state: str = "", others: "dict[str, Steps] | None" = None) -> None:
        """Those of a future take from `others` what they carry over, and from the last of them what is unchanged."""
        self.state, self._others = state, others or {}
        self._before = next(reversed(self._others.values()), None)
        self._by_state: dict[str, Steps] = self._before._by_state if self._before else {}
        self._by_state[state] = self
        self.project, self.model, self.extent = run.project, run.edition, extent
        self.space = _RememberingSpace(self.project)
        terms = _TERMS_OF_A_LARGE_RUN if extent.left_out else len(extent.objects)
        is_small = work_of(self.project) <= _MOST_REMEMBERED
        evaluation = _RememberingEvaluation(self.space) if is_small else Evaluation(self.model, self.space)
        self.tracer = Tracer(evaluation, terms, _TERMS_OF_ITS_PARTS if extent.left_out else terms)
        self._variants, self._required = tuple(run.variants), verdict_of(run).required
        firsts, shown = self.project.wholes, reversed(extent.objects.items())
        self._first_with_page = {} if firsts is None else {firsts[row]: key for key, row in shown}
        self._entries: dict[tuple[tuple[str, int], str], Entry] = {}
        self._default_values: dict[tuple[object, ...], dict[float, int]] = {}
        self._unchanged = Unchanged(self.space, self._before.space) if self._before else None
        self.entry = cache(self._entry)
        self.inputs = cache(self._inputs)
        self._rows = cache(self._rows_by_variant)
        self._varying = cache(self._varying_inputs)
        self._alike = cache(self._alike_variants)
        self._has_own_unit = cache(self._unit_differs)

    def listing(self, selection: str, listed: Sequence[Mapping[str, Label]]) -> dict[str, Label]:
        """The coordinate for one of `LISTED`."""
        if listed not in self.space.listed:
            self.space.listed.append(listed)
        return {selection: str(self.space.listed.index(listed))}

    def _inputs(self, entry: Entry) -> list[Entry | None]:
        """None for the term of an object that has no page, or that the hazard does not reach at all."""
        if entry.state != self.state:
            return self._by_state[entry.state].inputs(entry)
        return [None if self._is_out_of_reach(entry, use) else self.entry(use.address) for use in entry.step.inputs]

    def _is_out_of_reach(self, entry: Entry, use: ex.Use) -> bool:
        if use.value != 0 or entry.page[0] != "hazard" or "object" not in entry.step.over:
            return False
        row = self.extent.objects.get(str(dict(use.address.at)["object"]))
        return row is not None and entry.page[1] not in self.space.groups_of(row)

    def behind(self, entries: Iterable[Entry], piece: int | None = None) -> list[Entry]:
        """These and all that they rest on; for one piece of a whole, without what the other pieces add."""

        def counts(part: Entry) -> bool:
            about, row = part.page
            return about != "object" or piece in (None, row) or self.is_of_whole(part.step.address.name, row)

        found = list(dict.fromkeys(entries))
        seen = set(found)
        for entry in found:
            for part in self.inputs(entry):
                if part and part not in seen and counts(part):
                    seen.add(part)
                    found.append(part)
        return found

    def limit(self, entry: Entry) -> float | None:
        """The threshold that a verdict compares this value with, if there is one."""
        if entry.state != self.state:
            return self._by_state[entry.state].limit(entry)
        address = entry.step.address
        if address.name in (*RATIOS, "marginal_cost"):
            required = self._required.get(str(dict(address.at).get("variant")))
            return required and (required if address.name in RATIOS else 1 / required)
        if address.name == "max_individual_risk" and entry.step.inputs:
            address = entry.step.inputs[0].address
        at = dict(address.at)
        is_risk = address.name in self.model.equations and (
            self.model.unit(address.name) == self.model.unit("individual_risk")
        )
        if not is_risk or "object" not in at or "hazard" in at:
            return None
        match self.tracer.step(self.tracer.address("above_limit", at)).worked:
            case ex.Operation(">" | ">=", (_, ex.Use(value=limit) | ex.Number(value=limit))):
                return limit
        return None

    def is_of_whole(self, name: str, row: int) -> bool:
        """Whether a node of this object is the same for all the pieces of its whole."""
        return bool(self.project.in_pieces[row]) and self.model.is_whole(name, self.project.type_of(row).kind)

    def _entry(self, address: Address) -> Entry | None:
        name, labels = address.name, dict(address.at)
        row = self.extent.objects.get(str(labels["object"])) if "object" in labels else None
        if "object" in labels and row is None:
            return None
        if row is not None and (firsts := self.project.wholes) is not None and self.is_of_whole(name, row):
            first = self._first_with_page[firsts[row]]
            if first != labels["object"]:
                return self.entry(self.tracer.address(name, {**labels, "object": first}))
        hazard = self.space.position("hazard", labels["hazard"]) if "hazard" in labels else None
        at = {axis: self._position(axis, label, hazard) for axis, label in labels.items() if axis != "object"}
        if None in at.values():
            raise KeyError(address)
        if earlier := self._earlier(address, row, hazard):
            return earlier
        positions = cast(dict[str, int], at)
        declared = self.model.inputs.get(name)
        if declared and declared.set_by != "intensities" and len(labels) == len(self.model.dimensions[name]):
            chosen = None if declared.curve_unit else self.space.block_at(row, hazard).curves(name)
            # What a curve gives differs from place to place, so it is no value of its row.
            if chosen is None or LAYOUT.pick(chosen, {**positions, "hazard": 0}) == NO_CURVE:
                return self._parameter(address, row, hazard, positions)
        variants: tuple[str, ...] = (str(labels["variant"]),) if "variant" in labels else ()
        alone = row is not None and not (self.project.in_pieces[row] and name in self.model.on_wholes)
        if variants and row is not None and alone and (varying := self._varying(name, self.project.type_of(row).kind)):
            variants = self._alike(varying, row, hazard, None if hazard is None else at.get("return_period"))[
                variants[0]
            ]
            if variants[0] != labels["variant"]:
                return self.entry(self.tracer.address(name, {**labels, "variant": variants[0]}))
        places = [
            ("object", row),
            (GROUP, at.get(GROUP)),
            ("hazard", hazard),
            ("variant", at.get("variant")),
            ("values", 0),
        ]
        page = next((about, position) for about, position in places if position is not None)
        anchor = "-".join(
            [name, *(f"{_LETTERS.get(axis, axis)}{position}" for axis, position in at.items() if axis != page[0])]
        )
        step = self.tracer.step(address)
        return Entry(page, anchor, step, variants, leaf_origin(self.model, step), self._type(row), state=self.state)

    def _earlier(self, address: Address, row: int | None, hazard: int | None) -> Entry | None:
        """The step of another state that this one is."""
        if self._before is None or self._unchanged is None:
            return None
        if source := carried_over(address, {state: own.tracer for state, own in self._others.items()}):
            return self._others[source[0]].entry(source[1])
        earlier = self._before.entry(address) if self._unchanged.holds(address.name, row, hazard) else None
        # Whatever else may set the two apart, a page never shows today's number for a future's.
        return earlier if earlier and repr(earlier.step.value) == repr(self.tracer.value(address)) else None

    def _position(self, axis: str, label: Label, hazard: int | None) -> int | None:
        if axis not in self.space.selections:
            return self.space.position(axis, label, hazard)
        if axis == MAIN_PROCESS:
            return list(MAIN_PROCESSES).index(str(label))
        if axis == UP_TO:
            return self.space.position("return_period", label)
        return int(label) if axis in LISTED else partition(self.project, axis).positions[str(label)]

    def _parameter(self, address: Address, row: int | None, hazard: int | None, at: dict[str, int]) -> Entry:
        name, resolver = address.name, self.space.resolver
        local = {**at, "hazard": 0}
        winner = int(LAYOUT.pick(self.space.block_at(row, hazard).winners(name), local))
        default = self.space.displaced(name, row, hazard)
        replaced = int(LAYOUT.pick(default.rows, local))
        factors = self.space.block_at(row, hazard).factors(name)
        factor = NOT_GIVEN if factors is None else int(LAYOUT.pick(factors, local))
        page = ("object", row) if row is not None and resolver.names_object[[winner, factor]].any() else ("values", 0)
        parts = [name, {COLUMN: "cell", NOT_GIVEN: "neutral"}.get(winner, f"r{winner}")]
        parts += [] if factor == NOT_GIVEN else [f"f{factor}"]
        if replaced != NOT_GIVEN:
            # Through an alternative, one row of defaults comes to another value for each quantity.
            known = self._default_values.setdefault((name, page, replaced), {})
            number = known.setdefault(LAYOUT.pick(default.values, local), len(known))
            parts.append(f"d{replaced}x{number}" if number else f"d{replaced}")
        parts += [f"u{self.project.objects.type[row]}"] if row is not None and self._has_own_unit(name, row) else []
        key = page, "-".join(parts)
        if key not in self._entries:
            step = self.tracer.step(address)
            self._entries[key] = Entry(*key, step, (), step.origin, self._type(row), True, self.state)
        return self._entries[key]

    def _type(self, row: int | None) -> TypeEntry | None:
        return None if row is None else self.project.type_of(row)

    def _unit_differs(self, name: str, row: int) -> bool:
        return unit_text(self.model, name, own=self._type(row)) != unit_text(self.model, name)

    def _varying_inputs(self, name: str, kind: str) -> _Varying | None:
        """None if an object's node can also differ through other objects or through the variant's measures."""
        dimensions, behind = self.model.dimensions, self.model.upstream([name], kind)
        totals = self.model.totals_behind([name])
        if any("object" in total.over or "object" not in dimensions[total.name] for total in totals):
            return None
        if any("measure" in dimensions[node] for node in behind):
            return None
        inputs = (node for node in sorted(behind) if node in self.model.inputs and "variant" in dimensions[node])
        rules = filter(None, (self.model.rule(node, kind) for node in behind if node in self.model.rules))
        across = [
            read
            for rule in rules
            for part in ex.walk(rule.expression)
            if isinstance(part, ex.Next)
            or (isinstance(part, ex.Reduce) and (part.pairs or "return_period" in part.over))
            for read in ex.names(part)
        ]
        return _Varying(tuple(inputs), bool(totals), frozenset(self.model.upstream(across, kind)))

    def _alike_variants(
        self, varying: _Varying, row: int, hazard: int | None, period: int | None
    ) -> dict[str, tuple[str, ...]]:
        """For each variant, those in which the same rows hold."""
        inputs, every_hazard, across = varying
        hazards = [hazard, *(self.space.groups_of(row) if every_hazard or hazard is None else ())]
        rows = [
            own
            for each in hazards
            for name in inputs
            if (own := self._rows(name, row, each, None if every_hazard or name in across else period))
        ]
        axis = self.project.outline.axes["variant"]
        signatures = {variant: [own[axis.index(variant)] for own in rows] for variant in self._variants}
        return {
            variant: tuple(other for other in self._variants if signatures[other] == signature)
            for variant, signature in signatures.items()
        }

    def _rows_by_variant(self, name: str, row: int, hazard: int | None, period: int | None) -> list[bytes] | None:
        block = self.space.block_at(row, hazard)
        from_intensities = self.model.inputs[name].set_by == "intensities"
        parts: list[Winners | None] = (
            [block.intensity_rows] if from_intensities else [block.winners(name), block.factors(name)]
        )
        parts += [] if from_intensities or block.curves(name) is None else [block.intensity_rows]
        arrays = [own for own in parts if own is not None]
        if all(own.shape[_VARIANTS] == 1 for own in arrays):
            return None
        rows = np.stack(np.broadcast_arrays(*arrays), axis=-1)
        if period is not None and rows.shape[_PERIODS] > 1:
            rows = rows.take([period], _PERIODS)
        return [own.tobytes() for own in np.moveaxis(rows, _VARIANTS, 0)]


def curves_among(entries: Iterable[Entry]) -> list[tuple[str, Origin]]:
    """The rows whose curves some steps read, each with its input."""
    found = {
        (name, origin.scope, origin.place): (name, origin)
        for entry in entries
        for name, origin in curves_of(entry.step)
    }
    return list(found.values())


def curves_of(step: Step) -> list[tuple[str, Origin]]:
    """Each curve that a step reads, with its input."""
    return [(origin.reading.input, origin) for origin in step.curves if origin.reading]


def parameters_among(steps: Steps, entries: Iterable[Entry]) -> Iterator[Entry]:
    """The steps that are numbers of parameter rows, in the order of the edition's inputs."""
    found = [entry for entry in entries if entry.is_parameter and not (entry.origin and entry.origin.curve)]
    for name in steps.model.inputs:
        yield from (entry for entry in found if entry.step.address.name == name)
