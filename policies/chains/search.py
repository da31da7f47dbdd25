"""The shortest walk through waypoints that respects link capacities."""

from collections.abc import Sequence
from itertools import groupby

from steadyroute.arguments import checked
from steadyroute.errors import InfeasibleError, InputError, unknown_name
from steadyroute.policies.chains import any_order as unordered
from steadyroute.policies.chains import fixed_order as ordered
from steadyroute.policies.chains.subdivision import Subdivision
from steadyroute.policies.chains.walk import Room, Walk
from steadyroute.progress import Deadline
from steadyroute.specs import number
from steadyroute.topologies.network.loading import NetworkLike, load_network

_LEAST_DEMAND = 1e-12


@checked
def find_walk(
    network: NetworkLike,
    source: str,
    target: str,
    via: Sequence[str],
    *,
    any_order: bool = False,
    demand: float = 1,
    method: str | None = None,
    time_limit: float | None = None,
) -> Walk:
    """Route one flow through waypoints at the least cost, or raise ``InfeasibleError``.

    Args:
        network: Anything that ``load_network`` takes.
        source: The switch where the flow starts.
        target: The switch where it ends.
        via: The switches that it must visit.
        any_order: Lets it visit them in whichever order is cheapest.
        demand: What each crossing of a link takes from its capacity in that direction.
        method: The algorithm; by default one is chosen by size.
        time_limit: Seconds, after which the best walk so far is returned.

    >>> from steadyroute.topologies import load_network
    >>> ring = load_network("ring:6")
    >>> find_walk(ring, "0", "4", ["2", "1"]).switches
    ['0', '1', '2', '1', '0', '5', '4']
    >>> find_walk(ring, "0", "4", ["2", "1"], any_order=True).switches
    ['0', '1', '2', '3', '4']
    """
    network = load_network(network)
    methods = unordered.METHODS if any_order else ordered.METHODS
    if method is not None and method not in methods:
        if method in unordered.METHODS:
            raise InputError(f"--method {method} chooses the order itself; add --any-order")
        raise InputError(unknown_name("--method", method, methods))
    deadline = Deadline(None if time_limit is None else number(time_limit, "--time-limit"))
    if number(demand, "--demand") < _LEAST_DEMAND:
        raise InputError(f"--demand must be at least {_LEAST_DEMAND:g}, not {demand:g}")
    simple = Subdivision(network)
    room = Room(simple.network, float(demand))
    start, end = network.index(source), network.index(target)
    waypoints = [network.index(name) for name in via]
    try:
        if any_order:
            between = sorted(set(waypoints) - {start, end})
            found = unordered.any_order_walk(room, [start, *between, end], method, deadline)
            waypoints = sorted(set(waypoints), key=found.hops.index)
        else:
            stops = [stop for stop, _ in groupby([start, *waypoints, end])]
            found = ordered.fixed_order_walk(room, stops, method, deadline)
    except TimeoutError:
        raise InfeasibleError(
            "no walk was found in time, though one may exist; raise --time-limit"
        ) from None
    arcs = simple.arcs(found.hops)
    cost = float(network.weight[arcs].sum())
    proven = found.lower_bound is None or cost <= found.lower_bound * (1 + 1e-9)
    return Walk(
        network,
        (start, *network.heads[arcs].tolist()),
        tuple(waypoints),
        room.demand,
        found.method,
        "optimal" if proven else found.status,
        cost if proven or found.lower_bound is None else found.lower_bound,
        found.approximation_ratio,
        tuple(arcs),
    )
