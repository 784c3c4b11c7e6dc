from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flow.cli.terminal import (
    JsonOption,
    console,
    new_table,
    print_json,
    printable,
    rendered,
    reporting_errors,
    say,
    say_warnings,
)
from flow.text.messages import Message, _, ngettext
from flow.text.numbers import NO_VALUE, as_entered, plain
from flow.text.problems import InputError, Place, Problem, check_language

if TYPE_CHECKING:
    from flow.engine.curves import Curve
    from flow.project.default_set import Default, DefaultSet, Scope

group = typer.Typer(
    help="List and compare default values, and make your own set.", no_args_is_help=True, rich_markup_mode=None
)

_SET = "shipped, placeholder, literature, or a file: a filled template, a parameter table or a .duckdb."
_Language = Annotated[str, typer.Option(help="en, de, fr or it.")]
_Edition = Annotated[str | None, typer.Option(help="Your own edition, if the set gives inputs that only it declares.")]


@group.command()
@reporting_errors
def show(
    source: Annotated[str, typer.Argument(metavar="[SET]", help=_SET)] = "shipped",
    name: Annotated[str | None, typer.Option(help="Only this input, such as lethality.")] = None,
    type: Annotated[str | None, typer.Option(help="Only what can hold for this type of object or measure.")] = None,
    kind: Annotated[str | None, typer.Option(help="Only what can hold for this kind of object.")] = None,
    process: Annotated[str | None, typer.Option(help="Only what can hold for this process.")] = None,
    return_period: Annotated[float | None, typer.Option(help="Only what can hold for this return period.")] = None,
    intensity: Annotated[str | None, typer.Option(help="Only what can hold for this intensity.")] = None,
    grade: Annotated[str | None, typer.Option(help="Only published, secondary, placeholder or user.")] = None,
    edition: _Edition = None,
    language: _Language = "en",
    json: JsonOption = False,
) -> None:
    """List the values of a set, each with its grade and source."""
    from flow.analysis.default_sets import select
    from flow.project.curves import as_table
    from flow.readers.defaults.sets import load_set

    check_language(language)
    values = load_set(source, edition)
    scope = {"type": type, "kind": kind, "process": process, "return_period": return_period, "intensity": intensity}
    chosen = select(values, {"name": name, "grade": grade, **scope})
    named = {value.curve.name: value.curve for value in chosen if value.curve}
    curves = [*(({own.name: own for own in values.curves} if chosen == list(values.values) else {}) | named).values()]
    if json:
        rows = [_as_json(value) for value in chosen]
        points = {"curves": as_table(curves).drop_columns("place").to_pylist()} if curves else {}
        print_json({"set": source, "values": rows, **points, "warnings": _texts(values.warnings, language)})
        return
    if chosen:
        _print_values(values, chosen, language)
    _print_curves(curves, language)
    say(ngettext("{count} value.", "{count} values.", len(chosen)), language)
    if source == "shipped":
        advice = _(
            'EconoMe\'s official tables are not shipped: "hazardflow defaults template" writes a workbook for them. '
            '"hazardflow defaults show placeholder" lists the model-estimated values for a first estimate.'
        )
        say(advice, language)
    say_warnings(_texts(values.warnings, language), language)


@group.command()
@reporting_errors
def template(
    file: Annotated[Path, typer.Argument(help="The .xlsx to write.")],
    language: _Language = "en",
) -> None:
    """Write an empty workbook to type or paste your default tables into."""
    from flow.export.defaults_template import write_template

    check_language(language)
    if file.suffix.lower() != ".xlsx":
        raise InputError(_("The name of a workbook has to end in .xlsx."), Place(str(file)))
    write_template(file, language)
    say(_('Wrote {path}. Fill it in, and name it under "defaults" in a project.', path=str(file)), language)


@group.command()
@reporting_errors
def build(
    source: Annotated[str, typer.Argument(metavar="SET", help=_SET)],
    file: Annotated[Path | None, typer.Argument(help="The .duckdb to write; by default beside SET.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace the database if it exists.")] = False,
    edition: _Edition = None,
    language: _Language = "en",
) -> None:
    """Check a set and write it as a database, which a project can name under defaults."""
    from flow.export.defaults_database import build_database
    from flow.readers.defaults.sets import load_set

    check_language(language)
    values = load_set(source, edition)
    file = file or Path(source).with_suffix(".duckdb")
    say_warnings(_texts(build_database(values, file, replace), language), language)
    count = len(values.values)
    say(ngettext("Wrote {count} value to {path}.", "Wrote {count} values to {path}.", count, path=str(file)), language)


@group.command()
@reporting_errors
def diff(
    first: Annotated[str, typer.Argument(metavar="A", help=_SET)],
    second: Annotated[str, typer.Argument(metavar="B", help="The set to compare it with.")],
    edition: _Edition = None,
    language: _Language = "en",
    json: JsonOption = False,
) -> None:
    """List the values in which two sets differ."""
    from flow.analysis.default_sets import compare
    from flow.readers.defaults.sets import load_set

    check_language(language)
    sets = [load_set(name, edition) for name in (first, second)]
    changes = compare(*sets)
    warnings = list(dict.fromkeys(_texts((problem for each in sets for problem in each.warnings), language)))
    if json:
        listed = [
            vars(change) | {"before": _as_json(change.before), "after": _as_json(change.after)} for change in changes
        ]
        print_json({"changes": listed, "warnings": warnings})
        return
    kinds = {"changed": _("changed"), "added": _("only in B"), "removed": _("only in A")}
    rows = [
        [
            change.name,
            _scope_text(change.scope),
            *(_held(value, change.scope, language) for value in (change.before, change.after)),
            kinds[change.kind].render(language),
        ]
        for kind in kinds
        for change in changes
        if change.kind == kind
    ]
    if rows:
        _print_table([_("Input"), _("Holds for"), f"A: {first}", f"B: {second}", ""], rows, (2, 3), language)
    if any("(" in row[2] + row[3] for row in rows):
        say(_("A value in brackets is from a row with a wider scope."), language)
    for side, letter in (("before", "A"), ("after", "B")):
        held = (getattr(change, side) for change in changes if change.kind == "changed")
        for text in dict.fromkeys(value.curve.written() for value in held if value.curve):
            say(f"{letter}: {text}")
    counts = {kind: sum(change.kind == kind for change in changes) for kind in kinds}
    summary = _("Changed: {changed}. Only in A: {removed}. Only in B: {added}.", **counts)
    say(summary if changes else _("The two sets have the same values."), language)
    say_warnings(warnings, language)


def _texts(problems: Iterable[Problem], language: str) -> list[str]:
    return [problem.render(language) for problem in problems]


def _as_json(value: "Default | None") -> dict[str, Any] | None:
    from flow.export.defaults_database import as_row

    return None if value is None else as_row(value) | {"place": value.place and str(value.place)}


def _print_values(values: "DefaultSet", chosen: Sequence["Default"], language: str) -> None:
    """The sources are numbered and listed once, as most rows share theirs."""
    from flow.defaults.terms import terms
    from flow.project.outline import all_types
    from flow.runs.units import unit_text

    types, edition = {each.id: each for each in all_types({})}, values.inputs.edition
    by_kind = {each.kind: each for each in types.values() if each.kind not in ("fixed", "equipment")}
    sources: dict[str, int] = {}
    rows = []
    for value in chosen:
        own = types.get(str(value.scope.get("type"))) or by_kind.get(str(value.scope.get("kind")))
        source = value.source or (value.place.file if value.place else "")
        rows.append(
            [
                value.name,
                _scope_text(value.scope),
                _held(value, value.scope, language),
                unit_text(edition, value.name, language, own) if value.name in edition.inputs else "",
                terms("grade")[value.grade].label[language],
                f"[{sources.setdefault(source, len(sources) + 1)}]",
            ]
        )
    _print_table([_("Input"), _("Holds for"), _("Value"), _("Unit"), _("Grade"), _("Source")], rows, (2,), language)
    for source, number in sources.items():
        say(f"[{number}] {source}")


def _print_curves(curves: Sequence["Curve"], language: str) -> None:
    from flow.defaults.literature import cautions_of

    for curve in curves:
        say(f"{curve.written()} {' '.join(f'({source})' for source in curve.sources)}".strip())
    for text in dict.fromkeys(own.render(language) for curve in curves for own in cautions_of(curve)):
        say(text)


def _scope_text(scope: "Scope") -> str:
    """Types, processes and classes speak for themselves; anything else is named by its column."""
    labels = {column: label if isinstance(label, str) else plain(label) for column, label in scope.items()}
    return ", ".join(
        text if column in ("type", "process", "intensity") else f"{column} {text}" for column, text in labels.items()
    )


def _held(value: "Default | None", scope: "Scope", language: str) -> str:
    if value is None:
        return NO_VALUE
    text = value.curve.name if value.curve else as_entered(value.value, language)
    if value.minimum is not None:
        text += f" [{as_entered(value.minimum, language)} … {as_entered(value.maximum, language)}]"
    return text if value.scope == scope else f"({text})"


def _print_table(
    headings: Sequence[Message | str], rows: Iterable[Sequence[str]], numbers: Sequence[int], language: str
) -> None:
    table = new_table((rendered(heading, language) for heading in headings), numbers, show_edge=True)
    for row in rows:
        table.add_row(*map(printable, row))
    console().print(table)
