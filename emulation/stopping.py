"""Stopping a switch as if its power failed, and starting it again."""

from steadyroute.controller.channel import ControllerClient
from steadyroute.emulation import bridges, ovs
from steadyroute.emulation.fabric import CONTROLLER_FOLDER, Fabric
from steadyroute.emulation.nodes import SwitchPort, switch_ports
from steadyroute.emulation.silence import is_silent
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import FabricError

_PATIENCE = 20


def stop_switch(fabric: Fabric, name: str) -> None:
    """Remove a switch's bridge and rules. Its neighbours lose the carrier first, and reroute."""
    bridge = _bridge(fabric, name)
    home = fabric.homes.of(bridge)
    ovs.require_running(home)
    fabric.carriers.hold(bridge, _ports(fabric, bridge))
    ovs.configure(home, [["--if-exists", "del-br", bridge]])
    fabric.settle()


def start_switch(fabric: Fabric, name: str) -> None:
    """Bring a switch back. Its links come up only once it has rules, so it swallows no traffic."""
    bridge = _bridge(fabric, name)
    ports, home = _ports(fabric, bridge), fabric.homes.of(bridge)
    ovs.require_running(home)
    if bridge not in ovs.find(home, "Bridge", "name"):
        fabric.carriers.hold(bridge, ports)
        commands = bridges.creation(fabric.plan.wiring.dpids[name], fabric.datapath)
        commands += [["add-port", bridge, interface] for interface in ports]
        commands += bridges.port_settings(ports, fabric.bfd_ms) + bridges.connection(bridge)
        ovs.configure(home, commands)
    try:
        wait_until(
            lambda: _installed(fabric, name),
            f"the controller to give {bridge} its rules",
            _PATIENCE,
        )
    except FabricError as error:
        if bridge not in fabric.carriers.stopped():
            raise
        raise FabricError(f"{error}; its links stay down until you start it again") from error
    fabric.carriers.release(bridge)
    if fabric.bfd_ms:
        _await_bfd(fabric, bridge, _PATIENCE + 3 * fabric.bfd_ms / 1000)
    fabric.settle()


def has_rules(fabric: Fabric, name: str) -> bool:
    return "flow_count=0" not in fabric.ofctl(name, "dump-aggregate")


def _installed(fabric: Fabric, name: str) -> bool:
    """The fabric's own controller also knows whether the rules are complete."""
    if not has_rules(fabric, name):
        return False
    own = ControllerClient(fabric.sandbox.directory / CONTROLLER_FOLDER)
    switches = own.status()["switches"] if own.is_listening() else []
    return all(switch["installed"] for switch in switches if switch["name"] == name)


def _await_bfd(fabric: Fabric, bridge: str, seconds: float) -> None:
    """Wait for both ends of each link that works: until then, the switches avoid it."""
    sandbox, carried = fabric.sandbox, fabric.carriers.flagged(bridge, "LOWER_UP")
    ends = [
        end
        for name, port in _ports(fabric, bridge).items()
        if port.peer and name in carried and not is_silent(sandbox, fabric.end(name))
        for end in (name, port.peer)
    ]

    def all_up() -> bool:
        shown = (ovs.control(fabric.homes.of(end), "bfd/show", end) for end in ends)
        return all("Forwarding: true" in session for session in shown)

    wait_until(all_up, "BFD to come up on the switch's links", seconds)


def _bridge(fabric: Fabric, name: str) -> str:
    return ovs.bridge_name(fabric.plan.wiring.switches[fabric.plan.network.index(name)].dpid)


def _ports(fabric: Fabric, bridge: str) -> dict[str, SwitchPort]:
    return {name: p for name, p in switch_ports(fabric.plan.wiring).items() if p.bridge == bridge}
