"""The shipped sets of default values that a project can ask for."""

from functools import partial

from flow.editing import LITERATURE, PLACEHOLDER, EditedProject, standard_values
from flow.editor.screens.fields import switch_field
from flow.editor.screens.tab import Tab
from flow.text.messages import _

SWITCHED = {
    LITERATURE: (
        _("Use damage curves from the literature"),
        _("They are not EconoMe's, cover only some types and processes, and are read at a magnitude."),
    ),
    PLACEHOLDER: (
        _("Fill the gaps with placeholder values"),
        _("They are model-estimated, and not EconoMe's. Results that use one are not for submission."),
    ),
}


def set_switches(tab: Tab) -> None:
    def write(name: str, edited: EditedProject, wanted: bool) -> None:
        standard_values.set_used(edited, name, wanted)

    for name, (label, explained) in SWITCHED.items():
        switch_field(tab, label, explained, partial(standard_values.uses, name=name), partial(write, name))
