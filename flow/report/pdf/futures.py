"""The risks in each future, and the ratios over the lifetime."""

from collections.abc import Iterator

from flow.analysis.outlook import changes_in
from flow.project.edition import BASELINE, RATIO
from flow.project.futures import CHANGES, LIFETIME_RATIO, state_in
from flow.report.charts import risk_over_time, to_svg
from flow.report.futures import IN_A_FUTURE, OF_THE_RATIO, OF_THE_SPLIT, OWN_FORMULAS, about_objects, described
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.report.wording import name_of
from flow.runs.verdicts import first_with
from flow.text.messages import _, sentences

_SIDE_BY_SIDE = 4


def futures(write: Writer) -> Iterator[Block]:
    run, every = write.run, list(write.run.future_results)
    if not (figure := risk_over_time(run, write.language)):
        return
    yield write.text("heading", _("Futures"))
    yield write.text("paragraph", OWN_FORMULAS)
    yield write.picture(figure.title, to_svg(figure, write.language), figure.caption)
    if len(run.variants) > 1:
        yield from (_ratios(write, every[at : at + _SIDE_BY_SIDE]) for at in range(0, len(every), _SIDE_BY_SIDE))
        yield write.text("note", OF_THE_RATIO)
    for future in every:
        yield from _future(write, future)


def _ratios(write: Writer, shown: list[str]) -> Block:
    run = write.run
    columns = [write.column(_("Variant"), 1.5), write.column(write.label(RATIO), 1, write.say(_("today")), True)]
    columns += [write.column(write.label(LIFETIME_RATIO), 1, write.name("future", own), True) for own in shown]
    rows: list[list[Cell]] = [
        [
            write.name("variant", variant),
            write.cell(write.brief(RATIO, variant, results[RATIO]), strong=True),
            *(write.brief(LIFETIME_RATIO, variant, run.future_results[own][variant][LIFETIME_RATIO]) for own in shown),
        ]
        for variant, results in run.variants.items()
        if variant != BASELINE
    ]
    return write.table(_("The ratio today and over the lifetime"), columns, rows)


def _future(write: Writer, future: str) -> Iterator[Block]:
    results, nodes = write.run.future_results[future], (*IN_A_FUTURE, *CHANGES[1:])
    chosen = first_with("recommended", results)

    def row(variant: str) -> list[Cell]:
        own, strong = results[variant], variant == chosen
        alarms = {"objects_above_limit": bool(own["objects_above_limit"])}
        cells = [
            write.cell(write.brief(node, variant, own[node]), "", strong, alarms.get(node, False)) for node in nodes
        ]
        return [write.cell(write.name("variant", variant), strong=strong), *cells]

    title, columns = write.future_title(future), [write.column(_("Variant"), 1.5), *map(write.node_column, nodes)]
    yield write.table(title, columns, map(row, results))
    yield write.text(
        "note", sentences(_("The variant that would be recommended then is in bold.") if chosen else None, OF_THE_SPLIT)
    )
    changes, state = changes_in(write.run, future), state_in(write.run.project, future)
    if changes.rows:
        columns = [write.column(_("Input")), write.column(_("Given for"), 1.2), write.column(_("Value"), numeric=True)]
        stated = [[write.label(own.name), *described(write, future, own)] for own in changes.rows]
        yield write.table(_("What differs from today"), [*columns, write.column(_("Source"), 1.6)], stated, small=True)
    for sentence in about_objects(changes, lambda key: name_of(state, "object", key, write.language)):
        yield write.text("paragraph", sentence)
