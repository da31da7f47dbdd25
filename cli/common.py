"""Arguments that several commands take, and their output."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer
from rich.console import Console, RenderableType
from rich.text import Text

from steadyroute.documents import Json
from steadyroute.files import json_text
from steadyroute.progress import HURRY
from steadyroute.reports.tables import facts

Command: TypeAlias = Callable[..., Any]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A file made by `plan -o`.")]
Seed = Annotated[int, typer.Option(min=0, help="Seed for random choices.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop with the best so far.")
]


def show(result: Json, as_json: bool, *readable: RenderableType) -> None:
    """Print ``result`` as JSON, or else ``readable``, which defaults to a list of its keys."""
    if as_json:
        sys.stdout.write(json_text(result | {"error": "interrupted"} if HURRY.is_set() else result))
    else:
        console = Console(markup=False, highlight=False, emoji=False)
        for part in readable or [facts(result)]:
            console.print(part, soft_wrap=isinstance(part, Text) or None)  # commands stay whole


def takes(name: str, build: Callable[..., Any]) -> Callable[[Command], Command]:
    """Give a command the parameters of ``build``, and pass it their result as ``name``."""

    def decorate(command: Command) -> Command:
        shared = inspect.signature(build).parameters
        parameters: list[inspect.Parameter] = []
        for own in inspect.signature(command).parameters.values():
            parameters += shared.values() if own.name == name else [own]

        @functools.wraps(command)
        def joined(**given: Any) -> Any:
            built = build(**{key: given.pop(key) for key in shared})
            return command(**given, **{name: built})

        keywords = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
        joined.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
        joined.__annotations__ = {p.name: p.annotation for p in parameters}
        return joined

    return decorate
