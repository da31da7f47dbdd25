"""The plan: everything needed to compile, verify, install and measure a routing."""

from dataclasses import dataclass

from pydantic import Field

from steadyroute.documents import Document, Json, NonNegative
from steadyroute.policies.forms.routing import Routing
from steadyroute.policies.options import PlanOptions
from steadyroute.policies.policy import Status
from steadyroute.policies.protection.scheme import Protection
from steadyroute.policies.wiring import Wiring
from steadyroute.topologies.network import Network
from steadyroute.topologies.traffic import Traffic


class Figures(Document):
    """What the plan promises."""

    mlu: NonNegative
    throughput: NonNegative
    ratio: NonNegative | None = None
    lower_bound: NonNegative | None
    status: Status
    details: Json = Field(default_factory=dict)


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
