"""Filters a set of default values, compares two, and makes a database of one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flow.defaults.store import SCOPES
from flow.defaults.terms import object_types, vocabulary
from flow.project.default_set import Default, DefaultSet, Scope, in_order
from flow.project.inputs import may_differ_by
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _, is_not
from flow.text.problems import Problems


@dataclass(frozen=True)
class Change:
    """A row that only one of two sets has, or that they give differently."""

    name: str
    scope: Scope
    kind: str
    """`added`, `removed` or `changed`."""
    before: Default | None
    after: Default | None
    """For the set that lacks the row, its row of a wider scope that holds there, if it has one."""


def select(values: DefaultSet, wanted: Mapping[str, str | float | None]) -> list[Default]:
    """The rows of a `name` and `grade` that can hold for the scope columns in `wanted`."""
    chosen = _understood(values, {key: text for key, text in wanted.items() if text is not None})
    name, grade = chosen.pop("name", None), chosen.pop("grade", None)
    at = _with_kind(chosen)

    def concerns(value: Default) -> bool:
        declaration = values.inputs.declaration(value.name)
        if "kind" in at and value.name in values.inputs.edition.inputs:
            if at["kind"] not in values.inputs.kinds_using(value.name) or "measure" in declaration.dimensions:
                return False
        elif at.get("type") in vocabulary("measure_type").ids and "measure" not in declaration.dimensions:
            return False
        return bool(name) or not chosen or any(may_differ_by(declaration, scope) for scope in chosen)

    return [
        value
        for value in values.values
        if name in (None, value.name)
        and grade in (None, value.grade)
        and all(at.get(scope, label) == label for scope, label in _with_kind(value.scope).items())
        and concerns(value)
    ]


def compare(first: DefaultSet, second: DefaultSet) -> list[Change]:
    """What differs in value or range. Sources and grades are not compared."""
    before, after = ({value.key: value for value in each.values} for each in (first, second))
    changes = []
    for value in sorted((before | after).values(), key=in_order):
        old, new = before.get(value.key), after.get(value.key)
        if old and new and _numbers(old) == _numbers(new):
            continue
        kind = "changed" if old and new else "removed" if old else "added"
        changes.append(Change(value.name, value.scope, kind, old or _wider(first, value), new or _wider(second, value)))
    return changes


def _numbers(value: Default) -> tuple[object, ...]:
    curve = value.curve
    return value.value, value.minimum, value.maximum, curve and (curve.name, curve.x, curve.y, curve.unit)


def _understood(values: DefaultSet, wanted: Mapping[str, str | float]) -> dict[str, str | float]:
    def with_own(known: Vocabulary, own: Iterable[object]) -> Vocabulary:
        return known | Vocabulary({str(text): () for text in own if text})

    types = vocabulary("type") | vocabulary("measure_type")
    known = {
        "name": (with_own(values.inputs.vocabulary, (value.name for value in values.values)), _("an input")),
        "type": (with_own(types, (value.scope.get("type") for value in values.values)), _("a type")),
        "kind": (vocabulary("kind"), _("a kind of object")),
        "process": (vocabulary("process"), _("a process")),
        "intensity": (vocabulary("intensity"), _("an intensity")),
        "grade": (vocabulary("grade"), _("a grade")),
    }
    problems, understood = Problems(), dict(wanted)
    for key in (key for key in known if key in wanted):
        (words, what), text = known[key], str(wanted[key])
        understood[key] = words.find(text) or ""
        if not understood[key]:
            problems.error(None, is_not(text, what, words.mend(text)))
    problems.raise_errors()
    return understood


def _with_kind(scope: Scope) -> Scope:
    known = object_types().get(str(scope.get("type")))
    return {"kind": known.kind, **scope} if known else scope


def _wider(values: DefaultSet, row: Default) -> Default | None:
    at = _with_kind(row.scope).items()
    holding = (value for value in values.values if value.name == row.name and value.scope.items() <= at)
    return max(holding, key=lambda value: [scope in value.scope for scope in SCOPES], default=None)
