"""Link weights and segment lists as CSV, for routers with OSPF or IS-IS and segment routing."""

from collections.abc import Iterator, Sequence

import numpy as np

from steadyroute.errors import InputError
from steadyroute.files import csv_text
from steadyroute.policies.model.forms.paths import PathRouting
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Adjacency
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.routing.ospf.integer_weights import LARGEST_WEIGHT, exact_integers
from steadyroute.progress import log


def weights(plan: Plan, switches: Sequence[str]) -> dict[str, str]:
    """The weight of each arc out of the given switches, scaled to whole numbers if need be."""
    network = _segment_routing(plan, "weights").network
    weight = exact_integers(network.weight)
    if weight is None:
        log.warning(
            "no whole numbers up to %d have the proportions of these weights, so they are written "
            "as they are; rounding them may change the routes",
            LARGEST_WEIGHT,
        )
    values = (network.weight if weight is None else weight).tolist()
    chosen = _chosen(plan, switches)
    arcs = np.lexsort((network.heads, network.tails)).tolist()
    rows = ([*network.arc_label(arc), values[arc]] for arc in arcs if network.tails[arc] in chosen)
    return {"weights.csv": csv_text(["from", "to", "weight"], rows)}


def segments(plan: Plan, switches: Sequence[str]) -> dict[str, str]:
    """A row for each segment of each list of the given sources. Other pairs follow the weights."""
    routing, chosen = _segment_routing(plan, "segments"), _chosen(plan, switches)
    network, names = routing.network, routing.network.switches

    def rows() -> Iterator[list[object]]:
        for source, target in sorted(pair for pair in routing.lists if pair[0] in chosen):
            for number, (listed, share) in enumerate(routing.lists[source, target], 1):
                of_list = [names[source], names[target], number, float(f"{share:.12g}")]
                stops = [source, *(segment.end for segment in listed)]
                for place, segment in enumerate(listed):
                    kind, ends = "node", (names[stops[place]], names[segment.end])
                    if isinstance(segment, Adjacency):
                        kind, ends = "adjacency", network.arc_label(segment.arc(network))
                    yield [*of_list, place + 1, kind, *ends]

    header = ["source", "target", "list", "share", "position", "kind", "from", "to"]
    return {"segments.csv": csv_text(header, rows())}


def _chosen(plan: Plan, switches: Sequence[str]) -> set[int]:
    return set(map(plan.network.index, switches) if switches else range(plan.network.size))


def _segment_routing(plan: Plan, name: str) -> SegmentRouting:
    if isinstance(plan.routing, PathRouting):
        return plan.routing.as_segments()
    if not isinstance(plan.routing, SegmentRouting):
        raise InputError(
            f"--format {name} needs a routing made of weights and segment lists, and this "
            f"{plan.options.routing} plan splits hop by hop; use --format shares"
        )
    return plan.routing
