"""The sums that only a chart makes. Each selects by a list of what the chart shows, and its labels count up."""

from typing import NamedTuple

from flow.text.messages import Message, _


class Listed(NamedTuple):
    among: str
    is_rest: bool
    """Whether it takes in all but what is listed."""
    name: Message


_REST, _LARGER = _("All that the chart does not show singly"), _("The events with at least this damage")
LISTED = {
    "other_objects": Listed("object", True, _REST),
    "other_scenarios": Listed("return_period", True, _REST),
    "larger_scenarios": Listed("return_period", False, _LARGER),
    "larger_events": Listed("situation", False, _LARGER),
}
