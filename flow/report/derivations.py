"""The pages of derivations: every step that a page links to, and all that it rests on.

A site has thousands of steps, most of whose parts recur. So each part is a macro of `step.html` that is filled once
for the same arguments, and a step is those parts in a row.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from markupsafe import Markup, escape

from flow.engine import expression as ex
from flow.engine.derivation import Condition
from flow.engine.expression import Address, Expression, Label
from flow.engine.layout import Origin
from flow.project.edition import DIMENSIONS
from flow.report.builder import Page
from flow.report.context import DERIVATIONS, Context
from flow.report.curves.words import reading_text
from flow.report.outline import outline_script
from flow.report.steps import Entry, curves_of
from flow.report.templates import environment, say
from flow.text.messages import Message, _
from flow.text.numbers import beside, significant

MOST_TYPESET_TERMS = 8
"""A longer sum is read better in its table, and its terms of 0 are folded away."""
MOST_USERS = 4
_GAP = "<?>"
"""Stands for a number in a typeset formula. No escaped text can hold it."""


def derivation_pages(context: Context) -> Iterator[Page]:
    steps = context.work.steps
    by_page: dict[str, list[Entry]] = defaultdict(list)
    users: dict[Entry | None, list[Entry]] = defaultdict(list)
    every = steps.behind(context.work.linked)
    script = f"outline-{context.language}.js"
    context.asset(script, outline_script(context, every, "run"))
    for entry in every:
        by_page[entry.file].append(entry)
        for part in dict.fromkeys(steps.inputs(entry)):
            users[part].append(entry)
    positions = {entry: position for position, entry in enumerate(every)}
    writer = cache(lambda state: StepWriter(context.below.in_state(state), users, positions))
    for entries in by_page.values():
        (about, position), there = entries[0].page, context.below.in_state(entries[0].state)
        label = None if about == "values" else there.work.steps.space.label(about, position)
        name = ", ".join(filter(None, ["" if label is None else there.name(about, label), there.state_name]))
        title = _("Derivation: {name}", name=name) if name else _("Derivation: shared values")
        body = there.render(
            "derivations.html",
            steps=Markup("\n".join(map(writer(entries[0].state).write, entries))),
            count=len(entries),
            object_id=label if about == "object" and (not there.work.state or there.object_href(str(label))) else None,
        )
        yield context.page(
            f"{DERIVATIONS}/{entries[0].file}",
            title,
            body,
            listed=False,
            searched=False,
            scripts=(script, "outline.js"),
        )


class StepWriter:
    """Writes steps in one language."""

    def __init__(
        self, context: Context, users: Mapping[Entry | None, Sequence[Entry]], positions: Mapping[Entry, int]
    ) -> None:
        self.context, self.steps, self.language = context, context.work.steps, context.language
        self._users, self._positions = users, positions
        template = environment(self.language).get_template("step.html")
        types = {entry.id: entry for entry in context.run.outline.types}
        self._macros = template.make_module({"context": context, "run": context.run, "types": types})
        self._part: Callable[..., str] = cache(self._fill)
        self._typeset = cache(lambda *arguments: Markup(context.typesetter.formula(*arguments)))
        self._with_gaps = replace(context.typesetter, used=lambda _use: _GAP)
        self._patterns: dict[tuple[object, ...], str] = {}
        self._origins: dict[tuple[object, ...], str] = {}
        self._reason = cache(self._reason_in_words)
        self._names = cache(self._names_of)
        self._axes = [axis for axis in DIMENSIONS if axis != "situation" or context.run.outline.situations]
        self._axes += self.steps.space.selections

    def write(self, entry: Entry) -> str:
        step, name, part = entry.step, entry.step.address.name, self._part
        grade = entry.origin.grade if entry.origin and name in self.context.run.edition.inputs else None
        exact = significant(step.value, self.language, 12) if step.taken and step.value else None
        reasons = dict.fromkeys([self._reason(*self._condition(each, entry)) for each in step.conditions])
        text = self.context.text(entry)
        pieces = [
            part("before_result", name),
            f'<b data-value="{step.value!r}">{text}</b>',
            part("after_result", name, entry.type and entry.type.id, grade),
            self._where(entry),
            part("help", name, bool(step.over and not step.rule)),
            f'<div class="formula"><p>{self._typeset(step.taken, name)}{self._worked(entry)}</div>'
            if step.taken
            else "",
            self._terms(entry) if step.over else self._inputs(entry),
            *[self._fill("curve", own, origin, *self._reading(origin)) for own, origin in curves_of(step)],
            '<dl class="facts">',
            part("reasons", tuple(reasons)),
            self._origin(step.origin) if step.origin else "",
            part("source", name, step.rule and step.rule.source) if step.rule or not step.taken else "",
            part("exact") + exact if exact and exact != text else "",
            self._used_in(entry),
            part("definition", name),
        ]
        start = f'<section class="step" id="{entry.anchor}" data-step="{self._positions[entry]}">'
        return f"{start}{''.join(pieces)}</dl></section>"

    def _fill(self, macro: str, *arguments: object) -> str:
        return str.strip(getattr(self._macros, macro)(*arguments), "\n")

    def _origin(self, origin: Origin) -> str:
        """The three classes of a scenario come from one row."""
        if origin.curve or origin.replaces:
            return self._fill("origin", origin)
        key = origin.grade, origin.place, origin.range, origin.citation and origin.citation.render(self.language)
        if key not in self._origins:
            self._origins[key] = self._fill("origin", origin)
        return self._origins[key]

    def _reading(self, origin: Origin) -> tuple[Message, Markup | None, list[tuple[float, float, float]]]:
        """In words; the interpolation with its numbers; and of many magnitudes, each with its share and its value."""
        curve, reading = origin.curve, origin.reading
        assert curve is not None
        assert reading is not None
        said, x = reading_text(curve, reading, self.language), reading.x[0]
        if len(reading.x) > 1:
            return said, None, list(zip(reading.x, reading.shares, curve.at(np.array(reading.x)).tolist(), strict=True))
        if self.context.run.edition.inputs[reading.input].curve_unit or len(curve.around(x)) == 1:
            return said, None, []
        worked = curve.worked(x, ex.Number(float(f"{x:.7g}")))
        return said, Markup(self.context.typesetter.formula(worked, reading.input)), []

    def _where(self, entry: Entry) -> str:
        if entry.is_parameter and entry.origin:
            return self._part("scope", entry.origin.scope)
        at = dict(entry.step.address.at)
        key = str(at.get("object"))
        row = self.context.extent.objects.get(key)
        is_whole = row is not None and self.steps.is_of_whole(entry.step.address.name, row)
        labels = [
            self._part(
                "label",
                *(("whole", self.context.wholes.key(key)) if is_whole and axis == "object" else (axis, at[axis])),
            )
            for axis in self._axes
            if axis in at and axis != "variant"
        ]
        return f'<ul class="where">{self._part("variants", entry.variants)}{"".join(labels)}{self._part("future")}</ul>'

    def _worked(self, entry: Entry) -> str:
        """The formula with the numbers put in, unless that says nothing new."""
        step = entry.step
        is_sum = step.over or isinstance(step.taken, ex.Whole)
        if not isinstance(step.worked, ex.Operation) or (is_sum and len(step.inputs) > MOST_TYPESET_TERMS):
            return ""
        if step.worked.operator in ex.COMPARISONS:
            return f"<p>{self._with_numbers(step.worked)}"
        numbers = self._with_numbers(step.worked, step.address.name)
        return f"<p>{numbers}<wbr><math><mo>=</mo><mn>{self.context.text(entry)}</mn></math>"

    def _inputs(self, entry: Entry) -> str:
        rows, uses = [], entry.step.inputs
        terms = list(zip(uses, self.steps.inputs(entry), strict=True))
        match entry.step.worked:
            case ex.Operation("+", operands) if all(isinstance(own, ex.Use) for own in operands):
                terms.sort(key=lambda term: (term[0] not in operands, -abs(term[0].value)))
        names, own_place = [use.address.name for use in uses], set(entry.step.address.at)
        for use, part in terms:
            name, shared = use.address.name, own_place
            if names.count(name) > 1:
                # Where a node is read at several places, each says which, even the one that the step itself is at.
                shared = shared.intersection(*(other.address.at for other in uses if other.address.name == name))
            place = self._names(tuple([pair for pair in use.address.at if pair not in shared]))
            grade = part.origin.grade if part and part.origin and name in self.context.run.edition.inputs else None
            before = self._part("before_input", name, place)
            after = self._part("after_input", name, part and part.type and part.type.id, grade)
            rows.append("".join([before, self._value(use, part, entry), after]))
        return f'<table class="inputs">{"".join(rows)}</table>' if rows else ""

    def _terms(self, entry: Entry) -> str:
        step, rows, zeros, has_no_page = entry.step, [], [], False
        terms = zip(step.inputs, self.steps.inputs(entry), strict=True)
        for use, part in sorted(terms, key=lambda term: -abs(term[0].value)):
            place = self._place(use.address, step.address)
            if use.value == 0 and (part is None or len(step.inputs) > MOST_TYPESET_TERMS):
                key = str(dict(use.address.at).get("object"))
                zeros.append((place, _href(part, entry) if part else self.context.object_href(key)))
            else:
                has_no_page |= part is None
                cells = self._part("before_term", place), self._value(use, part, entry), self._bar(use.value, entry)
                rows.append("".join(cells))
        if step.remainder:
            count, value = step.remainder
            is_sum = isinstance(step.taken, ex.Reduce) and step.taken.operator == "sum"
            rows.append("".join([self._fill("remainder", count, value, is_sum), self._bar(value, entry)]))
        name = step.inputs[0].address.name if step.inputs else ""
        caption = self._part("caption", name, entry.type and entry.type.id) if rows else ""
        table = f'<table class="inputs">{caption}{"".join(rows)}</table>' if rows else ""
        return "".join([table, self._part("below_terms", tuple(zeros), has_no_page)])

    def _value(self, use: ex.Use, part: Entry | None, entry: Entry) -> str:
        if part is None:
            return self._fill("underived", use.value)
        return f'<a class="value" href="{_href(part, entry)}">{self.context.text(part)}</a>'

    def _bar(self, value: float, entry: Entry) -> str:
        return self._part("bar", round(100 * value / entry.step.value) if 0 < value <= entry.step.value else 0)

    def _used_in(self, entry: Entry) -> str:
        users = self._users.get(entry, ())
        links = [f'<a href="{_href(user, entry)}">{self._user(user, entry)}</a>' for user in users[:MOST_USERS]]
        if not links:
            return ""
        return "".join([self._part("used_in"), " · ".join(links), self._part("more", len(users) - len(links))])

    def _user(self, user: Entry, entry: Entry) -> str:
        # Totals of one node differ only in the coordinates that they keep, so each names all of its own.
        known = () if entry.is_parameter or not user.step.rule else entry.step.address.at
        differ = user.variants != entry.variants
        pairs = tuple([pair for pair in user.step.address.at if pair not in known or (differ and pair[0] == "variant")])
        name = self._part("user", user.step.address.name, not user.step.rule)
        return f"{name} ({place})" if (place := self._in_state(self._names(pairs), user)) else name

    def _in_state(self, place: Markup, entry: Entry | None) -> Markup:
        """Where a step is of another state than this page, its place says so."""
        if entry is None or entry.state == self.context.work.state:
            return place
        state = self.context.in_state(entry.state).state_name or _("today").render(self.language)
        return Markup(", ").join(filter(None, [place, state]))

    def _place(self, address: Address, seen_from: Address) -> Markup:
        """The coordinates in which one address differs from another."""
        return self._names(tuple([pair for pair in address.at if pair not in seen_from.at]))

    def _names_of(self, pairs: tuple[tuple[str, Label], ...]) -> Markup:
        at = dict(pairs)
        return escape(", ".join([self.context.name(axis, at[axis]) for axis in self._axes if axis in at]))

    def _with_numbers(self, worked: Expression, name: str | None = None) -> str:
        """In a comparison, each side has the digits that it takes to tell it from the other."""
        sides: list[float] = []
        if isinstance(worked, ex.Operation) and worked.operator in ex.COMPARISONS:
            sides = [side.value for side in worked.operands if isinstance(side, ex.Use | ex.Number)]
        key, uses = ex.shape(worked)
        if (key, name) not in self._patterns:
            markup = self._with_gaps.formula(worked, name)
            self._patterns[key, name] = markup.replace("%", "%%").replace(_GAP, "<mn>%s</mn>")
        return self._patterns[key, name] % tuple([self._number(use, sides) for use in uses])

    def _number(self, use: ex.Use, sides: Sequence[float]) -> str:
        is_input = use.address.name in self.context.run.edition.inputs
        if len(sides) == 2 and not is_input:
            return beside(use.value, sides[0] if use.value == sides[1] else sides[1], self.language)
        entry = self.steps.entry(use.address) if use.value or is_input else None
        return self.context.text(entry) if entry else significant(use.value, self.language)

    def _condition(self, condition: Condition, entry: Entry) -> tuple[Expression, str, bool]:
        """A condition as it is written, its place or its numbers, and whether it holds."""
        if isinstance(condition.written, ex.HasNext | ex.Given):
            return condition.written, "", condition.holds
        if isinstance(worked := condition.worked, ex.Use):
            return ex.Name(worked.address.name), self._place(worked.address, entry.step.address), condition.holds
        return condition.written, self._with_numbers(worked), condition.holds

    def _reason_in_words(self, written: Expression, detail: str, holds: bool) -> Markup:
        match written:
            case ex.HasNext():
                message = _("There is a rarer scenario.") if holds else _("This is the rarest scenario.")
            case ex.Given(node):
                name = self.context.label(node)
                message = _("{name}: given.", name=name) if holds else _("{name}: not given.", name=name)
            case ex.Name(node):
                name = self.context.label(node) + (f" ({Markup(detail).unescape()})" if detail else "")
                message = _("{name}: yes.", name=name) if holds else _("{name}: no.", name=name)
            case _:
                parts = {"condition": self._typeset(written), "numbers": Markup(detail)}
                message = (
                    _("{condition} holds, since {numbers}.", **parts)
                    if holds
                    else _("{condition} does not hold, since {numbers} is false.", **parts)
                )
        return say(message, self.language)


def _href(target: Entry, seen_from: Entry) -> str:
    return f"{'' if (target.page, target.state) == (seen_from.page, seen_from.state) else target.file}#{target.anchor}"
