"""Reading a table from a file of any accepted format."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from flow.tables import limits
from flow.tables.delimited import read_delimited
from flow.tables.grid import PLAIN, Layout
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problems

if TYPE_CHECKING:
    from flow.tables.workbook import Workbook

_PARQUET, _ZIP, _OLD_OFFICE = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_table(
    path: Path,
    shown_as: str,
    headers: Vocabulary,
    problems: Problems,
    sheet: str | None = None,
    layout: Layout = PLAIN,
) -> Table | None:
    """The table in a CSV, xlsx or Parquet file; None after an error that leaves nothing to read.

    The content tells the format. Without `sheet`, a workbook's table is in the sheet that has its headers.
    """
    place = Place(shown_as)
    with _reporting(place, problems):
        signature = _signature(path, place)
        if signature == _PARQUET or path.suffix.lower() == ".parquet":
            from flow.tables.parquet import read_parquet

            return read_parquet(path, place, headers, problems)
        if signature == _ZIP:
            workbook = open_workbook(path, shown_as, problems)
            if workbook is None:
                return None
            return read_sheet(workbook, workbook.choose(sheet, headers, layout.find_header), headers, problems, layout)
        grid = read_delimited(path.read_bytes(), place, headers, layout.find_header, problems)
        return layout.table(grid, headers, problems)
    return None


def open_workbook(path: Path, shown_as: str, problems: Problems) -> "Workbook | None":
    """A workbook of which several sheets are to be read."""
    from flow.tables.workbook import Workbook

    with _reporting(Place(shown_as), problems):
        _signature(path, Place(shown_as))
        return Workbook(path.read_bytes(), shown_as)
    return None


def read_sheet(
    workbook: "Workbook", sheet: str, headers: Vocabulary, problems: Problems, layout: Layout = PLAIN
) -> Table | None:
    """The table in one of `workbook.sheets`."""
    with _reporting(workbook.place, problems):
        grid = workbook.grid(sheet, headers, layout.find_header)
        return layout.table(grid, headers, problems)
    return None


def _signature(path: Path, place: Place) -> bytes:
    if not path.is_file():
        raise InputError(_("This is not a file.") if path.exists() else _("There is no such file."), place)
    limits.check_bytes(place, path.stat().st_size)
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == _OLD_OFFICE:
        message = _("The workbook has a password, or is in the old xls format. Save it as xlsx without a password.")
        raise InputError(message, place)
    if signature == _ZIP and path.suffix.lower() in (".ods", ".xlsb", ".numbers"):
        raise InputError(_("This kind of spreadsheet is not read. Save it as xlsx."), place)
    return signature


@contextmanager
def _reporting(place: Place, problems: Problems) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.errors.extend(error.problems)
    except PermissionError:
        problems.error(place, _("The file may not be read. Close it in other programs, and check its permissions."))
    except (OSError, UnicodeError, csv.Error, pa.ArrowException):
        problems.error(place, _("The file is damaged or is not a table. Save it again as CSV, xlsx or Parquet."))
