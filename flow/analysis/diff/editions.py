"""The changes between the declarations of two editions."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from flow.analysis.diff.changes import CHANGED, FUNCTION, NODE, Change, Detail, Key, Value, kind_of
from flow.engine.compare.differences import AFTER, BEFORE, SIDES, Formulas, ModelPair
from flow.engine.declarations import Input, Usual, for_case
from flow.engine.model import Model
from flow.project.edition import KINDS
from flow.runs.findings.plausibility import usual_range
from flow.text.messages import LANGUAGES, _

_BY_KIND = ("unit", "source")
_PLAIN = (
    *("neutral", "minimum", "above", "maximum", "dimensions", "additive", "alternative", "set_by", "severity"),
    "curve_unit",
    *("usual", "measure_can_change", "about", "usually_by", "symbol", "label", "help", "reading", "message"),
)
_UNORDERED = ("dimensions", "additive")


def edition_changes(pair: ModelPair) -> list[Change]:
    """The name, title and description of an edition are no change, and neither is the file that a node stands in."""
    found = [*_nodes(pair), *_functions(pair), *_units(pair), *_result_tables(pair)]
    return [change for change in found if change.formulas or change.details or change.kind != CHANGED]


def unchanged_node(pair: ModelPair, name: str) -> Change:
    """A node's entry, with nothing in it yet."""
    having = [model for model in pair.models if name in model.dimensions]
    kind = kind_of(*(name in model.dimensions for model in pair.models))
    if not having:
        return Change(Key(NODE, name), "input", kind)
    node = having[-1].node(name)
    subject = "input" if isinstance(node, Input) else "check" if node.severity else "equation"
    return Change(Key(NODE, name), subject, kind, node.label, downstream=_downstream(pair, [[name], [name]]))


def _downstream(pair: ModelPair, names: list[list[str]]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for model, own in zip(pair.models, names, strict=True):
        resting = {later for name in own if name in model.dimensions for later in (name, *model.downstream(name))}
        found |= dict.fromkeys(result for result in model.results if result in resting)
    return tuple(found)


def _nodes(pair: ModelPair) -> Iterator[Change]:
    for name in sorted({name for model in pair.models for name in model.dimensions}):
        before, after = (model.node(name) if name in model.dimensions else None for model in pair.models)
        formulas = tuple(
            Formulas((), own.before, own.after, own.read) if own.cases == KINDS else own for own in pair.formulas(name)
        )
        details = [*_by_kind(pair, name), *(_differing(_PLAIN if before and after else ["neutral"], before, after))]
        if formulas or details:
            entry = unchanged_node(pair, name)
            yield Change(
                entry.key, entry.subject, entry.kind, entry.label, formulas, tuple(details), downstream=entry.downstream
            )


def _by_kind(pair: ModelPair, name: str) -> Iterator[Detail]:
    def text(model: Model, aspect: str, kind: str) -> str | None:
        if name not in model.dimensions or (name in model.rules and not model.rule(name, kind)):
            return None
        return " ".join((for_case(getattr(model.node(name), aspect), kind) or "").split()) or None

    for aspect in _BY_KIND:
        kinds: dict[tuple[str | None, ...], list[str]] = {}
        for kind in KINDS:
            kinds.setdefault(tuple(text(model, aspect, kind) for model in pair.models), []).append(kind)
        for (before, after), alike in kinds.items():
            if _bare(before) != _bare(after):
                yield Detail(aspect, before, after, () if len(kinds) == 1 else (("kind", ", ".join(alike)),))


def _bare(text: str | None) -> str:
    return (text or "").replace(" ", "")


def _differing(aspects: Iterable[str], before: Any, after: Any) -> Iterator[Detail]:
    for aspect in aspects:
        old, new = (_value(aspect, getattr(node, aspect, None)) for node in (before, after))
        if old == new:
            continue
        if isinstance(old, Mapping) and isinstance(new, Mapping) and old.get("en") == new.get("en"):
            languages = [language for language in {**old, **new} if old.get(language) != new.get(language)]
            yield from (Detail(aspect, old.get(each), new.get(each), (("language", each),)) for each in languages)
        else:
            yield Detail(aspect, old, new)


def _value(aspect: str, value: Any) -> Value:
    if aspect == "usual":
        return {own: "; ".join(_usual(each, own) for each in value) for own in LANGUAGES} if value else None
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return ", ".join(sorted(value) if aspect in _UNORDERED else value) or None
    if isinstance(value, Mapping):
        return {language: " ".join(text.split()) for language, text in value.items()} or None
    return None if value == "" else value


def _usual(usual: Usual, language: str) -> str:
    """The labels stand as the edition's file has them."""
    scope = [f"{key} {', '.join(labels)}" for key, labels in (usual.model_extra or {}).items()]
    words = usual_range(usual)
    if usual.per:
        words = _("Divided by {input}: {range}", input=usual.per, range=words)
    return ": ".join([*scope, words.render(language)])


def _functions(pair: ModelPair) -> Iterator[Change]:
    for name in sorted({name for model in pair.models for name in model.definition.functions}):
        before, after = (model.definition.functions.get(name) for model in pair.models)
        same = len({pair.body(side, name, "_") for side in SIDES}) == 1
        yield Change(
            Key(FUNCTION, name),
            "function",
            kind_of(bool(before), bool(after)),
            formulas=() if same else (Formulas((), pair.body(BEFORE, name), pair.body(AFTER, name)),),
            details=tuple(_differing(["source"] if same else ["arguments", "source"], before, after)),
            downstream=_downstream(pair, [pair.callers(side, name) for side in SIDES]),
        )


def _units(pair: ModelPair) -> Iterator[Change]:
    for name in sorted({name for model in pair.models for name in model.definition.units}):
        before, after = (model.definition.units.get(name) for model in pair.models)
        old, new = (own and "; ".join(sorted(set(own.means.values()))) for own in (before, after))
        means = (
            [Detail("means", old or None, new or None)] if (before and before.means) != (after and after.means) else []
        )
        details = (*means, *_differing(["label"], before, after))
        yield Change(Key("unit", name), "unit", kind_of(bool(before), bool(after)), details=details)


def _result_tables(pair: ModelPair) -> Iterator[Change]:
    """Of the nodes that both have: that of an added node is no further change."""
    before, after = (model.definition.results for model in pair.models)
    common = set.intersection(*(set(model.equations) for model in pair.models))
    details = []
    for table in sorted({*before, *after}):
        old, new = (common.intersection(tables.get(table, ())) for tables in (before, after))
        if old != new:
            gone, come = (", ".join(sorted(only)) or None for only in (old - new, new - old))
            details.append(Detail("results", gone, come, (("table", table),)))
    yield Change(Key("edition", "results"), "edition", CHANGED, details=tuple(details))
