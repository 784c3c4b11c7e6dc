"""A set of default values on its own, checked as a project would check it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from flow.defaults.literature import literature_values, shipped_curves
from flow.defaults.store import SCOPES, placeholder_values, shipped_values
from flow.defaults.terms import CLASSES, vocabulary
from flow.project.currency import FRANCS, in_currency
from flow.project.default_set import Default, DefaultSet, in_order
from flow.project.edition import BASELINE, load_edition
from flow.project.inputs import Inputs
from flow.project.objects import Objects
from flow.project.outline import Outline, all_types
from flow.project.parameters import FIRST_DEFAULTS_LAYER, SHIPPED_LAYER, Parameters, as_layer
from flow.project.provenance import Provenance
from flow.project.schema import LITERATURE, Hazard, Info, Measure, Report, Situation, Variant
from flow.readers.curves import gather_curves, with_curves
from flow.readers.defaults.files import read_defaults
from flow.readers.parameters.layers import gather_parameters
from flow.readers.reading import Reading
from flow.tables.arrays import text_array, to_arrow
from flow.tables.cells import as_typed, numbers
from flow.tables.table import Table
from flow.text.messages import _, sentences, suggest
from flow.text.problems import InputError, Place, Problem, Problems, distinct

NAMED_SETS: dict[str, Callable[[], pa.Table]] = {
    "shipped": shipped_values,
    "placeholder": placeholder_values,
    "literature": literature_values,
}
WIDEST_EDITION = "combined-1.0"
"""Its inputs may differ by everything that those of the other shipped editions may."""


def load_set(name: str, edition: str | None = None, currency: str = FRANCS) -> DefaultSet:
    """One of `NAMED_SETS`, or the path of a file. `edition` declares the inputs, if they are a user's own."""
    inputs = Inputs(in_currency(load_edition(edition or WIDEST_EDITION), currency))
    if name in NAMED_SETS:
        values = _values(Parameters(as_layer(NAMED_SETS[name](), SHIPPED_LAYER), shipped_curves()))
        return DefaultSet(name, values, inputs, (), tuple(shipped_curves().values()) * (name == LITERATURE))
    problems = Problems()
    if not Path(name).exists() and (hint := suggest(name, NAMED_SETS)):
        raise InputError(sentences(_("There is no such file."), hint), Place(name))
    tables = read_defaults(Path(name), name, problems)
    reading = Reading(_stand_in_outline(tables, name), inputs, problems)
    layers, objects = gather_curves([tables], None, False, reading), _stand_in_objects(_ids(tables, "object"))
    gathered = with_curves(gather_parameters(None, layers, (), None, objects, reading), reading)
    Problems(distinct(problems.errors)).raise_errors()
    values = _values(replace(gathered, table=gathered.table.filter(to_arrow(gathered.layers == FIRST_DEFAULTS_LAYER))))
    warnings = [*problems.warnings, *_unknown_types(values, inputs), *_falling(values, inputs)]
    curves = tuple(curve for curve in reading.curves.values() if curve and not curve.is_shipped)
    return DefaultSet(name, values, inputs, tuple(distinct(warnings)), curves)


def _values(parameters: Parameters) -> tuple[Default, ...]:
    values = [
        Default(
            row["name"],
            {scope: row[scope] for scope in SCOPES if row[scope] is not None},
            **{column: row[column] for column in ("value", "minimum", "maximum", "grade", "source")},
            place=parameters.place(index) if row["place"] else None,
            curve=parameters.curves.get(row["curve"]),
        )
        for index, row in enumerate(parameters.table.to_pylist())
    ]
    return tuple(sorted(values, key=in_order))


def _ids(tables: Sequence[Table], column: str) -> list[str]:
    return sorted({text for table in tables for text in as_typed(table, column).to_pylist() if text})


def _stand_in_outline(tables: Sequence[Table], file: str) -> Outline:
    """A project that declares whatever the tables refer to: only a real one can tell whether they are right."""
    read = (numbers(table, "return_period", Problems()).values for table in tables if "hazard" in table.columns)
    periods = tuple(sorted({float(period) for values in read for period in values if period >= 1}))
    variants = [BASELINE, *(each for each in _ids(tables, "variant") if each.casefold() != BASELINE)]
    hazards, situations = _ids(tables, "hazard"), _ids(tables, "situation")
    return Outline.model_construct(
        name=file,
        file=file,
        languages=("en",),
        info=Info(),
        report=Report(),
        hazards=tuple(Hazard.model_construct(id=each, process="rockfall", return_periods=periods) for each in hazards),
        measures=tuple(Measure.model_construct(id=each) for each in _ids(tables, "measure")),
        variants=tuple(Variant.model_construct(id=each, measures=()) for each in variants),
        situations=tuple(Situation.model_construct(id=each, share=0.0) for each in situations),
        types=all_types({}),
        places={"hazard": dict.fromkeys(hazards, Place(file)), "situation": dict.fromkeys(situations, Place(file))},
    )


def _stand_in_objects(ids: Sequence[str]) -> Objects:
    empty, zeros = pa.nulls(len(ids), pa.string()), np.zeros(len(ids), np.int16)
    return Objects(text_array(ids), empty, zeros, empty, {}, {}, {}, Provenance((), zeros - 1, zeros.astype(np.int32)))


def _unknown_types(values: Iterable[Default], inputs: Inputs) -> Iterable[Problem]:
    found: dict[str, Problem] = {}
    for value in values:
        known = vocabulary("measure_type" if "measure" in inputs.declaration(value.name).dimensions else "type")
        if (text := str(value.scope.get("type", ""))) and text not in known.ids and text not in found:
            message = sentences(
                _('"{text}" is not a shipped type. Its values hold only where a project uses this id.', text=text),
                known.suggest(text),
            )
            found[text] = Problem(message, value.place and value.place.at(), "unknown_type")
    return found.values()


def _falling(values: Sequence[Default], inputs: Inputs) -> Iterable[Problem]:
    """A block that was pasted one column off shows as damage that falls as the intensity rises."""
    by_class: dict[tuple[object, ...], list[Default]] = {}
    for value in values:
        if value.scope.get("intensity") in CLASSES:
            others = {scope: label for scope, label in value.scope.items() if scope != "intensity"}
            by_class.setdefault(replace(value, scope=others).key, []).append(value)
    for classes in by_class.values():
        for weaker, stronger in pairwise(classes):
            if stronger.value is not None and weaker.value is not None and stronger.value < weaker.value:
                message = _(
                    "{name} falls from {weaker} to {stronger} as the intensity rises. Check the order of the values.",
                    name=inputs.name(stronger.name),
                    weaker=weaker.value,
                    stronger=stronger.value,
                )
                yield Problem(message, stronger.place, "falling_value")
