"""A fabric to explore by hand."""

import contextlib
import socket
from collections.abc import Callable
from typing import Any

from steadyroute.documents import Json
from steadyroute.emulation.measure.rates import link_rate
from steadyroute.emulation.options import outside_address
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.startup import start_fabric
from steadyroute.emulation.stopping import has_rules
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import FabricError
from steadyroute.policies.model.evaluator import evaluate
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import log

Beside = Callable[[OwnedFabric], contextlib.AbstractContextManager[object]]


def open_lab(
    plan: Plan, terminal: int = 1, beside: Beside = contextlib.nullcontext, **options: Any
) -> Json:
    """Run a shaped fabric with Mininet's prompt until the user leaves it.

    ``beside`` gives a context that is open for as long as the prompt is.
    """
    with start_fabric(plan, terminal=terminal, **options) as fabric:
        if fabric.manager is None:
            _await_outside_controller(fabric)
        if fabric.link_mbps is None:
            fabric.shape(link_rate(fabric, evaluate(plan.routing, plan.traffic).matrix))
        fabric.publish()
        log.info(
            "ready, with links of %g Mbit/s. `names` lists the switches, and `exit` ends the lab",
            fabric.link_mbps,
        )
        with beside(fabric):
            fabric.prompt()
    return {"link_mbps": fabric.link_mbps, "datapath": fabric.datapath}


def _await_outside_controller(fabric: OwnedFabric) -> None:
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
