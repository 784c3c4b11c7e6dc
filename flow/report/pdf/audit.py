"""What the PDF tells an auditor: the departures from defaults, and equations that are not a shipped edition's."""

from collections.abc import Iterator

from flow.analysis.audit.review import audit_of, shown_of
from flow.analysis.own_edition import against_shipped
from flow.engine import expression as ex
from flow.project.edition import RATIO
from flow.report.diff.verdicts import flip_messages
from flow.report.diff.words import Wording
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.runs.given import given_text, replaced_text
from flow.text.messages import _, in_language, ngettext
from flow.text.numbers import NO_VALUE
from flow.text.problems import Problem

MOST_DEPARTURES, MOST_CHANGES = 20, 30


def departures(write: Writer) -> Iterator[Block]:
    found = audit_of(write.run).departures
    if not found:
        return
    rows: list[list[Cell]] = [
        [
            write.cell(write.label(own.used.name), write.scope(own.used.origin)),
            given_text(own.used.value, own.used.origin, write.language),
            replaced_text(own.used.replaces, write.language),
            write.reason(own.used.origin.citation) or _("no reason given"),
            write.cell(write.effect(own), _("turns a verdict") if own.flips else "", alarm=own.flips),
        ]
        for own in shown_of(found, MOST_DEPARTURES)
    ]
    columns = [write.column(_("Input"), 3), *(write.column(own, numeric=True) for own in (_("Value"), _("Default")))]
    yield write.text("heading", _("Departures from the defaults"))
    yield write.table(
        "", [*columns, write.column(_("Reason"), 2.4), write.column(_("Ratio if it were reset"), 2.8)], rows
    )
    if more := len(found) - len(rows):
        yield write.text("note", ngettext("{count} more value is left out.", "{count} more values are left out.", more))


def own_equations(write: Writer) -> Iterator[Block]:
    if (comparison := against_shipped(write.run)) is None:
        return
    words, sides = Wording(comparison, write.language), comparison.sides
    rows: list[list[Cell]] = []
    for change in comparison.changes:
        label = in_language(change.label, write.language) or change.name
        for formulas in change.formulas:
            rows.append([label, *(ex.write(own) if own else NO_VALUE for own in (formulas.before, formulas.after))])
        for detail in change.details:
            rows.append(
                [write.cell(label, words.aspect(detail)), words.value(detail.before), words.value(detail.after)]
            )
    yield write.text("heading", _("The project’s own equations"))
    columns = [write.column(side.name, 1.6) for side in sides]
    yield write.table("", [write.column(_("What differs")), *columns], rows[:MOST_CHANGES], small=True)
    if more := len(rows[MOST_CHANGES:]):
        yield write.text("note", ngettext("{count} more row is left out.", "{count} more rows are left out.", more))
    if comparison.attribution:
        nodes = ("collective_risk", "annual_cost", RATIO)
        effects: list[list[Cell]] = [
            [
                write.name("variant", variant),
                *(
                    " → ".join(write.brief(node, variant, side.variants[variant][node]) for side in sides)
                    for node in nodes
                ),
            ]
            for variant in comparison.variants
        ]
        yield write.table(words.title, [write.column(_("Variant")), *map(write.node_column, nodes)], effects)
        if flips := flip_messages(words):
            yield write.items(write.with_names(Problem(flip)).message for flip in flips)
