"""The changes between the hazards, measures, variants, situations and types of two projects."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from flow.analysis.diff.changes import CHANGED, Change, Detail, Key, Value, kind_of
from flow.engine.compare.differences import AFTER, BEFORE
from flow.project.outline import Outline
from flow.text.numbers import plain

SITUATIONS = Key("situations", "situations")
_ASPECTS = {"hazard": ("process", "return_periods"), "measure": ("type",), "variant": ("measures",), "type": ("kind",)}


def outline_changes(outlines: Sequence[Outline]) -> Iterator[Change]:
    """Names and remarks are no change: no result rests on them."""
    for family, aspects in _ASPECTS.items():
        before, after = (_entries(outline, family) for outline in outlines)
        for name in sorted(before.keys() & after.keys() if family == "type" else before.keys() | after.keys()):
            old, new = before.get(name), after.get(name)
            pairs = {aspect: (_text(old, aspect), _text(new, aspect)) for aspect in aspects}
            details = tuple(Detail(aspect, *pair) for aspect, pair in pairs.items() if pair[BEFORE] != pair[AFTER])
            if details or not (old and new):
                title = getattr(new or old, "name", "")
                label = {"en": title} if title else {}
                yield Change(Key(family, name), family, kind_of(bool(old), bool(new)), label, details=details)
    was, now = ({own.id: own.share for own in outline.situations} for outline in outlines)
    if was.keys() != now.keys():
        shares = (Detail("share", was.get(name), now.get(name), (("situation", name),)) for name in sorted(was | now))
        yield Change(SITUATIONS, "situations", CHANGED, details=tuple(shares))


def mixed_outline(outlines: Sequence[Outline], applied: Collection[Key]) -> Outline:
    """With the variants that both have, and the measures and types of either."""

    def entries(family: str, of_either: bool = False) -> tuple[Any, ...]:
        sides = [_entries(outline, family) for outline in outlines]
        either = {**sides[BEFORE], **sides[AFTER]}
        chosen = (
            sides[Key(family, name) in applied].get(name, either[name] if of_either else None)
            for name in sorted(either)
        )
        return tuple(filter(None, chosen))

    variants = {variant.id: variant for variant in entries("variant")}
    fields = {name: getattr(outlines[BEFORE], name) for name in Outline.model_fields}
    fields |= {
        "hazards": entries("hazard"),
        "measures": entries("measure", of_either=True),
        "types": entries("type", of_either=True),
        "variants": tuple(variants[name] for name in common_variants(outlines)),
        "situations": outlines[SITUATIONS in applied].situations,
    }
    return Outline.model_construct(**fields)


def common_variants(outlines: Sequence[Outline]) -> list[str]:
    """In the order of the arrays."""
    return [name for name in outlines[BEFORE].axes["variant"] if name in outlines[AFTER].axes["variant"]]


def _entries(outline: Outline, family: str) -> dict[str, Any]:
    return {entry.id: entry for entry in getattr(outline, f"{family}s")}


def _text(entry: Any, aspect: str) -> Value:
    value = getattr(entry, aspect, "")
    if isinstance(value, tuple):
        return ", ".join(part if isinstance(part, str) else plain(part) for part in sorted(value)) or None
    return str(value) or None
