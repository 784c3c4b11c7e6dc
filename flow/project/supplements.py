"""The project's own equations in `equations/supplements`, which join any edition in the runs that use them."""

from functools import cache

from flow.engine.declarations import Definition
from flow.engine.folders import read_nodes
from flow.engine.model import Model
from flow.project.edition import LIBRARY, SUPPLEMENTS, edition_of

_PARTS = ("units", "functions", "inputs", "equations")


def supplemented(edition: Model, name: str) -> Model:
    """Where the edition has a node of the same name, its own stays. Raises `InputError` if the two do not fit."""
    own, added = edition.definition, _read(name)
    taken = {*own.inputs, *own.equations}
    parts = {
        part: getattr(own, part)
        | {key: node for key, node in getattr(added, part).items() if key not in {*taken, *getattr(own, part)}}
        for part in _PARTS
    }
    return edition_of(own.model_copy(update=parts))


def names_taken(edition: Model, name: str) -> list[str]:
    """Those of a supplement's names by which an edition means something of its own."""

    def files(of: Definition) -> dict[str, str]:
        return {key: node.file for part in (of.functions, of.inputs, of.equations) for key, node in part.items()}

    own = files(edition.definition)
    return sorted(key for key, file in files(_read(name)).items() if own.get(key, file) != file)


def supplements_in(edition: Model) -> list[str]:
    """Those of which an edition has any node."""
    files = {edition.node(name).file for name in edition.dimensions}
    return [
        path.stem for path in sorted((LIBRARY / SUPPLEMENTS).glob("*.toml")) if f"{SUPPLEMENTS}/{path.name}" in files
    ]


def supplemented_like(edition: Model, other: Model) -> Model:
    for name in supplements_in(other):
        edition = supplemented(edition, name)
    return edition


@cache
def _read(name: str) -> Definition:
    return read_nodes(LIBRARY / SUPPLEMENTS / f"{name}.toml")
