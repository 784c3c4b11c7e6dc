from collections.abc import Sequence
from typing import TYPE_CHECKING

import flow
from flow.cli.findings import say_open
from flow.cli.terminal import (
    JsonOption,
    LanguageOption,
    RunArgument,
    console,
    new_table,
    print_json,
    printable,
    rendered,
    say,
    say_loudly,
)
from flow.text.messages import Message, _, listing, ngettext
from flow.text.numbers import NO_VALUE, as_entered, rounded

if TYPE_CHECKING:
    from flow.analysis.audit.claims import Claim
    from flow.analysis.audit.review import Examined
    from flow.analysis.outlook import Changes, Stated
    from flow.project.intensities import Hit
    from flow.report.wording import Wording
    from flow.runs.values import UsedValue

_MOST_DEPARTURES, _MOST_OTHERS, _MOST_OBJECTS = 50, 10, 5


def command(run: RunArgument, language: LanguageOption = None, json: JsonOption = False) -> None:
    """List the departures from defaults with their effects, the weightiest other values, and the variants' claims."""
    if json:
        print_json(flow.audit(run, language=language))
        return
    from flow.analysis.audit.review import review
    from flow.report.recommendation import departure_sentences, edition_sentences
    from flow.report.wording import Wording
    from flow.text.problems import errors_in

    with errors_in(language), flow.open_run(run) as stored:
        words, audit = Wording(stored, language or stored.outline.language), review(stored)
        say_loudly(_("Departures from the defaults"), words.language)
        _print_values(words, audit.departures, _MOST_DEPARTURES, _("Ratio if it were reset"))
        for sentence in (*departure_sentences(words, audit), *edition_sentences(words)):
            say(sentence, words.language)
        say("")
        say_loudly(_("The project’s other values"), words.language)
        _print_values(words, audit.others, _MOST_OTHERS, _("Ratio if it were {step} lower", step="10\u00a0%"))
        for variant, claim in audit.claims.items():
            say("")
            say_loudly(_("What {variant} claims", variant=words.name("variant", variant)), words.language)
            _say_claim(words, claim)
        for future, changes in audit.futures.items():
            say("")
            say_loudly(_("What the future {future} states", future=words.name("future", future)), words.language)
            _say_future(words, changes)
        say_open(stored.problems, words.language, stored.outline.file)


def _print_values(words: "Wording", values: Sequence["Examined"], most: int, effect: Message) -> None:
    from flow.analysis.audit.review import shown_of

    headings = (_("Input"), _("Value"), _("Default"), effect, _("Reason"))
    table = new_table([rendered(heading, words.language) for heading in headings], (1, 2))
    for own in shown_of(values, most):
        reason = own.used.origin.citation or _("no reason given")
        cells = _named(words, own.used), _given(words, own.used), _entered(words, [*own.defaults, *own.default_curves])
        turn = " " + rendered(_("turns a verdict"), words.language) if own.flips else ""
        table.add_row(*map(printable, (*cells, words.effect(own) + turn, rendered(reason, words.language))))
    if values:
        console().print(table)
    if more := len(values[most:]):
        say(ngettext("{count} more value is in --json.", "{count} more values are in --json.", more), words.language)


def _say_future(words: "Wording", changes: "Changes") -> None:
    for own in changes.rows[:_MOST_DEPARTURES]:
        reason = rendered(own.origin.citation or _("no reason given"), words.language)
        say(f"{_named(words, own)}: {'× ' * own.is_factor}{_given(words, own)} ({reason})")
    if more := len(changes.rows[_MOST_DEPARTURES:]):
        say(ngettext("{count} more value is in --json.", "{count} more values are in --json.", more), words.language)
    if changes.new_objects:
        say(_("New objects: {ids}", ids=listing(changes.new_objects, _MOST_OTHERS)), words.language)
    if changes.hit_otherwise:
        say(_("Other intensities: {ids}", ids=listing(changes.hit_otherwise, _MOST_OTHERS)), words.language)


def _say_claim(words: "Wording", claim: "Claim") -> None:
    def changed(used: "UsedValue") -> str:
        return f"{_named(words, used)}: {_entered(words, used.in_baseline)} → {_given(words, used)}"

    def hit(classes: "Hit") -> str:
        sized = (
            f"{words.term('intensity', name)} {rounded(size, words.language) if size else ''}" for name, size in classes
        )
        return ", ".join(map(str.strip, sized)) or words.term("intensity", "none")

    for used in claim.values:
        say(changed(used))
    for own in claim.objects[:_MOST_OBJECTS]:
        say(f"{words.name('object', own.object)}: {rounded(own.benefit, words.language)} {words.unit('benefit')}")
        for each in own.intensities:
            scenario = f"{words.name('hazard', each.hazard)}, {words.name('return_period', each.return_period)}"
            was, now = (f" ({rounded(at, words.language)} {each.unit})" if at else "" for at in each.magnitudes)
            say(f"  {scenario}: {hit(each.before)}{was} → {hit(each.after)}{now}")
        for used in own.values:
            say(f"  {changed(used)}")
    if more := len(claim.objects[_MOST_OBJECTS:]):
        say(ngettext("{count} more object is in --json.", "{count} more objects are in --json.", more), words.language)


def _named(words: "Wording", used: "UsedValue | Stated") -> str:
    return ", ".join(filter(None, [words.label(used.name), words.scope(used.origin)]))


def _given(words: "Wording", used: "UsedValue | Stated") -> str:
    return _entered(words, [used.origin.curve.name if used.origin.curve else used.value])


def _entered(words: "Wording", values: Sequence[float | str]) -> str:
    """Numbers, and the names of curves."""
    return " / ".join(own if isinstance(own, str) else as_entered(own, words.language) for own in values) or NO_VALUE
