"""Step 1: who and where, the edition, and the hazards with their scenarios."""

from functools import partial
from typing import Any

from flow.editing import (
    CLASS_BOUNDS,
    DEFAULT_EDITION,
    EditedProject,
    doubt_about,
    entered,
    ids,
    magnitude_unit,
    put,
    standard_values,
    text_of,
)
from flow.editor.screens.entries import Entry, each_entry
from flow.editor.screens.fields import TextField, choice_field, edit_button, remove_button, switch_field, value_field
from flow.editor.screens.futures import FREQUENCY_FACTOR, show_futures
from flow.editor.screens.parts import box, button, folded, heading
from flow.editor.screens.sets import set_switches
from flow.editor.screens.tab import Tab
from flow.text.messages import Message, _

_INFO = {
    "municipality": _("Municipality"),
    "client": _("Client"),
    "office": _("Office"),
    "author": _("Author"),
    "date": _("Date"),
    "remarks": _("Remarks"),
}


def show(tab: Tab) -> None:
    tab.section(partial(_about, tab))
    heading(tab, _("Hazards"), _("Each source of danger, with its process and the return periods of its scenarios."))
    each_entry(tab, "hazard", _hazard)
    button(tab, _("Add a hazard"), lambda: tab.edit(partial(ids.add, dimension="hazard")), "add")
    show_futures(tab)
    heading(tab, _("Method"))
    tab.section(partial(_method, tab), lambda: tab.view.edition.definition.name)


def _about(tab: Tab) -> None:
    def info(edited: EditedProject) -> dict[str, Any]:
        return dict(given) if isinstance(given := edited.content.get("info"), dict) else {}

    def read(key: str, edited: EditedProject) -> str:
        return text_of(info(edited).get(key))

    def write(key: str, edited: EditedProject, text: str) -> None:
        edited.content["info"] = {**info(edited), key: text.strip()}

    with box("card fields"):
        TextField(tab, tab.say(_("Name of the project")), classes="double").bind(
            lambda edited: text_of(edited.content.get("name")),
            lambda edited, text: edited.content.update(name=text.strip()),
        )
        for key, label in _INFO.items():
            TextField(tab, tab.say(label), classes="wide" if key == "remarks" else "").bind(
                partial(read, key), partial(write, key), lines=key == "remarks"
            )


def _hazard(entry: Entry) -> None:
    def has_thresholds() -> bool:
        """An edition that has the two bounds as inputs has fields for them already."""
        return "thresholds" in entry.of(tab.view.edited) or CLASS_BOUNDS[0] not in tab.view.edition.inputs

    tab = entry.tab
    with box("card hazard"):
        remove_button(tab, _("Remove this hazard"), entry.remove)
        with box("fields"):
            entry.names()
            entry.term("process", _("Process"), "process")
            tab.section(lambda: _thresholds(entry) if has_thresholds() else None, has_thresholds)
        tab.section(
            partial(_scenarios, entry),
            lambda: (len(ids.periods_of(entry.of(tab.view.edited))), tab.view.edition.definition.name),
        )


def _thresholds(entry: Entry) -> None:
    def read(edited: EditedProject) -> str:
        return "; ".join(map(text_of, ids.listed(entry.of(edited).get("thresholds"))))

    def write(edited: EditedProject, text: str) -> None:
        put(entry.of(edited), "thresholds", [entered(part) for part in text.split(";") if part.strip()])

    def doubt(text: str) -> Message | None:
        return next(filter(None, map(doubt_about, text.split(";"))), None)

    tab = entry.tab
    explained = _(
        "Only for magnitudes and rasters, if the usual ones do not hold: the lower and the upper, as in 0.5; 2."
    )
    field = TextField(tab, tab.say(_("Bounds of the medium class")), tab.say(explained))
    field.bind(read, write, entry.places("thresholds"), refuse=doubt)
    _in_unit_of_process(entry, field)


def _in_unit_of_process(entry: Entry, field: TextField) -> None:
    def update() -> None:
        unit = magnitude_unit(entry.tab.view, entry.scope(entry.tab.view.edited)["hazard"])
        if field.input.props.get("suffix") != unit:
            field.input.props["suffix"] = unit

    entry.tab.follow(field.box, update)


def _scenarios(entry: Entry) -> None:
    tab, view = entry.tab, entry.tab.view
    inputs = {
        name: own.usually_by
        for name, own in view.givable("hazard").items()
        if own.usually_by and set(own.usually_by) <= {"process", "hazard", "return_period"} and view.is_wanted(name)
    }

    def read(position: int, edited: EditedProject) -> str:
        return "".join(map(text_of, ids.periods_of(entry.of(edited))[position : position + 1]))

    def write(position: int, edited: EditedProject, text: str | None = None) -> None:
        ids.set_period(edited, entry.index, position, text)

    def scope(position: int, edited: EditedProject) -> dict[str, Any]:
        return {**entry.scope(edited), "return_period": ids.periods_of(entry.of(edited))[position]}

    def add(edited: EditedProject) -> None:
        periods = ids.periods_of(entry.of(edited))
        longest = max((period for period in periods if not isinstance(period, str) and period), default=0)
        following = next((usual for usual in (*ids.USUAL_PERIODS, 1000) if usual > longest), longest * 10)
        write(len(periods), edited, str(following))

    def scenario(position: int) -> None:
        field = TextField(tab, view.label("return_period"), view.help("return_period")).bind(
            partial(read, position),
            partial(write, position),
            entry.places("return_periods") if position == 0 else tuple,
            lambda text: ids.period_problem(entry.of(tab.view.edited), position, text),
            strict=True,
        )
        field.input.props["suffix"] = view.unit("return_period")
        with field.slot:
            remove_button(tab, _("Remove this scenario"), partial(write, position)).props("tabindex=-1")
        for name in (name for name, usual in inputs.items() if "return_period" in usual):
            value_field(tab, name, partial(scope, position))

    with box("fields"):
        for position in range(len(ids.periods_of(entry.of(view.edited)))):
            with box("scenario"):
                scenario(position)
        with box("beside"):
            edit_button(tab, _("Add a scenario"), add)
    with box("fields"):
        for name in (name for name, usual in inputs.items() if "return_period" not in usual):
            field = value_field(tab, name, entry.scope)
            if name in CLASS_BOUNDS:
                _in_unit_of_process(entry, field)


def _method(tab: Tab) -> None:
    view = tab.view

    with box("card fields"):
        choice_field(
            tab,
            _("Edition"),
            view.editions,
            lambda edited: text_of(edited.content.get("edition")) or DEFAULT_EDITION,
            lambda edited, name: put(edited.content, "edition", name),
            lambda: [tab.session.saved.document.place("edition")],
            _("The set of equations that is used."),
        )
        TextField(tab, tab.say(_("Currency, if not CHF"))).bind(
            lambda edited: text_of(edited.content.get("currency")),
            standard_values.set_currency,
        )
        if "linear_correction" in view.edition.inputs or view.edited.content.get("linear_correction"):
            switch_field(
                tab,
                _("Linear correction"),
                _("Interpolates the damage between scenarios. EconoMe does not."),
                lambda edited: bool(edited.content.get("linear_correction")),
                lambda edited, wanted: put(edited.content, "linear_correction", wanted),
            )
        tab.section(partial(set_switches, tab), lambda: repr(tab.view.edited.content.get("defaults"))).classes(
            "field wide"
        )
    folded(tab, "general", _("General values"), partial(_general, tab))
    folded(tab, "types", _("Object types of your own"), partial(_types, tab))
    if "share" in view.edition.inputs or view.edited.entries("situations"):
        heading(tab, _("Exposure situations"), _("Parts of the time with their own number of people or traffic."))
        each_entry(tab, "situation", _situation)
        edit_button(tab, _("Add a situation"), partial(ids.add, dimension="situation"))


def _general(tab: Tab) -> None:
    with box("fields"):
        for name in (name for name, own in tab.view.givable().items() if not own.usually_by):
            if name != FREQUENCY_FACTOR or tab.view.manual.get(name, {}):
                value_field(tab, name, lambda _edited: {})


def _types(tab: Tab) -> None:
    each_entry(tab, "type", _type)
    edit_button(tab, _("Add a type"), partial(ids.add, dimension="type"))


def _type(entry: Entry) -> None:
    with box("card fields"):
        remove_button(entry.tab, _("Remove this type"), entry.remove)
        entry.names()
        entry.term("kind", _("Kind"), "kind")
        entry.text("unit", _("What its quantity counts"))


def _situation(entry: Entry) -> None:
    with box("card fields"):
        remove_button(entry.tab, _("Remove this situation"), entry.remove)
        entry.names()
        entry.number("share", _("Share of the time"))
