"""The ``NET`` argument and the flags that go with it."""

from typing import Annotated

import typer

from steadyroute.cli.common import takes
from steadyroute.documents import Json
from steadyroute.topologies.network.loading import load_network
from steadyroute.topologies.network.model import Network


def _flags(
    capacity: Annotated[float | None, typer.Option(help="Give every link this capacity.")] = None,
    weights: Annotated[
        str | None, typer.Option(metavar="unit|inverse-capacity", help="Replace the link weights.")
    ] = None,
    servers: Annotated[
        str | None,
        typer.Option(metavar="N|FILE", help="Servers a switch, or a CSV file of switch,servers."),
    ] = None,
    largest_component: Annotated[
        bool, typer.Option("--largest-component", help="Keep the largest connected part.")
    ] = False,
    shared_capacity: Annotated[
        bool, typer.Option("--shared-capacity", help="Both directions draw on one capacity.")
    ] = False,
    parallel: Annotated[
        str | None,
        typer.Option(metavar="keep|merge", help="Parallel links; kept unless --capacity is given."),
    ] = None,
    delay_ms: Annotated[float | None, typer.Option(help="Give every link this delay.")] = None,
) -> Json:
    return {name: v for name, v in locals().items() if v is not None and v is not False}


takes_network_flags = takes("flags", _flags)


@takes_network_flags
def _network(
    net: Annotated[str, typer.Argument(metavar="NET", help="A file, or ring:6, zoo:Abilene, ...")],
    flags: Json,
) -> Network:
    return load_network(net, **flags)


takes_network = takes("network", _network)
