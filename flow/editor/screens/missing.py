"""Asks for the values that a result needs: those by type and class in one table, and the others in fields."""

from functools import partial
from typing import Any

from flow.editing import STANDARD_FILE, EditedProject, Label, MissingGrid, is_by_class, standard_values
from flow.editor.screens.fields import Field, edit_button, value_field
from flow.editor.screens.grid import GridElement
from flow.editor.screens.parts import box, text
from flow.editor.screens.sets import SWITCHED
from flow.editor.screens.tab import Tab
from flow.text.messages import _

MOST_ASKED = 24
_Pairs = tuple[tuple[str, Label], ...]


def ask_missing(tab: Tab) -> None:
    tab.section(partial(_ask_missing, tab))


def _ask_missing(tab: Tab) -> None:
    """What was asked for stays once it is filled, so that it can be corrected and given its reason."""
    asked: dict[tuple[str, _Pairs], Field] = {}
    was_by_class = False

    def has_table() -> bool:
        nonlocal was_by_class
        was_by_class |= any(map(is_by_class, tab.view.assessment.missing))
        return was_by_class and bool(MissingGrid(tab.view).down)

    with box("card missing") as card:
        text("h2", tab.say(_("Missing values")))
        tab.section(partial(_offers, tab), lambda: (bool(tab.view.assessment.missing), _unused_sets(tab)))
        tab.section(lambda: has_table() and GridElement(tab, lambda: MissingGrid(tab.view)), has_table)
        fields, more = box("fields"), text("p", "", "lead")

    def scope_of(scope: _Pairs, _edited: EditedProject) -> dict[str, Any]:
        return dict(scope)

    def update() -> None:
        view = tab.view
        gaps = {(gap.name, gap.scope): gap for gap in view.assessment.missing if not is_by_class(gap)}
        for key in [key for key in asked if key not in gaps and not view.manual.get(key[0], dict(key[1]))]:
            asked.pop(key).box.delete()
        for (name, scope), gap in list(gaps.items())[:MOST_ASKED]:
            if (name, scope) not in asked:
                own = view.objects[gap.objects[0]].type if gap.objects and gap.objects[0] in view.objects else None
                label = ", ".join(view.title(column, each) for column, each in scope)
                with fields:
                    asked[name, scope] = value_field(tab, name, partial(scope_of, scope), label, own)
        rest = len(gaps.keys() - asked.keys())
        more.text = tab.say(_("Further missing values: {count}.", count=rest)) if rest else ""
        card.visible = bool(asked) or has_table()

    tab.follow(card, update)


def _unused_sets(tab: Tab) -> list[str]:
    edited = tab.view.edited
    has_office = standard_values.is_office_set(edited.saved) and standard_values.uses(edited, STANDARD_FILE)
    office = [STANDARD_FILE] if standard_values.office_set().is_file() and not has_office else []
    return [*office, *(name for name in SWITCHED if not standard_values.uses(edited, name))]


def _offers(tab: Tab) -> None:
    if not tab.view.assessment.missing:
        text("p", tab.say(_("Nothing is missing any more.")), "lead")
        return
    text("p", tab.say(_("A result needs these, and no default has them. Type them, or take them from a set.")), "lead")
    with box("tools"):
        for name in _unused_sets(tab):
            if name in SWITCHED:
                made = edit_button(tab, SWITCHED[name][0], partial(standard_values.set_used, name=name, wanted=True))
                made.props["title"] = tab.say(SWITCHED[name][1])
            else:
                edit_button(tab, _("Use the office's standard values"), standard_values.use_office_set, "business")
        text("a", tab.say(_("Paste or upload the official tables"))).props["href"] = f"{tab.prefix}/standard"
