"""Step 3: the objects, and every value of the one that is chosen."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flow.editing import EditedProject, EnteredObject, ObjectGrid, RowGrid, ids
from flow.editor.screens.fields import value_field
from flow.editor.screens.grid import GridElement, grid_tools
from flow.editor.screens.parts import box, button, folded, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _


def show(tab: Tab) -> None:
    locked = tab.view.edited.tables["objects"].locked
    lead = _(
        "Type into a cell, or paste rows from a spreadsheet with their headers. "
        "Values in italics are automatic; clear a cell to make it automatic again."
    )
    text("p", tab.say(locked or lead), "notice" if locked else "lead")
    tools = box("tools")
    grid = GridElement(
        tab, lambda: ObjectGrid(tab.view), focused=partial(tab.choose, "object row"), main=True, table="objects"
    )

    def remove(edited: EditedProject, rows: list[int]) -> None:
        ids.remove(edited, "object", rows)
        tab.choices.pop("object row", None)

    if not locked:
        grid.on_remove(remove)

    def add() -> None:
        grid.run_method("expectNew")
        tab.edit(partial(ids.add, dimension="object"))

    def duplicate(edited: EditedProject) -> None:
        rows, row = [index for index, _row in edited.tables["objects"].items()], str(tab.choices.get("object row"))
        if rows:
            ids.duplicate_object(edited, int(row) if row.isdecimal() and int(row) in rows else rows[-1])

    with tools:
        if not locked:
            button(tab, _("Add an object"), add, "add")
            button(tab, _("Add one like it"), partial(tab.edit, duplicate), "content_copy")
        grid_tools(tab, grid, removable=not locked)

    def chosen() -> EnteredObject | None:
        row = tab.choices.get("object row")
        return tab.view.objects.get(grid.grid.id_of(row)) if row and isinstance(grid.grid, ObjectGrid) else None

    tab.section(lambda: _details(tab, chosen()), chosen)
    folded(tab, "parameters", _("All further values, row by row"), partial(_parameters, tab))
    folded(tab, "curves", _("Curves, point by point"), partial(_curves, tab))


def all_rows(tab: Tab, table: str, future: Callable[[], str] = str) -> None:
    def remove(edited: EditedProject, rows: list[int]) -> None:
        for row in rows:
            edited.tables[table].delete(row)

    tools, grid = box("tools"), GridElement(tab, lambda: RowGrid(tab.view, table, future()), future, table=table)
    grid.on_remove(remove)
    with tools:
        grid_tools(tab, grid, removable=True)


def _parameters(tab: Tab) -> None:
    lead = _("A row holds wherever all that it names match: for a type, a hazard or a variant, for instance.")
    text("p", tab.say(lead), "lead")
    all_rows(tab, "parameters")


def _curves(tab: Tab) -> None:
    lead = _("Each row is a point: x is the magnitude, and y the value. A further value can name a curve in its place.")
    text("p", tab.say(lead), "lead")
    all_rows(tab, "curves")


def _details(tab: Tab, thing: EnteredObject | None) -> None:
    view = tab.view
    if thing is None or thing.type is None:
        if view.objects:
            hint = _("Choose an object that has a type, to see all its values with their sources and to give reasons.")
            text("p", tab.say(hint), "lead")
        return
    groups: dict[str | None, list[tuple[str, dict[str, Any]]]] = {None: []}
    for name, own in sorted(view.givable("object").items(), key=lambda item: item[0] != "quantity"):
        if view.is_used(name, thing.type) and own.usually_by and "return_period" not in own.usually_by:
            for scope in view.usual_scopes(name):
                groups.setdefault(scope.get("hazard"), []).append((name, scope))
    with box("card details"):
        text("h2", thing.title)
        for hazard, fields in groups.items():
            if hazard is not None:
                text("h3", view.title("hazard", hazard))
            with box("fields"):
                for name, scope in fields:
                    label = ", ".join(view.title(key, each) for key, each in scope.items() if key != "hazard")
                    value_field(tab, name, partial(_with_object, scope, thing.id), label, thing.type)


def _with_object(scope: dict[str, Any], own: str, _edited: EditedProject) -> dict[str, Any]:
    return {"object": own, **scope}
