"""The editions of the method: where they are found, and what a run needs of each."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from flow.defaults.terms import CLASSES
from flow.engine import expression as ex
from flow.engine.declarations import Definition
from flow.engine.folders import find_folder, library_names, read_definition
from flow.engine.layout import Layout
from flow.engine.model import Model, build_model
from flow.resources import SHIPPED
from flow.text.messages import Message, _, mend, sentences
from flow.text.problems import InputError, Place, Problem, Problems

LIBRARY = SHIPPED / "equations"
SUPPLEMENTS = "supplements"
GIVING_WAY = {name: f"shipped_{name}" for name in ("exceedance", "frequency_factor")}
"""Every risk rests on these, and an edition written for release 0.1.0 may mean something else by their names."""
DEFAULT_EDITION = "riskko-1.0"
BASELINE = "baseline"
NEUTRAL = "neutral"
"""The grade of a value that nobody gave, and that is therefore the one its declaration calls neutral."""
KINDS = ("fixed", "road", "cableway", "railway", "equipment", "line", "area")
POINT_KINDS = ("fixed", "equipment")

# The long axes come last, where numpy runs along them fastest.
LAYOUT = Layout(
    axes=("variant", "measure", "hazard", "return_period", "situation", "intensity", "object", "sample"),
    rows="object",
    groups="hazard",
    ordered="return_period",
    samples="sample",
    cases=KINDS,
    fixed_labels={"variant": (BASELINE,), "intensity": CLASSES},
)
DIMENSIONS = ("variant", "object", "measure", "hazard", "return_period", "situation", "intensity")
"""In the order in which they are shown."""

TABLES = {
    "variant_results": ("variant",),
    "verdict_results": ("variant",),
    "object_results": ("variant", "object"),
    "scenario_results": ("variant", "object", "hazard", "return_period"),
    "measure_results": ("variant", "measure"),
    "event_results": ("variant", "hazard", "return_period"),
    "situation_results": ("variant", "hazard", "return_period", "situation"),
    "damage_matrix": ("variant", "object", "hazard", "return_period", "situation"),
}
"""The keys of each table of results. An edition says which nodes it holds."""

_RISKS = ("material_risk", "human_risk", "indirect_risk", "collective_risk", "fatality_risk")
_APPRAISAL = (
    "max_individual_risk",
    "objects_above_limit",
    "annual_cost",
    "benefit",
    "benefit_cost_ratio",
    "cost_plus_risk",
)
_REQUIRED = {
    "scenario_results": (*_RISKS, "individual_risk", "damage"),
    "object_results": (*_RISKS, "individual_risk", "above_limit"),
    "variant_results": (*_RISKS, *_APPRAISAL),
    "measure_results": ("measure_cost",),
    "event_results": ("frequency", "damage"),
}
VERDICTS = ("pays", "meets_limits", "economic_optimum", "recommended", "on_hull", "marginal_cost")
"""What `verdict_results` holds. An edition without that table takes them from the default edition."""
_NEVER_NONE = {name for names in _REQUIRED.values() for name in names} - {"benefit_cost_ratio"}
MAGNITUDE = "magnitude"
"""The unit of the process, and the input that an edition may declare to read an object's magnitude."""
CLASS_BOUNDS = ("lower_class_bound", "upper_class_bound")
BY_CLASS = {"variant", "object", "hazard", "return_period", "intensity"}
_SUPPLIED: dict[str, tuple[str, set[str]]] = {
    "return_period": ("hazards", {"hazard", "return_period"}),
    "linear_correction": ("project", set()),
    "share": ("situations", {"hazard", "situation"}),
    "in_class": ("intensities", BY_CLASS),
    "measured_quantity": ("intensities", BY_CLASS),
    MAGNITUDE: ("intensities", BY_CLASS),
}
"""The inputs that are no parameters: the part of a project that sets each, and the dimensions in which it does."""
_COLUMNS = {"id", "name", "type", "source", "process", *DIMENSIONS} - {"return_period"}
"""A node of such a name would be mistaken for that column of a table."""


RATIO = "benefit_cost_ratio"
USUAL_BY = ("type", "kind", "unit", "process", "intensity")
"""What the usual range of an input can differ by."""


def shipped_editions() -> list[str]:
    return library_names(LIBRARY)


def load_edition(name: str | Path, beside: Path = Path(), place: Place | None = None) -> Model:
    """A shipped edition by its name, or a user's by its folder. The units of a user's are checked too."""
    if isinstance(name, str) and name in shipped_editions():
        return _shipped(name)
    folder = find_folder(str((beside / name).resolve()) if str(name) else "", beside, LIBRARY)
    if folder is None:
        unknown = _('"{name}" is neither an edition nor a folder with an edition.toml.', name=str(name))
        raise InputError(sentences(unknown, mend(str(name), shipped_editions())), place)
    from flow.engine.units import check_units

    edition = edition_of(read_definition(folder, LIBRARY, GIVING_WAY))
    Problems(check_units(edition)).raise_errors()
    return edition


def edition_of(definition: Definition) -> Model:
    """The model of a definition that gives every result that a run promises."""
    edition = build_model(definition, LAYOUT)
    problems = Problems()
    place = Place(f"{definition.name}/edition.toml", section="[results]")
    verdicts = {"verdict_results": VERDICTS} if "verdict_results" in definition.results else {}
    for table, required in (_REQUIRED | verdicts).items():
        if lacking := [name for name in required if name not in definition.results.get(table, ())]:
            problems.error(place.at(column=table), _("It has to list {names}.", names=lacking))
    for table, names in definition.results.items():
        if table not in TABLES:
            problems.error(place.at(column=table), sentences(_("There is no such table."), mend(table, TABLES)))
            continue
        for name in names:
            if beyond := edition.dimensions[name] - {*TABLES[table], *edition.equations[name].additive}:
                message = _(
                    "It varies over {names}, and {table} has no such column. Sum it over that, or make it additive.",
                    names=sorted(beyond),
                    table=table,
                )
                problems.error(edition.place(name), message)
    for name in edition.dimensions:
        for fault in _faults(edition, name):
            problems.error(edition.place(name), fault)
    problems.raise_errors()
    return edition


def _faults(edition: Model, name: str) -> Iterator[Message]:
    """What the engine could evaluate, and a project or its tables of results could not hold."""
    if name in _COLUMNS:
        yield _("A column of the tables has this name. Give the node another.")
    if name in edition.inputs:
        declared = edition.inputs[name]
        if {"object", "measure"} <= edition.dimensions[name]:
            yield _("An input cannot differ both by object and by measure.")
        # A share could not differ by hazard at first.
        dimensions = {*declared.dimensions, *(["hazard"] if name == "share" else [])}
        for key in sorted({key for usual in declared.usual for key in usual.model_extra or ()} - {*USUAL_BY}):
            yield sentences(_('A usual range cannot differ by "{name}".', name=key), mend(key, USUAL_BY))
        # Editions are older than the magnitudes, and may have a parameter of that name.
        if name == MAGNITUDE and declared.set_by and set(declared.unit.values()) != {MAGNITUDE}:
            yield _('It is in the unit of the process. Write unit = "magnitude".')
        if (
            name in _SUPPLIED
            and (name != MAGNITUDE or declared.set_by)
            and (declared.set_by, dimensions) != _SUPPLIED[name]
        ):
            yield _("The project itself sets this input. Leave its `dimensions` and `set_by` as they are shipped.")
        if name not in _SUPPLIED and declared.set_by and not declared.file.startswith(f"{SUPPLEMENTS}/"):
            yield _("Only {names} can have the key `set_by`. Remove it.", names=list(_SUPPLIED))
    elif name in _NEVER_NONE:
        parts = (part for rule in edition.rules[name].values() for part in ex.walk(rule.expression))
        if any(isinstance(part, ex.Undefined) for part in parts):
            yield _("Every run needs a number for this result, so its formula cannot hold None.")


def declared_grade(edition: Model, name: str) -> str:
    """The grade of a formula that is nothing but a number."""
    shipped = edition.node(name).file.split("/")[0] in shipped_editions()
    return "published" if shipped and not edition.definition.name.startswith("./") else "user"


def review_edition(edition: Model) -> list[Problem]:
    """What a reviewer should know, though it does not stop a run: nodes that nothing uses, or that cite no source."""
    unused = _("No result uses this node.")
    uncited = _("This equation cites no source. Add a key `source`.")
    found = [*edition.definition.findings]
    return (
        found
        + [Problem(unused, edition.place(name), "unused_node") for name in edition.unused()]
        + [
            Problem(uncited, edition.place(name), "no_source")
            for name, rules in edition.rules.items()
            if name not in edition.checks and not all(rule.source for rule in rules.values())
        ]
    )


@cache
def _shipped(name: str) -> Model:
    return edition_of(read_definition(LIBRARY / name, LIBRARY))
