"""The ``steadyroute`` program. A command's module is imported only when it is asked for."""

import itertools
import json
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from steadyroute.errors import SteadyrouteError
from steadyroute.progress import log
from steadyroute.registry import Registry
from steadyroute.reports.tables import printable
from steadyroute.version import __version__

_NAMES = (
    "demo doctor topo plan compare draw verify export run lab link exec capture controller status "
    "trace apply discover sweep report reconfigure chain place"
)
COMMANDS: Registry[Callable[..., None]] = Registry(
    "command", "steadyroute.cli", {name: f"{name}:command" for name in _NAMES.split()}
)
INTERRUPTED = 130


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"steadyroute {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan robust routing, install it through Ryu in a Mininet fabric, and measure it live."""


def application(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_program)
    for name in names:
        app.command(name)(COMMANDS[name])
    return app


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        print(f"{kind}{printable(record.getMessage())}", file=sys.stderr, flush=True)


def execute(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status."""
    log.handlers, log.propagate = [_Stderr()], False
    log.setLevel(logging.INFO)
    arguments = list(arguments) or ["--help"]
    try:
        names = list(COMMANDS) if arguments[0].startswith("-") else arguments[:1]
        status = application(names)(arguments, prog_name="steadyroute", standalone_mode=False)
    except SteadyrouteError as error:
        return _fail(str(error), error.exit_status, arguments)
    except typer.TyperException as error:
        hint = f"see `steadyroute {arguments[0] if len(names) == 1 else ''} --help`".replace(
            "  ", " "
        )
        return _fail(f"{error.format_message().rstrip('.')}; {hint}", 2, arguments)
    except SystemExit as passed_on:  # by `exec`: another program's status, where 130 is no Ctrl-C
        if not isinstance(passed_on.code, int):
            raise
        return passed_on.code
    except MemoryError:
        return _fail("this needs more memory than the machine has", 2, arguments)
    except (KeyboardInterrupt, typer.Abort):
        status = INTERRUPTED
    if status == INTERRUPTED:
        return _fail("interrupted", INTERRUPTED, arguments)
    return int(status or 0)


def _fail(message: str, status: int, arguments: Sequence[str]) -> int:
    print(f"steadyroute: {printable(message)}", file=sys.stderr)
    if "--json" in itertools.takewhile(lambda word: word != "--", arguments):
        print(json.dumps({"error": message}))
    return status


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = execute(sys.argv[1:])
    if status == INTERRUPTED:  # all is cleaned up, but a solver's thread may still be running
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
