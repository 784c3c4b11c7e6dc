"""The site of a comparison."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup

from flow.analysis.diff.changes import NODE, Change, Key
from flow.analysis.diff.comparison import Comparison
from flow.analysis.diff.values import curves_by_text
from flow.defaults.literature import cautions_of
from flow.engine import expression as ex
from flow.engine.compare.differences import Formulas, changed_terms
from flow.engine.typeset import Typesetter
from flow.report.builder import Page, Site, build_site
from flow.report.curves.drawing import draw_curve
from flow.report.curves.words import axis_titles
from flow.report.diff.derivations import Derivations
from flow.report.diff.verdicts import flip_messages
from flow.report.diff.words import FUTURE_RESULTS, MAIN_RESULTS, Wording
from flow.report.templates import render
from flow.resources import VERSION
from flow.runs.run import Run
from flow.text.messages import Message, _, in_language

STYLES = ("charts.css", "diff.css")
_CHARTED = MAIN_RESULTS[:3]


def write_diff_site(comparison: Comparison, runs: Sequence[Run], folder: Path) -> None:
    build_site(diff_site(comparison, runs), folder)


def diff_site(comparison: Comparison, runs: Sequence[Run]) -> Site:
    """`runs` are those that were compared; none for two editions alone."""
    pages: dict[str, list[Page]] = {}
    assets: dict[str, bytes] = {}
    behind = Derivations(runs) if runs else None
    for language in comparison.languages:
        words = Wording(comparison, language)
        if behind is None:
            body = _fill(words, "diff/sides.html") + changes_of(words)
            pages[language] = [
                Page("index.html", _("Changes between two editions").render(language), body, styles=STYLES)
            ]
            continue
        effects = Page(
            "index.html", _("Effects on the results").render(language), effects_of(words, behind), styles=STYLES
        )
        changes = Page("changes.html", _("All changes").render(language), changes_of(words, runs), styles=STYLES)
        derivations, scripts = behind.page(language, [side.name for side in comparison.sides])
        pages[language], assets = [effects, changes, derivations], assets | scripts
    marked = list(dict.fromkeys(side.name for side in comparison.sides if side.not_for_submission))
    banner = _("Not for submission: placeholder values, which are model-estimated, are used in {names}.", names=marked)
    name = Wording(comparison, comparison.languages[0]).title
    return Site(name, pages, assets, banner if marked else None, _("hazardflow {version}", version=VERSION))


def changes_of(words: Wording, runs: Sequence[Run] = ()) -> Markup:
    return _fill(
        words,
        "diff/changes.html",
        formula=partial(_formula, words),
        in_words=partial(_in_words, words),
        curves=partial(_curves, words, runs),
    )


def _curves(
    words: Wording, runs: Sequence[Run], change: Change
) -> Iterator[tuple[Markup, list[str | None], list[Message]]]:
    """Each pair of curves that a change holds, drawn over one another, with their names and their cautions."""
    known = [curves_by_text(run.project.parameters) for run in runs]
    for texts in dict.fromkeys((str(own.before), str(own.after)) for own in change.details if runs):
        before, after = (curves.get(text) for curves, text in zip(known, texts, strict=True))
        project = runs[bool(after)].project
        if (curve := after or before) and change.name in project.edition.inputs:
            titles = axis_titles(project, change.name, curve, words.language)
            picture = draw_curve(curve, words.language, titles, before=before if after else None)
            said = {text.render("en"): text for own in (before, after) if own for text in cautions_of(own)}
            yield picture, [own.name if own else None for own in (before, after)], list(said.values())


def effects_of(words: Wording, behind: Derivations | None = None, changes_page: str = "changes.html") -> Markup:
    before, after = (side.variants for side in words.comparison.sides)
    results = list(dict.fromkeys(name for side in (after, before) for own in side.values() for name in own))
    return _fill(
        words,
        "diff/effects.html",
        flips=flip_messages(words),
        main=words.main_results,
        of_futures=FUTURE_RESULTS,
        others=[name for name in results if name not in words.main_results],
        charts=partial(_waterfalls, words),
        behind=behind,
        changes_page=changes_page,
    )


def _fill(words: Wording, template: str, **values: Any) -> Markup:
    comparison = words.comparison
    common = {"comparison": comparison, "words": words, "sides": comparison.sides, "anchors": _anchors(comparison)}
    return render(template, words.language, **common, **values)


def _anchors(comparison: Comparison) -> dict[Key, str]:
    """A node's name is safe in an address; a user's id is not."""
    return {
        change.key: f"node-{change.name}"
        if change.key.family == NODE and re.fullmatch(r"[a-z0-9_]+", change.name)
        else f"change-{number}"
        for number, change in enumerate(comparison.changes)
    }


def _waterfalls(words: Wording, variant: str) -> list[tuple[str, Markup]]:
    from flow.report.diff.waterfall import waterfall

    return [(name, Markup(waterfall(words, variant, name))) for name in _CHARTED if words.causes(variant, [name])]


def _formula(words: Wording, change: Change, formulas: Formulas, side: int) -> Markup | None:
    """One side's formula, with the terms marked that the other lacks."""
    before, after = formulas.before, formulas.after
    if (own := (before, after)[side]) is None:
        return None
    marked = changed_terms(before, after)[side] if before and after and all(formulas.read) else []
    edition = words.comparison.sides[side].edition
    name = change.name if change.name in edition.equations and change.subject == "equation" else None
    return Markup(Typesetter(edition, words.language, marked).formula(own, name))


def _in_words(words: Wording, formulas: Formulas, side: int) -> list[tuple[Markup, str, str]]:
    """The symbol, the name and the label of each node that a formula reads."""
    formula, edition = (formulas.before, formulas.after)[side], words.comparison.sides[side].edition
    setter = Typesetter(edition, words.language)
    return [
        (Markup(setter.symbol(name)), name, in_language(edition.label(name), words.language))
        for name in (ex.names(formula) if formula else ())
        if name in edition.dimensions
    ]
