"""The values that a result needs and that no layer gives."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from flow.defaults.literature import literature_values
from flow.defaults.terms import vocabulary
from flow.engine.arithmetic import Mask
from flow.engine.expression import Label
from flow.engine.layout import Block
from flow.project.currency import foreign_amounts
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import LAYOUT
from flow.project.inputs import Inputs
from flow.project.parameters import PLACEHOLDER_LAYER
from flow.project.project import Project
from flow.runs.space import ProjectSpace
from flow.text.messages import Message, _, in_language, listing, named, sentences
from flow.text.problems import MOST_OF_A_KIND, InputError, Place, Problem, Untyped

Scope = tuple[tuple[str, Label], ...]
_MOST_NAMED = 5


@dataclass(frozen=True)
class Missing:
    """A parameter row that the project needs."""

    name: str
    scope: Scope
    """The scope columns to fill, as the input is usually given."""
    objects: tuple[str, ...] = ()
    """The ids of the objects that need it."""
    place: Place | None = None


class MissingValuesError(InputError):
    """Bad input of which some is values that are missing."""

    def __init__(
        self, problems: Iterable[Problem], missing: Sequence[Missing], advice: Message, project: Project
    ) -> None:
        super().__init__(problems, language=project.outline.language)
        self.missing, self.advice, self.project = tuple(missing), advice, project

    def render(self, language: str | None = None) -> str:
        language = language or self.language
        # A column that was not read is often where the missing values stand.
        unread = [
            each.render(language) for each in self.project.warnings if each.code in ("unknown_column", "no_header")
        ]
        return "\n".join([super().render(language), *unread, self.advice.render(language)])


@dataclass
class Gaps:
    space: ProjectSpace
    _objects: dict[tuple[str, Scope], set[int]] = field(default_factory=dict)

    def add(self, name: str, block: Block, lacking: Mask) -> None:
        project = self.space.project
        dimensions, usual = project.edition.dimensions[name], project.edition.inputs[name].usually_by
        kept = [
            axis
            for axis in LAYOUT.axes
            if axis in dimensions and axis in (*usual, "object", "measure") and axis != "variant"
        ]
        anywhere = lacking.any(axis=tuple(i for i, axis in enumerate(LAYOUT.axes) if axis not in kept))
        for positions in np.argwhere(np.broadcast_to(anywhere, [block.size(axis) for axis in kept])).tolist():
            at = dict(zip(kept, positions, strict=True))
            row = None if block.rows is None or "object" not in at else int(block.rows[at["object"]])
            needing = self._objects.setdefault((name, tuple(self._scope(usual, at, row, block))), set())
            needing.update([] if row is None else [row])

    def missing(self) -> list[Missing]:
        project, found = self.space.project, []
        for (name, scope), positions in self._objects.items():
            rows, measure = sorted(positions), dict(scope).get("measure")
            place = project.objects.place(rows[0]) if rows else project.outline.places["measure"].get(str(measure))
            if place and scope[:1] and scope[0][0] in ("object", "measure"):
                place = place.at(column=project.objects.headers.get(name, name))
            found.append(Missing(name, scope, tuple(map(project.objects.id, rows)), place))
        return sorted(found, key=lambda gap: (gap.name, [_order(column, label) for column, label in gap.scope]))

    def problems(self, missing: Sequence[Missing]) -> Iterator[Problem]:
        """An input that many objects lack is one problem."""
        alike: dict[tuple[str, Scope], list[Missing]] = {}
        for gap in missing:
            shared = tuple((column, "" if column == "object" else label) for column, label in gap.scope)
            alike.setdefault((gap.name, shared), []).append(gap)
        inputs = Inputs(self.space.project.edition)
        for gaps in list(alike.values())[:MOST_OF_A_KIND]:
            yield self._problem(gaps, inputs)
        if len(alike) > MOST_OF_A_KIND:
            yield Problem(_("Further missing values: {count}.", count=len(alike) - MOST_OF_A_KIND), code="missing")

    def _problem(self, gaps: Sequence[Missing], inputs: Inputs) -> Problem:
        gap, place = gaps[0], gaps[0].place
        declaration = inputs.declaration(gap.name)
        scope = [_scope_name(column, label) for column, label in gap.scope if column != "object" or len(gaps) == 1]
        if len(gaps) > 1:
            ids = listing((key for each in gaps for key in each.objects), _MOST_NAMED)
            scope.append(_("{count} objects ({ids})", count=len(gaps), ids=ids))
        label = in_language(declaration.label, "en")
        name = named(f"{gap.name} ({label})" if label else gap.name, inputs.name(gap.name))
        other = declaration.alternative
        message = sentences(
            _("{name} has no value for {scope}.", name=name, scope=scope)
            if scope
            else _("{name} has no value.", name=name),
            _("It is needed for {ids}.", ids=listing(gap.objects, _MOST_NAMED))
            if gap.objects and "object" not in dict(gap.scope)
            else None,
            _("Give it, or give {other}.", other=inputs.name(other)) if other else None,
            _(
                "Shipped and placeholder amounts are in CHF and are not converted, so give it in {currency}.",
                currency=self.space.project.outline.currency,
            )
            if gap.name in foreign_amounts(inputs.edition)
            else None,
            _("A curve is read at it where an intensity has a class and no magnitude.")
            if gap.name == CLASS_MAGNITUDE
            else None,
        )
        if place and place.column == gap.name and gap.name not in self.space.project.objects.headers:
            place = place.at(column=Untyped.of(gap.name, inputs.name(gap.name)))
        return Problem(message, place, "missing")

    def advice(self) -> Message:
        fill = _(
            "Give each missing value in a column of the objects, as a key of the measure, "
            "or as a row of the parameters. "
            '"hazardflow check PROJECT --missing FILE" writes the rows to fill in.'
        )
        is_keyed = self.space.project.outline.file.lower().endswith((".toml", ".json"))
        estimate = _(
            "For a first estimate, {setting} fills the gaps with model-estimated values, "
            "except for facts of the site such as traffic.",
            setting='defaults = ["placeholder"]'
            if is_keyed
            else _('"placeholder" in the row "Defaults" of the first sheet'),
        )
        if self._literature_helps():
            fill = sentences(fill, _('"literature" among the defaults gives published curves for some of them.'))
        project = self.space.project
        only_amounts = {name for name, _scope in self._objects} <= {*foreign_amounts(project.edition)}
        if (project.parameters.layers == PLACEHOLDER_LAYER).any() or (self._objects and only_amounts):
            return fill
        return sentences(fill, estimate)

    def _literature_helps(self) -> bool:
        has = {(row["name"], row["type"], row["process"]) for row in literature_values().to_pylist()}
        return any((name, dict(scope).get("type"), dict(scope).get("process")) in has for name, scope in self._objects)

    def _scope(
        self, usual: Sequence[str], at: dict[str, int], row: int | None, block: Block
    ) -> Iterator[tuple[str, Label]]:
        project = self.space.project
        hazard = None if block.group is None else project.outline.sorted_hazards[block.group]
        if "measure" in at:
            yield "measure", self.space.label("measure", at["measure"])
        for column in usual:
            if column in ("object", "type", "kind") and row is not None:
                own = project.type_of(row)
                yield column, {"object": project.objects.id(row), "type": own.id, "kind": own.kind}[column]
            elif column in ("hazard", "process") and hazard:
                yield column, hazard.id if column == "hazard" else hazard.process
            elif column in at and column != "measure":
                yield column, self.space.label(column, at[column], block.group)


def _scope_name(column: str, label: Label) -> Message:
    """A column of the parameters and its cell, as they can be typed."""
    is_term = column in ("type", "kind", "process", "intensity")
    cell = vocabulary(column).name(str(label)) if is_term else label
    return _('{column} "{label}"', column=vocabulary("column").name(column), label=cell)


def _order(column: str, label: Label) -> tuple[str, float, str]:
    if column == "intensity":
        return column, LAYOUT.fixed_labels[column].index(str(label)), ""
    return (column, 0, label) if isinstance(label, str) else (column, label, "")
