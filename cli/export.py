"""``steadyroute export``."""

import csv
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, PlanPath, show
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.files import write_atomically
from steadyroute.policies.plan.file import load_plan
from steadyroute.reports.exports import FORMATS


def command(
    plan_path: PlanPath,
    kind: Annotated[str, typer.Option("--format", help=f"One of {', '.join(FORMATS)}.")],
    switch: Annotated[list[str] | None, typer.Option(help="Only this switch; may repeat.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="A file, or for ovs a folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a plan's shares, wiring or switch rules for other tools."""
    export = FORMATS[kind]
    if kind == "ovs" and not (output or switch or as_json):
        raise InputError("ovs gives two files for each switch; name a folder with -o")
    files = export(load_plan(plan_path), switch or [])
    if output:
        in_folder = len(files) > 1 or output.is_dir()
        paths = [output / name if in_folder else output for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            write_atomically(path, text)
        show({"files": list(map(str, paths))}, as_json, f"wrote {len(paths)} to {output}")
    elif as_json:
        show(_as_object(files), as_json)
    else:
        for name, text in files.items():
            sys.stdout.write(f"# {name}\n{text}" if len(files) > 1 else text)


def _as_object(files: dict[str, str]) -> Json:
    name, text = next(iter(files.items()))
    if name.endswith(".json"):
        return dict(json.loads(text))
    if name.endswith(".csv"):
        return {"rows": list(csv.DictReader(text.splitlines(keepends=True)))}
    return {"contents": files}
