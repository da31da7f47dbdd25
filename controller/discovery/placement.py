"""Fitting a plan to a fabric, whatever its dpids and ports."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from steadyroute.controller.discovery import matching
from steadyroute.controller.discovery.survey import End, Station, Survey
from steadyroute.errors import InputError
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.wiring import Cable, Wiring
from steadyroute.topologies.network.names import Way

WIRING, DISCOVERY = "wiring", "discovery"
_NO_PORT = 0xF000
"""From here on are the ports of a plan's own hosts, on a fabric that has others."""


@dataclass(frozen=True, eq=False)
class Placement:
    """A plan with the fabric's port numbers, and the fabric's dpid for each of its switches.

    The plan keeps its own dpids, which only number its switches. ``by`` is how they were matched:
    by ``wiring`` if the fabric is built as the plan says, or else by ``name``, ``dpid`` or
    ``isomorphism``; or by ``discovery`` if the plan was made for this fabric.
    """

    plan: Plan
    dpids: matching.Dpids
    by: str = WIRING

    @classmethod
    def of(cls, plan: Plan) -> "Placement":
        return cls(plan, plan.wiring.dpids)

    @cached_property
    def names(self) -> dict[int, str]:
        return {dpid: name for name, dpid in self.dpids.items()}

    @cached_property
    def cables(self) -> dict[Way, tuple[End, End]]:
        return {c.way: (self.end(c.way), self.end(c.way.back)) for c in self.plan.wiring.links}

    @cached_property
    def peer(self) -> dict[End, End]:
        return {a: b for ends in self.cables.values() for a, b in itertools.permutations(ends)}

    @property
    def hosts(self) -> list[Station]:
        """The hosts that the plan expects of a fabric that is built as it says."""
        hosts = self.plan.wiring.hosts if self.by == WIRING else ()
        return [Station(h.ip_number, h.mac_number, (self.dpids[h.switch], h.port)) for h in hosts]

    def end(self, way: Way) -> End:
        return self.dpids[way.tail], self.plan.wiring.port_of[way]

    def down(self, survey: Survey) -> frozenset[Way]:
        """The links with a port that is not live: no carrier, or no BFD."""
        return frozenset(w for w, ends in self.cables.items() if any(map(survey.is_dead, ends)))

    def isolates(self, dpid: int, survey: Survey) -> bool:
        """Whether all of a switch's links are down, so that its rules do not matter."""
        ends = (ends for ends in self.peer.items() if ends[0][0] == dpid)
        return all(any(map(survey.is_dead, link)) for link in ends)

    def guests(self, survey: Survey) -> set[str]:
        """The switches that have hosts, although the plan gives them no servers."""
        names = (self.names.get(host.end[0]) for host in survey.hosts)
        return {name for name in names if name and not self.plan.wiring.hosts_at[name]}

    def agrees_with(self, survey: Survey) -> bool:
        """Whether some of the switches are there, and nothing seen contradicts the cables."""
        return (
            any(dpid in survey.bridges for dpid in self.names)
            and all(survey.peer.get(near, far) == far for near, far in self.peer.items())
            and not any(host.end in self.peer for host in survey.answering)
            and not any(host.end in survey.peer for host in self.hosts)
        )


def place(current: Placement, survey: Survey, rematch: bool = True) -> Placement:
    """Fit a plan to the fabric. If it fits as it is, that same placement comes back.

    An exact match goes before one in which the fabric has more, or has links that are down.
    Without ``rematch``, no other match of switches is tried.
    """
    network = current.plan.network
    agrees = rematch and current.agrees_with(survey)
    whole = current.names.keys() == survey.bridges.keys()
    if agrees and whole and survey.peer.keys() <= current.peer.keys():
        return current
    own = ("dpid" if current.by == WIRING else current.by, current.dpids)
    named = ("name", matching.by_name(network, survey))
    guesses = [own, named, ("dpid", current.plan.wiring.dpids)] if rematch else [own]
    if rematch and current.by == WIRING:
        guesses = [named, own]
    for by, dpids in guesses:
        if matching.is_exact(network, dpids, survey):
            return _rewired(current, dpids, by, survey)
    if rematch and (found := matching.isomorphism(network, survey)):
        kept = (guess for guess in guesses if matching.has_room(network, guess[1], survey))
        by, dpids = next(kept, ("isomorphism", found))
        return _rewired(current, dpids, by, survey)
    if agrees:
        return current
    for by, dpids in guesses:
        if matching.has_room(network, dpids, survey):
            return _rewired(current, dpids, by, survey)
    how = matching.difference(network, dict(guesses).values(), survey)
    raise InputError(f"the plan is for another network: {how}")


def _rewired(current: Placement, dpids: matching.Dpids, by: str, survey: Survey) -> Placement:
    """Parallel links are taken in the order of their ports. One not seen gets two dead ports."""
    seen: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for near, far in survey.links:
        seen[near[0], far[0]].append((near[1], far[1]))
        seen[far[0], near[0]].append((far[1], near[1]))
    down = {dpid: survey.edge_ports(dpid, live=False) for dpid in survey.bridges}
    plan, cables = current.plan, []
    for a, b, number in plan.network.ways[::2]:
        ours = seen[dpids[a], dpids[b]]
        ports = ours.pop(0) if ours else (down[dpids[a]].pop(0), down[dpids[b]].pop(0))
        cables.append(Cable(a=a, a_port=ports[0], b=b, b_port=ports[1], number=number))
    hosts = tuple(
        host.model_copy(update={"port": port})
        for hosts in plan.wiring.hosts_at.values()
        for port, host in enumerate(hosts, start=_NO_PORT)
    )
    wiring = Wiring(switches=plan.wiring.switches, links=tuple(cables), hosts=hosts)
    return Placement(replace(plan, wiring=wiring), dict(dpids), by)
