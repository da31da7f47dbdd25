"""Starting a fabric: the sandbox, Open vSwitch, Mininet and the controller."""

import contextlib
import json
import socket
from collections.abc import Iterator
from typing import Any

from steadyroute.controller.settings import OPENFLOW_PORT
from steadyroute.emulation import bridges, ovs
from steadyroute.emulation.fabric import PLAN_FILE, Fabric
from steadyroute.emulation.manager import Manager
from steadyroute.emulation.nodes import switch_ports
from steadyroute.emulation.options import (
    choose_datapath,
    controller_settings,
    outside_address,
    require_runnable,
)
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.relay import relay
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.shell import furnish, shell_environment
from steadyroute.emulation.upkeep import keeping
from steadyroute.emulation.waiting import wait_until
from steadyroute.emulation.workers import worker_command
from steadyroute.errors import FabricError
from steadyroute.policies.plan.file import save_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import log


@contextlib.contextmanager
def start_fabric(
    plan: Plan, *, terminal: int | None = None, **options: Any
) -> Iterator[OwnedFabric]:
    """Build the plan's fabric and install its rules. Leaving the block removes all of it.

    The keyword arguments are the fields of ``FabricOptions``. ``terminal`` is the file descriptor
    to which Mininet's prompt, if one is wanted, will write.
    """
    chosen = require_runnable(plan, options)
    wiring = plan.wiring
    outside = outside_address(chosen)
    datapath = choose_datapath(plan, chosen.datapath)
    log.info("starting %d switches and %d hosts", len(wiring.switches), len(wiring.hosts))
    with contextlib.ExitStack() as stack:
        sandbox = stack.enter_context(Sandbox.start())
        save_plan(plan, sandbox.directory / PLAN_FILE)
        manager = None
        if chosen.controller is None:
            manager = Manager(sandbox, controller_settings(chosen, sandbox), chosen.controller_port)
            manager.start()
        if outside:
            stack.enter_context(relay(sandbox, OPENFLOW_PORT, outside))
        fabric = _build(stack, plan, sandbox, datapath, terminal)
        fabric.manager, fabric.options, fabric.bfd_ms = manager, chosen, chosen.bfd_ms
        upkeep = stack.enter_context(keeping(fabric))
        if manager:
            manager.wait_until_listening()
        names = map(ovs.bridge_name, wiring.dpids.values())
        ovs.configure(sandbox, (c for name in names for c in bridges.connection(name)))
        if manager:
            manager.wait_until_installed()
            upkeep.confirm_probes(ovs.find(sandbox, "Controller", "_uuid"))
        if chosen.bfd_ms:
            _start_bfd(fabric, chosen.bfd_ms)
        if chosen.link_mbps:
            fabric.shape(chosen.link_mbps)
        if terminal is None:  # a lab first measures and shapes its links
            fabric.publish()
        yield fabric


def _build(
    stack: contextlib.ExitStack, plan: Plan, sandbox: Sandbox, datapath: str, terminal: int | None
) -> OwnedFabric:
    ovs.start_daemons(sandbox)
    furnish(sandbox, plan.wiring)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        streams: dict[str, Any] = {"log": "mininet.log"}
        if terminal is not None:
            streams = {
                "stdin": None,
                "stdout": terminal,
                "stderr": terminal,
                "start_new_session": False,
            }
        state = shell_environment(sandbox)
        command = worker_command("mininet_fabric", theirs.fileno())
        mininet = sandbox.spawn(command, pass_fds=[theirs.fileno()], environment=state, **streams)
        orders = stack.enter_context(ours.makefile("rw"))
    try:
        order = {"wiring": plan.wiring.model_dump(), "datapath": datapath}
        print(json.dumps(order), file=orders, flush=True)
        host_pids = json.loads(orders.readline())
    except (OSError, ValueError):
        mininet.wait()
        cause = "see above" if terminal is not None else sandbox.last_logged("mininet.log")
        raise FabricError(f"Mininet could not build the fabric: {cause}") from None
    if len(ovs.sent_bytes(sandbox)) < 2 * len(plan.wiring.links) + len(plan.wiring.hosts):
        raise FabricError(f"Open vSwitch lacks some ports: {sandbox.last_logged('vswitchd.log')}")
    fabric = OwnedFabric(plan, sandbox, host_pids)
    ovs.configure(sandbox, bridges.keeping_queues(switch_ports(plan.wiring)))
    fabric.datapath, fabric.mininet, fabric.orders = datapath, mininet, orders
    if terminal is not None:
        fabric.terminal = terminal
    return fabric


def _start_bfd(fabric: Fabric, interval_ms: int) -> None:
    interfaces = [fabric.interface_of(way) for way in fabric.plan.wiring.port_of]
    ovs.configure(fabric.sandbox, (bridges.bfd(name, interval_ms) for name in interfaces))

    def all_up() -> bool:
        sessions = ovs.control(fabric.sandbox, "bfd/show")
        expected = ("Local Session State: up", f"TX Interval: Approx {interval_ms}ms")
        return all(sessions.count(line) == len(interfaces) for line in expected)

    wait_until(all_up, "BFD to come up on every link", 60)
