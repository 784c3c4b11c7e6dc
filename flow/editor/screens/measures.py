"""Step 2: the measures with their costs, and the variants that combine them."""

from functools import partial

from flow.editing import BASELINE, ids, text_of
from flow.editor.screens.derivation import number
from flow.editor.screens.entries import Entry, each_entry
from flow.editor.screens.fields import choice_field, remove_button, value_field
from flow.editor.screens.parts import box, button, heading, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _


def show(tab: Tab) -> None:
    lead = _("Give the costs of each measure here, and what it changes under Intensities. A project needs none.")
    text("p", tab.say(lead), "lead")
    each_entry(tab, "measure", _measure)
    button(tab, _("Add a measure"), lambda: tab.edit(partial(ids.add, dimension="measure")), "add")

    def may_combine() -> bool:
        return len(tab.view.edited.entries("measures")) > 1 or bool(tab.view.edited.entries("variants"))

    tab.section(lambda: _variants(tab) if may_combine() else None, may_combine)


def _measure(entry: Entry) -> None:
    tab = entry.tab
    with box("card measure"):
        remove_button(tab, _("Remove this measure"), entry.remove)
        with box("fields"):
            entry.names()
            entry.term("type", _("Type of measure"), "measure_type", {"": "–"})
        with box("fields"):
            for name in tab.view.givable("measure"):
                value_field(tab, name, entry.scope)
        tab.section(partial(_cost, entry), lambda: tab.view.assessment)


def _cost(entry: Entry) -> None:
    tab, run = entry.tab, entry.tab.view.assessment.run
    own = entry.scope(tab.view.edited)["measure"]
    if run and (variant := next((each.id for each in run.outline.variants if own in each.measures), None)):
        with box("outcome result"):
            text("span", tab.view.label("measure_cost"))
            number(tab, "measure_cost", {"variant": variant, "measure": own})
            text("span", tab.view.unit("measure_cost"))


def _variants(tab: Tab) -> None:
    lead = _("Each measure is appraised on its own. A variant appraises several together, and can build on others.")
    heading(tab, _("Variants"), lead)
    each_entry(tab, "variant", _variant)
    button(tab, _("Combine measures"), lambda: tab.edit(partial(ids.add, dimension="variant")), "add")


def _variant(entry: Entry) -> None:
    tab = entry.tab
    with box("card fields variant"):
        remove_button(tab, _("Remove this variant"), entry.remove)
        entry.names()
        choice_field(
            tab,
            _("Measures"),
            lambda: tab.view.titles("measure"),
            lambda edited: ids.measures_of(edited, entry.of(edited)),
            lambda edited, chosen: ids.set_measures(edited, entry.index, chosen),
            entry.places("measures"),
            multiple=True,
        )
        choice_field(
            tab,
            _("Builds on"),
            partial(_earlier_variants, entry),
            lambda edited: [text_of(each) for each in ids.listed(entry.of(edited).get("builds_on"))],
            lambda edited, chosen: ids.set_builds_on(edited, entry.index, chosen),
            entry.places("builds_on"),
            _("It starts from the intensities, maps and values of these variants, and states only what differs."),
            multiple=True,
        )


def _earlier_variants(entry: Entry) -> dict[str, str]:
    """Those that it can build on without a circle."""
    view = entry.tab.view
    own = entry.scope(view.edited)["variant"]
    titles = view.titles("variant").items()
    return {
        key: title for key, title in titles if key not in (BASELINE, own) and own not in ids.builds_on(view.edited, key)
    }
