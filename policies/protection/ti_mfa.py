"""Topology-independent multi-failure alternates (Parham, section 3.2.7)."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from steadyroute.errors import InputError
from steadyroute.policies.model.labels import (
    MAX_STACK,
    Adjacency,
    Case,
    Label,
    Node,
    Splitter,
    Stack,
    fit,
)
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.detours import Detours
from steadyroute.policies.protection.scheme import (
    SKIP_WAYPOINTS,
    Protection,
    Repair,
    failures_and_variant,
)
from steadyroute.topologies.network.model import Network

_SAMPLES = 40


@dataclass(frozen=True)
class Remembering(Label):
    """A node segment that also holds the failed links met so far.

    A packet that has met all the failures that the scheme allows needs no list, since the next
    failure drops it. All such packets share the label with ``failed`` as ``None``.
    """

    target: int
    failed: frozenset[int] | None

    @property
    def end(self) -> int:
        return self.target

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        return Node(self.target).cases(routing, switch)

    def describe(self, network: Network) -> str:
        met = ["-".join(network.link_label(link)) for link in sorted(self.failed or ())]
        memory = f"without {', '.join(met)}" if met else "no repair left"
        return f"node({network.switches[self.target]}; {memory})"


class TiMfa(Protection):
    """Flushes the stack, and takes a shortest path that avoids every failure met so far.

    So no failure is met twice, and a packet arrives whenever a path is left.
    """

    flushes = True

    def __init__(self, network: Network, failures: int) -> None:
        super().__init__(network, min(failures, len(network.links)))
        self._detours = Detours(network)

    @classmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> Protection:
        failures, variant = failures_and_variant(argument or "2", options, ["no-flush"])
        if variant and failures != 2:
            raise InputError(
                f"--protect {options.protect}: no-flush is correct for 2 failures only"
            )
        return (UnflushedTiMfa if variant else TiMfa)(network, failures)

    def repair(self, arc: int, label: Label, bottom: bool) -> Repair | None:
        failed = self._met(label)
        if failed is None:
            return None
        failed |= {arc // 2}
        switch = self.network.ends[arc][0]
        if switch == label.end:  # it was on its way to a waypoint, and has no need to go on
            return Repair(None, (Node(switch),))
        detour = self._detour(failed, switch, label)
        if detour is None:
            return None if bottom else SKIP_WAYPOINTS
        segments = detour.stack[:-1] if isinstance(detour.stack[-1], Node) else detour.stack
        memory = Remembering(label.end, failed if self._expects_more(failed) else None)
        return Repair(detour.arc, fit((*segments, memory), MAX_STACK if self.flushes else 1))

    def _met(self, label: Label) -> frozenset[int] | None:
        """The failed links that the packet has met, or ``None`` if it has no repair left."""
        last = label.segments[-1]
        return last.failed if isinstance(last, Remembering) else frozenset()

    def _expects_more(self, failed: frozenset[int]) -> bool:
        return len(failed) < self.failures

    def _detour(self, failed: frozenset[int], switch: int, label: Label) -> Repair | None:
        return self._detours.around(failed, switch, label.end)

    def estimated_rules(self) -> float:
        """Knuth's estimate of a tree's size: follow random failures, multiplying the choices."""
        network, generator = self.network, random.Random(0)
        terminals = network.terminals.tolist()
        first = super().estimated_rules()
        if first > self.MAX_RULES:
            return first * math.sqrt(len(network.links)) ** min(self.failures - 1, 20)
        total = 0.0
        for _ in range(_SAMPLES):
            target, weight = generator.choice(terminals), first
            arcs = network.paths.splits(target).nonzero()[0].tolist()
            failed: frozenset[int] = frozenset()
            while arcs and len(failed) < self.failures and weight < 1e15:
                total += weight
                arc = generator.choice(arcs)
                failed |= {arc // 2}
                arcs = self._arcs_after(failed, int(network.tails[arc]), target)
                weight *= len(arcs)
        return total / _SAMPLES

    def _arcs_after(self, failed: frozenset[int], switch: int, target: int) -> list[int]:
        detour = self._detours.around(failed, switch, target)
        if detour is None or detour.arc is None:
            return []
        arcs = [detour.arc]
        starts = (self.network.ends[detour.arc][1], *(segment.end for segment in detour.stack))
        for start, segment in zip(starts, detour.stack, strict=False):
            if isinstance(segment, Adjacency):
                arcs.append(segment.arc(self.network))
            else:
                arcs += self.network.paths.shares([(start, segment.end)]).indices.tolist()
        return arcs


class UnflushedTiMfa(TiMfa):
    """Keeps the stack: a failure leads round to the end of the active segment (Corollary 3.2.4).

    The repair and its memory fold into the top label, and the routing's waypoints stay beneath.
    """

    flushes = False

    def _detour(self, failed: frozenset[int], switch: int, label: Label) -> Repair | None:
        active, *later = label.segments
        detour = self._detours.around(failed, switch, active.end)
        if detour is None or not later:  # the first repair's own waypoint may be cut off
            return super()._detour(failed, switch, label)
        stack: Stack = (*detour.stack, *later[:-1], Node(label.end))
        return Repair(detour.arc, stack)
