"""``steadyroute explain``."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import typer
from rich.console import RenderableType

from steadyroute.cli.common import AsJson, PlanPath, show
from steadyroute.cli.interruption import best_so_far
from steadyroute.documents import Json
from steadyroute.reports.explanation import TIME_LIMIT, explain
from steadyroute.reports.tables import cell, table

_SHOWN, _TIED_SHOWN = 8, 24


def command(
    plan_path: PlanPath,
    source: Annotated[
        str | None, typer.Option("--from", metavar="SWITCH", help="List the paths from here.")
    ] = None,
    target: Annotated[str | None, typer.Option("--to", metavar="SWITCH", help="To here.")] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For trying failures and upgrades.")
    ] = TIME_LIMIT,
    as_json: AsJson = False,
) -> None:
    """Say which links and demands set a plan's worst case, and what a failure or upgrade does."""
    with best_so_far():
        found = explain(plan_path, source, target, time_limit=time_limit)
    show(found, as_json, *_story(found))


def _story(found: Json) -> Iterator[RenderableType]:
    tied, mlu = found["bottlenecks"], found["mlu"]
    yield from _part(
        f"The worst utilisation is {mlu:.6g}. It is reached on these links, each under its own "
        "worst matrix:",
        ["link", "capacity", "demands"],
        [[_way(each["from"], each["to"]), each["capacity"], len(each["demands"])] for each in tied],
        _TIED_SHOWN,
    )
    yield from _part(
        f"The demands that load {_way(tied[0]['from'], tied[0]['to'])}:",
        ["demand", "volume", "share on the link", "utilisation"],
        [[_way(*list(d.values())[:2]), *list(d.values())[2:]] for d in tied[0]["demands"]],
    )
    yield from _part(
        f"The paths from {found['source']} to {found['target']}:",
        ["path", "share", "delay ms"],
        [[_way(*path["switches"]), path["share"], path["delay_ms"]] for path in found["paths"]],
    )
    bare = ", with no protection; --protect ti-lfa would prevent the loss"
    yield from _part(
        f"The worst failures of one link{bare if found['protection'] == 'none' else ''}:",
        ["failed link", "mlu", "pairs lost"],
        [[[each["link"]], each["mlu"], each["lost"]] for each in found["failures"]],
    )
    gains = [each for each in found["upgrades"] if each["mlu"] < mlu * (1 - 1e-4)]
    if gains:
        rows = [[[e["link"]], e["mlu"], f"{1 - e['mlu'] / mlu:.1%}"] for e in gains]
        yield from _part("What doubling one link's capacity gains:", ["link", "mlu", "gain"], rows)
    else:
        yield cell(f"Doubling any one of the {len(found['upgrades'])} links tried gains nothing.")


def _way(*switches: str) -> str:
    return " → ".join(switches)


def _part(
    title: str, header: Sequence[str], rows: Sequence[Sequence[object]], most: int = _SHOWN
) -> list[RenderableType]:
    grid = table(header, rows[:most])
    if len(rows) > most:
        grid.caption = f"{len(rows) - most:,} more; see --json"
    return [cell(title), grid, ""] if rows else []
