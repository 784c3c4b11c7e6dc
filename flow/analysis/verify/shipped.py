"""Whether what a run calls shipped equations and defaults are those of the hazardflow that checks it.

A run that was made with altered ones is consistent in itself, so its hashes cannot tell.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from flow.defaults.literature import literature_values, shipped_curves
from flow.defaults.store import SCOPES, shipped_values
from flow.engine.model import Model
from flow.project.currency import currency_of, in_currency, without_francs
from flow.project.edition import load_edition, shipped_editions
from flow.project.parameters import SHIPPED_LAYER
from flow.project.project import Project
from flow.project.supplements import supplemented_like
from flow.runs.hashes import Hashes
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, _, listing

_RELEASED_EQUATIONS = {
    "b789f2e7990fb3cf400a58ae98fe63caf6491d945828f5c4ccc5e96bd2b93819": "0.1.0",
    "1cf098613e1219ce302466f2eac43267fa96be5cb46c620a9b64187427ba069e": "0.1.0",
    "bd4ac6c3e2befd9baa72adc62137736aa4855295f01ad3b98f74715ed3a6c884": "0.1.0",
    "838eb807714a12bb9b8db57b52a075869faf51454c97a82f292660ecc5af2fc9": "0.1.0",
}
"""The `equations_hash` of each edition that an earlier release shipped."""
_RELEASED_DEFAULTS = {"70fbd7d50edbcb7ab536782dc63f719bb2165ded1c98c2496ea2bb0dd294b4a8": "0.1.0"}


def is_shipped(edition: Model, hashes: Hashes) -> bool:
    """Whether a run's equations are those of an edition of this release or an earlier one."""
    name = edition.definition.name
    return name in shipped_editions() and (
        hashes.equations in _RELEASED_EQUATIONS or _arithmetic(edition) == _arithmetic(_shipped_like(edition))
    )


def nearest_shipped(edition: Model) -> Model:
    """Whatever it says that it extends."""
    own = _arithmetic(edition)
    nearest = min(map(load_edition, shipped_editions()), key=lambda shipped: len(own ^ _arithmetic(shipped)))
    return in_currency(supplemented_like(nearest, edition), currency_of(edition))


def compare_with_shipped(project: Project, hashes: Hashes) -> Iterator[Message]:
    name = project.edition.definition.name
    if name not in shipped_editions():
        yield _('The edition "{name}" is not one that hazardflow ships. Review its equations.', name=name)
    elif release := _RELEASED_EQUATIONS.get(hashes.equations):
        yield _(
            "The equations are those of {name} as hazardflow {release} shipped it. The manual's page on upgrading "
            "says what has been corrected since.",
            name=name,
            release=release,
        )
    elif nodes := _names_of(_arithmetic(project.edition) ^ _arithmetic(_shipped_like(project.edition))):
        yield _("The equations differ from {name} as this hazardflow ships it, in {nodes}.", name=name, nodes=nodes)
    else:
        yield _("The equations are those of {name} as this hazardflow ships it.", name=name)

    stored = project.parameters.table.filter(to_arrow(project.parameters.layers == SHIPPED_LAYER))
    yield from _compare_curves(project, stored.filter(stored["curve"].is_valid()))
    stored = stored.filter(stored["curve"].is_null())
    names = _names_of(_rows(stored) ^ _rows(without_francs(shipped_values(), project.edition)))
    digest = hashlib.sha256(repr(sorted(map(repr, _rows(stored)))).encode()).hexdigest()
    if names and digest in _RELEASED_DEFAULTS:
        yield _(
            "The shipped default values in the run are those of hazardflow {release}.",
            release=_RELEASED_DEFAULTS[digest],
        )
    elif names:
        yield _("The shipped default values in the run differ from this hazardflow's, in {names}.", names=names)
    else:
        yield _("The shipped default values in the run are this hazardflow's.")


def _shipped_like(edition: Model) -> Model:
    return supplemented_like(load_edition(edition.definition.name), edition)


def _compare_curves(project: Project, literature: pa.Table) -> Iterator[Message]:
    if not (curves := [curve for curve in project.parameters.curves.values() if curve.is_shipped]):
        return
    differing: set[tuple[Any, ...]] = {(curve.name,) for curve in curves if curve != shipped_curves().get(curve.name)}
    if len(literature):
        differing |= _rows(literature, "curve") ^ _rows(literature_values(), "curve")
    if names := _names_of(differing):
        yield _("The shipped curves in the run differ from this hazardflow's, in {names}.", names=names)
    else:
        yield _("The shipped curves in the run are this hazardflow's.")


def _arithmetic(edition: Model) -> set[tuple[Any, ...]]:
    """All that bears on a number or a warning; not labels, sources or help."""
    return {
        *((name, case, rule.expression) for name, rules in edition.rules.items() for case, rule in rules.items()),
        *(
            (name, own.neutral, own.dimensions, own.set_by, repr(own.usual), own.measure_can_change, own.curve_unit)
            for name, own in edition.inputs.items()
        ),
        *((name, own.severity) for name, own in edition.equations.items()),
        ("values_of", edition.definition.values_of),
    }


def _rows(values: pa.Table, given: str = "value") -> set[tuple[Any, ...]]:
    return {tuple(row.values()) for row in values.select(["name", *SCOPES, given, "grade"]).to_pylist()}


def _names_of(entries: set[tuple[Any, ...]]) -> Message | None:
    return listing(sorted({str(entry[0]) for entry in entries})) if entries else None
