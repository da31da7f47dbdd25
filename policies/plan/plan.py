"""The plan: everything needed to compile, verify, install and measure a routing."""

from dataclasses import dataclass

from steadyroute.documents import Json
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.solution import Figures
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.wiring import Wiring
from steadyroute.policies.protection.scheme import Protection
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
