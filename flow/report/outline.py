"""Steps as the data from which `site/assets/outline.js` draws a whole derivation on one page.

A site has thousands of results, so the outline of each is put together in the browser, and only when it is shown.
"""

import json
from collections.abc import Sequence

from flow.defaults.terms import term
from flow.engine import expression as ex
from flow.project.edition import DIMENSIONS
from flow.report.context import Context
from flow.report.curves.words import cautions, is_of_literature, reading_text, replaced
from flow.report.steps import Entry
from flow.text.messages import _
from flow.text.numbers import separators, significant

_PRODUCT, _SUM, _LIST, _VERDICT = range(4)
"""How a step's inputs make it: all count; terms of a formula; many like terms; or only through conditions."""


def outline_script(context: Context, entries: Sequence[Entry], name: str) -> bytes:
    """`entries` holds all that each of them rests on. A step is known by its position there."""
    steps, outline = context.work.steps, context.run.outline
    positions = {entry: position for position, entry in enumerate(entries)}
    texts, mark = {"": 0}, separators(context.language)[1]
    axes = [axis for axis in DIMENSIONS if axis != "variant" and (axis != "situation" or outline.situations)]
    axes += steps.space.selections

    patterns: dict[tuple[object, ...], str] = {}

    def formula(entry: Entry, shape: tuple[object, ...], uses: Sequence[ex.Use], parts: Sequence[Entry]) -> str:
        """With `{n}` for the value of the nth input, so that the steps of one equation share it."""
        worked, entry_at = entry.step.worked, context.work.states[entry.state].steps.entry
        if entry.step.over or isinstance(entry.step.taken, ex.Whole) or not isinstance(worked, ex.Operation):
            return ""
        if shape not in patterns:
            text = ex.write(worked, lambda _value: "%s", units=False).replace(" ** ", " ^ ").replace(" * ", " × ")
            patterns[shape] = text.replace(" - ", " − ").replace(", ", "; ").replace(".", mark)
        values = [
            f"{{{parts.index(part)}}}"
            if (part := entry_at(use.address)) in parts
            else significant(use.value).replace(".", mark)
            for use in uses
        ]
        return patterns[shape] % tuple(values)

    def row(entry: Entry) -> list[object]:
        step, node, there = entry.step, entry.step.address.name, context.in_state(entry.state)
        at = dict(entry.origin.scope if entry.is_parameter and entry.origin else step.address.at)
        named = [axis for axis in at if axis != "edition"] if entry.is_parameter else [own for own in axes if own in at]
        shape, worked = ex.shape(step.worked) if step.worked else ((), [])
        addresses = {use.address for use in worked}
        inputs = [
            pair
            for pair in zip(step.inputs, steps.inputs(entry), strict=True)
            if not worked or pair[0].address in addresses
        ]
        parts = [part for _use, part in inputs if part]
        words = (
            context.label(node),
            ", ".join(
                [
                    *(there.name(axis, at[axis]) for axis in named),
                    *([there.state_name] if entry.state and not entry.is_parameter else []),
                ]
            ),
            context.name("variant", entry.variants[0]) if len(entry.variants) == 1 else "",
            context.text(entry),
            context.unit(node, entry.type),
            formula(entry, shape, worked, parts),
            _source(context, entry),
            _rest(context, entry, [use.value for use, part in inputs if not part]),
            entry.file,
            entry.anchor,
        )
        size = float(f"{step.value:.6g}") if step.value == step.value else None
        numbers = [texts.setdefault(text, len(texts)) for text in words]
        return [*numbers, size, _sort(entry, bool(worked)), *[positions[part] for part in parts]]

    content = json.dumps({"steps": list(map(row, entries)), "texts": list(texts)}, separators=(",", ":"))
    return f"(hazardflow.outlines ??= {{}})[{json.dumps(name)}] = JSON.parse({json.dumps(content)});\n".encode()


def _sort(entry: Entry, has_numbers: bool) -> int:
    match entry.step.taken:
        case _ if not has_numbers:
            return _VERDICT
        case ex.Reduce() | ex.Whole():
            return _LIST
        case ex.Operation() as formula if _is_sum(formula):
            return _SUM
    return _PRODUCT


def _is_sum(part: ex.Expression) -> bool:
    """Of names alone, however its terms are nested."""
    if isinstance(part, ex.Operation):
        return part.operator in ("+", "-") and all(map(_is_sum, part.operands))
    return isinstance(part, ex.Reference)


def _source(context: Context, entry: Entry) -> str:
    origin, language = entry.origin, context.language
    read = [
        text
        for own in entry.step.curves
        if own.curve and own.reading
        for text in (
            reading_text(own.curve, own.reading, language).render(language),
            own.reading.origin.render(language) if own.reading.origin else "",
            *own.curve.sources[:1],
            *(caution.render(language) for caution in cautions([own])),
        )
    ]
    if origin is None:
        return " · ".join(filter(None, [entry.step.rule.source if entry.step.rule else "", *read]))
    said = ["" if is_of_literature(origin) else origin.render(language), *read]
    if entry.is_parameter or origin.curve:
        said.insert(0, term("grade", origin.grade, language))
    if origin.replaces:
        said.append(replaced(*origin.replaces).render(language))
    return " · ".join(filter(None, said))


def _rest(context: Context, entry: Entry, underived: list[float]) -> str:
    """The terms that have no step."""
    if not underived and not entry.step.remainder:
        return ""
    step = entry.step
    number, value = step.remainder or (0, 0.0)
    values = [own for own in (*underived, value) if own]
    if not values:
        return ""
    is_sum = not isinstance(step.taken, ex.Reduce) or step.taken.operator == "sum"
    others = _("the {count} other objects", count=number + len(underived)).render(context.language)
    amount = significant(sum(values) if is_sum else max(values), context.language)
    return f"{others}: {'' if is_sum else '≤ '}{amount} {context.unit(step.address.name)}"
