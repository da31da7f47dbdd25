"""``steadyroute draw``."""

from pathlib import Path
from typing import Annotated

import typer

from steadyroute.cli.common import AsJson, PlanPath, show
from steadyroute.files import require_writable
from steadyroute.policies.plan.file import load_plan


def command(
    plan_path: PlanPath,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The switch that sends.")],
    target: Annotated[str, typer.Argument(metavar="TARGET", help="The switch that receives.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The picture: .png, .svg or .pdf.")
    ] = Path("commodity.png"),
    as_json: AsJson = False,
) -> None:
    """Draw how the traffic from one switch to another spreads over the network."""
    from steadyroute.reports.commodity_drawing import commodity_figure, commodity_shares
    from steadyroute.reports.plots import save_figure

    require_writable(output)
    plan = load_plan(plan_path)
    ends = plan.network.index(source), plan.network.index(target)
    shares = commodity_shares(plan, *ends)
    save_figure(commodity_figure(plan, *ends), output)
    result = {
        "file": str(output),
        "source": source,
        "target": target,
        "arcs": int((shares > 0).sum()),
        "largest_share": float(shares.max()),
        "mean_hops": float(shares.sum()),
    }
    show(result, as_json)
