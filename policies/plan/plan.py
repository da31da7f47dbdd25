"""The plan: everything needed to compile, verify, install and measure a routing."""

import math
from dataclasses import dataclass
from typing import Any

from steadyroute.arguments import checked
from steadyroute.documents import Json
from steadyroute.policies.model.evaluator import LinkCases
from steadyroute.policies.model.forms.paths import path_names
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.solution import Figures
from steadyroute.policies.model.walks import paths_of
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.wiring import Wiring
from steadyroute.policies.protection.scheme import Protection
from steadyroute.progress import log
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.model import Traffic


@dataclass(frozen=True, eq=False)
class Plan:
    """A routing with its traffic, protection, wiring and figures."""

    routing: Routing
    traffic: Traffic
    protection: Protection
    wiring: Wiring
    options: PlanOptions
    figures: Figures

    @property
    def network(self) -> Network:
        """The network, with the link weights that the routing uses."""
        return self.routing.network

    def __repr__(self) -> str:
        options = self.options
        protected = "" if options.protect == "none" else f" with {options.protect}"
        return (
            f"<Plan {self.network.name}: {options.routing}{protected}, MLU {self.figures.mlu:.6g}>"
        )

    def records(self) -> list[Json]:
        """Each direction of each link, with its capacity and its worst utilisation."""
        network, used = self.network, LinkCases(self.routing, self.traffic).utilisations()
        columns = {**network.link_values(), "utilisation": used}
        return [
            dict(zip(("from", "to"), network.arc_label(arc), strict=True))
            | {name: float(values[arc]) for name, values in columns.items()}
            for arc in range(network.arcs)
        ]

    def to_networkx(self) -> Any:
        """The network as a directed networkx graph, whose edges also have their ``utilisation``."""
        graph = self.network.to_networkx().to_directed()
        graph.clear_edges()
        for arc, record in enumerate(self.records()):
            del record["from"], record["to"]
            graph.add_edge(*self.network.arc_names(arc), **record)
        return graph

    @checked
    def paths(self, source: str, target: str) -> list[Json]:
        """The paths of one pair, the largest share first, with ``switches`` and ``delay_ms``.

        Args:
            source: The name of the switch that sends.
            target: The name of the switch that receives.
        """
        network = self.network
        found = paths_of(self.routing, *network.commodity(source, target))
        if (covered := sum(found.values())) < 1 - 1e-6:
            log.warning("only %d paths are listed; they carry %.3g%%", len(found), 100 * covered)
        delays = (float(network.delay_ms[list(path)].sum()) for path in found)
        return [
            {
                "switches": path_names(network, path),
                "share": share,
                "delay_ms": None if math.isnan(delay) else delay,
            }
            for (path, share), delay in zip(found.items(), delays, strict=True)
        ]

    def summary(self) -> Json:
        """The figures as the ``plan`` command prints them."""
        return {
            "network": self.network.name,
            "routing": self.options.routing,
            "objective": self.options.objective,
            "protection": self.options.protect,
            **self.figures.model_dump(exclude={"details"}),
            **self.figures.details,
        }
