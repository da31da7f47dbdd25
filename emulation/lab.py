"""A fabric to explore by hand."""

import socket
from typing import Any

from steadyroute.documents import Json
from steadyroute.emulation.measure.rates import LINK_RATES, forwarding_capacity, link_rate
from steadyroute.emulation.options import outside_address
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.startup import start_fabric
from steadyroute.emulation.stopping import has_rules
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import FabricError
from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import log


def open_lab(plan: Plan, terminal: int = 1, **options: Any) -> Json:
    """Run a shaped fabric with Mininet's prompt until the user leaves it."""
    with start_fabric(plan, terminal=terminal, **options) as fabric:
        forwards = fabric.manager is not None or _await_outside_controller(fabric)
        if fabric.link_mbps is None and forwards:
            matrix = evaluate(plan.routing, plan.traffic).matrix
            fabric.shape(link_rate(plan.network, matrix, forwarding_capacity(fabric)))
        elif fabric.link_mbps is None:
            fabric.shape(LINK_RATES[1])
        fabric.publish()
        log.info(
            "ready, with links of %g Mbit/s. `names` lists the switches, and `exit` ends the lab",
            fabric.link_mbps,
        )
        fabric.prompt()
    return {"link_mbps": fabric.link_mbps, "datapath": fabric.datapath}


def _await_outside_controller(fabric: OwnedFabric) -> bool:
    """Give the user's controller a while to install rules. It may also be started later."""
    address = outside_address(fabric.options)
    assert address
    empty = set(fabric.plan.network.switches)

    def installed() -> bool:
        empty.difference_update([name for name in empty if has_rules(fabric, name)])
        return not empty

    try:
        socket.create_connection(address, 5).close()
        wait_until(installed, "the controller's rules", 20)
    except (OSError, FabricError):
        log.warning("no rules yet from a controller at %s:%d; the switches keep trying", *address)
        return False
    return True
