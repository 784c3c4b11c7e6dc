"""The columns of a project workbook's sheets, with their headers, help and permitted values."""

from collections.abc import Collection
from dataclasses import dataclass

from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES
from flow.engine.declarations import Input
from flow.project.inputs import Inputs
from flow.project.wholes import PART_OF
from flow.readers.workbook.terms import MAP_COLUMNS, word, words
from flow.runs.units import unit_text
from flow.tables.headers import meaning
from flow.text.messages import Message, _, in_language, sentences

HINTS = {
    "hazards": _("A row for each source of danger. Its return periods are its scenarios, as in 30; 100; 300."),
    "measures": _("A row for each protection measure. An empty cell takes the default value of the measure's type."),
    "variants": _("Optional: measures that are appraised together. Without a row here, each measure is a variant."),
    "objects": _("A row for each exposed object. An empty cell takes the default value of the object's type."),
    "intensities": _(
        "A row for each object and scenario that is hit. A variant states only what differs from the baseline."
    ),
    "by_scenario": _(
        "Optional: intensities with a column for each return period. In a variant's row, an empty cell keeps the "
        "baseline's intensity."
    ),
    "parameters": _("Optional: values of your own. A row applies wherever all that it names matches."),
    "curves": _("Optional: a row for each point of a curve, with x rising. A row of the parameters names the curve."),
    "defaults": _("Default values. The project's own parameters beat them, and they beat the shipped ones."),
    "situations": _("Optional, for planat-2009 and combined-1.0: parts of the time with their own people or traffic."),
    "futures": _(
        'Optional: later states. Give the "Year" on the first sheet too. A future starts from today, and the rows that '
        "name it state what differs."
    ),
    "types": _("Optional: object types of your own. Give their values among the parameters."),
    "maps": _('Optional: intensity maps. They need a file of objects with geometry, and the "gis" extra.'),
    "accepted": _("Optional: a row for each finding that does not make the result wrong. The report gives the reason."),
}

_QUANTITY_IN_CLASS = _("Only for a line or an area, in place of one class: its length or area in this class.")
_SCOPE = _("Leave it empty if the value does not depend on it.")
_RANGE = _("Optional, for the uncertainty analysis: the ends of the range in which the value lies.")
_HELP: dict[tuple[str | None, str], Message] = {
    (None, "id"): _("A short, unique text by which the other sheets name it. 007 and 7 are two ids."),
    (None, "name"): _("Optional: what the report calls it."),
    (None, "source"): _("Optional: where the values come from. The report cites it."),
    (None, "return_period"): _("In years: one of the hazard's return periods."),
    (None, "variant"): _("Leave it empty for the baseline, the state without measures."),
    (None, "future"): _("Leave it empty for today. Otherwise it is the id of a future, in which alone this row holds."),
    ("futures", "year"): _("When it is reached. It is after the project's year."),
    ("parameters", "factor"): _("In a row that names a future, in place of a value: it multiplies today's value."),
    ("hazards", "return_periods"): _("In years, with semicolons between them: 30; 100; 300."),
    ("measures", "type"): _("Optional. It picks default values, such as the lifetime."),
    ("variants", "measures"): _(
        "The ids of its measures, with semicolons between them. It may stay empty if the variant builds on others."
    ),
    ("variants", "builds_on"): _(
        "Optional: the ids of other variants, with semicolons between them. This one starts from their intensities, "
        "maps and parameters, and has their measures unless it lists its own."
    ),
    ("objects", PART_OF): _("Optional, for a road or another line in pieces: the same text for each of its pieces."),
    ("accepted", "finding"): _("The code of the finding, such as {example}.", example="not_hit"),
    ("accepted", "objects"): _("Optional: the ids of the objects that it holds for, with semicolons between them."),
    ("accepted", "reason"): _("Why the result is right all the same."),
    ("objects", "type"): _("It decides the unit of the quantity, and the default values. The last sheet lists them."),
    ("intensities", "intensity"): _("The class in which the whole object lies."),
    ("intensities", "magnitude"): _(
        "In place of a class: the depth in m, the pressure in kPa or the energy in kJ. A curve is read at this value."
    ),
    ("hazards", "thresholds"): _("Optional, to class magnitudes: the bounds of the medium class, as in 0.5; 2."),
    **{("intensities", name): _QUANTITY_IN_CLASS for name in CLASSES},
    ("parameters", "name"): _("The input. The last sheet lists each with its unit."),
    ("parameters", "value"): _("In the unit of the input."),
    ("parameters", "curve"): _("In place of a value, for an input that differs by intensity: the name of a curve."),
    ("curves", "curve"): _("The name of the curve, the same for all its points."),
    ("curves", "x"): _("The magnitude: a depth, a pressure or an energy."),
    ("curves", "y"): _("The value of the input at that magnitude."),
    ("curves", "unit"): _("That of x, such as m or kPa. Without one, it is the unit of the process."),
    **{("parameters", name): _RANGE for name in ("minimum", "maximum")},
    **{("parameters", name): _SCOPE for name in SCOPES},
    ("types", "kind"): _("It picks the equations."),
    ("types", "unit"): _("Optional, for a building or equipment: what its quantity counts."),
    ("maps", "path"): _("The map's file, relative to this workbook."),
    ("maps", "options"): _("Any further keys, as in TOML: {example}", example='columns = { intensity = "IK" }'),
}
_OWN = {
    "hazards": ("id", "name", "process", "return_periods", "thresholds"),
    "measures": ("id", "name", "type"),
    "variants": ("id", "name", "measures", "builds_on"),
    "objects": ("id", "name", "type"),
    "intensities": ("object", "hazard", "return_period", "variant", "intensity", "magnitude", *CLASSES, "future"),
    "parameters": ("name", "value", *SCOPES, "minimum", "maximum", "curve", "future", "factor"),
    "curves": ("curve", "x", "y", "unit"),
    "situations": ("id", "name", "share"),
    "futures": ("id", "name", "year"),
    "types": ("id", "name", "kind", "unit"),
    "maps": (*MAP_COLUMNS, "options"),
    "accepted": ("finding", "objects", "reason"),
}
_WITH_SOURCE = ("hazards", "measures", "objects", "intensities", "parameters", "curves")
_NUMBERS = ("x", "y", "year", "factor", "value", "minimum", "maximum", "return_period", "share", "magnitude", *CLASSES)
_REQUIRED = {
    "hazards": ("id", "process", "return_periods"),
    "measures": ("id", "investment"),
    "variants": ("id", "measures"),
    "objects": ("id", "type", "quantity"),
    "intensities": ("object", "hazard", "return_period", "intensity"),
    "parameters": ("name", "value"),
    "curves": ("curve", "x", "y"),
    "situations": ("id", "share"),
    "futures": ("id", "year"),
    "types": ("id", "kind"),
    "maps": ("hazard", "path"),
    "accepted": ("finding", "reason"),
}
_WIDTHS = {"name": 36, "type": 30, "process": 26, "source": 36, "return_periods": 24, "measures": 30, "kind": 20}
_WIDTHS |= {
    "curve": 30,
    "path": 36,
    "options": 60,
    "id": 14,
    "builds_on": 30,
    "finding": 30,
    "objects": 30,
    "reason": 70,
}


@dataclass(frozen=True)
class Column:
    key: str
    header: str | float
    help: str = ""
    is_number: bool = False
    required: bool = False
    width: float = 13
    declaration: Input | None = None
    choices: str | None = None
    """The name of its drop-down list."""


def columns_of(part: str, present: Collection[str], inputs: Inputs, language: str) -> list[Column]:
    """The usual columns of a sheet, and then any others that are `present`."""
    usual = [*_OWN[part], *_usual_inputs(part, inputs), *(("source",) if part in _WITH_SOURCE else ())]
    columns = {key: _column(part, key, key in usual, inputs, language) for key in [*usual, *present]}
    if part != "objects":
        return list(columns.values())
    # These two keep their header as it was typed, since the fingerprint holds it.
    further = []
    for key, text in ((PART_OF, _HELP[part, PART_OF]), ("future", _HELP[None, "future"])):
        header = next((own for own in present if inputs.headers.find(own) == key), word("column", key, language))
        columns.pop(header, None)
        further.append(Column(header, header, text.render(language), width=20, choices=key))
    listed = list(columns.values())
    return [*listed[: usual.index("source")], *further, *listed[usual.index("source") :]]


def input_label(name: str, inputs: Inputs, language: str) -> str:
    """In English it is the name that messages and other files use."""
    label = in_language(inputs.declaration(name).label, language)
    return label if language != "en" and inputs.headers.find(label) == name == inputs.find(label) else name


def range_of(declared: Input) -> Message | None:
    if declared.minimum is not None and declared.maximum is not None:
        return _("It has to be from {low} to {high}.", low=declared.minimum, high=declared.maximum)
    if declared.above is not None:
        return _("It has to be above {low}.", low=declared.above)
    return None if declared.minimum is None else _("It has to be at least {low}.", low=declared.minimum)


def _usual_inputs(part: str, inputs: Inputs) -> list[str]:
    free = {name: declared for name, declared in inputs.edition.inputs.items() if not declared.set_by}
    if part == "measures":
        return [name for name, declared in free.items() if "measure" in declared.dimensions]
    if part == "hazards":
        return [name for name, declared in free.items() if declared.usually_by == ("hazard",)]
    if part != "objects":
        return []
    own = [name for name, each in free.items() if "object" in each.dimensions and each.usually_by in _BY_OBJECT]
    return sorted(own, key=lambda name: (name != "quantity", name == "individual_risk_limit"))


_BY_OBJECT = (("object",), ("type",))


def _column(part: str, key: str, usual: bool, inputs: Inputs, language: str) -> Column:
    required = key in _REQUIRED[part]
    if key in (*_OWN[part], "source", "grade") and (usual or part == "parameters"):
        header = word("column", key, language)
        text = _HELP.get((part, key), _HELP.get((None, key)))
        width = max(_WIDTHS.get(key, 13), len(header) + 6)
        choices = f"{part} {key}" if key in ("type", "name") else key
        return Column(
            key, header, text.render(language) if text else "", key in _NUMBERS, required, width, None, choices
        )
    if key not in inputs.edition.inputs or part in ("intensities", "parameters", "curves"):
        return Column(key, key, width=min(40, max(16, len(key) + 5)))
    declared = inputs.edition.inputs[key]
    label = input_label(key, inputs, language)
    header = label if label != key else key.replace("_", " ").capitalize()
    if key != "quantity" and (unit := unit_text(inputs.edition, key, language)):
        header += f"\n[{unit}]"
    if meaning(header, words("column") | inputs.headers)[0] != key:
        header = key
    explained = sentences(Message(declared.help) if declared.help else None, range_of(declared)).render(language)
    width = max(14, *(len(piece) + 6 for piece in header.split()), len(label) // 2 + 6)
    return Column(key, header, f"{explained}\n({key})", True, required, width, declared)
