"""Topology-independent loop-free alternates (Parham, section 3.2.3): any one link may fail."""

from steadyroute.policies.model.labels import MAX_STACK, Label, fit
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.detours import Detours
from steadyroute.policies.protection.scheme import (
    SKIP_WAYPOINTS,
    Protection,
    Repair,
    refuse_argument,
)
from steadyroute.topologies.network.model import Network


class TiLfa(Protection):
    """Replaces the active segment by a detour to its end. Later segments stay.

    The packet does not remember the failure, so two failures can send it back and forth until its
    TTL runs out.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(network, failures=1)
        self._detours = Detours(network)

    @classmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> Protection:
        refuse_argument(argument, options)
        return cls(network)

    def repair(self, arc: int, label: Label, bottom: bool) -> Repair | None:
        switch = self.network.ends[arc][0]
        detour = self._detours.around(frozenset([arc // 2]), switch, label.end)
        if detour is None:
            return None if bottom else SKIP_WAYPOINTS
        # A switch cannot tell one label beneath from two, so only a bottom label may grow.
        return Repair(detour.arc, fit(detour.stack, MAX_STACK if bottom else 1))
