"""A running fabric, as scripts and measurements see it."""

import contextlib
import json
import os
import socket
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from steadyroute.arguments import checked
from steadyroute.controller.channel import STATE_ROOT, STATE_VARIABLE, ControllerClient
from steadyroute.emulation import ovs
from steadyroute.emulation.carriers import Carriers
from steadyroute.emulation.homes import Homes
from steadyroute.emulation.nodes import End, cabled_host, host_port, planned_name
from steadyroute.emulation.queues import queue_lines
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.silence import silence, unsilence
from steadyroute.errors import InputError, PrerequisiteError
from steadyroute.files import write_atomically
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.wiring import Host
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.names import Way

PLAN_FILE = "plan.json"
FABRIC_VARIABLE = "STEADYROUTE_FABRIC"
CONTROLLER_FOLDER = "controller"
_STATE_FILE = "fabric.json"


class Fabric:
    """Switches, links and hosts. ``start_fabric`` makes one and ``Fabric.attach`` finds one.

    A host is named by its own name (``h1``) or by its switch's. Two switches name all links
    between them, and ``"A", "B#2"`` the second. A link's ends may also go by Mininet's names, as
    in ``"s1", "s2"`` and ``"h1", "s1"``.
    """

    datapath: str
    bfd_ms: int | None = None

    def __init__(
        self, plan: Plan, sandbox: Sandbox, host_pids: Mapping[str, int], homes: Homes | None = None
    ) -> None:
        self.plan = plan
        self.sandbox = sandbox
        self.homes = homes or Homes(sandbox)
        """Where each switch runs. ``homes.of("s3-eth1")`` runs commands beside that interface."""
        self.carriers = Carriers(sandbox, self.homes)
        self.link_mbps: float | None = None
        """The rate of the slowest link, once the links are shaped."""
        self._host_pids = dict(host_pids)
        self._rates: dict[str, float] = {}
        self.delays_ms: dict[str, float] = {}
        """The delay that each interface adds, where netem does so."""

    @classmethod
    def attach(cls, directory: str | Path | None = None) -> "Fabric":
        """Find the fabric that another process runs; if several run, the one in ``directory``."""
        if os.geteuid():
            raise PrerequisiteError("live commands need root; use sudo")
        directory = directory or os.environ.get(FABRIC_VARIABLE)
        found = []
        for folder in [Path(directory)] if directory else sorted(STATE_ROOT.glob("fabric-*")):
            with contextlib.suppress(OSError):
                state = json.loads((folder / _STATE_FILE).read_text())
                for pid in (state["pid"], 1):  # to a caller inside, as under `sh`, it is process 1
                    if (sandbox := Sandbox(folder, pid)).has_identity(state["identity"]):
                        found.append((sandbox, state))
        if not found:
            raise PrerequisiteError("no fabric is running; start one with `steadyroute lab PLAN`")
        if len(found) > 1:
            folders = ", ".join(str(sandbox.directory) for sandbox, _ in found)
            raise InputError(
                f"several fabrics are running; set {FABRIC_VARIABLE} to one of {folders}"
            )
        sandbox, state = found[0]
        homes = Homes(sandbox, state.get("homes"))
        fabric = cls(load_plan(sandbox.directory / PLAN_FILE), sandbox, state["hosts"], homes)
        fabric.delays_ms = state.get("delays_ms", {})
        fabric.link_mbps, fabric._rates = state["link_mbps"], state["rates"]
        fabric.datapath, fabric.bfd_ms = state.get("datapath", "user"), state.get("bfd_ms")
        return fabric

    def publish(self) -> None:
        """Let other processes attach."""
        state = {
            "pid": self.sandbox.pid,
            "identity": self.sandbox.identity(),
            "hosts": self._host_pids,
            "link_mbps": self.link_mbps,
            "rates": self._rates,
            "delays_ms": self.delays_ms,
            "homes": self.homes.nodes,
            "datapath": self.datapath,
            "bfd_ms": self.bfd_ms,
        }
        write_atomically(self.sandbox.directory / _STATE_FILE, json.dumps(state))

    def host(self, name: str | Host) -> Host:
        return self.plan.wiring.host(name) if isinstance(name, str) else name

    def node(self, host: str | Host) -> int:
        """What the sandbox calls a host's network namespace."""
        return self._host_pids[self.host(host).name]

    @checked
    def execute(self, host: str | Host, command: Sequence[object], timeout: float = 120) -> str:
        """Run a program on a host and return its output. No shell is involved."""
        return self.sandbox.run(command, node=self.node(host), timeout=timeout)

    def udp_socket(self, host: str | Host, port: int = 0) -> socket.socket:
        """A UDP socket bound to a host's address."""
        opened = self.sandbox.socket(socket.AF_INET, socket.SOCK_DGRAM, node=self.node(host))
        opened.bind((self.host(host).ip, port))
        return opened

    def raw_socket(self, host: str | Host) -> socket.socket:
        """A socket on a host that sends UDP with a header of the caller's making."""
        kind = socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_UDP
        opened = self.sandbox.socket(*kind, node=self.node(host))
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)  # it would queue all UDP
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 22)
        return opened

    def interface(self, a: str, b: str) -> str:
        """The interface of switch ``a`` that leads to ``b``: the first, or as in ``B#2``."""
        return self.interface_of(self.plan.wiring.names.find(a, b)[0])

    def interface_of(self, way: Way) -> str:
        wiring = self.plan.wiring
        return ovs.interface_name(wiring.dpids[way.tail], wiring.port_of[way])

    def ofctl(self, switch: str, command: str, *arguments: object, text: str = "") -> str:
        """Run ``ovs-ofctl COMMAND`` on a switch and return its output."""
        bridge = ovs.bridge_name(self.plan.wiring.switches[self.plan.network.index(switch)].dpid)
        words = ["ovs-ofctl", "-O", "OpenFlow13", command, bridge, *arguments]
        return self.sandbox.run(words, text=text)

    @checked
    def shape(self, link_mbps: float) -> None:
        """Limit the slowest link to ``link_mbps``, and the others in proportion to capacity."""
        self.link_mbps = link_mbps
        self._shape_links(self.plan.network, link_mbps / self.plan.network.capacity.min())

    def _shape_links(self, network: Network, mbps_per_unit: float) -> None:
        rates = enumerate((network.capacity * mbps_per_unit).tolist())
        wanted = {self.interface_of(network.ways[arc]): rate for arc, rate in rates}
        changed = [name for name, rate in wanted.items() if self._rates.get(name) != rate]
        self._rates |= wanted
        self.limit_rates(changed)

    def delay_links(self) -> None:
        """Give each link the delay that the network states. The kernel must have netem."""
        network = self.plan.network
        delays = zip(network.ways, network.delay_ms.tolist(), strict=True)
        self.delays_ms = {self.interface_of(way): ms for way, ms in delays if ms > 0}
        self.limit_rates(self.delays_ms)

    @property
    def slowest_path_seconds(self) -> float:
        """About the most delay that netem adds on a way across the fabric, with a detour."""
        longest = sorted(self.delays_ms.values())[-20:]  # both directions of ten links
        return sum(longest) / 2000

    @checked
    def link_down(self, a: str, b: str) -> None:
        """Take a link down: both ends lose the carrier."""
        self.carriers.cut(self.ends(a, b))

    @checked
    def link_silent(self, a: str, b: str) -> None:
        """Make a link drop everything but keep its carrier. Only BFD notices that."""
        silence(self.sandbox, self.ends(a, b))

    @checked
    def link_up(self, a: str, b: str) -> None:
        """Repair a link, whichever way it failed."""
        self._repair(self.ends(a, b))

    @checked
    def switch_down(self, name: str) -> None:
        """Fail a switch: all its links to other switches go down at once."""
        self.carriers.cut(self._ends_around(name))

    @checked
    def switch_up(self, name: str) -> None:
        self._repair(self._ends_around(name))

    def settle(self) -> None:
        """Wait until the switches act on the last change of carrier, which takes some ms."""

        def wait(home: Sandbox) -> None:
            for _ in range(2):  # a round that is under way may have missed the change
                ovs.control(home, "version")
                ovs.control(home, "revalidator/wait")

        self.homes.each(wait)

    def end(self, interface: str) -> End:
        """A switch's interface, with its network namespace."""
        return End(interface, self.homes.of(interface).node)

    def ends(self, a: str, b: str) -> list[End]:
        """The ends of the links that two names mean: of each, first a switch's, then its peer."""
        wiring = self.plan.wiring
        if host := cabled_host(wiring, a, b):
            return [
                self.end(host_port(wiring, host)),
                End(f"{host.name}-eth0", self.node(host), True),
            ]
        ways = wiring.names.find(planned_name(wiring, a), planned_name(wiring, b))
        return [self.end(self.interface_of(end)) for way in ways for end in (way, way.back)]

    def _ends_around(self, name: str) -> list[End]:
        self.plan.network.index(name)
        return [
            self.end(self.interface_of(way)) for way in self.plan.wiring.port_of if name in way[:2]
        ]

    def _repair(self, ends: list[End]) -> None:
        unsilence(self.sandbox, ends)
        self.carriers.mend(ends)

    def limit_rates(self, interfaces: Iterable[str]) -> None:
        """Give each of the interfaces that is shaped or delayed new queues."""
        rate, delay = self._rates.get, self.delays_ms.get
        self.homes.batch("tc", interfaces, lambda name: queue_lines(name, rate(name), delay(name)))


LINK_STATES = {"down": Fabric.link_down, "up": Fabric.link_up, "silent": Fabric.link_silent}


def set_link(fabric: Fabric, state: str, a: str, b: str) -> str:
    """What both ``link`` commands do. Returns a line that says what became of the link."""
    LINK_STATES[state](fabric, a, b)
    if state != "down" and (stopped := fabric.carriers.stopped_among(fabric.ends(a, b))):
        return f"{a} – {b} will be {state} after the start of {' and '.join(stopped)}"
    return f"{a} – {b} is {state}"


def find_controller() -> ControllerClient:
    """The running lab's controller, or else one that was started by hand."""
    if not os.environ.get(STATE_VARIABLE):
        with contextlib.suppress(PrerequisiteError):
            client = ControllerClient(Fabric.attach().sandbox.directory / CONTROLLER_FOLDER)
            if client.is_listening():
                return client
    return ControllerClient.find()
