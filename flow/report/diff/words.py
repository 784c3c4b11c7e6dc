"""A comparison in words and figures, as the terminal and the site both show it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flow.analysis.diff.causes import WHOLES
from flow.analysis.diff.changes import CHANGED, NODE, TEXTS, VALUES, Change, Detail, Value
from flow.analysis.diff.comparison import Comparison, Side
from flow.analysis.findings import alarm, finding_line, findings_of
from flow.analysis.verdicts import with_weighted_ratio
from flow.defaults.terms import term
from flow.engine.compare.differences import AFTER, BEFORE
from flow.project.edition import BASELINE, RATIO, VERDICTS
from flow.project.futures import LIFETIME_RATIO
from flow.report.diff.terms import ASPECTS, SORTS
from flow.runs.units import unit_text
from flow.runs.verdicts import first_with
from flow.text.messages import Message, _, in_language, listing, ngettext, sentences
from flow.text.numbers import NO_VALUE, as_entered, significant

MAIN_RESULTS = ("collective_risk", "annual_cost", RATIO, "max_individual_risk")
FUTURE_RESULTS = ("collective_risk", RATIO, LIFETIME_RATIO, "max_individual_risk")


def is_of_verdicts(change: Change) -> bool:
    """Whether it can move a verdict, and no result."""
    return bool(change.downstream) and set(change.downstream) <= set(VERDICTS) and not TEXTS.issuperset(change.aspects)


@dataclass(frozen=True)
class Wording:
    comparison: Comparison
    language: str

    @property
    def title(self) -> str:
        before, after = self.comparison.sides
        return f"{before.name} → {after.name}"

    @property
    def main_results(self) -> list[str]:
        return with_weighted_ratio(MAIN_RESULTS, *(side.edition for side in self.comparison.sides))

    def headline(self, side: int) -> Message | None:
        verdict = self.comparison.sides[side].verdict
        return verdict.headline(lambda variant, _node: self.variant(variant)) if verdict else None

    def alarm(self, side: int) -> Message | None:
        """Says that a side has open findings, and their codes."""
        codes = [problem.code for problem in self.comparison.sides[side].problems if problem.is_open]
        return sentences(alarm(len(codes)), _("Codes: {codes}.", codes=list(dict.fromkeys(codes)))) if codes else None

    def label(self, result: str) -> str:
        edition = next(side.edition for side in self.comparison.sides[::-1] if result in side.edition.dimensions)
        return in_language(edition.label(result), self.language)

    def labels(self, results: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(map(self.label, results)))

    def variant(self, variant: str) -> str:
        if variant == BASELINE:
            return _("Baseline").render(self.language)
        outlines = filter(None, (side.outline for side in self.comparison.sides))
        title = {own.id: own.title for outline in outlines for own in outline.variants}[variant]
        return title if title.casefold() == variant.casefold() else f"{title} ({variant})"

    def unit(self, result: str) -> str:
        edition = next(side.edition for side in self.comparison.sides[::-1] if result in side.edition.dimensions)
        return unit_text(edition, result, self.language)

    def result(self, side: int, variant: str, name: str) -> str:
        own = self.comparison.sides[side]
        value = own.variants.get(variant, {}).get(name)
        return own.verdict.text(name, variant, value, self.language) if own.verdict else NO_VALUE

    def futures(self) -> Iterator[tuple[str, Message, dict[str, list[tuple[str, str]]]]]:
        """For each future: its title, what it recommends, and by variant the `FUTURE_RESULTS` before and after."""
        sides = self.comparison.sides

        def shown(side: Side, future: str, variant: str, name: str) -> str:
            value = side.futures.get(future, {}).get(variant, {}).get(name)
            return side.verdict.text(name, variant, value, self.language) if side.verdict else NO_VALUE

        titles = {own.id: own.title for side in sides if side.outline for own in side.outline.futures}
        for future, title in titles.items():
            results = [side.futures.get(future, {}) for side in sides]
            chosen = [first_with("recommended", own) for own in results]
            names = (self.variant(own) if own else NO_VALUE for own in dict.fromkeys(chosen))
            rows = {
                variant: [
                    (shown(sides[BEFORE], future, variant, name), shown(sides[AFTER], future, variant, name))
                    for name in FUTURE_RESULTS
                ]
                for variant in {**results[AFTER], **results[BEFORE]}
            }
            yield title, _("Recommended variant: {variant}", variant=" → ".join(names)), rows

    def signed(self, value: float | None) -> str:
        return ("+" if value and value > 0 else "") + significant(value, self.language)

    def whole(self, variant: str, name: str) -> float | None:
        """The sum of the effects, which is the difference without its rounding; None unless both sides have a value."""
        if any(side.variants[variant].get(name) is None for side in self.comparison.sides):
            return None
        return sum(change.effects[variant][name] for change in self.comparison.changes)

    def causes(self, variant: str, results: Sequence[str]) -> list[Change]:
        """The changes that have an effect on these results of a variant."""
        return [own for own in self.comparison.changes if any(own.effects[variant].get(name) for name in results)]

    def affected(self, change: Change) -> list[str]:
        """The main results that a change has an effect on, or else the others."""
        names = list(dict.fromkeys(name for own in change.effects.values() for name, effect in own.items() if effect))
        return [name for name in MAIN_RESULTS if name in names] or names

    def name(self, change: Change) -> str:
        """What a table of effects calls a change, with the rest of its group."""
        names = [own.name for own in self.comparison.group(change) if own.key != change.key]
        own = [self.own_name(change), *names]
        return " + ".join(own[:3]) + (" + …" if len(own) > 3 else "")

    def own_name(self, change: Change) -> str:
        if change.subject == "objects" and change.key != WHOLES:
            return ngettext("{count} object", "{count} objects", change.count).render(self.language)
        return change.name

    def sort(self, change: Change) -> str:
        """A few words on what sort of change it is."""
        values = [detail for detail in change.details if detail.aspect in VALUES]
        if change.key == WHOLES:
            message = ngettext("changed for {count} object", "changed for {count} objects", change.count)
        elif change.subject == "objects":
            by_kind = {"added": _("objects added"), "removed": _("objects removed")}
            message = by_kind.get(change.kind, _("objects of another type"))
        elif change.kind != CHANGED or change.formulas or not values or change.key.family != NODE:
            message = SORTS[change.subject, change.kind]
        elif all(isinstance(own.before, str) and isinstance(own.after, str) for own in values):
            message = _("curve changed")
        elif (
            any(isinstance(end, str) for end in (values[0].before, values[0].after))
            or len(values) > 1
            or None in (values[0].before, values[0].after)
        ):
            message = ngettext("{count} value changed", "{count} values changed", len(values) + change.unlisted)
        elif scope := [label for _column, label in values[0].scope]:
            message = _("for {scope}: {before} → {after}", scope=scope, before=values[0].before, after=values[0].after)
        elif values[0].aspect == "value":
            message = _("value {before} → {after}", before=values[0].before, after=values[0].after)
        else:
            message = _("default {before} → {after}", before=values[0].before, after=values[0].after)
        return message.render(self.language)

    def aspect(self, detail: Detail) -> str:
        scope = ", ".join(self._scope(column, self.value(label)) for column, label in detail.scope)
        return ASPECTS[detail.aspect].render(self.language) + (f" ({scope})" if scope else "")

    def _scope(self, column: str, label: str) -> str:
        if column in ("name", "table", "language"):
            return label
        return f"{term('column', column, self.language)} {label}"

    def about(self, change: Change) -> str:
        """Its label, where that says more than its name, and its sort."""
        label = in_language(change.label, self.language)
        return self.sort(change) if label in ("", change.name) else f"{label}; {self.sort(change)}"

    def value(self, value: Value) -> str:
        if isinstance(value, Mapping):
            return in_language(value, self.language)
        return NO_VALUE if value is None else value if isinstance(value, str) else as_entered(value, self.language)

    def sections(self) -> dict[str, tuple[Message, list[Change]]]:
        """Every change once, those that a reviewer should read first at the top."""
        computed = self.comparison.attribution is not None
        headings = {
            "effective": _("Changes with an effect"),
            "verdicts": _("Changes to how the verdicts are reached"),
            "futures": _("Changes to the futures"),
            "project": _("Other changes to the project"),
            "changed": _("Changed, with no effect of their own") if computed else _("Changed"),
            "added": _("Only in {name}", name=self.comparison.sides[AFTER].name),
            "removed": _("Only in {name}", name=self.comparison.sides[BEFORE].name),
            "texts": _("Only the source or a text differs"),
        }
        found: dict[str, list[Change]] = {key: [] for key in headings}
        for change in self.comparison.changes:
            found[self._section(change)].append(change)
        return {key: (headings[key], changes) for key, changes in found.items() if changes}

    def _section(self, change: Change) -> str:
        if any(own.has_effect for own in self.comparison.group(change)):
            return "effective"
        if change.kind == CHANGED and is_of_verdicts(change):
            return "verdicts"
        if change.subject in ("future", "year"):
            return "futures"
        if change.subject not in ("equation", "input", "check", "function", "unit", "edition"):
            return "project"
        return change.kind if change.kind != CHANGED or not TEXTS.issuperset(change.aspects) else "texts"

    def standing(self, change: Change) -> Message | None:
        """Where a change's effect stands, if that is not plain."""
        attribution, group = self.comparison.attribution, self.comparison.group(change)
        if attribution is None:
            return None
        others = [own.name for own in group if own.key != change.key]
        effective = {own.key for own in self.comparison.changes if own.has_effect}
        if change.subject == "recomputation":
            return _(
                "The stored results differ by this much from what this program computes from the stored inputs. "
                'Check both runs with "hazardflow verify".'
            )
        if change.subject == "variant" and change.kind != CHANGED:
            return _("Only one run has this variant, so its results are not compared.")
        if frozenset(own.key for own in group) in attribution.cancelling and effective.isdisjoint(
            own.key for own in group
        ):
            return _("Together with {names} it has no effect: they undo one another.", names=others)
        if change.has_effect:
            return (
                _("It cannot stand without {names}, and its effect is theirs together.", names=others)
                if others
                else None
            )
        if carriers := [key.name for key in change.counted_with if key in effective]:
            return _("Any effect of it is counted with {names}.", names=carriers)
        return None

    def notices(self) -> Iterator[Message]:
        """What is not compared."""
        sides = self.comparison.sides
        for side, other in (sides, sides[::-1]):
            if alone := [variant for variant in side.variants if variant not in other.variants]:
                yield ngettext(
                    "Only {name} has the variant {ids}, so it is not compared.",
                    "Only {name} has the variants {ids}, so they are not compared.",
                    len(alone),
                    name=side.name,
                    ids=listing(alone),
                )
        if not self.comparison.changes:
            if self.comparison.of_runs and sides[BEFORE].fingerprint != sides[AFTER].fingerprint:
                yield _(
                    "No equation and no value that a result rests on differs. The fingerprints differ through other "
                    "content, such as names, remarks, sources, ranges, geometry or defaults that are not used."
                )
            else:
                yield _("There is no difference.")

    def findings(self) -> list[tuple[Message, list[str]]]:
        """Those of one side only, then those of both. One that only moved to another row is the same."""
        before, after = (
            {
                (problem.message.render(), problem.reason): finding_line(problem, self.language).render(self.language)
                for problem in findings_of(side.problems)
            }
            for side in self.comparison.sides
        )
        found = [
            (_("Only in {name}", name=side.name), [text for key, text in own.items() if key not in other])
            for side, own, other in zip(self.comparison.sides, (before, after), (after, before), strict=True)
        ]
        found.append((_("In both"), [text for key, text in after.items() if key in before]))
        return [(heading, texts) for heading, texts in found if texts]

    def sharing(self) -> Iterator[Message]:
        """How the effects come about."""
        attribution = self.comparison.attribution
        if attribution is None:
            return
        if attribution.exact:
            yield _(
                "The effects add up to the whole difference. Where changes interact, each effect is its Shapley value: "
                "the mean of what the change does over all orders in which the changes can be made."
            )
        else:
            yield _(
                "The effects add up to the whole difference. More than {most} changes have an effect, which is too "
                "many to try every order. Each effect is the mean of two: making the changes in one fixed order, and "
                "in the reverse. What two changes do only together is thus split evenly between them.",
                most=attribution.most_exact,
            )
        if attribution.staged:
            yield _(
                "An input that only one edition has stays at its default while everything else changes. "
                "Its effect is all that the project’s values of it do under that edition."
            )
        if any(
            flip.verdict == "cost_effective" and None in (flip.before, flip.after) for flip in self.comparison.flips
        ):
            yield _("A ratio that one side lacks has no difference to share out. Read the effects on benefit and cost.")
