"""What the commands share: their common options, and printing that leaves users' text as it is."""

import codecs
import errno
import json
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Container, Iterable
from functools import wraps
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING, Annotated, Any, ParamSpec, TextIO

import typer

from flow.cli.progress import clear_progress, showing_progress
from flow.tables.files import unwritable
from flow.text.messages import LANGUAGES, Message, _
from flow.text.problems import InputError

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

ProjectArgument = Annotated[Path, typer.Argument(help="A project file (.toml, .json, .xlsx), or a folder with one.")]
RunArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run, or its run.duckdb.")]
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="Where to write run.duckdb, site/ and summary.pdf.")]
SiteOption = Annotated[bool, typer.Option("--site/--no-site", help="Write the site.")]
PdfOption = Annotated[bool, typer.Option("--pdf", help="Write the PDF summary too.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
EditionOption = Annotated[str | None, typer.Option(help="An edition or its folder, in place of the project's.")]
LanguageOption = Annotated[str | None, typer.Option(help="en, de, fr or it, in place of the project's.")]

BAD_INPUT, INTERRUPTED = 2, 130
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_WIDTH_OF_A_FILE = 160
_RAISED = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLAIN_SIGNS = str.maketrans(
    dict(zip("│─├└−–—·×’‘“”„«»", '|-+`---*x\'\'"""""', strict=True)) | {"≤": "<=", "≥": ">=", "→": "->", "≈": "~"}
)

Arguments = ParamSpec("Arguments")


def reporting_errors(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Bad input ends a command with its message on standard error, and no traceback."""

    @wraps(command)
    def reporting(*arguments: Arguments.args, **options: Arguments.kwargs) -> None:
        asked = next((language for language in LANGUAGES if language == options.get("language")), None)
        try:
            with showing_progress(asked or "en"):
                command(*arguments, **options)
        except InputError as error:
            say(error.render(asked), stream=sys.stderr)
            raise typer.Exit(BAD_INPUT) from None
        except OSError as error:
            # Where the printed text or a temporary file goes.
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            say(unwritable(Path(), error).problems[0].message, asked or "en", sys.stderr)
            raise typer.Exit(BAD_INPUT) from None
        except MemoryError:
            message = _("There is not enough memory. Close other programs, or raise the limit on memory (ulimit -v).")
            say(message, asked or "en", sys.stderr)
            raise typer.Exit(BAD_INPUT) from None
        except (KeyboardInterrupt, RuntimeError) as error:
            # That is how DuckDB reports a Ctrl-C during a query.
            if isinstance(error, RuntimeError) and str(error) != "Query interrupted":
                raise
            say(_("Interrupted."), asked or "en", sys.stderr)
            raise typer.Exit(INTERRUPTED) from None

    return reporting


def printable(text: str, stream: TextIO | None = None) -> str:
    """Without the characters that would steer the terminal. A code page that lacks raised digits gets 10^-4."""
    if not (getattr(stream or sys.stdout, "encoding", None) or "utf").lower().startswith("utf"):
        text = _RAISED.sub(lambda power: "^" + unicodedata.normalize("NFKC", power[0]), text)
    return _CONTROL.sub("\ufffd", text)


def rendered(text: str | Message, language: str) -> str:
    return text if isinstance(text, str) else text.render(language)


def say(text: str | Message, language: str = "en", stream: TextIO | None = None) -> None:
    """Prints a line unbroken, so that a path or a message can be copied and searched for."""
    clear_progress()
    stream = stream or sys.stdout
    print(printable(rendered(text, language), stream), file=stream)


def say_loudly(text: str | Message, language: str, style: str = "bold") -> None:
    console().print(printable(rendered(text, language)), style=style, soft_wrap=True)


def say_warnings(warnings: Iterable[str], language: str) -> None:
    for warning in warnings:
        say(_("Warning: {text}", text=warning), language)


def print_json(document: Any) -> None:
    clear_progress()
    print(json.dumps(document, allow_nan=False))


def console() -> "Console":
    """For tables and trees. It reads no markup in a text; pass users' text through `printable`."""
    from rich.console import Console

    clear_progress()
    width = None if sys.stdout.isatty() else _WIDTH_OF_A_FILE
    return Console(file=sys.stdout, width=width, markup=False, emoji=False, highlight=False)


def new_table(headings: Iterable[str], numbers: Container[int], **look: Any) -> "Table":
    """The columns at the positions `numbers` are set to the right."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, **{"pad_edge": False, "show_edge": False, "collapse_padding": True, **look})
    for position, heading in enumerate(headings):
        table.add_column(printable(heading), justify="right" if position in numbers else "left", overflow="fold")
    return table


def wrapped(label: str, width: int, unit: str = "") -> str:
    """A heading on several lines, with its unit on the last."""
    return "\n".join(filter(None, [*wrap(label, width, break_long_words=False), unit]))


def prepare_streams() -> None:
    """Files and pipes get UTF-8, where Windows would give them a legacy code page, unless PYTHONIOENCODING says so."""
    codecs.register_error("plain_signs", _plain_signs)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="plain_signs")


def _plain_signs(error: UnicodeError) -> tuple[str, int]:
    """For a sign that the encoding lacks, the nearest in ASCII. Only a letter that has none is escaped."""
    assert isinstance(error, UnicodeEncodeError)
    letters = unicodedata.normalize("NFKD", error.object[error.start : error.end]).translate(_PLAIN_SIGNS)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain.encode("ascii", "backslashreplace").decode(), error.end
