"""What stands around every step: the steps, undo and redo, the language, and the risk as it stands."""

from functools import partial
from importlib import import_module

from nicegui import events, ui

from flow.editing import BASELINE, home, text_of
from flow.editor.screens import geodata
from flow.editor.screens.derivation import number
from flow.editor.screens.findings import findings_dialog
from flow.editor.screens.missing import ask_missing
from flow.editor.screens.parts import LANGUAGE_NAMES, box, button, icon_button, style_page, text
from flow.editor.screens.problems import count_at, show_errors
from flow.editor.screens.summary import import_button
from flow.editor.screens.tab import Tab
from flow.editor.state import Editor
from flow.text.messages import _, ngettext

STEPS = {
    "project": _("Project"),
    "measures": _("Measures"),
    "geodata": _("Geodata"),
    "objects": _("Objects"),
    "intensities": _("Intensities"),
    "risks": _("Risks"),
    "charts": _("Charts"),
    "summary": _("Summary"),
    "standard": _("Standard values"),
}
_ENTRY_STEPS = tuple(STEPS)[:5]
_ASIDE = "standard"
"""It is set up once, so it has no number and Next does not lead to it."""
_LOOK_EVERY_SECONDS = 0.5


async def show_frame(editor: Editor, step: str, prefix: str) -> None:
    style_page()
    geodata.add_styles()
    ui.add_head_html("<script>addEventListener('popstate', () => location.reload())</script>")
    editor.session.look()
    tab = Tab(editor, editor.view_without_results(editor.language), step, prefix)
    ui.timer(_LOOK_EVERY_SECONDS, tab.look)
    ui.keyboard(partial(_key, tab), repeating=False, ignore=["input", "select", "textarea"])
    _fill(tab)
    tab.tell(editor.session.notes)
    editor.session.notes.clear()
    # A page that is not sent within seconds is lost, so nothing is computed or drawn before it has been.
    ui.timer(0, tab.refresh_soon, once=True)


def _fill(tab: Tab) -> None:
    tab.root.clear()
    tab.root.props["lang"] = tab.language
    with tab.root:
        _header(tab)
        main, built = box("step"), list[object]()
        with box("foot", "footer"):
            _footer(tab)

    def update() -> None:
        if built != [wanted := (tab.step, bool(tab.session.unreadable), tab.is_opening)]:
            built[:] = [wanted]
            main.clear()
            with main:
                _step(tab)

    tab.follow(main, update)


def _step(tab: Tab) -> None:
    with box("title"):
        text("h1", tab.say(STEPS[tab.step]))
        if tab.step == "project" and not tab.is_opening:
            import_button(tab)
    if tab.is_opening:
        text("p", tab.say(_("The project is being read and computed. With large maps this can take minutes.")), "lead")
        return None
    if tab.session.unreadable:
        text("p", tab.say(_("The project file cannot be read. Mend it in a text editor, and it will show here.")))
        return show_errors(tab, None)
    # The charts' libraries take most of a second to load.
    geodata.invite(tab)
    with geodata.beside_map(tab):
        import_module(f"flow.editor.screens.{tab.step}").show(tab)
    if tab.step in (*_ENTRY_STEPS, _ASIDE):
        show_errors(tab, tab.step)
    if tab.step == "intensities":
        ask_missing(tab)
    return tab.show()


def _header(tab: Tab) -> None:
    session = tab.session
    with box("head", "header"):
        with box("bar"):
            start = text("a", "hazardflow", "home")
            start.props.update({"href": f"{tab.prefix}/start", "title": tab.say(_("All projects"))})
            name = text("span", "", "name")
            with box("status").props("role=status"):
                text("span", tab.say(_("Saved")), "saved")
                text("span", tab.say(_("Not saved yet: press Enter")), "unsaved")
            undo = icon_button(tab, "undo", _("Undo"), lambda: tab.replace(session.undo))
            redo = icon_button(tab, "redo", _("Redo"), lambda: tab.replace(session.redo))
            for language, title in LANGUAGE_NAMES.items():
                choice = text("button", language.upper(), "language").on("click", partial(_speak, tab, language), [])
                choice.props.update({"aria-label": title, "aria-pressed": str(language == tab.language).lower()})
        with box("steps", "nav"):
            for position, step in enumerate(STEPS, 1):
                _step_link(tab, position, step)
        _progress(tab)

    def update() -> None:
        name.text = text_of(tab.view.edited.content.get("name")) or session.folder.name
        undo.enabled, redo.enabled = session.can_undo, session.can_redo

    tab.follow(name, update)


def _progress(tab: Tab) -> None:
    """Its style shows it only once the tab has waited for a moment."""
    with box("progress").props("role=status"):
        ui.spinner(size="16px")
        stage = text("span", tab.say(_("Computing")))
        ui.timer(_LOOK_EVERY_SECONDS, lambda: stage.set_text(tab.say(tab.editor.stage or _("Computing"))))


def _step_link(tab: Tab, position: int, step: str) -> None:
    """It is never built anew: the click that leaves a field, and so changes the project, would be lost."""
    link = box("aside" if step == _ASIDE else "", "a")
    link.props["href"] = f"{tab.prefix}/{step}"
    with link.on("click.exact.prevent", partial(_go, tab, step), []):
        text("span", "" if step == _ASIDE else str(position), "position").props("aria-hidden=true")
        text("span", tab.say(STEPS[step]))
        count = text("span", "", "count")
        count.props["title"] = tab.say(_("Things to enter or mend"))

    def update() -> None:
        link.props(f"aria-current={'step' if step == tab.step else 'false'}")
        count.text = str(count_at(tab.view, step) or "")

    tab.follow(link, update)


def _footer(tab: Tab) -> None:
    order = [step for step in STEPS if step != _ASIDE]

    async def move(by: int) -> None:
        await _go(tab, order[max(0, min(len(order) - 1, list(STEPS).index(tab.step) + by))])

    def update() -> None:
        back.enabled, following.enabled = tab.step != order[0], tab.step in order[:-1]

    back = button(tab, _("Back"), partial(move, -1), "arrow_back")
    findings = findings_dialog(tab)
    tab.section(partial(_outcome, tab, findings), lambda: (tab.view.assessment, tab.choices.get("variant"))).classes(
        "outcome result"
    )
    following = button(tab, _("Next"), partial(move, 1), main=True).props("icon-right=arrow_forward")
    tab.follow(back, update)


def _outcome(tab: Tab, findings: ui.dialog) -> None:
    if tab.is_opening:
        return
    if (run := tab.view.assessment.run) is None:
        text("span", tab.say(_("No results yet: the numbers beside the steps show what is left to do.")))
        return
    text("span", tab.say(_("Collective risk without measures")))
    number(tab, "collective_risk", {"variant": BASELINE}, run.variants[BASELINE]["collective_risk"])
    text("span", tab.view.unit("collective_risk"))
    variant = tab.choices.get("variant")
    if variant in run.variants and variant != BASELINE and run.variants[variant]["benefit_cost_ratio"] is not None:
        with box("outcome ratio"):
            text("span", f"· {tab.view.title('variant', variant)}, {tab.view.label('benefit_cost_ratio')}")
            number(tab, "benefit_cost_ratio", {"variant": variant}, run.variants[variant]["benefit_cost_ratio"])
    if count := sum(problem.is_open for problem in run.problems):
        words = tab.say(ngettext("{count} serious finding", "{count} serious findings", count))
        text("button", words, "serious").on("click", findings.open, [])
    if run.not_for_submission:
        text("span", tab.say(_("Not for submission")), "grade placeholder")
    elif any(problem.code == "secondary" for problem in run.problems):
        text("span", tab.say(_("Rests on secondary values")), "grade secondary")


async def _go(tab: Tab, step: str) -> None:
    await tab.editor.view(tab.language)
    with tab.root:
        ui.navigate.history.push(f"{tab.prefix}/{step}")
        ui.run_javascript("window.scrollTo(0, 0)")
    tab.step = step
    await tab.refresh()


async def _speak(tab: Tab, language: str) -> None:
    tab.editor.language = tab.language = language
    home.remember(language=language)
    content = tab.session.saved.document.content
    if content.keys() <= {"format", "name", "language", "info"} and isinstance(content.get("language"), str):
        # Whoever starts a project in a language wants its reports in that one.
        tab.edit(lambda edited: edited.content.update(language=language))
    tab.view, tab.is_opening = await tab.editor.view(language), False
    _fill(tab)


def _key(tab: Tab, event: events.KeyEventArguments) -> None:
    letter = event.key.name.lower()
    if event.action.keydown and (event.modifiers.ctrl or event.modifiers.meta) and letter in ("y", "z"):
        tab.replace(tab.session.redo if letter == "y" or event.modifiers.shift else tab.session.undo)
