"""A project that has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.engine.model import Model
from flow.project.edition import KINDS, MAGNITUDE
from flow.project.intensities import Intensities
from flow.project.objects import Objects
from flow.project.outline import Outline, TypeEntry
from flow.project.parameters import Parameters
from flow.project.wholes import first_pieces
from flow.text.problems import Problem, Problems

BACKGROUND = "map_background"
"""The attachment with the picture behind the maps."""


@dataclass(frozen=True, eq=False)
class State:
    """The tables as they stand in a future: today's, with what it changes."""

    objects: Objects
    intensities: Intensities
    parameters: Parameters


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """All that a run needs. It refers to no file, and does not depend on the order of any row."""

    outline: Outline
    edition: Model
    objects: Objects
    intensities: Intensities
    parameters: Parameters
    attachments: Mapping[str, pa.Table] = field(default_factory=dict)
    """Further tables that are stored with a run and that no equation reads, such as geometry."""
    warnings: tuple[Problem, ...] = ()
    account: tuple[Problem, ...] = ()
    """How each file of geodata was understood, a line at a time."""
    futures: Mapping[str, State] = field(default_factory=dict)
    """By id. The tables above are today's, and hold nothing of these."""
    future: str | None = None
    """If it is itself the state in a future, that one's id."""

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {len(self.objects)} objects, {self.edition.definition.name}>"

    @cached_property
    def stated_parameters(self) -> Parameters:
        """A row that names a split hazard is one statement, and one draw, however many sources it holds for."""
        return self.parameters.as_stated(self.outline.split_from)

    @property
    def name(self) -> str:
        return self.outline.name

    @cached_property
    def reads_magnitudes(self) -> bool:
        """Whether a result may depend on a magnitude, and not on its class alone."""
        return bool(self.parameters.curves) or MAGNITUDE in self.edition.inputs

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """Each object's position in `KINDS`."""
        return np.array([KINDS.index(entry.kind) for entry in self.outline.types], np.int8)[self.objects.type]

    @cached_property
    def wholes(self) -> NDArray[np.intp] | None:
        """For each object, the position of the first piece of its whole. None if no whole has several pieces."""
        return first_pieces(self.objects, self.kinds)

    @cached_property
    def in_pieces(self) -> NDArray[np.bool_]:
        """Whether each object is one of several pieces of a whole."""
        return (
            np.zeros(len(self.objects), np.bool_) if self.wholes is None else np.bincount(self.wholes)[self.wholes] > 1
        )

    def with_their_pieces(self, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """Some objects and the other pieces of their wholes, ascending."""
        if self.wholes is None:
            return np.unique(positions)
        return np.flatnonzero(np.isin(self.wholes, self.wholes[positions]))

    def type_of(self, position: int) -> TypeEntry:
        return self.outline.types[int(self.objects.type[position])]


@dataclass(frozen=True)
class Draft:
    """What came of reading a project. If there are errors, `project` is the part of it that is sound, if any."""

    project: Project | None
    problems: Problems
    language: str = "en"
    spoiled: frozenset[str] = field(default_factory=frozenset)
    """The inputs that may look missing only because a value was refused."""


def work_of(project: Project) -> int:
    """What the time of one evaluation goes by, and the size of its results."""
    outline = project.outline
    cases = len(outline.variants) * len(outline.axes["situation"])
    return cases * (len(project.objects) + len(project.intensities))
