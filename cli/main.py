"""The ``steadyroute`` program. A command's module is imported only when it is asked for."""

import ast
import gc
import itertools
import json
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.errors import SteadyrouteError
from steadyroute.progress import HURRY, log
from steadyroute.registry import Registry
from steadyroute.reports.tables import printable
from steadyroute.version import __version__

_NAMES = (
    "demo doctor topo plan compare explain replay draw verify export run lab link exec capture "
    "controller status trace apply discover sweep report reconfigure chain place"
)
COMMANDS: Registry[Callable[..., None]] = Registry(
    "command", "steadyroute.cli", {name: f"{name}:command" for name in _NAMES.split()}
)
INTERRUPTED = 130
_COMPLETING = "_STEADYROUTE_COMPLETE"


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


def _outline(name: str) -> Callable[[], None]:
    """A stand-in with a command's description, read from its source. Importing all is slow."""
    tree = ast.parse(Path(__file__).with_name(f"{name}.py").read_text(encoding="utf-8"))
    functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}

    def command() -> None: ...

    command.__doc__ = ast.get_docstring(functions["command"])
    return command


def application(names: Sequence[str], outline: bool = False) -> typer.Typer:
    whole = len(names) > 1 or _COMPLETING in os.environ
    app = typer.Typer(add_completion=whole, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_program)
    for name in names:
        app.command(name)(_outline(name) if outline else COMMANDS[name])
    return app


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        print(f"{kind}{printable(record.getMessage())}", file=sys.stderr, flush=True)


def execute(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status."""
    log.handlers, log.propagate = [_Stderr()], False
    log.setLevel(logging.INFO)
    try:
        return _status_of(list(arguments) or _being_completed() or ["--help"])
    finally:
        HURRY.clear()


def _being_completed() -> list[str]:
    """The command for which a shell wants suggestions, so that only that one is loaded."""
    line = os.environ.get("COMP_WORDS") or os.environ.get("_TYPER_COMPLETE_ARGS", "")
    return [word for word in line.split()[1:2] if word in COMMANDS and _COMPLETING in os.environ]


def _status_of(arguments: list[str]) -> int:
    try:
        names = list(COMMANDS) if arguments[0].startswith("-") else arguments[:1]
        program = application(names, outline=arguments[0].startswith("--") and arguments[0] != "--")
        status = program(arguments, prog_name="steadyroute", standalone_mode=False)
    except SteadyrouteError as error:
        if HURRY.is_set():
            return _fail(f"interrupted before any answer: {error}", INTERRUPTED, arguments)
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
    return _fail("interrupted", INTERRUPTED, []) if HURRY.is_set() else int(status or 0)


def _fail(message: str, status: int, arguments: Sequence[str]) -> int:
    print(f"steadyroute: {printable(message)}", file=sys.stderr)
    if "--json" in itertools.takewhile(lambda word: word != "--", arguments):
        print(json.dumps({"error": message}))
    return status


def main() -> None:
    # Threads of linear algebra wait for each other, so one busy core makes them many times slower.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.set_threshold(200_000, 50, 100)  # rules and states are millions of objects without cycles
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = execute(sys.argv[1:])
    if status == INTERRUPTED:  # all is cleaned up, but a solver's thread may still be running
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
