"""Sharing a fabric's switches among several ``ovs-vswitchd`` processes.

One process polls all of its ports for each packet, and stops forwarding to read all of its settings
again whenever any interface changes. So a large fabric has several. Each has a *home*: a network
namespace and a database of its own, where it hears of its own interfaces only.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from steadyroute.emulation import ovs
from steadyroute.emulation.nodes import switch_ports
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.policies.plan.wiring import Wiring

_T = TypeVar("_T")
ONE_PROCESS_PORTS = 100
PORTS_PER_PROCESS = 32
MAX_PROCESSES = 64
_AT_ONCE = 4


class Homes:
    """``nodes`` gives the network namespace of each bridge that is not in the sandbox's own."""

    def __init__(self, sandbox: Sandbox, nodes: Mapping[str, int] | None = None) -> None:
        self.nodes = dict(nodes or {})
        self._own = sandbox.node
        self._views = {node: sandbox.beside(node) for node in (sandbox.node, *self.nodes.values())}
        self.all = list(self._views.values())

    @classmethod
    def start(cls, sandbox: Sandbox, wiring: Wiring, count: int) -> "Homes":
        """Start ``count`` processes, and give each a run of switches with about as many ports."""
        bridges = [ovs.bridge_name(switch.dpid) for switch in wiring.switches]
        ports = dict.fromkeys(bridges, 0)
        for port in switch_ports(wiring).values():
            ports[port.bridge] += 1
        before = np.cumsum([0, *ports.values()])
        places = (before[:-1] * count // before[-1]).tolist()
        if count >= len(bridges):
            places = list(range(len(bridges)))
        views = {
            place: sandbox.add_network() if place else sandbox for place in sorted(set(places))
        }
        homes = cls(sandbox, {b: views[p].node for b, p in zip(bridges, places, strict=True) if p})
        homes.each(ovs.start_daemons)
        for bridge in homes.nodes:  # so that `ovs-ofctl` finds every switch from anywhere
            socket = f"{bridge}.mgmt"
            (sandbox.directory / socket).symlink_to(homes.of(bridge).directory / socket)
        return homes

    def of(self, name: str) -> Sandbox:
        """Where a bridge, or one of its interfaces, is."""
        return self._views[self.nodes.get(ovs.bridge_of(name), self._own)]

    def each(self, work: Callable[[Sandbox], _T]) -> list[_T]:
        return self._map(work, self.all)

    def among(self, names: Iterable[str], work: Callable[[Sandbox, list[str]], _T]) -> list[_T]:
        """Do ``work`` in each home that has some of these bridges or interfaces, with those."""
        found: dict[Sandbox, list[str]] = defaultdict(list)
        for name in names:
            found[self.of(name)].append(name)
        return self._map(lambda home: work(home, found[home]), list(found))

    def batch(self, program: str, names: Iterable[str], lines: Callable[[str], list[str]]) -> None:
        """Give ``ip`` or ``tc`` some lines for each interface."""
        self.among(names, lambda home, own: home.batch(program, (x for n in own for x in lines(n))))

    def configure(
        self, names: Iterable[str], commands: Callable[[list[str]], ovs.Commands]
    ) -> None:
        """Run in each home the ``ovs-vsctl`` commands for its part of the names."""
        self.among(names, lambda home, own: ovs.configure(home, commands(own)))

    def _map(self, work: Callable[[Sandbox], _T], homes: list[Sandbox]) -> list[_T]:
        if len(homes) < 2:
            return list(map(work, homes))
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            return list(pool.map(work, homes))


def processes_for(wiring: Wiring) -> int:
    """A small fabric keeps one process, where Mininet's habits need no thought."""
    ports = 2 * len(wiring.links) + len(wiring.hosts)
    wanted = min(math.ceil(ports / PORTS_PER_PROCESS), MAX_PROCESSES)
    return wanted if ports > ONE_PROCESS_PORTS else 1
