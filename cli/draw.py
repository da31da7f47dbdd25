"""``steadyroute draw``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.cli.network_flags import takes_network_flags
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.files import require_writable
from steadyroute.policies.plan.file import is_plan_file, load_plan
from steadyroute.policies.plan.options import flag
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.loading import load_network


@takes_network_flags
def command(
    subject: Annotated[str, typer.Argument(metavar="NET-or-PLAN", help="What to draw.")],
    source: Annotated[
        str | None, typer.Argument(metavar="[SOURCE]", help="Draw only this switch's traffic.")
    ] = None,
    target: Annotated[str | None, typer.Argument(metavar="[TARGET]", help="To this one.")] = None,
    *,
    flags: Json,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The picture: .png, .svg or .pdf.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a network, a plan's utilisation of each link, or how one pair's traffic spreads."""
    from steadyroute.reports.commodity_drawing import commodity_shares
    from steadyroute.reports.drawing import draw

    planned = source is not None or is_plan_file(Path(subject))
    output = output or Path("commodity.png" if source else "plan.png" if planned else "network.png")
    require_writable(output)
    for name in flags if planned else ():
        raise InputError(f"{flag(name)} is for a network; a plan has its own")
    loaded = load_plan(subject) if planned else load_network(subject, **flags)
    draw(loaded, source, target, output=output)
    result: Json = {"file": str(output)}
    if isinstance(loaded, Plan) and source is not None and target is not None:
        shares = commodity_shares(loaded, *loaded.network.commodity(source, target))
        result |= {
            "source": source,
            "target": target,
            "arcs": int((shares > 0).sum()),
            "largest_share": float(shares.max()),
            "mean_hops": float(shares.sum()),
        }
    show(result, as_json)
