"""The fabric's settings in Open vSwitch's database, as commands for ``ovs.configure``."""

from collections.abc import Collection, Iterable, Mapping

from steadyroute.controller.settings import OPENFLOW_PORT
from steadyroute.emulation import ovs
from steadyroute.emulation.nodes import SwitchPort


def creation(dpid: int, datapath: str) -> list[list[str]]:
    """Add a bridge without ports, as Mininet makes it for ``mn_custom.topology``."""
    bridge = ovs.bridge_name(dpid)
    other = f"datapath-id={dpid:016x}", "disable-in-band=true", f"dp-desc={bridge}"
    settings = ["fail_mode=secure", "protocols=OpenFlow13", *(f"other_config:{x}" for x in other)]
    settings += ["datapath_type=netdev"] if datapath == "user" else []
    return [["add-br", bridge], ["set", "Bridge", bridge, *settings]]


def connection(bridge: str) -> list[list[str]]:
    """Point a bridge at the controller, with patience for one that is busy."""
    settings = [f'target="tcp:127.0.0.1:{OPENFLOW_PORT}"', "max_backoff=1000"]
    return [
        [f"--id=@{bridge}", "create", "Controller", *settings, "inactivity_probe=60000"],
        ["set", "Bridge", bridge, f"controller=@{bridge}"],
    ]


def keeping_queues(interfaces: Iterable[str]) -> list[list[str]]:
    """Have Open vSwitch leave these ports' queues alone. It deletes those that it did not make."""
    uses = [["set", "Port", name, "qos=@noop"] for name in interfaces]
    return [["--id=@noop", "create", "QoS", "type=linux-noop"], *uses] if uses else []


def bfd(interface: str, interval_ms: int) -> list[str]:
    settings = ["bfd:enable=true", f"bfd:min_tx={interval_ms}", f"bfd:min_rx={interval_ms}"]
    return ["set", "Interface", interface, *settings]


def port_settings(
    ports: Mapping[str, SwitchPort], bfd_ms: int | None, numbered: Collection[str] = ()
) -> list[list[str]]:
    """All that new ports need: the plan's numbers, BFD toward switches, and their queues kept.

    The ports in ``numbered`` have the numbers that the user asked for.
    """
    commands = [
        ["set", "Interface", name, f"ofport_request={p.number}"]
        for name, p in ports.items()
        if name not in numbered
    ]
    commands += [bfd(name, bfd_ms) for name, port in ports.items() if bfd_ms and port.peer]
    return commands + keeping_queues(ports)


def tuning(cached_flows: int) -> list[list[str]]:
    """Settings of a userspace ``ovs-vswitchd``. It may cache so many flows.

    After a failure it checks its cached flows one by one, and a flow stays broken until its turn.
    """
    settings = ["n-revalidator-threads=1", "n-handler-threads=1", f"flow-limit={cached_flows}"]
    return [["set", "Open_vSwitch", ".", *(f"other_config:{setting}" for setting in settings)]]
