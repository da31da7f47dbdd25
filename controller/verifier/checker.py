"""Checking failure sets against one plan's rules."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from steadyroute.arrays import Ints
from steadyroute.controller.rules import Rules, label_text
from steadyroute.controller.verifier.congestion import Congestion
from steadyroute.controller.verifier.fabric import FabricModel, Failed, Journey, Loss
from steadyroute.controller.verifier.report import Counterexample, Hop, LinkFailure
from steadyroute.controller.verifier.states import PortMattersError, StateGraph, Walks
from steadyroute.controller.verifier.walking import LOST, ODD
from steadyroute.errors import UnfinishedError
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.wiring import Host
from steadyroute.progress import Deadline, Progress
from steadyroute.topologies.network.shortest_paths import least_graph

_INTACT: Failed = frozenset()
_MAX_STATES = 1_500_000
_TIE = 1 + 1e-9
"""Of equally bad failure sets the first is named, however the sets are divided among workers."""


@dataclass
class Tally:
    """Findings over some failure sets. Tallies of separate sets can be merged."""

    failure_sets: int = 0
    lost: int = 0
    counterexample: Counterexample | None = None
    looping: int = 0
    endless: int = 0
    max_stack: int = 0
    max_stretch: float = 1.0
    mlu: float = 0.0
    mlu_links: Failed = _INTACT
    singles: list[LinkFailure] = field(default_factory=list)

    def merge(self, later: "Tally") -> None:
        self.failure_sets += later.failure_sets
        self.lost += later.lost
        self.singles += later.singles
        self.counterexample = self.counterexample or later.counterexample
        self.looping += later.looping
        self.endless += later.endless
        self.max_stack = max(self.max_stack, later.max_stack)
        self.max_stretch = max(self.max_stretch, later.max_stretch)
        if later.mlu > self.mlu * _TIE:
            self.mlu, self.mlu_links = later.mlu, later.mlu_links


class _Changed(NamedTuple):
    """The walks of some commodities, and the journeys of those that needed one."""

    numbers: Ints
    walks: Walks
    journeys: list[Journey]


class Checker:
    """Follows each commodity again only under the failures that its packets really meet.

    The ``StateGraph`` settles the usual case. Loops, waypoints and the path of a lost packet are
    left to ``FabricModel.journey``, which follows one pair by itself.
    """

    def __init__(self, plan: Plan, rules: Rules, deadline: Deadline | None = None) -> None:
        self._plan = plan
        self._rules = rules
        self._deadline = deadline or Deadline()
        self._fabric = FabricModel(plan, rules)
        network = plan.network
        self._hosts = [plan.wiring.hosts_at[name] for name in network.switches]
        self._pairs = network.commodities
        self._ends = np.array(self._pairs).T
        self._has_via = np.array([bool(plan.routing.via.get(pair)) for pair in self._pairs])
        self._exact_ports = self._intact_done = False
        self._most_states = 0
        self._graph: StateGraph | None = None
        self._intact = self._walks(np.arange(len(self._pairs)), _INTACT)
        shares = self._intact.walks.shares
        places = (
            np.repeat(np.arange(len(self._pairs)), np.diff(shares.indptr)),
            shares.indices // 2,
        )
        shape = len(self._pairs), len(network.links)
        self._users = sparse.csc_array((np.ones(shares.nnz), places), shape)
        self._broken = np.flatnonzero(self._intact.walks.flags)
        self._congestion = Congestion(plan, shares)

    def check_intact(self) -> Tally:
        """Check the network without failures, and there every host, not only a switch's first."""
        tally = Tally(mlu=self._congestion.intact())
        self._tally(_INTACT, self._intact, tally)
        index = self._plan.network.index
        done = {self._pairs[number] for number in self._broken}
        firsts = {at[0].name for at in self._hosts if at}
        others = [
            (source, target)
            for source, target in itertools.permutations(self._plan.wiring.hosts, 2)
            if not {source.name, target.name} <= firsts
        ]
        flags = self._guarded(lambda graph: graph.walk(self._starts_of(graph, others))).flags
        for (source, target), flagged in zip(others, flags.tolist(), strict=True):
            pair = index(source.switch), index(target.switch)
            suspect = pair not in done and (flagged or pair in self._plan.routing.via)
            if suspect and (loss := self._fabric.journey(source, target).loss):
                done.add(pair)
                tally.lost += 1
                self._explain(tally, _INTACT, pair, loss)
        self._intact_done = True
        return tally

    def check(self, failure_sets: Iterable[Failed]) -> Tally:
        """Check failure sets until they or the time run out."""
        tally, users = Tally(), self._users
        progress = Progress("verifying")
        for failed in failure_sets:
            if self._deadline.passed:
                break
            progress.update(f"{tally.failure_sets:,} failure sets, {tally.lost:,} losses")
            meeting = (
                users.indices[users.indptr[link] : users.indptr[link + 1]] for link in failed
            )
            changed = self._walks(np.unique(np.concatenate([self._broken, *meeting])), failed)
            lost, single = self._tally(failed, changed, tally), len(failed) == 1
            floor = 0 if single else tally.mlu
            mlu = self._congestion.after(changed.numbers, changed.walks.shares, floor)
            if single:
                link = self._plan.network.link_label(min(failed))
                tally.singles.append(LinkFailure(link=link, mlu=mlu, lost=lost))
            if mlu > tally.mlu * _TIE:
                tally.mlu, tally.mlu_links = mlu, failed
        return tally

    def _guarded(self, work: Callable[[StateGraph], Walks]) -> Walks:
        """Work on the graph, which is made anew when it is too large or must tell ports apart."""
        while True:
            try:
                if self._graph is None or len(self._graph) > self._most_states:
                    self._graph = graph = StateGraph(self._fabric, self._exact_ports)
                    firsts = [(self._hosts[s][0], self._hosts[t][0]) for s, t in self._pairs]
                    self._starts = self._starts_of(graph, firsts)
                    self._most_states = 2 * len(graph) + _MAX_STATES
                return work(self._graph)
            except PortMattersError:
                self._graph, self._exact_ports = None, True

    def _starts_of(self, graph: StateGraph, pairs: Sequence[tuple[Host, Host]]) -> Ints:
        starts, progress = np.empty(len(pairs), dtype=np.int64), Progress("executing the rules")
        for number, pair in enumerate(pairs):
            if not number % 64:
                if self._deadline.passed and not self._intact_done:
                    raise UnfinishedError(
                        "the time limit passed before the intact network was checked"
                    )
                progress.update(f"{number:,} of {len(pairs):,} pairs")
            starts[number] = graph.start(*pair)
        return starts

    def _walks(self, numbers: Ints, failed: Failed) -> _Changed:
        walks = self._guarded(lambda graph: graph.walk(self._starts[numbers], failed))
        odd = np.flatnonzero((walks.flags & ODD > 0) | self._has_via[numbers]).tolist()
        journeys = [self._journey(numbers[place], failed) for place in odd]
        for place, journey in zip(odd, journeys, strict=True):
            walks.flags[place], walks.length[place] = LOST * bool(journey.loss), journey.length
        return _Changed(numbers, walks, journeys)

    def _journey(self, number: int, failed: Failed) -> Journey:
        source, target = (self._hosts[end][0] for end in self._pairs[number])
        return self._fabric.journey(source, target, failed)

    def _tally(self, failed: Failed, changed: _Changed, tally: Tally) -> int:
        """Add all but the utilisation. Returns the connected pairs that can lose a packet."""
        network, (numbers, walks, journeys) = self._plan.network, changed
        tally.failure_sets += 1
        tally.max_stack = max(tally.max_stack, int(walks.labels.max(initial=0)))
        tally.looping += sum(journey.loops for journey in journeys)
        tally.endless += sum(journey.endless for journey in journeys)
        sources, targets = self._ends[:, numbers]
        lengths = np.where(walks.flags > 0, 0, walks.length)
        # A failure shortens no path, so most pairs cannot have the largest stretch.
        long = lengths > network.paths.distance[sources, targets] * tally.max_stretch
        if long.any():
            kept = ~np.isin(np.arange(network.arcs) // 2, list(failed))
            graph = least_graph(
                network.size, network.tails[kept], network.heads[kept], network.weight[kept]
            )
            ends, place = np.unique(sources[long], return_inverse=True)
            shortest = csgraph.dijkstra(graph, indices=ends)[place, targets[long]]
            tally.max_stretch = max(tally.max_stretch, float((lengths[long] / shortest).max()))
        if not walks.flags.any():
            return 0
        parts = network.components(failed)
        lost = numbers[(walks.flags > 0) & (parts[sources] == parts[targets])]
        tally.lost += len(lost)
        if len(lost) and tally.counterexample is None:
            loss = self._journey(lost[0], failed).loss
            assert loss
            self._explain(tally, failed, self._pairs[lost[0]], loss)
        return len(lost)

    def _explain(self, tally: Tally, failed: Failed, pair: tuple[int, int], loss: Loss) -> None:
        network = self._plan.network
        names = network.switches
        tally.counterexample = tally.counterexample or Counterexample(
            failed_links=[network.link_label(link) for link in sorted(failed)],
            source=names[pair[0]],
            target=names[pair[1]],
            reason=loss.reason,
            path=[
                Hop(switch=names[a.switch], labels=list(map(self._label, a.packet.labels[::-1])))
                for a in loss.path
            ],
        )

    def _label(self, number: int) -> str:
        return label_text(self._rules.labels, self._plan.network, number)
