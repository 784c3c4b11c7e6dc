from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

import flow
from flow.cli.terminal import JsonOption, LanguageOption, RunArgument, print_json, say
from flow.text.messages import _, ngettext
from flow.text.numbers import as_entered, plain, significant

if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping

    from flow.engine.expression import Label

_MOST_STEPS, _DEPTH_OF_A_LARGE_TREE = 1500, 2
_MOST_WORKED, _MOST_READINGS = 200, 12
_DIGITS = 6


def command(
    folder: RunArgument,
    node: Annotated[str, typer.Argument(help="A result, such as collective_risk, or any equation or input.")],
    variant: Annotated[str, typer.Option(help="A variant's id.")] = "baseline",
    object: Annotated[str | None, typer.Option(help="An object's id.")] = None,
    hazard: Annotated[str | None, typer.Option(help="A hazard's id.")] = None,
    return_period: Annotated[float | None, typer.Option(help="In years.")] = None,
    measure: Annotated[str | None, typer.Option(help="A measure's id.")] = None,
    situation: Annotated[str | None, typer.Option(help="A situation's id.")] = None,
    intensity: Annotated[str | None, typer.Option(help="low, medium or high.")] = None,
    future: Annotated[str | None, typer.Option(help="A future's id. Without it, today.")] = None,
    group_name: Annotated[str | None, typer.Option(help='Only the objects of this group; "" for none.')] = None,
    hectare: Annotated[str | None, typer.Option(help="Only those of a hectare, such as 2600100/1200300.")] = None,
    main_process: Annotated[str | None, typer.Option(help="Only water, landslide, fall, avalanche or other.")] = None,
    up_to: Annotated[float | None, typer.Option(help="Only the scenarios up to this return period.")] = None,
    depth: Annotated[int | None, typer.Option(min=0, help="How many steps to go down.")] = None,
    language: LanguageOption = None,
    json: JsonOption = False,
) -> None:
    """Show how a number came about. A result is summed over the coordinates that are left out."""
    with flow.open_run(folder) as run:
        language = language or ("en" if json else run.outline.language)
        explain = partial(
            run.explain,
            node,
            variant=variant,
            object=object,
            hazard=hazard,
            return_period=return_period,
            measure=measure,
            situation=situation,
            intensity=intensity,
            future=future,
            group_name=group_name,
            hectare=hectare,
            main_process=main_process,
            up_to=up_to,
            language=language,
        )
        derivation = explain(depth=depth)
        if depth is None and not json and derivation.size > _MOST_STEPS:
            derivation = explain(depth=_DEPTH_OF_A_LARGE_TREE)
        notices = [problem.render(language) for problem in run.problems if problem.code == "placeholder"]
    if json:
        print_json(derivation.to_json() | ({"not_for_submission": True} if notices else {}))
        return
    seen: set[flow.Derivation] = set()
    for line in (*notices, *_lines(derivation, {}, "", "", seen, language)):
        say(line)
    if any(part.cut and part.step for part in seen):
        say(_("… marks a step whose inputs are not shown. Raise --depth, or name an --object, to see them."), language)


def _lines(
    node: "flow.Derivation",
    above: "Mapping[str, Label]",
    first: str,
    rest: str,
    seen: "set[flow.Derivation]",
    language: str,
) -> "Iterator[str]":
    """A step that was shown before is only named again."""
    at = ", ".join(
        f"{axis} {label if isinstance(label, str) else plain(label)}"
        for axis, label in node.at.items()
        if above.get(axis) != label
    )
    value = (
        as_entered(node.value, language)
        if node.grade and not node.curves
        else significant(node.value, language, _DIGITS)
    )
    head = f"{node.name} [{at}]" if at else node.name
    head += f" = {value}" + ("*" if node.replaces else "") + ("" if node.unit == "1" else f" {node.unit}")
    if node in seen and node.inputs:
        pointer = _("see above").render(language)
        yield f"{first}{head}  ({pointer})"
        return
    seen.add(node)
    yield f"{first}{head}{' …' if node.cut else ''}"
    indent = rest + ("│ " if node.inputs else "  ")
    for note in () if node.cut and above else _notes(node, language):
        yield indent + note
    for index, part in enumerate(node.inputs, 1):
        last = index == len(node.inputs)
        yield from _lines(
            part,
            node.at or {"": ""},
            rest + ("└─ " if last else "├─ "),
            rest + ("   " if last else "│  "),
            seen,
            language,
        )


def _notes(node: "flow.Derivation", language: str) -> "Iterator[str]":
    from flow.defaults.terms import term
    from flow.engine.expression import write

    def cited(leaf: "flow.Derivation") -> str:
        return f"{term('grade', leaf.grade, language)}: {leaf.source}" if leaf.grade else leaf.source or ""

    step = node.step
    if step and step.taken and step.worked and step.inputs:
        yield f"= {write(step.taken)}" + (f"   ({node.source})" if step.rule and node.source else "")
        worked = write(step.worked, lambda value: f"{value:.{_DIGITS}g}", units=False)
        if len(worked) <= _MOST_WORKED and worked not in (f"{step.value:.{_DIGITS}g}", write(step.taken)):
            yield f"= {worked}"
        for written in dict.fromkeys(
            write(condition.written)
            for condition in step.conditions
            if not condition.holds and step.taken == step.worked
        ):
            yield _("because this does not hold: {condition}", condition=written).render(language)
    else:
        yield cited(node)
    for curve in node.curves:
        yield from _curve_notes(curve, node.source, language)
    if node.replaces:
        yield _("* in place of {value} ({source})", value=node.replaces.value, source=cited(node.replaces)).render(
            language
        )


def _curve_notes(curve: "Mapping[str, Any]", cited: str | None, language: str) -> "Iterator[str]":
    def amount(x: float) -> str:
        return f"{significant(x, language, _DIGITS)} {curve['unit'] or ''}".strip()

    def point(own: "Mapping[str, Any]") -> str:
        text = f"{amount(own['x'])} → {as_entered(own['y'], language)}"
        return f"{text} ({own['place']})" if own["place"] else text

    if curve["source"] != cited:
        yield curve["source"]
    if curve["x_from"]:
        yield _("magnitude: {source}", source=curve["x_from"]).render(language)
    for reading in curve["readings"][:_MOST_READINGS]:
        x, y, points = amount(reading["x"]), significant(reading["y"], language, _DIGITS), reading["points"]
        if len(points) == 2:
            text = _("{y} at {x}, between {left} and {right}", x=x, y=y, left=point(points[0]), right=point(points[1]))
        else:
            text = _("{y} at {x}, beyond the end point {point}", x=x, y=y, point=point(points[0]))
        share = f"{significant(100 * reading['share'], language, 4)} %: " if reading["share"] < 1 else ""
        yield share + text.render(language)
    if more := len(curve["readings"][_MOST_READINGS:]):
        text = ngettext("{count} more magnitude is in --json.", "{count} more magnitudes are in --json.", more)
        yield text.render(language)
    yield from curve["cautions"]
