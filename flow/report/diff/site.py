"""The site of a comparison."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from markupsafe import Markup

from flow.analysis.diff.changes import NODE, Change, Key
from flow.analysis.diff.comparison import Comparison
from flow.engine import expression as ex
from flow.engine.compare.differences import Formulas, changed_terms
from flow.engine.typeset import Typesetter
from flow.report.builder import Page, Site, build_site
from flow.report.diff.verdicts import flip_messages
from flow.report.diff.words import MAIN_RESULTS, Wording
from flow.report.templates import render
from flow.resources import VERSION
from flow.text.messages import _, in_language

_STYLES = ("charts.css", "diff.css")
_CHARTED = MAIN_RESULTS[:3]


def write_diff_site(comparison: Comparison, folder: Path) -> None:
    build_site(diff_site(comparison), folder)


def diff_site(comparison: Comparison) -> Site:
    pages = {language: list(_pages(Wording(comparison, language))) for language in comparison.languages}
    marked = list(dict.fromkeys(side.name for side in comparison.sides if side.not_for_submission))
    banner = _("Not for submission: placeholder values, which are model-estimated, are used in {names}.", names=marked)
    name = Wording(comparison, comparison.languages[0]).title
    return Site(name, pages, banner=banner if marked else None, footer=_("hazardflow {version}", version=VERSION))


def _pages(words: Wording) -> Iterator[Page]:
    comparison, language = words.comparison, words.language
    anchors = _anchors(comparison)
    fill = partial(render, comparison=comparison, words=words, sides=comparison.sides, anchors=anchors)
    changes = fill("diff/changes.html", language, formula=partial(_formula, words), in_words=partial(_in_words, words))
    if comparison.attribution is None:
        body = fill("diff/sides.html", language) + changes
        yield Page("index.html", _("Changes between two editions").render(language), body, styles=_STYLES)
        return
    before, after = (side.variants for side in comparison.sides)
    results = list(dict.fromkeys(name for side in (after, before) for own in side.values() for name in own))
    effects = fill(
        "diff/effects.html",
        language,
        flips=flip_messages(words),
        main=words.main_results,
        others=[name for name in results if name not in words.main_results],
        charts=partial(_waterfalls, words),
    )
    yield Page("index.html", _("Effects on the results").render(language), effects, styles=_STYLES)
    yield Page("changes.html", _("All changes").render(language), changes, styles=_STYLES)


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
