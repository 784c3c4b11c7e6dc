"""A proposal for one layer: its questions, most of them answered, and the edit that follows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from flow.editing.edited_project import EditedProject
from flow.editing.geodata.layers import Layer
from flow.editing.view import View
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Extent
from flow.text.messages import Message, _

NEITHER = "\0"
"""The answer that names no attribute, or that leaves features out."""
_SYSTEMS = {systems.LV95: "LV95 (EPSG:2056)", systems.LV03: "LV03 (EPSG:21781)", systems.DEGREES: "WGS 84 (EPSG:4326)"}


@dataclass(frozen=True)
class Question:
    key: str
    label: Message
    options: Mapping[str, str]
    answer: str | None
    is_proposed: bool
    """Whether it has an answer without the user's."""
    is_free: bool = False
    """Whether an answer may be typed."""
    is_minor: bool = False
    """Whether its proposed answer is not worth a line."""


@dataclass
class Proposal:
    view: View
    layer: Layer
    answers: Mapping[str, str]
    questions: list[Question] = field(default_factory=list)
    facts: list[Message] = field(default_factory=list)
    cautions: list[Message] = field(default_factory=list)
    refusals: list[Message] = field(default_factory=list)
    make: Callable[[EditedProject], object] | None = None

    @property
    def is_open(self) -> bool:
        return any(question.answer is None for question in self.questions)

    @property
    def is_ready(self) -> bool:
        return self.make is not None and not self.is_open and not self.refusals

    def ask(
        self, key: str, label: Message, options: Mapping[str, str], proposed: str | None = None, free: bool = False
    ) -> str | None:
        given = self.answers.get(key)
        answer = given if given and (free or given in options) else proposed
        self.questions.append(Question(key, label, options, answer, proposed is not None, free, proposed == NEITHER))
        return answer

    def attributes(self, names: list[str], neither: Message | None = None) -> dict[str, str]:
        """As options."""
        return {name: name for name in names} | ({NEITHER: self.view.say(neither)} if neither else {})

    def crs(self, declared: str | None, extent: Extent | None) -> dict[str, str]:
        """The key `crs`, if the file needs it."""
        if declared:
            return {}
        hint = systems.likely_crs(extent)
        folder, options = self.view.edited.saved.path.parent, dict(_SYSTEMS)
        for path in sorted((folder / self.layer.path).parent.glob("*.prj")):
            options[path.relative_to(folder).as_posix()] = path.name
        answer = self.ask("crs", _("Coordinate system"), options, hint.values["code"] if hint else None, free=True)
        return {"crs": answer} if answer else {}
