"""What `diff` prints."""

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from pathlib import Path

from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from flow.analysis.diff.changes import CHANGED, TEXTS, Change
from flow.analysis.diff.comparison import Comparison
from flow.cli.terminal import console, new_table, printable, rendered, say, wrapped
from flow.engine import expression as ex
from flow.engine.compare.differences import AFTER, BEFORE, Formulas
from flow.report.diff.verdicts import flip_messages
from flow.report.diff.words import FUTURE_RESULTS, Wording
from flow.text.messages import Message, _, ngettext

_MOST_DETAILS = 8
_HEADING_WIDTH = 12


def print_comparison(comparison: Comparison, out: Path | None) -> None:
    words = Wording(comparison, comparison.languages[0])
    outline = comparison.sides[AFTER].outline
    _line(words, f"{outline.name}: {words.title}" if outline else words.title, "bold")
    for position, side in enumerate(comparison.sides):
        for text, style in ((words.headline(position), ""), (words.alarm(position), "bold red")):
            if text:
                _line(words, f"[{side.name}] {text.render(words.language)}", style)
        if side.not_for_submission:
            _line(words, _("Not for submission: {name} rests on placeholder values.", name=side.name), "bold red")
    if comparison.attribution and comparison.changes:
        has_futures = any(side.futures for side in comparison.sides)
        none = _("No verdict of today flips.") if has_futures else _("No verdict flips.")
        _heading(words, _("Verdicts that flip") if comparison.flips else none)
        _lines(words, flip_messages(words))
        _print_effects(words)
        _print_futures(words)
    for notice in words.notices():
        _line(words, notice)
    for key, (heading, changes) in words.sections().items():
        _heading(words, heading)
        if key == "texts" or (comparison.attribution and key in ("added", "removed")):
            _lines(words, [", ".join(change.name for change in changes)])
        else:
            for change in changes:
                _print_change(words, change)
    if out is not None:
        say("")
        say(_("Site: {path}", path=str(out / "index.html")), words.language)


def _line(words: Wording, text: Message | str | Text, style: str = "", indent: int = 0) -> None:
    if not isinstance(text, Text):
        text = Text(printable(rendered(text, words.language)), style)
    screen = console()
    for line in text.wrap(screen, max(screen.width - indent, 20)):
        line.rstrip()
        screen.print(Text(" " * indent) + line, soft_wrap=True)


def _lines(words: Wording, texts: Iterable[Message | str], indent: int = 2) -> None:
    for text in texts:
        _line(words, text, indent=indent)


def _heading(words: Wording, heading: Message) -> None:
    say("")
    _line(words, heading, "bold")


def _table_of(words: Wording, first: Message, results: Sequence[str]) -> Table:
    table = new_table([first.render(words.language)], ())
    for name in results:
        heading = wrapped(words.label(name), _HEADING_WIDTH, words.unit(name))
        table.add_column(printable(heading), justify="right", no_wrap=True)
    return table


def _print_futures(words: Wording) -> None:
    for title, recommended, rows in words.futures():
        _heading(words, _("Results in the future {future}", future=title))
        _line(words, recommended)
        table = _table_of(words, _("Variant"), FUTURE_RESULTS)
        for variant, cells in rows.items():
            table.add_row(printable(variant), style="bold")
            for position, side in enumerate(words.comparison.sides):
                table.add_row(_indented(side.name), *(cell[position] for cell in cells))
        console().print(table)


def _print_effects(words: Wording) -> None:
    comparison, main = words.comparison, words.main_results
    table = _table_of(words, _("Variant and cause"), main)
    for variant in comparison.variants:
        table.add_row(printable(variant), style="bold")
        table.add_row(_indented(comparison.sides[BEFORE].name), *(words.result(BEFORE, variant, n) for n in main))
        for change in words.causes(variant, main):
            effects = [change.effects[variant].get(name) for name in main]
            cells = [words.signed(effect) if effect else "" for effect in effects]
            table.add_row(_indented(f"{words.name(change)} ({words.sort(change)})", 4), *cells)
        table.add_row(_indented(comparison.sides[AFTER].name), *(words.result(AFTER, variant, n) for n in main))
    say("")
    console().print(table)
    say("")
    _lines(words, words.sharing(), 0)


def _indented(text: str, indent: int = 2) -> Padding:
    return Padding(Text(printable(text), overflow="fold"), (0, 0, 0, indent))


def _print_change(words: Wording, change: Change) -> None:
    _line(
        words,
        Text.assemble((printable(words.own_name(change)), "bold"), printable(f" ({words.about(change)})")),
        indent=2,
    )
    for formulas in change.formulas:
        _print_formulas(words, formulas, change.kind == CHANGED)
    details = [detail for detail in change.details if detail.aspect not in TEXTS]
    for detail in details[:_MOST_DETAILS]:
        before, after = words.value(detail.before), words.value(detail.after)
        if change.kind == CHANGED and "→" in before + after:
            # A curve has arrows of its own, so each side takes a line.
            _line(words, f"{words.aspect(detail)}:", indent=4)
            _line(words, f"- {before}", "red", 6)
            _line(words, f"+ {after}", "green", 6)
            continue
        both = f"{before} → {after}"
        shown = (
            both if change.kind == CHANGED else words.value(detail.after if detail.before is None else detail.before)
        )
        _line(words, f"{words.aspect(detail)}: {shown}", indent=4)
    if more := max(len(details) - _MOST_DETAILS, 0) + change.unlisted:
        _line(words, ngettext("{count} more is not listed.", "{count} more are not listed.", more), indent=4)
    if words.comparison.attribution is None:
        if change.downstream and change.kind == CHANGED:
            _line(words, _("Results that rest on it: {names}", names=list(change.downstream)), "dim", 4)
    elif standing := words.standing(change):
        _line(words, standing, "dim", 4)


def _print_formulas(words: Wording, formulas: Formulas, compared: bool) -> None:
    if formulas.cases:
        _line(words, f"{', '.join(formulas.cases)}:", indent=4)
    tokens = [re.findall(r"[\w.]+|\W", ex.write(part)) if part else [] for part in (formulas.before, formulas.after)]
    for side, (sign, colour) in enumerate((("-", "red"), ("+", "green"))):
        if not formulas.read[side]:
            unused = _("not used for these kinds").render(words.language)
            _line(words, f"{sign} {unused}", colour, 4)
        elif tokens[side]:
            _line(words, Text(f"{sign} ", colour) + _marked(tokens, side, colour, compared), indent=4)


def _marked(tokens: Sequence[list[str]], side: int, colour: str, compared: bool) -> Text:
    text = Text()
    for tag, *bounds in SequenceMatcher(None, tokens[BEFORE], tokens[AFTER], autojunk=False).get_opcodes():
        piece = "".join(tokens[side][bounds[2 * side] : bounds[2 * side + 1]])
        text.append(printable(piece), f"bold {colour}" if compared and tag != "equal" else "")
    return text
