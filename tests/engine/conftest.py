"""A toy subject: shops sell products, week by week, under two plans."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

from flow.engine.declarations import Definition
from flow.engine.layout import Layout, Origin
from flow.engine.model import build_model
from flow.engine.sweep import Evaluation

LAYOUT = Layout(
    axes=("plan", "shop", "week", "size", "product", "sample"),
    rows="product",
    groups="shop",
    ordered="week",
    samples="sample",
    cases=("food", "tool"),
    fixed_labels={"plan": ("today",)},
)
LABELS = {"plan": ["today", "sale"], "shop": ["north", "south"], "size": ["s", "l"], "sample": [""]}
LABELS["product"] = ["apple", "bread", "saw"]
WEEKS = [[1.0, 2.0, 3.0], [2.0]]
CASES = ["food", "food", "tool"]
STOCKED = [[0, 1, 2], [1]]

INPUTS = {
    "price": {"dimensions": ["plan", "product"], "unit": "CHF"},
    "sold": {"dimensions": ["shop", "week", "product"], "unit": "1"},
    "weight": {"dimensions": ["size"], "unit": "kg"},
    "rebate": {"dimensions": ["product"], "unit": "1"},
    "tax": {"unit": "1", "neutral": 0.25},
}
VALUES = {
    "price": lambda at: [[2, 3, 20], [1, 3, 10]][at["plan"]][at["product"]],
    "sold": lambda at: (at["week"] + 1) * (10 if at["shop"] else 1),
    "weight": lambda at: [1, 4][at["size"]],
    "rebate": lambda at: [0.5, np.nan, np.nan][at["product"]],
    "tax": lambda at: np.nan,
}


@dataclass
class ToyBlock:
    group: int | None
    rows: np.ndarray | None

    @property
    def case(self):
        return None if self.rows is None else CASES[self.rows[0]]

    def positions(self, dimension):
        if dimension == "product":
            return [0] if self.rows is None else self.rows
        if dimension == "shop":
            return [self.group]
        return range(len(WEEKS[self.group or 0] if dimension == "week" else LABELS[dimension]))

    def size(self, dimension):
        return len(self.positions(dimension))

    def rests_on(self, name):
        return {}

    def read(self, name, inputs=None):
        dimensions = INPUTS[name].get("dimensions", ())
        values = np.empty(LAYOUT.shape({axis: self.size(axis) for axis in dimensions}))
        for index in np.ndindex(values.shape):
            at = {axis: self.positions(axis)[i] for axis, i in zip(LAYOUT.axes, index, strict=True)}
            values[index] = VALUES[name](at)
        return values

    def members(self, dimension):
        return None


@dataclass
class ToySpace:
    chunk: int
    selections: ClassVar = {"aisle": "product", "town": "shop", "until": "week"}

    def selected(self, selection, label, group=None, ordered=None):
        if selection == "until":
            return np.flatnonzero(np.array(WEEKS[group]) <= label)
        return np.array({"front": [0, 2], "back": [1], "hill": [0], "lake": [1]}[label])

    def size(self, dimension, group=None):
        return len(WEEKS[group] if dimension == "week" else LABELS[dimension])

    def blocks(self, level, group=None):
        for shop in (range(2) if group is None else [group]) if "shop" in level else [None]:
            if "product" not in level:
                yield ToyBlock(shop, None)
                continue
            for case in LAYOUT.cases:
                rows = [row for row in (range(3) if shop is None else STOCKED[shop]) if CASES[row] == case]
                yield from (ToyBlock(shop, np.array(rows[i : i + self.chunk])) for i in range(0, len(rows), self.chunk))

    def block_at(self, row, group):
        return ToyBlock(group, None if row is None else np.array([row]))

    def groups_of(self, row):
        return [shop for shop in range(2) if row in STOCKED[shop]]

    def label(self, dimension, position, group=None):
        return (WEEKS[group] if dimension == "week" else LABELS[dimension])[position]

    def position(self, dimension, label, group=None):
        labels = WEEKS[group] if dimension == "week" else LABELS[dimension]
        return labels.index(label) if label in labels else None

    def origin(self, name, at):
        return Origin(f"list of {name}")

    def why_empty(self, dimension, at):
        return Origin("nothing")


@pytest.fixture
def toy():
    """Builds an evaluation from formulas by name. Each is a text, or a whole declaration."""

    def build(chunk=2, **formulas):
        declared = {name: own if isinstance(own, dict) else {"formula": own} for name, own in formulas.items()}
        equations = {name: {"unit": "1", "file": "toy/sales.toml", **own} for name, own in declared.items()}
        definition = Definition(
            name="toy",
            inputs=INPUTS,
            equations=equations,
            units={"CHF": {"means": "[money]"}},
            functions={"twice": {"arguments": ["x"], "formula": "x + x"}},
            results={"all": list(formulas)[-1:]},
        )
        return Evaluation(build_model(definition, LAYOUT), ToySpace(chunk))

    return build
