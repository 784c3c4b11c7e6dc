"""What keeps a project from having results, shown at the step where it is mended."""

from nicegui import ui

from flow.editing import View, ids
from flow.editor.screens.parts import box, text
from flow.editor.screens.tab import Tab
from flow.text.messages import Message, _, ngettext
from flow.text.problems import Problem

MOST_LISTED = 20
_STEP_OF_KEY = {
    "measures": "measures",
    "variants": "measures",
    "objects": "objects",
    "parameters": "objects",
    "curves": "objects",
    "intensities": "intensities",
    "maps": "geodata",
    "standard": "standard",
}
_NOT_BEGUN = {
    "hazards": _("Add a hazard under Project."),
    "objects": _("Add an object under Objects."),
    "intensities": _("Give an intensity under Intensities."),
}


def _not_begun(view: View, problem: Problem) -> Message | None:
    """The loader's words for a part that is absent speak of files, and it is no mistake to be at the start."""
    key = problem.place.column if problem.place and problem.place.section is None else None
    absent = key in _NOT_BEGUN and not view.edited.content.get(key or "")
    return _NOT_BEGUN[key] if key and absent and problem.place == view.edited.saved.document.place(key) else None


def step_of(view: View, problem: Problem) -> str:
    if (place := problem.place) is None:
        return "risks"
    if place.file == view.edited.saved.path.name:
        return _STEP_OF_KEY.get(place.section or place.column or "", "project")
    tables = view.edited.tables.items()
    named = (*view.edited.entries("maps"), *ids.listed(view.edited.content.get("objects")))
    other = (
        "geodata"
        if any(place.file in (own.values() if isinstance(own, dict) else [own]) for own in named)
        else "project"
    )
    return next((_STEP_OF_KEY[key] for key, table in tables if table.place.file == place.file), other)


def count_at(view: View, step: str) -> int:
    """The errors of a step. A missing value counts at the measures or else at the intensities, which call for it."""
    errors = sum(problem.code != "missing" and step_of(view, problem) == step for problem in view.assessment.errors)
    gaps = ("measures" if "measure" in dict(gap.scope) else "intensities" for gap in view.assessment.missing)
    return errors + sum(each == step for each in gaps)


def show_errors(tab: Tab, step: str | None) -> None:
    """Those of a step that no field shows, or all."""
    place, listed = box("section"), list[object]()

    def update() -> None:
        view = tab.view
        errors = [
            view.say(begin) if (begin := _not_begun(view, problem)) else problem.render(view.language)
            for problem in view.assessment.errors
            if problem.code != "missing"
            and (step is None or (step_of(view, problem) == step and problem.place not in tab.claimed))
            and not (step and _not_begun(view, problem))
        ]
        if listed == [errors]:
            return
        listed[:] = [errors]
        place.clear()
        if errors:
            with place, box("notice danger problems"):
                text("strong", tab.say(ngettext("{count} thing to mend", "{count} things to mend", len(errors))))
                with ui.element("ul"):
                    for error in errors[:MOST_LISTED]:
                        text("li", error)

    tab.follow(place, update, last=True)
