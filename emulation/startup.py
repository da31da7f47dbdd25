"""Starting a fabric: the sandbox, Open vSwitch, Mininet and the controller."""

import contextlib
import json
import re
import socket
from collections.abc import Iterator
from functools import partial
from typing import Any

from steadyroute.arguments import checked
from steadyroute.controller.settings import OPENFLOW_PORT
from steadyroute.emulation import bridges, ovs
from steadyroute.emulation.fabric import PLAN_FILE, Fabric
from steadyroute.emulation.homes import Homes, processes_for
from steadyroute.emulation.manager import Manager
from steadyroute.emulation.nodes import switch_ports
from steadyroute.emulation.options import (
    choose_datapath,
    controller_settings,
    outside_address,
    require_runnable,
)
from steadyroute.emulation.owned_fabric import OwnedFabric
from steadyroute.emulation.queues import has_netem
from steadyroute.emulation.relay import connect_inside, relay
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.shell import furnish, shell_environment
from steadyroute.emulation.upkeep import keeping
from steadyroute.emulation.waiting import wait_until
from steadyroute.emulation.workers import worker_command
from steadyroute.errors import FabricError
from steadyroute.policies.plan.file import PlanLike, load_plan, save_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import log


@checked
@contextlib.contextmanager
def start_fabric(
    plan: PlanLike, *, terminal: int | None = None, **options: Any
) -> Iterator[OwnedFabric]:
    """Build a plan's fabric and install its rules. Leaving the block removes all of it.

    Args:
        plan: A plan, or the path of one.
        terminal: The file descriptor to which Mininet's prompt, if one is wanted, will write.
        options: The flags of ``run`` that say how the fabric is built, such as ``link_mbps``.
    """
    plan = load_plan(plan)
    chosen = require_runnable(plan, options)
    wiring = plan.wiring
    outside = outside_address(chosen)
    datapath = choose_datapath(plan, chosen.datapath)
    processes = chosen.switch_processes or (processes_for(wiring) if datapath == "user" else 1)
    shared = f", in {min(processes, len(wiring.switches))} switch processes" * (processes > 1)
    log.info("starting %d switches and %d hosts%s", len(wiring.switches), len(wiring.hosts), shared)
    with contextlib.ExitStack() as stack:
        sandbox = stack.enter_context(Sandbox.start())
        save_plan(plan, sandbox.directory / PLAN_FILE)
        manager = None
        if chosen.controller is None:
            manager = Manager(sandbox, controller_settings(chosen, sandbox), chosen.controller_port)
            manager.start()
        homes = Homes.start(sandbox, wiring, processes)
        connect = partial(connect_inside, sandbox, OPENFLOW_PORT)
        if outside:
            connect = partial(socket.create_connection, outside, 5)
        for home in homes.all[0 if outside else 1 :]:
            stack.enter_context(relay(home, OPENFLOW_PORT, connect))
        if datapath == "user":
            homes.each(lambda home: ovs.configure(home, bridges.tuning(chosen.cached_flows)))
        fabric = _build(stack, plan, sandbox, homes, datapath, terminal)
        fabric.manager, fabric.options, fabric.bfd_ms = manager, chosen, chosen.bfd_ms
        keepers = stack.enter_context(keeping(fabric))
        if manager:
            manager.wait_until_listening()
        names = map(ovs.bridge_name, wiring.dpids.values())
        homes.configure(names, lambda own: [c for name in own for c in bridges.connection(name)])
        if manager:
            manager.wait_until_installed()
            for keeper in keepers:
                keeper.confirm_probes()
        if chosen.delays:
            _delay_links(fabric)
        if chosen.bfd_ms:
            _start_bfd(fabric, chosen.bfd_ms)
        if chosen.link_mbps:
            fabric.shape(chosen.link_mbps)
        if terminal is None:  # a lab first shapes its links
            fabric.publish()
        yield fabric


def _build(
    stack: contextlib.ExitStack,
    plan: Plan,
    sandbox: Sandbox,
    homes: Homes,
    datapath: str,
    terminal: int | None,
) -> OwnedFabric:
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
        away = {name: [node, str(homes.of(name).directory)] for name, node in homes.nodes.items()}
        order = {"wiring": plan.wiring.model_dump(), "datapath": datapath, "homes": away}
        print(json.dumps(order), file=orders, flush=True)
        host_pids = json.loads(orders.readline())
    except (OSError, ValueError):
        mininet.wait()
        cause = "see above" if terminal is not None else sandbox.last_logged("mininet.log")
        raise FabricError(f"Mininet could not build the fabric: {cause}") from None
    homes.among(switch_ports(plan.wiring), _require_ports)
    fabric = OwnedFabric(plan, sandbox, host_pids, homes)
    homes.configure(switch_ports(plan.wiring), bridges.keeping_queues)
    fabric.datapath, fabric.mininet, fabric.orders = datapath, mininet, orders
    if terminal is not None:
        fabric.terminal = terminal
    return fabric


def _require_ports(home: Sandbox, interfaces: list[str]) -> None:
    if not set(interfaces) <= set(re.findall(r"port \d+: (\S+)", ovs.control(home, "dpctl/show"))):
        raise FabricError(f"Open vSwitch lacks some ports: {home.last_logged('vswitchd.log')}")


def _delay_links(fabric: Fabric) -> None:
    if not (fabric.plan.network.delay_ms > 0).any():
        return
    if has_netem(fabric.sandbox):
        fabric.delay_links()
    else:
        log.warning("this kernel has no netem (sch_netem), so the links run without their delays")


def _start_bfd(fabric: Fabric, interval_ms: int) -> None:
    interfaces = [fabric.interface_of(way) for way in fabric.plan.wiring.port_of]
    fabric.homes.configure(interfaces, lambda own: [bridges.bfd(name, interval_ms) for name in own])

    def all_up() -> bool:
        sessions = "".join(fabric.homes.each(lambda home: ovs.control(home, "bfd/show")))
        expected = ("Local Session State: up", f"TX Interval: Approx {interval_ms}ms")
        return all(sessions.count(line) == len(interfaces) for line in expected)

    wait_until(all_up, "BFD to come up on every link", 60)
