"""The words about a run's futures that the site and the PDF share."""

from collections.abc import Callable, Iterator

from flow.analysis.outlook import Changes, Stated
from flow.project.futures import state_in
from flow.report.wording import Wording, name_of
from flow.runs.given import given_text
from flow.runs.scopes import unit_in_scope
from flow.text.messages import Message, _, ngettext

IN_A_FUTURE = ("collective_risk", "benefit", "max_individual_risk", "objects_above_limit")
OWN_FORMULAS = _(
    "Today's ratio is the one to submit. No manual gives a formula for a future, so these are hazardflow's own, and "
    "every factor is the project's."
)
OF_THE_RATIO = _(
    "Over a variant's lifetime, its benefit moves in a straight line from today's to the future's and then stays. The "
    "discounted mean of that is divided by the annual cost."
)
OF_THE_SPLIT = _(
    "The change from the hazard is what the future's frequencies and intensities do to today's objects. The rest is "
    "from the exposure: new objects and other values, with the joint effect of the two."
)
_MOST_NAMED = 12


def described(words: Wording, future: str, own: Stated) -> tuple[str, str, str]:
    """What a row is given for, its value with its unit, and its source."""
    state, scope = state_in(words.run.project, future), dict(own.origin.scope)
    where = [name_of(state, *part, words.language) for part in scope.items() if part[0] not in ("future", "edition")]
    value = given_text(own.value, own.origin, words.language)
    unit = unit_in_scope(state, own.name, scope, words.language)
    text = words.say(_("{factor} × today's", factor=value)) if own.is_factor else f"{value} {unit}".strip()
    source = words.say(own.origin.citation or _("none given"))
    return " · ".join(where) or words.say(_("the whole project")), text, source


def about_objects(changes: Changes, name: Callable[[str], str], comma: str = ", ") -> Iterator[Message]:
    """If the names are links, `comma` has to be markup too."""

    def named(ids: list[str]) -> str:
        return comma.join([*map(name, ids[:_MOST_NAMED]), *(["…"] if ids[_MOST_NAMED:] else [])])

    if count := len(changes.new_objects):
        yield ngettext(
            "It has {count} new object: {ids}.",
            "It has {count} new objects: {ids}.",
            count,
            ids=named(changes.new_objects),
        )
    if count := len(changes.hit_otherwise):
        yield ngettext(
            "{count} of today's objects has another intensity: {ids}.",
            "{count} of today's objects have other intensities: {ids}.",
            count,
            ids=named(changes.hit_otherwise),
        )
    if changes.further_rows:
        yield _("Further values that it states, not listed here: {count}.", count=changes.further_rows)
    if not (changes.rows or changes.new_objects or changes.hit_otherwise):
        yield _("It states nothing that differs from today.")
