"""``steadyroute exec``."""

import sys
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.node_command import run_on_node


def command(
    node: Annotated[
        str, typer.Argument(help="A host (h1), a switch (s1), or a plan's name for its first host.")
    ],
    words: Annotated[list[str], typer.Argument(metavar="-- COMMAND...", help="What to run there.")],
    as_json: AsJson = False,
) -> None:
    """Run a command on a node of the running lab, and exit with its status."""
    finished = run_on_node(Fabric.attach(), node, words, collect=as_json)
    if as_json:
        show({"command": words, **finished._asdict()}, as_json)
    sys.exit(finished.status)
