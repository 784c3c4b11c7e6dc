"""The command line. Each command is a thin call of a public function, and imports it only when it runs."""

import atexit
import gc
import signal
from importlib import import_module
from typing import Annotated

import typer

from flow.cli.terminal import prepare_streams, reporting_errors
from flow.resources import VERSION

_COMMANDS = (
    *("demo", "init", "check", "run", "explain", "diff", "audit", "verify", "uncertainty"),
    *("convert", "export", "publish", "defaults", "edit", "schema"),
)
"""Each is a module with a function `command`, or with a Typer `group` of them."""

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def _options(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Natural-hazard risk and the benefit of protection measures, by the Swiss EconoMe method.

    Exit status: 0 done, 1 verify found a difference, 2 bad input.
    """
    if version:
        print(f"hazardflow {VERSION}")
        raise typer.Exit


for _name in _COMMANDS:
    _module = import_module(f"flow.cli.{_name}")
    if hasattr(_module, "group"):
        app.add_typer(_module.group, name=_name)
    else:
        app.command(_name)(reporting_errors(_module.command))


def main() -> None:
    # As an exception, a request to stop lets a half-written output be cleared away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The imports make many objects that live to the end; looking them over again and again costs a fifth of a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    prepare_streams()
    app(prog_name="hazardflow")
