"""The grid of the results of one variant: by object, or by object and scenario of one hazard."""

from collections.abc import Mapping

import pyarrow.compute as pc

from flow.analysis.limits import OWN_RISK, WHOLE_RISK, wholes_of
from flow.editing.grids.grid import Cell, Column, Grid
from flow.editing.manual_values import ManualValues
from flow.editing.view import View
from flow.engine.expression import Label
from flow.runs.run import Run
from flow.tables.arrays import text_scalar
from flow.text.messages import _
from flow.text.numbers import significant

_NODES = ("collective_risk", "material_risk", "human_risk", "indirect_risk", "fatality_risk", "individual_risk")


class ResultGrid(Grid):
    def __init__(self, view: View, run: Run, variant: str, hazard: str) -> None:
        super().__init__(view)
        table = run.table("scenario_results" if hazard else "object_results")
        table = table.filter(pc.equal(table["variant"], text_scalar(variant)))
        self.keys = ("variant", "object", *(("hazard", "return_period") if hazard else ()))
        if hazard:
            table = table.filter(pc.equal(table["hazard"], text_scalar(hazard)))
        order = {each: position for position, each in enumerate(view.objects)}
        self.results = sorted(
            table.to_pylist(), key=lambda row: (order.get(row["object"], 0), row.get("return_period"))
        )
        self._wholes = wholes_of(run)
        if not hazard:
            above_first = sorted(self.results, key=lambda row: not row["above_limit"])
            named = {self._wholes.name(row["object"]): row for row in reversed(above_first)}
            self.results[:0] = [{**named[name], "whole": name} for name in sorted(filter(None, named))]
        indirect = any(results["indirect_risk"] for results in run.variants.values())
        self.nodes = [
            *(node for node in _NODES if indirect or node != "indirect_risk"),
            *(["damage"] if hazard else []),
        ]
        self.columns = [
            Column("object", view.term("column", "object"), width=250, is_pinned=True),
            *([Column("return_period", view.term("column", "return_period"), is_number=True)] if hazard else []),
            *(Column(node, view.label(node), view.unit(node), view.help(node), "", 150, True) for node in self.nodes),
        ]

    def at(self, row: str) -> dict[str, Label]:
        return {key: self.results[int(row)][key] for key in self.keys}

    def node(self, row: str, column: str) -> str | None:
        """The result in a cell. The row of a whole has only its individual risk."""
        if "whole" not in self.results[int(row)]:
            return column
        return WHOLE_RISK if column == OWN_RISK else None

    def rows(self) -> dict[str, list[Cell]]:
        view, rows = self.view, {}
        above = view.say(_("Above the limit of individual risk."))
        for index, result in enumerate(self.results):
            key, whole = result["object"], result.get("whole")
            title = view.say(_("{whole}: all pieces", whole=whole)) if whole else view.title("object", key)
            cells = [Cell(whole or key, title, "fixed")]
            is_above = result.get("above_limit") and (whole or not self._wholes.name(key))
            if period := result.get("return_period"):
                cells.append(Cell(str(period), view.title("return_period", period), "fixed"))
            for column in self.nodes:
                if (node := self.node(str(index), column)) is None:
                    cells.append(Cell("", "", "fixed"))
                    continue
                shown = significant(result[node], view.language)
                if column == OWN_RISK and is_above:
                    cells.append(Cell(str(result[node]), f"▲ {shown}", "fixed link above", above))
                else:
                    cells.append(Cell(str(result[node]), shown, "fixed link"))
            rows[str(index)] = cells
        return rows

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        """Results cannot be typed or pasted over."""
