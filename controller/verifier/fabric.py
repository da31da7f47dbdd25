"""The whole fabric: everything that can happen to one host's packets for another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.controller.rules import Rules
from steadyroute.controller.verifier.switch import ARRIVAL_TTL, Outcome, Packet, SwitchModel
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.wiring import Host

Failed = frozenset[int]
"""Numbers of links that are down."""

MAX_HOPS = 400
_MAX_REMEMBERED = 1_000_000
_TOO_LONG = "its path is longer than its TTL allows"


class Arrival(NamedTuple):
    switch: int
    port: int
    packet: Packet


class Step(NamedTuple):
    """One branch out of a switch: on to ``arrival``, out to ``host``, or dropped for ``fault``."""

    share: float
    arrival: Arrival | None = None
    arc: int = -1
    host: Host | None = None
    fault: str | None = None
    spent: int = 0
    """TTL used up. At the ingress it is negative: the TTL that the packet is given."""
    ages: bool = True
    """Whether the stack's TTLs, read from the bottom, have fallen."""


class Loss(NamedTuple):
    reason: str
    path: tuple[Arrival, ...]


@dataclass(frozen=True, slots=True)
class Journey:
    """The share on each arc used, the links whose state mattered, and a loss if one can occur."""

    arcs: Ints
    shares: Floats
    met: Failed
    loss: Loss | None
    max_stack: int
    length: float
    """The weight of the longest path."""
    loops: bool
    endless: bool
    """Whether a loop exists that the TTL is not sure to end."""


class FabricModel:
    """Switch models joined as the plan's wiring says."""

    def __init__(self, plan: Plan, rules: Rules) -> None:
        network, wiring = plan.network, plan.wiring
        self._network = network
        self._via = plan.routing.via
        self.weight: list[float] = network.weight.tolist()
        self.switches = [SwitchModel(rules.switches[name]) for name in network.switches]
        self._matched: dict[str, int] = defaultdict(int)
        for field, mask in set().union(*(switch.matched for switch in self.switches)):
            self._matched[field] |= mask
        self._hosts = {(network.index(host.switch), host.port): host for host in wiring.hosts}
        self._ends: list[tuple[int, int]] = []  # for each arc, its tail and the port there
        for arc in range(network.arcs):
            self._ends.append((int(network.tails[arc]), wiring.port_of[network.ways[arc]]))
        self._arc_from = {end: arc for arc, end in enumerate(self._ends)}
        self._steps: dict[tuple[Arrival, frozenset[int]], tuple[list[Step], Failed]] = {}

    def journey(self, source: Host, target: Host, failed: Failed = frozenset()) -> Journey:
        """Follow every select branch from ``source`` while the links ``failed`` are down."""
        index = self._network.index
        via = self._via.get((index(source.switch), index(target.switch)), ())
        return _Search(self, target, self.dead_ports(failed)).run(self.start(source, target), via)

    def paths(self, source: Host, target: Host, failed: Failed) -> Iterator[tuple[list[int], bool]]:
        """Each sequence of switches that a packet can take, and whether it is then delivered.

        A path that loops is cut where it first repeats itself.
        """
        dead = self.dead_ports(failed)
        waiting = [[self.start(source, target)]]
        while waiting:
            path = waiting.pop()
            for step in self.steps(path[-1], dead[path[-1].switch])[0]:
                if step.arrival is None or step.arrival in path:
                    yield [arrival.switch for arrival in path], step.host == target
                else:
                    waiting.append([*path, step.arrival])

    def start(self, source: Host, target: Host) -> Arrival:
        packet = Packet(source.mac_number, target.mac_number, target.ip_number)
        return Arrival(self._network.index(source.switch), source.port, packet)

    def dead_ports(self, failed: Failed) -> dict[int, frozenset[int]]:
        dead: dict[int, frozenset[int]] = defaultdict(frozenset)
        for link in failed:
            for switch, port in self._ends[2 * link : 2 * link + 2]:
                dead[switch] |= {port}
        return dead

    def steps(self, arrival: Arrival, dead: frozenset[int]) -> tuple[list[Step], Failed]:
        """The branches out of one switch, and the links whose state it consulted."""
        known = self._steps.get((arrival, dead))
        if known is None:
            if len(self._steps) >= _MAX_REMEMBERED:
                self._steps.clear()
            known = self._steps[arrival, dead] = self.execute(arrival, dead)[:2]
        return known

    def execute(
        self, arrival: Arrival, dead: frozenset[int]
    ) -> tuple[list[Step], Failed, list[Outcome]]:
        """``steps`` without its memory, and with the outcomes behind the branches."""
        switch = arrival.switch
        outcomes, ports = self.switches[switch].process(arrival.packet, arrival.port, dead)
        arcs = [self._arc_from.get((switch, port)) for port in ports]
        met = frozenset([arc // 2 for arc in arcs if arc is not None])
        steps: list[Step] = []
        for place, outcome in enumerate(outcomes):
            like = steps[-1] if place and outcome.packet is outcomes[place - 1].packet else None
            steps.append(self._step(arrival, outcome, like))
        return steps, met, outcomes

    def _step(self, arrival: Arrival, outcome: Outcome, like: Step | None) -> Step:
        """``like`` is a branch with the very same packet, if there is one."""
        share, packet, ttls, port, fault, *_ = outcome
        if port is None:
            return Step(share, fault=fault)
        if host := self._hosts.get((arrival.switch, port)):
            if packet.labels or packet.eth_dst != host.mac_number:
                return Step(share, fault=f"it reaches {host.name} with a label or a wrong address")
            return Step(share, host=host)
        arc = self._arc_from.get((arrival.switch, port))
        if arc is None:
            return Step(share, fault=f"it leaves by port {port}, which leads nowhere")
        if like and like.arrival:
            onward = Arrival(*self._ends[arc ^ 1], like.arrival.packet)
            return Step(share, onward, arc, None, None, like.spent, like.ages)
        # Address bits that no rule looks at cannot matter, and without them more cases coincide.
        masks = self._matched
        packet = Packet(packet[0] & masks["eth_src"], packet[1] & masks["eth_dst"], *packet[2:])
        before = ARRIVAL_TTL if arrival.packet.labels else 0
        ages = min(ttls[: len(arrival.packet.labels)], default=before) < before
        spent = before - min(ttls, default=before)
        return Step(share, Arrival(*self._ends[arc ^ 1], packet), arc, spent=spent, ages=ages)


class _Search:
    """A depth-first search over the states of one pair's packets."""

    def __init__(self, fabric: FabricModel, target: Host, dead: dict[int, frozenset[int]]) -> None:
        self._fabric = fabric
        self._target = target
        self._dead = dead
        self._path: list[Arrival] = []
        self._ageing: list[bool] = []
        self._finished: dict[Arrival, tuple[list[Step], float, int]] = {}
        self._met: set[int] = set()
        self._loss: Loss | None = None
        self._loops = self._endless = False

    def run(self, start: Arrival, via: Sequence[int]) -> Journey:
        self._visit(start)
        if via and not self._loss:
            self._check_visits(start, via)
        first_steps, length, _ = self._finished[start]
        for step in first_steps:
            if step.arrival in self._finished and step.spent + self._finished[step.arrival][2] >= 0:
                self._lose(_TOO_LONG, start, step.arrival)
        volume = defaultdict(float, {start: 1.0})
        shares: dict[int, float] = defaultdict(float)
        for arrival, (steps, _, _) in reversed(self._finished.items()):
            here = volume[arrival]
            for step in steps:
                if step.arrival is not None:
                    volume[step.arrival] += here * step.share
                    shares[step.arc] += here * step.share
        return Journey(
            np.array(list(shares), dtype=np.int64),
            np.array(list(shares.values())),
            frozenset(self._met),
            self._loss,
            max(len(arrival.packet.labels) for arrival in self._finished),
            length,
            self._loops,
            self._endless,
        )

    def _visit(self, arrival: Arrival) -> None:
        steps, met = self._fabric.steps(arrival, self._dead[arrival.switch])
        self._met |= met
        self._path.append(arrival)
        length, spent = 0.0, 0
        for step in steps:
            following = step.arrival
            if following is None:
                if step.host is None or step.host.name != self._target.name:
                    self._lose(step.fault or "it is delivered to the wrong host")
                continue
            if following not in self._finished:
                self._ageing.append(step.ages)
                if following in self._path:
                    ends = all(self._ageing[self._path.index(following) :])
                    self._loops = True
                    self._endless |= not ends
                    self._lose(f"it loops {'until its TTL ends' if ends else 'on'}", following)
                elif len(self._path) >= MAX_HOPS:
                    self._lose(_TOO_LONG)
                else:
                    self._visit(following)
                self._ageing.pop()
            if known := self._finished.get(following):
                length = max(length, known[1] + self._fabric.weight[step.arc])
                spent = max(spent, known[2] + step.spent)
        self._path.pop()
        self._finished[arrival] = steps, length, spent

    def _check_visits(self, start: Arrival, via: Sequence[int]) -> None:
        """Track, to each state, the path that has visited the fewest waypoints in order."""
        laggards: dict[Arrival, tuple[int, tuple[Arrival, ...]]] = {start: (0, ())}
        for arrival, (steps, _, _) in reversed(self._finished.items()):
            visited, path = laggards[arrival]
            while visited < len(via) and via[visited] == arrival.switch:
                visited += 1
            for step in steps:
                if step.arrival is None and visited < len(via):
                    self._lose(f"it arrives without passing waypoint {visited + 1}", *path, arrival)
                elif step.arrival and visited < laggards.get(step.arrival, (len(via) + 1,))[0]:
                    laggards[step.arrival] = visited, (*path, arrival)

    def _lose(self, reason: str, *further: Arrival) -> None:
        self._loss = self._loss or Loss(reason, (*self._path, *further))
