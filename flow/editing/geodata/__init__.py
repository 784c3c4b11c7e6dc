"""Brings geodata into a project, and changes it on a map. It needs the `gis` extra.

The names below are all that the screens know of it.
"""

# ruff: noqa: F401
from flow.editing.geodata.drawing import (
    DrawnArea,
    add_area,
    add_object,
    change_area,
    dimension_of,
    drawn_areas,
    is_drawn,
    remove_object,
    retype_object,
)
from flow.editing.geodata.entries import Used, remove_entry, set_key, used_files
from flow.editing.geodata.form import Slot, slots_of
from flow.editing.geodata.layers import Layer, layers_in, unused_files
from flow.editing.geodata.picture import Picture, Scenario, picture_of
from flow.editing.geodata.proposals import Proposal, Question, propose
from flow.editing.geodata.uploads import store_uploads
