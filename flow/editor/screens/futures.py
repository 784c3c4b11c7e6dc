"""The futures: what each changes, in step 1, and their results beside today's."""

from functools import partial
from typing import Any

from nicegui import ui

from flow.editing import BASELINE, LIFETIME_RATIO, EditedProject, Run, entered, ids, put, text_of
from flow.editor.screens.derivation import number
from flow.editor.screens.entries import Entry, each_entry
from flow.editor.screens.fields import TextField, remove_button, value_field
from flow.editor.screens.objects import all_rows
from flow.editor.screens.parts import box, button, folded, heading, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _

FREQUENCY_FACTOR = "frequency_factor"
_RISK, _RATIO = "collective_risk", "benefit_cost_ratio"


def show_futures(tab: Tab) -> None:
    def has_year() -> bool:
        return bool(tab.view.edited.entries("futures")) or "year" in tab.view.edited.content

    heading(tab, _("Futures"), _("Optional: later states. Each starts from today, and states only what differs."))
    tab.section(lambda: _year(tab) if has_year() else None, has_year)
    each_entry(tab, "future", _future)
    button(tab, _("Add a future"), lambda: tab.edit(partial(ids.add, dimension="future")), "add")


def _year(tab: Tab) -> None:
    with box("card fields"):
        TextField(tab, tab.say(_("Year of today's state"))).bind(
            lambda edited: text_of(edited.content.get("year")),
            lambda edited, typed: put(edited.content, "year", entered(typed)),
            lambda: [tab.session.saved.document.place("year")],
        )


def _future(entry: Entry) -> None:
    tab = entry.tab

    def scope(hazard: str, edited: EditedProject) -> dict[str, Any]:
        return {**entry.scope(edited), "hazard": hazard}

    def frequencies() -> None:
        with box("fields"):
            for hazard, title in tab.view.titles("hazard").items() if FREQUENCY_FACTOR in tab.view.givable() else ():
                value_field(tab, FREQUENCY_FACTOR, partial(scope, hazard), title)

    def rows() -> None:
        lead = _(
            "Give a value, or a factor on today's. New objects name this future under Objects, and its intensities "
            "and maps are given under Intensities and Geodata."
        )
        text("p", tab.say(lead), "lead")
        all_rows(tab, "parameters", lambda: str(entry.scope(tab.view.edited)["future"]))

    with box("card future"):
        remove_button(tab, _("Remove this future"), entry.remove)
        with box("fields"):
            entry.names()
            entry.number("year", _("Year"))
        tab.section(frequencies, lambda: tab.view.titles("hazard"))
        folded(tab, f"future {entry.index}", _("All that it changes, row by row"), rows)


def show_future_results(tab: Tab, run: Run) -> None:
    if not run.futures:
        return
    view = tab.view
    states: dict[str, tuple[Run, tuple[str, ...]]] = {"": (run, (_RISK, _RATIO))}
    states |= {key: (own, (_RISK, LIFETIME_RATIO)) for key, own in run.futures.items()}
    heading(tab, _("Futures"), _("Today's ratio stays the one to submit."))
    with box("scroll"), box("data variants futures", "table"):
        with ui.element("tr"):
            text("th", view.term("column", "variant")).props("rowspan=2")
            for key, (own, _nodes) in states.items():
                with box("n", "th").props("colspan=2"):
                    text("span", view.title("future", key) if key else tab.say(_("Today")))
                    chosen = own.recommended_variant
                    advice = _(
                        "Recommended variant: {variant}", variant=view.title("variant", chosen) if chosen else "–"
                    )
                    text("small", f"{run.outline.future(key).year if key else run.outline.year} · {tab.say(advice)}")
        with ui.element("tr"):
            for node in (node for _own, nodes in states.values() for node in nodes):
                with box("n", "th"):
                    text("span", view.label(node))
                    text("small", view.unit(node))
        for variant in run.variants:
            with ui.element("tr"):
                text("th", view.title("variant", variant))
                for key, (own, nodes) in states.items():
                    for node in nodes:
                        with box("n", "td"):
                            if (value := own.variants[variant][node]) is None or (
                                variant == BASELINE and node != _RISK
                            ):
                                text("span", "–")
                            else:
                                number(tab, node, {"variant": variant, **({"future": key} if key else {})}, value)
