"""Moving a live fabric from one matching of circuits to the next."""

import time

from steadyroute.documents import Json
from steadyroute.emulation.experiment.events import Stage
from steadyroute.emulation.experiment.updates import SwitchTo
from steadyroute.emulation.measure.probes import ProbePath, likely_path, longest_path
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import InputError
from steadyroute.policies.circuits.plans import static_network, static_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.names import Way

_PATIENCE = 30


class Reconfigure(SwitchTo):
    """``Reconfigure(at, plan)``: change to another plan's circuits, as a circuit switch would.

    Traffic moves to the static links, the old circuits lose their carrier, the new ones get it,
    and the new plan takes over. Until then the new circuits are down.
    """

    kind = "reconfigure"

    def check(self, plan: Plan) -> None:
        super().check(plan)
        for a, b, _ in sorted(_links(static_network(plan)) ^ _links(static_network(self.plan))):
            raise InputError(
                f"the plans must have the same static links, but only one joins {a!r} and {b!r}"
            )

    def prepare(self, fabric: OwnedFabric) -> None:
        for link in _circuits(self.plan) - _links(fabric.plan.network):
            fabric.link_down(*fabric.plan.wiring.names.label(link))

    def _probe_path(self, stage: Stage) -> ProbePath:
        """Traffic on a circuit that is to go is what could be lost."""
        plan = stage.fabric.plan
        going = sorted(_circuits(plan) - _circuits(self.plan))
        return (likely_path(stage.fabric, going) if going else None) or longest_path(plan)

    def _change(self, stage: Stage) -> Json:
        fabric = stage.fabric
        old, new = _circuits(fabric.plan), _circuits(self.plan)
        going, coming = sorted(old - new), sorted(new - old)
        rule_changes = fabric.apply(static_plan(fabric.plan))["rule_changes"] if old else 0
        start = time.monotonic()
        label = fabric.plan.wiring.names.label
        for link in going:
            fabric.link_down(*label(link))
        for link in coming:
            fabric.link_up(*label(link))
        wait_until(lambda: _down(fabric).isdisjoint(coming), "the circuits to come up", _PATIENCE)
        switching_seconds = round(time.monotonic() - start, 3)
        applied = fabric.apply(self.plan)
        return {
            "plan": applied["plan"],
            "routing": applied["routing"],
            "rule_changes": rule_changes + applied["rule_changes"],
            "taken_down": list(map(label, going)),
            "set_up": list(map(label, coming)),
            "switching_seconds": switching_seconds,
        }


def _links(network: Network) -> set[Way]:
    return {min(way, way.back) for way in network.ways}


def _circuits(plan: Plan) -> set[Way]:
    """The links that exist only as circuits."""
    return _links(plan.network) - _links(static_network(plan))


def _down(fabric: OwnedFabric) -> set[Way]:
    links = fabric.controller.status()["links"]
    down = (Way(link["a"], link["b"], link["number"]) for link in links if not link["up"])
    return {min(way, way.back) for way in down}
