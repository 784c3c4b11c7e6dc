"""Proposes how a layer enters the project. What the readers cannot tell from the file is a question."""

import re
from pathlib import PurePosixPath

import shapely

from flow.editing.edited_project import EditedProject
from flow.editing.geodata.layers import Layer
from flow.editing.geodata.proposals.maps import class_attributes, propose_raster, propose_zones
from flow.editing.geodata.proposals.objects import propose_objects, type_attribute
from flow.editing.geodata.proposals.questions import Proposal, Question
from flow.editing.view import View
from flow.readers.gis import vocabularies as words
from flow.readers.gis.interlis.classes import has_intensities
from flow.tables.vocabulary import fold
from flow.text.messages import _
from flow.text.problems import InputError

__all__ = ["Proposal", "Question", "propose"]

_LIKE_COMPANION = re.compile(
    r"(?<![a-z])(dtm|dem|dgm|dhm|mnt|vel)(?![a-z])|alti|terrain|terreno|gelande|geschw|vitesse|veloci"
)


def propose(view: View, layer: Layer, answers: dict[str, str]) -> Proposal:
    proposal = Proposal(view, layer, answers)
    if not (layer.grid or layer.features or layer.table):
        proposal.refusals += layer.faults or [_("It has no features.")]
        return proposal
    titles = {
        "map": _("An intensity map"),
        "objects": _("Objects"),
        "background": _("A background picture"),
        "companion": _("The terrain or the velocities for another raster"),
    }
    roles, likely = _roles(view, layer)
    role = proposal.ask("role", _("It holds"), {key: view.say(titles[key]) for key in roles}, likely)
    try:
        if role == "map":
            (propose_raster if layer.grid else propose_zones)(proposal)
        elif role == "objects":
            propose_objects(proposal)
        elif role == "background":
            proposal.make = lambda edited: _set_background(edited, layer)
        elif role == "companion":
            proposal.facts.append(_("Choose this file in the card of the water levels or the depths."))
    except InputError as error:
        proposal.refusals += [problem.message for problem in error.problems]
    return proposal


def _roles(view: View, layer: Layer) -> tuple[tuple[str, ...], str | None]:
    """What it can be, and what it most likely is."""
    if grid := layer.grid:
        likely = None if _LIKE_COMPANION.search(fold(PurePosixPath(layer.path).stem)) else "map"
        if not layer.path.lower().endswith((".tif", ".tiff")):
            return ("map", "companion"), likely
        is_picture = grid.bands == 3 and grid.is_whole
        return ("map", "companion", "background"), "background" if is_picture else None if grid.is_whole else likely
    if layer.features is None or (shapely.get_dimensions(layer.features.geometries) != 2).all():
        return ("objects",), "objects"
    names, both = list(layer.attributes), ("map", "objects")
    if has_intensities(names) or words.columns_for("hazard_level", names):
        return both, "map"
    if type_attribute(view, layer) or "GKLAS" in map(str.upper, names):
        return both, "objects"
    return both, "map" if class_attributes(layer) or words.columns_for("return_period", names) else None


def _set_background(edited: EditedProject, layer: Layer) -> None:
    report = edited.content.get("report") or {}
    # The credit was that of another picture.
    edited.content["report"] = {key: own for key, own in report.items() if key != "background_credit"}
    edited.content["report"]["background"] = layer.path
