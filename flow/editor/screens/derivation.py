"""A result as a button, and the dialog in which its derivation is followed a step at a time."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from nicegui import ui

from flow.editing import CARRIED_OVER, PURE_NUMBER, Address, Derivation, Label, Run, View, verdict_of
from flow.editor.screens.parts import box, icon_button, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _
from flow.text.numbers import as_entered

_DIGITS = 6


def number(tab: Tab, node: str, at: Mapping[str, Label], value: float | None = None) -> None:
    run, address = _located(tab.view, node, at)
    value = run.tracer.value(address) if value is None else value
    made = text("button", verdict_of(run).text(node, str(at.get("variant")), value, tab.language), "number")
    made.props.update({"title": tab.say(_("Show the derivation")), "data-node": node})
    made.on("click", lambda: open_derivation(tab, node, at), args=[])


def _located(view: View, node: str, at: Mapping[str, Label]) -> tuple[Run, Address]:
    """`at` may name a future."""
    run = view.assessment.run
    assert run is not None
    run = run.future(str(at["future"])) if "future" in at else run
    return run, run.tracer.address(node, {axis: label for axis, label in at.items() if axis != "future"})


class _Stop(NamedTuple):
    """On the way through a derivation, which may lead from a future to today."""

    run: Run
    address: Address
    state: str


def open_derivation(tab: Tab, node: str, at: Mapping[str, Label]) -> None:
    view = tab.view
    if view.assessment.run is None:
        return
    with tab.root, ui.dialog(value=True).props("transition-duration=0") as dialog:
        card = ui.card().classes("derivation")
    dialog.on("hide", dialog.delete)
    tab.follow(dialog, lambda: None if tab.view.assessment is view.assessment else dialog.delete())

    def following(stop: _Stop, name: str, address: Address) -> _Stop:
        if stop.run.others and name in CARRIED_OVER:
            return _Stop(stop.run.others[CARRIED_OVER[name][0]], address, view.label(name))
        return stop._replace(address=address)

    def show(*path: _Stop) -> None:
        tree = view.derivation(path[-1].run, path[-1].address)
        card.clear()
        with card:
            with box("trail"):
                for depth, (_run, address, _state) in enumerate(path[:-1], 1):
                    text("button", view.label(address.name), "number").on("click", partial(show, *path[:depth]), [])
                icon_button(tab, "close", _("Close"), dialog.close).classes("remove")
            _step(view, tree, path[-1].state)
            with box("data", "table"):
                for part in tree.inputs:
                    with ui.element("tr"):
                        symbol = view.typesetter.symbol(part.name) if part.step else ""
                        ui.html(symbol, sanitize=False, tag="td")
                        with ui.element("td"):
                            text("span", part.label or part.name)
                            own = {axis: label for axis, label in part.at.items() if tree.at.get(axis) != label}
                            text("small", _where(view, own))
                            _origin(view, part)
                        with box("n", "td"):
                            value = text(
                                "button" if part.step else "span", _value(view, part), "number" * bool(part.step)
                            )
                            if part.step:
                                value.on(
                                    "click", partial(show, *path, following(path[-1], part.name, part.step.address)), []
                                )
                        text("td", _unit(part))

    show(_Stop(*_located(view, node, at), view.title("future", at["future"]) if "future" in at else ""))


def _step(view: View, tree: Derivation, state: str) -> None:
    step, setter = tree.step, view.typesetter
    text("h2", f"{tree.label or tree.name} = {_value(view, tree)} {_unit(tree)}")
    text("p", " · ".join(filter(None, [state, _where(view, tree.at)])), "lead")
    if explained := view.help(tree.name):
        text("p", explained)
    if step is None:
        return
    # The typesetter escapes every text of an edition or a user.
    if step.rule:
        ui.html(setter.formula(step.rule.expression, tree.name), sanitize=False).classes("formula")
    if step.worked and len(tree.inputs) <= 12:
        ui.html(setter.formula(step.worked, tree.name), sanitize=False).classes("formula")
    if tree.grade:
        _origin(view, tree)
    elif tree.source:
        text("p", tree.source, "lead")


def _origin(view: View, tree: Derivation) -> None:
    if tree.grade:
        with ui.element("small"):
            text("span", view.term("grade", tree.grade), f"grade {tree.grade}")
            text("span", tree.source or "")
    if default := tree.replaces:
        value, source = as_entered(default.value, view.language), default.source or ""
        grade = view.term("grade", default.grade or "")
        said = _("Manual, in place of {value} ({grade}): {source}", value=value, grade=grade, source=source)
        text("small", view.say(said))


def _value(view: View, tree: Derivation) -> str:
    if tree.name in view.edition.inputs:
        return as_entered(tree.value, view.language) + " *" * bool(tree.replaces)
    assert view.assessment.run is not None
    verdict = verdict_of(view.assessment.run)
    return verdict.text(tree.name, str(tree.at.get("variant")), tree.value, view.language, _DIGITS)


def _unit(tree: Derivation) -> str:
    return "" if tree.unit == PURE_NUMBER else tree.unit


def _where(view: View, at: Mapping[str, Label]) -> str:
    return " · ".join(view.title(axis, label) for axis, label in at.items())
