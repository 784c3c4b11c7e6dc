"""Changes a project's files, and says how the project then stands. It knows nothing of screens.

A `Session` saves edits, each a function of an `EditedProject`. A `View` is what there is to show after one. The names
below, with the modules `ids`, `exchange`, `geodata`, `home` and `standard_values`, are all that the screens know of it.
"""

# ruff: noqa: F401
from flow.analysis.findings import alarm, findings_of, notes_left_out
from flow.analysis.verdicts import verdict_of, with_weighted_ratio
from flow.editing.answers import answer, by_answer, withdraw_answer
from flow.editing.assessment import Assessment, assess
from flow.editing.edited_project import STANDARD, STANDARD_FILE, EditedProject, SavedProject, put
from flow.editing.files.disk import ChangedElsewhereError, is_inside
from flow.editing.files.table import doubt_about, entered, text_of
from flow.editing.grids.grid import Cell, Column, Grid, manual_note, replaces, shown_number
from flow.editing.grids.intensities import LENGTHS_HELP, IntensityGrid, magnitude_unit, scenarios_of
from flow.editing.grids.objects import ObjectGrid
from flow.editing.grids.results import ResultGrid
from flow.editing.grids.rows import RowGrid
from flow.editing.grids.values import SHEETS, MissingGrid, StandardGrid, is_by_class
from flow.editing.ids import listed
from flow.editing.manual_values import ManualValues, Scope, typed_number
from flow.editing.renaming import remove_entry, rename_entry
from flow.editing.session import Session
from flow.editing.view import EnteredObject, View
from flow.engine.expression import Address, Label
from flow.project.edition import BASELINE, CLASS_BOUNDS, DEFAULT_EDITION
from flow.project.futures import CARRIED_OVER, LIFETIME_RATIO
from flow.project.outline import TypeEntry
from flow.project.schema import LISTS, LITERATURE, PLACEHOLDER
from flow.readers.gis.formats import has_gis
from flow.readers.gis.kept import KeptSteps
from flow.readers.project_file import MOST_BYTES
from flow.report.wording import Wording
from flow.runs.explain import Derivation
from flow.runs.run import Run
from flow.runs.units import PURE_NUMBER
from flow.tables.files import new_file
