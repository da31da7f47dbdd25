"""Checking failure sets against one plan's rules."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints
from steadyroute.controller.rules import Rules, label_text
from steadyroute.controller.verifier.fabric import FabricModel, Failed, Journey, Loss
from steadyroute.controller.verifier.report import Counterexample, Hop, LinkFailure
from steadyroute.errors import UnfinishedError
from steadyroute.policies.model.evaluator import worst_case
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import Deadline, Progress

_INTACT: Failed = frozenset()
_MAX_REMEMBERED = 300_000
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


class Checker:
    """Executes each commodity once for each set of failed links that its packets really meet."""

    def __init__(self, plan: Plan, rules: Rules, deadline: Deadline | None = None) -> None:
        self._plan = plan
        self._rules = rules
        self._deadline = deadline or Deadline()
        self._fabric = FabricModel(plan, rules)
        network = plan.network
        self._hosts = [plan.wiring.hosts_at[name] for name in network.switches]
        self._pairs = network.commodities
        self._ends = np.array(self._pairs).T
        self._known: dict[tuple[int, Failed], Journey] = {}
        self._intact: list[Journey] = []
        self._users: dict[int, set[int]] = defaultdict(set)
        progress = Progress("executing the rules")
        for number, (source, target) in enumerate(self._pairs):
            if self._deadline.passed:
                raise UnfinishedError("the time limit passed before the intact network was checked")
            progress.update(f"{number:,} of {len(self._pairs):,} pairs")
            journey = self._fabric.journey(self._hosts[source][0], self._hosts[target][0])
            self._intact.append(journey)
            for link in journey.met:
                self._users[link].add(number)
        self._broken = {number for number, journey in enumerate(self._intact) if journey.loss}
        self._lengths = np.array([journey.length for journey in self._intact])
        self._entries = _entries(dict(enumerate(self._intact)))

    def check_intact(self) -> Tally:
        """Check the network without failures, and there every host, not only a switch's first."""
        tally = Tally()
        self._check(_INTACT, dict(enumerate(self._intact)), tally)
        index = self._plan.network.index
        done = {self._pairs[number] for number in self._broken}
        hosts = self._plan.wiring.hosts
        firsts = {at[0].name for at in self._hosts if at}
        for source, target in ((s, t) for s in hosts for t in hosts if s is not t):
            pair = index(source.switch), index(target.switch)
            if pair in done or {source.name, target.name} <= firsts:
                continue
            if loss := self._fabric.journey(source, target).loss:
                done.add(pair)
                self._record(tally, _INTACT, pair, loss)
        return tally

    def check(self, failure_sets: Iterable[Failed]) -> Tally:
        """Check failure sets until they or the time run out."""
        tally = Tally()
        progress = Progress("verifying")
        for failed in failure_sets:
            if self._deadline.passed:
                break
            progress.update(f"{tally.failure_sets:,} failure sets, {tally.lost:,} losses")
            affected = sorted(self._broken.union(*(self._users[link] for link in failed)))
            self._check(failed, {n: self._journey(n, failed) for n in affected}, tally)
        return tally

    def _journey(self, number: int, failed: Failed) -> Journey:
        """Take in the failures one by one as the packets meet them; the others cannot matter."""
        journey, met = self._intact[number], _INTACT
        while news := (journey.met & failed) - met:
            met |= {min(news)}
            if (number, met) not in self._known:
                if len(self._known) >= _MAX_REMEMBERED:
                    self._known.clear()
                source, target = (self._hosts[end][0] for end in self._pairs[number])
                self._known[number, met] = self._fabric.journey(source, target, met)
            journey = self._known[number, met]
        return journey

    def _check(self, failed: Failed, changed: dict[int, Journey], tally: Tally) -> None:
        network = self._plan.network
        shortest = network.without_links(failed).paths.distance[tuple(self._ends)]
        connected = np.isfinite(shortest).tolist()
        lengths = self._lengths.copy()
        tally.failure_sets += 1
        lost_before, single = tally.lost, len(failed) == 1
        for number, journey in changed.items():
            lengths[number] = 0 if journey.loss else journey.length
            tally.max_stack = max(tally.max_stack, journey.max_stack)
            if journey.loss:
                tally.looping += journey.loops
                tally.endless += journey.endless
                if connected[number]:
                    self._record(tally, failed, self._pairs[number], journey.loss)
        tally.max_stretch = max(tally.max_stretch, float((lengths / shortest).max()))
        stays = np.ones(len(self._pairs), dtype=bool)
        stays[list(changed)] = False
        kept = stays[self._entries[0]]
        old, new = self._entries, _entries(changed)
        numbers = np.concatenate([old[0][kept], new[0]])
        arcs = np.concatenate([old[1][kept], new[1]])
        shares = np.concatenate([old[2][kept], new[2]])
        pairs = self._ends[0, numbers] * network.size + self._ends[1, numbers]
        shape = (network.size**2, len(network.resource_capacity))
        by_pair = sparse.csc_array((shares, (pairs, network.resource_of[arcs])), shape=shape)
        mlu = worst_case(network, self._plan.traffic, by_pair, floor=0 if single else tally.mlu).mlu
        if single:
            link = network.link_label(min(failed))
            tally.singles.append(LinkFailure(link=link, mlu=mlu, lost=tally.lost - lost_before))
        if mlu > tally.mlu * _TIE:
            tally.mlu, tally.mlu_links = mlu, failed

    def _record(self, tally: Tally, failed: Failed, pair: tuple[int, int], loss: Loss) -> None:
        tally.lost += 1
        if tally.counterexample is None:
            network = self._plan.network
            names = network.switches
            tally.counterexample = Counterexample(
                failed_links=[network.link_label(link) for link in sorted(failed)],
                source=names[pair[0]],
                target=names[pair[1]],
                reason=loss.reason,
                path=[
                    Hop(
                        switch=names[a.switch], labels=list(map(self._label, a.packet.labels[::-1]))
                    )
                    for a in loss.path
                ],
            )

    def _label(self, number: int) -> str:
        return label_text(self._rules.labels, self._plan.network, number)


def _entries(journeys: dict[int, Journey]) -> tuple[Ints, Ints, Floats]:
    """The commodity number, arc and share of every entry of the journeys."""
    found = journeys.values()
    numbers = np.array(list(journeys), dtype=np.int64)
    return (
        np.repeat(numbers, np.array([len(journey.arcs) for journey in found], dtype=np.int64)),
        np.concatenate([np.empty(0, dtype=np.int64), *(journey.arcs for journey in found)]),
        np.concatenate([np.empty(0), *(journey.shares for journey in found)]),
    )
