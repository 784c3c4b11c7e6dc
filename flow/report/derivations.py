"""The pages of derivations: every step that a page links to, and all that it rests on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from markupsafe import Markup

from flow.engine import expression as ex
from flow.engine.derivation import Condition
from flow.engine.expression import Address, Expression
from flow.project.edition import DIMENSIONS
from flow.report.builder import Page
from flow.report.context import DERIVATIONS, Context
from flow.report.steps import Entry
from flow.report.templates import say, term
from flow.text.messages import _
from flow.text.numbers import beside, significant

MOST_TYPESET_TERMS = 8
"""A longer sum is read better in its table."""
MOST_USERS = 4


@dataclass(frozen=True)
class Row:
    """An input of a step, or a step that uses it."""

    node: str
    place: str
    """The coordinates in which it differs from the step."""
    value: float
    text: str
    entry: Entry | None
    href: str | None


def derivation_pages(context: Context) -> Iterator[Page]:
    steps = context.work.steps
    by_page: dict[tuple[str, int], list[Entry]] = defaultdict(list)
    users: dict[Entry | None, list[Entry]] = defaultdict(list)
    for entry in steps.behind(context.work.linked):
        by_page[entry.page].append(entry)
        for part in dict.fromkeys(steps.inputs(entry)):
            users[part].append(entry)
    writer = StepWriter(context.below, users)
    for (about, position), entries in by_page.items():
        label = None if about == "values" else steps.tracer.space.label(about, position)
        title = _("Derivation: {name}", name=context.name(about, label)) if label else _("Derivation: shared values")
        object_id = label if about == "object" else None
        body = context.below.render("derivations.html", entries=entries, writer=writer, object_id=object_id)
        yield context.page(f"{DERIVATIONS}/{entries[0].file}", title, body, listed=False, searched=False)


class StepWriter:
    """The parts of a step in one language."""

    def __init__(self, context: Context, users: dict[Entry | None, list[Entry]]) -> None:
        self.context, self.steps, self.language = context, context.work.steps, context.language
        self._users = users
        self._typeset = cache(context.typesetter.formula)
        self._heading = cache(lambda column: term("column", column, self.language))
        self._variants = cache(self._variants_in_words)
        self._single_situation = not context.run.outline.situations

    def where(self, entry: Entry) -> list[tuple[str, str]]:
        """Where a step holds, as pairs of a heading and a name."""
        if entry.is_parameter and entry.origin:
            return [(self._heading(column), self.context.name(column, label)) for column, label in entry.origin.scope]
        at = dict(entry.step.address.at)
        return [
            self._variants(entry.variants)
            if axis == "variant"
            else (self._heading(axis), self.context.name(axis, at[axis]))
            for axis in DIMENSIONS
            if axis in at and not (axis == "situation" and self._single_situation)
        ]

    def formula(self, entry: Entry) -> Markup | None:
        step = entry.step
        return Markup(self._typeset(step.taken, step.address.name)) if step.taken else None

    def worked(self, entry: Entry) -> Markup | None:
        """The formula with the numbers put in, unless that says nothing new."""
        step = entry.step
        if not isinstance(step.worked, ex.Operation) or (step.over and len(step.inputs) > MOST_TYPESET_TERMS):
            return None
        numbers = self._with_numbers(step.worked)
        if step.worked.operator in ex.COMPARISONS:
            return Markup(numbers)
        return Markup(f'{numbers}<wbr><math><mo form="infix">=</mo><mn>{self.context.text(entry)}</mn></math>')

    def reasons(self, entry: Entry) -> list[Markup]:
        """The conditions that chose the formula's branch."""
        return list(dict.fromkeys(self._reason(entry, condition) for condition in entry.step.conditions))

    def inputs(self, entry: Entry) -> list[Row]:
        rows = []
        for use, part in zip(entry.step.inputs, self.steps.inputs(entry), strict=True):
            text = self.context.text(part) if part else significant(use.value, self.language)
            place = self._place(use.address, entry.step.address)
            rows.append(Row(use.address.name, place, use.value, text, part, part and _href(part, entry)))
        return rows

    def users(self, entry: Entry) -> tuple[list[Row], int]:
        """The first steps that use this one, and how many more do."""
        users, rows = self._users.get(entry, []), []
        for user in users[:MOST_USERS]:
            address = user.step.address
            place = self._place(address, Address("") if entry.is_parameter else entry.step.address)
            rows.append(Row(address.name, place, user.step.value, "", user, _href(user, entry)))
        return rows, len(users) - len(rows)

    def is_sum(self, entry: Entry) -> bool:
        return isinstance(entry.step.taken, ex.Reduce) and entry.step.taken.operator == "sum"

    def share(self, entry: Entry, value: float) -> int | None:
        """A term's part of a sum or a maximum in per cent, for the length of its bar."""
        whole = entry.step.value
        return round(100 * value / whole) if 0 < value <= whole else None

    def exact(self, entry: Entry) -> str | None:
        """A result with more digits, if it has more than are shown."""
        exact = significant(entry.step.value, self.language, 12)
        return exact if entry.step.taken and exact != self.context.text(entry) else None

    def _variants_in_words(self, variants: Sequence[str]) -> tuple[str, str]:
        if len(variants) == 1:
            return self._heading("variant"), self.context.name("variant", variants[0])
        heading = _("Variants").render(self.language)
        if len(variants) == len(self.context.run.variants):
            return heading, _("the same in all").render(self.language)
        names = " · ".join(self.context.name("variant", variant) for variant in variants)
        return heading, _("the same in {names}", names=names).render(self.language)

    def _place(self, address: Address, seen_from: Address) -> str:
        at, known = dict(address.at), dict(seen_from.at)
        differing = [axis for axis in DIMENSIONS if axis in at and at[axis] != known.get(axis)]
        return ", ".join(
            self.context.name(axis, at[axis])
            for axis in differing
            if not (axis == "situation" and self._single_situation)
        )

    def _with_numbers(self, worked: Expression) -> str:
        threshold = None
        match worked:
            case ex.Operation(operator, (_, ex.Use(value=value) | ex.Number(value=value))):
                threshold = value if operator in ex.COMPARISONS else None

        def used(use: ex.Use) -> str:
            entry = self.steps.entry(use.address)
            if threshold is not None and use.address.name not in self.context.run.edition.inputs:
                text = beside(use.value, threshold, self.language)
            else:
                text = self.context.text(entry) if entry else significant(use.value, self.language)
            return f"<mn>{text}</mn>"

        return replace(self.context.typesetter, used=used).formula(worked)

    def _reason(self, entry: Entry, condition: Condition) -> Markup:
        written, worked, holds = condition.written, condition.worked, condition.holds
        if isinstance(written, ex.HasNext):
            message = _("There is a rarer scenario.") if holds else _("This is the rarest scenario.")
        elif isinstance(written, ex.Given):
            name = self.context.label(written.name)
            message = _("{name}: given.", name=name) if holds else _("{name}: not given.", name=name)
        elif isinstance(worked, ex.Use):
            place = self._place(worked.address, entry.step.address)
            name = self.context.label(worked.address.name) + (f" ({place})" if place else "")
            message = _("{name}: yes.", name=name) if holds else _("{name}: no.", name=name)
        else:
            parts = {"condition": Markup(self._typeset(written)), "numbers": Markup(self._with_numbers(worked))}
            message = (
                _("{condition} holds: {numbers}.", **parts)
                if holds
                else _("{condition} does not hold: {numbers} is false.", **parts)
            )
        return say(message, self.language)


def _href(target: Entry, seen_from: Entry) -> str:
    return f"{'' if target.page == seen_from.page else target.file}#{target.anchor}"
