"""What stands below the map: the object that was clicked, or else the variant that is shown."""

from collections.abc import Callable
from functools import partial
from itertools import groupby

from flow.editing import BASELINE, EnteredObject, geodata, ids, text_of
from flow.editor.screens.derivation import number
from flow.editor.screens.entries import Entry
from flow.editor.screens.fields import TextField, choice_field, edit_button, value_field
from flow.editor.screens.parts import box, icon_button, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _

_COSTS = ("investment", "lifetime", "maintenance_percent")
_CLASSES = ("none", "low", "medium", "high")


def type_titles(tab: Tab, dimension: int | None = None) -> dict[str, str]:
    """In the order of the alphabet; with `dimension`, only those that are drawn so."""
    view = tab.view
    keys = [key for key, own in view.types.items() if dimension in (None, geodata.dimension_of(own))]
    return dict(sorted(((key, view.title("type", key)) for key in keys), key=lambda item: item[1].casefold()))


def show_object(
    tab: Tab,
    thing: EnteredObject,
    variant: str,
    picture: Callable[[], geodata.Picture | None],
    close: Callable[[], None],
) -> None:
    def classes() -> None:
        view, shown = tab.view, picture()
        for hazard, scenarios in groupby(shown.scenarios if shown and shown.view is view else (), lambda own: own[0]):
            assert shown is not None
            found = {own[1]: shown.classes(variant, own).get(thing.id, 0) for own in scenarios}
            parts = (
                f"{view.title('return_period', t)} {view.term('intensity', _CLASSES[own])}" for t, own in found.items()
            )
            if any(found.values()):
                text("p", f"{view.title('hazard', hazard)}: {', '.join(parts)}", "hits")

    with box("card"):
        icon_button(tab, "close", _("Close"), close).classes("remove")
        text("h3", f"{thing.title} · {tab.view.title('variant', variant)}")
        at = {"variant": variant, "object": thing.id}
        if thing.future:
            at["future"] = thing.future
            text("p", tab.view.title("future", thing.future), "lead")
        tab.section(partial(_results, tab, ("collective_risk", "individual_risk"), at), lambda: tab.view).classes(
            "result"
        )
        tab.section(classes, picture)
        if own := thing.type:
            with box("fields"):
                choice_field(
                    tab,
                    _("Type"),
                    partial(type_titles, tab, geodata.dimension_of(own)),
                    lambda _edited: own.id,
                    lambda edited, key: geodata.retype_object(edited, tab.view, thing.id, key),
                )
                if "quantity" in tab.view.givable("object"):
                    value_field(tab, "quantity", lambda _edited: {"object": thing.id}, own=own)
        if geodata.is_drawn(tab.view, thing.id):
            edit_button(
                tab,
                _("Remove this object"),
                lambda edited: geodata.remove_object(edited, tab.view, thing.id),
                "delete_outline",
            ).props("dense").classes("apart")


def show_variant(tab: Tab, variant: str) -> None:
    if variant == BASELINE:
        return
    edited = tab.view.edited
    listed = [ids.measures_of(edited, own) for own in edited.entries("variants") if text_of(own.get("id")) == variant]
    measures = listed[0] if listed else [variant]
    with box("card"):
        nodes = ("benefit_cost_ratio", "benefit", "annual_cost")
        tab.section(partial(_results, tab, nodes, {"variant": variant}), lambda: tab.view).classes("result")
        if len(measures) == 1 and measures[0] in edited.ids("measures"):
            entry = Entry(tab, "measure", edited.ids("measures").index(measures[0]))
            with box("fields"):
                TextField(tab, tab.say(_("Name"))).bind(
                    lambda own: text_of(entry.of(own).get("name")),
                    lambda own, name: ids.set_name(own, "measure", entry.index, name),
                )
                for name in (name for name in _COSTS if name in tab.view.givable("measure")):
                    value_field(tab, name, entry.scope)


def _results(tab: Tab, nodes: tuple[str, ...], at: dict[str, str]) -> None:
    view, run = tab.view, tab.view.assessment.run
    if run is None or at["variant"] not in run.variants:
        text("p", tab.say(_("No results yet: the numbers beside the steps show what is left to do.")), "lead")
        return
    with box("figures"):
        for node in nodes:
            with box("outcome"):
                text("span", view.label(node))
                if "object" not in at and run.variants[at["variant"]][node] is None:
                    text("span", "–")
                else:
                    number(tab, node, at)
                text("span", view.unit(node))
