"""Limits on what is read, far above real use. Past one, a file is refused before it is unpacked."""

from flow.text.messages import _
from flow.text.problems import InputError, Place

MEGABYTE = 1_000_000

FILE_BYTES = 1000 * MEGABYTE
UNPACKED_PARQUET_BYTES = 2000 * MEGABYTE
UNPACKED_WORKBOOK_BYTES = 500 * MEGABYTE
WORKBOOK_PARTS = 10_000
ROWS = 100_000_000
COLUMNS = 2_000
CELLS = 500_000_000
SHEET_CELLS = 20_000_000
"""Of the rectangle from A1 to the last cell that holds a value, all of which calamine allocates."""
HEADER_ROW = 50
"""The header is looked for in this many filled rows."""
ENTRIES = {"hazards": 10_000, "measures": 5000, "variants": 500, "futures": 20, "situations": 100, "types": 10_000}
"""Of each list of a project, by its key."""
SCENARIOS = 100
"""Of one hazard."""


def check_bytes(place: Place, size: int, most: int = FILE_BYTES) -> None:
    if size > most:
        message = _(
            "The file holds {size:3} MB of data, and the limit is {most} MB. Split it, or remove what is not needed.",
            size=size / MEGABYTE,
            most=most / MEGABYTE,
        )
        raise InputError(message, place)


def check_entries(place: Place, count: int, most: int) -> None:
    if count > most:
        message = _("There are {count} entries, and the limit is {most}. Split the project.", count=count, most=most)
        raise InputError(message, place)


def check_shape(place: Place, rows: int, columns: int, most_cells: int = CELLS) -> None:
    if rows > ROWS or columns > COLUMNS or rows * columns > most_cells:
        message = _(
            "The table reaches over {rows} rows and {columns} columns. The limits are {most_rows} rows, "
            "{most_columns} columns and {most_cells} cells. Look for a stray cell far below or beside it.",
            rows=rows,
            columns=columns,
            most_rows=ROWS,
            most_columns=COLUMNS,
            most_cells=most_cells,
        )
        raise InputError(message, place)
