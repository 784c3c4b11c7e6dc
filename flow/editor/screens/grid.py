"""Shows a grid in AG Grid, and sends only the rows that changed."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

# Importing it makes NiceGUI serve its copy of AG Grid.
import nicegui.elements.aggrid  # noqa: F401
from nicegui import ui

from flow.editing import Cell, Column, EditedProject, Grid, ManualValues
from flow.editor.screens.parts import box, button
from flow.editor.screens.tab import Tab
from flow.text.messages import _


class GridElement(ui.element, component="grid.js"):
    def __init__(
        self,
        tab: Tab,
        make: Callable[[], Grid],
        shape: Callable[[], object] = lambda: None,
        focused: Callable[[str], object] | None = None,
        clicked: Callable[[Grid, str, str], object] | None = None,
        main: bool = False,
        table: str = "",
    ) -> None:
        """`make` is called for each new view or `shape`. The `main` grid of a screen takes a paste without focus.

        `table` is the one whose rows it names by their position, if any.
        """
        super().__init__()
        self.tab, self.make, self.shape, self.table = tab, make, shape, table
        self.grid: Grid | None = None
        self._shown: tuple[object, object] | None = None
        self._columns: list[Column] = []
        self._rows: dict[str, list[Cell]] = {}
        self._pasted: list[str] = []
        self._version = 0
        self._valid: set[int] = set()
        self._ready = False
        self.props.update({"main": main, "empty": tab.say(_("There are no rows."))})
        self.on("ready", self._start)
        self.on("enter", lambda event: self._enter(**event.args))
        self.on("fill", lambda event: self._fill(**event.args))
        self.on("paste", lambda event: self._paste(**event.args))
        self.on("part", lambda event: self._pasted.append(event.args["text"]))
        if focused:
            self.on("row", lambda event: focused(event.args["row"]))
        if clicked:
            self.on("open", lambda event: self.grid and clicked(self.grid, event.args["row"], event.args["column"]))
        tab.follow(self, self._send, while_stale=True)

    def on_remove(self, remove: Callable[[EditedProject, list[int]], object]) -> None:
        self.props["selectable"] = True

        def act(rows: list[str], version: int) -> None:
            if not rows:
                return self.tab.tell([_("Tick the rows to remove first.")])
            return self.tab.edit(lambda edited: remove(edited, list(map(int, rows))), self._epoch(version))

        self.on("remove", lambda event: act(**event.args))

    def _state(self) -> tuple[int, int]:
        return self.tab.epoch, self.tab.shifts[self.table]

    def _epoch(self, version: int) -> int:
        """One that the tab refuses, if the browser's rows are no longer those of the project and of the choices."""
        is_current = version in self._valid and self._shown == (self._state(), self.shape())
        return self.tab.epoch if is_current else -1

    def _start(self) -> None:
        self._ready, self._shown, self._columns, self._rows = True, None, [], {}
        self._send()

    def _send(self) -> None:
        shape = (self._state(), self.shape())
        is_current = self.grid and self.grid.view is self.tab.view and self._shown == shape
        is_other = self.tab.is_stale and self._shown is not None and self._shown[1] != shape[1]
        self.classes(**{"add" if is_other else "remove": "outdated"})
        if is_current or self.tab.is_stale or not self._ready:
            return
        self.grid = self.make()
        rows, message = self.grid.rows(), dict[str, Any]()
        if self._shown != shape or self.grid.columns != self._columns:
            # An edit that was made to other rows or columns must not land in these.
            self._version += 1
            self._valid = {self._version, *(self._valid if self._shown == shape else ())}
            self._rows, message["columns"] = {}, [asdict(column) for column in self.grid.columns]
            for column in message["columns"]:
                column["choices"] = list(column["choices"].items())
        if list(rows) != list(self._rows) or "columns" in message:
            message["order"] = list(rows)
        cells: dict[Cell, int] = {}
        message["rows"] = [
            [key, [cells.setdefault(cell, len(cells)) for cell in row]]
            for key, row in rows.items()
            if self._rows.get(key) != row
        ]
        self._shown, self._columns, self._rows = shape, self.grid.columns, rows
        self.run_method("show", message | {"cells": list(map(list, cells)), "version": self._version})

    def _enter(self, row: str, column: str, text: str, version: int) -> None:
        if grid := self.grid:
            self._rows[row] = []
            self.tab.edit(
                lambda edited: grid.enter_typed(ManualValues(edited), row, column, text), self._epoch(version)
            )

    def _fill(self, fills: list[dict[str, Any]], version: int) -> None:
        """A range is one edit. Each of `fills` has a column, a text and its rows."""

        def make(grid: Grid, edited: EditedProject) -> None:
            manual = ManualValues(edited)
            for each in fills:
                grid.fill(manual, each["rows"], each["column"], each["text"])

        if self.grid:
            self.tab.edit(partial(make, self.grid), self._epoch(version))

    def _paste(self, rows: list[str], column: str, version: int) -> None:
        text, self._pasted = "".join(self._pasted), []
        if grid := self.grid:
            self.tab.edit(lambda edited: grid.paste(ManualValues(edited), text, rows, column), self._epoch(version))


def grid_tools(tab: Tab, element: GridElement, removable: bool = False) -> None:
    """Goes below or above its grid."""
    with box("tools"):
        search = ui.input(placeholder=tab.say(_("Filter the rows"))).props("outlined dense clearable debounce=150")
        search.props["aria-label"] = tab.say(_("Filter the rows"))
        search.on_value_change(lambda event: element.run_method("filter", event.value or ""))
        if removable:
            button(tab, _("Remove the ticked rows"), partial(element.run_method, "remove"), "delete_outline")
