"""The graph of the states that packets reach, in which each is executed once for all pairs.

A state is a switch, a packet and its target. The port of arrival is left out where no rule can tell
it from another. An execution that looks at the top label alone serves every stack under that label.
"""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.controller.verifier import walking
from steadyroute.controller.verifier.fabric import MAX_HOPS, Arrival, FabricModel, Failed
from steadyroute.controller.verifier.switch import Packet
from steadyroute.controller.verifier.walking import DELIVERED, DROPPED, UNKNOWN
from steadyroute.policies.plan.wiring import Host

_ANY_PORT = -1
_PLAIN_ENTRIES = 60_000
"""After so much work in plain Python, loading the compiled loop pays."""
_ROOM = 1 << 20
_NONE: Failed = frozenset()


class PortMattersError(Exception):
    """Some rule sends a packet on without having cleared its port of arrival."""


class Walks(NamedTuple):
    """By pair: the flags of ``walking``, the longest path, the most labels, and shares by arc."""

    flags: Ints
    length: Floats
    labels: Ints
    shares: Sparse


_Top = tuple[int, int, int, int, bool, int, tuple[int, ...]]
"""The switch, port, MAC addresses, whether they hold a hash, the depth, and the top label."""
_Rest = tuple[tuple[int, ...], int, str]
"""The lower labels, the destination address and the target's name."""


class _Execution(NamedTuple):
    """For each branch, the next top and the labels under it or else the host reached, if any."""

    onward: list[tuple[_Top, tuple[int, ...], int] | str | None]
    arcs: "array[int]"
    shares: "array[float]"
    spent: "array[int]"
    met: list[int]


class StateGraph:
    def __init__(self, fabric: FabricModel, exact_ports: bool = False) -> None:
        self._fabric, self._exact_ports = fabric, exact_ports
        codes = ("d" if name == "share" else "q" for name in walking.Graph._fields)
        self._graph = walking.Graph(*(array(code) for code in codes))
        self._graph.first_branch.append(0)
        self._graph.first_watch.append(0)
        self._numbers: dict[tuple[_Top, _Rest], int] = {}
        self._keys: list[tuple[_Top, _Rest, Failed]] = []
        self._shallow: dict[tuple[_Top, Failed], _Execution] = {}
        self._dead: dict[Failed, dict[int, frozenset[int]]] = {}
        self._watchers: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._places, self._work = np.zeros(0, dtype=np.int64), 0

    def __len__(self) -> int:
        return len(self._keys)

    def start(self, source: Host, target: Host) -> int:
        """The state in which one host's packets for another begin."""
        top, lower, address = self._parts(self._fabric.start(source, target))
        number = self._number(top, (lower, address, target.name))
        self._execute_new(_NONE)
        return number

    def walk(self, starts: Ints, failed: Failed = _NONE) -> Walks:
        """Follow every branch from each start, while the links ``failed`` are down."""
        wanted = [pair for link in failed for pair in self._watchers.pop(link, ())]
        while True:
            for state, watch in wanted:
                self._vary(state, watch)
            self._execute_new(failed)
            walks, wanted = self._walk(starts, failed)
            if not wanted:
                return walks

    def _parts(self, arrival: Arrival) -> tuple[_Top, tuple[int, ...], int]:
        switch, port, (source, destination, address, labels, hashed) = arrival
        if not (self._exact_ports or port in self._fabric.switches[switch].named_ports):
            port = _ANY_PORT if labels else port
        top = switch, port, source, destination, hashed, len(labels), labels[-1:]
        return top, labels[:-1], address

    def _number(self, top: _Top, rest: _Rest) -> int:
        number = self._numbers.setdefault((top, rest), len(self._keys))
        if number == len(self._keys):
            self._keys.append((top, rest, _NONE))
        return number

    def _vary(self, state: int, watch: int) -> None:
        """Add the state's variant in which the link of one of its watches is down too."""
        if self._graph.variant[watch] == UNKNOWN:
            top, rest, down = self._keys[state]
            self._graph.variant[watch] = len(self._keys)
            self._keys.append((top, rest, down | {self._graph.watched[watch]}))

    def _execute_new(self, failed: Failed) -> None:
        graph = self._graph
        while (state := len(graph.labels)) < len(self._keys):
            top, (lower, address, target), down = self._keys[state]
            execution = self._shallow.get((top, down))
            kept = lower
            if execution is None:
                execution, kept = self._execute(top, lower, address, down)
            for onward in execution.onward:
                if type(onward) is tuple:
                    rest = kept + onward[1], onward[2] or address, target
                    graph.following.append(self._number(onward[0], rest))
                else:
                    graph.following.append(DELIVERED if onward == target else DROPPED)
            graph.arc.extend(execution.arcs)
            graph.share.extend(execution.shares)
            graph.spent.extend(execution.spent)
            graph.labels.append(top[5])
            graph.first_branch.append(len(graph.arc))
            for link in execution.met:
                graph.watched.append(link)
                graph.variant.append(UNKNOWN)
                if link in failed:
                    self._vary(state, len(graph.variant) - 1)
                elif not failed:
                    self._watchers[link].append((state, len(graph.variant) - 1))
            graph.first_watch.append(len(graph.watched))

    def _execute(
        self, top: _Top, lower: tuple[int, ...], address: int, down: Failed
    ) -> tuple[_Execution, tuple[int, ...]]:
        """Run the switch's rules. Also gives the labels that the result leaves out."""
        switch, port, source, destination, hashed, _, label = top
        if down not in self._dead:
            self._dead[down] = self._fabric.dead_ports(down)
        arrival = Arrival(switch, port, Packet(source, destination, address, lower + label, hashed))
        steps, met, outcomes = self._fabric.execute(arrival, self._dead[down][switch])
        shallow = bool(label) and not any(outcome.deep for outcome in outcomes)
        kept = lower if shallow else ()
        execution = _Execution([], array("q"), array("d"), array("q"), sorted(met - down))
        for step, outcome in zip(steps, outcomes, strict=True):
            if step.arrival is None:
                execution.onward.append(step.host.name if step.host else None)
            elif outcome.in_port == _ANY_PORT:
                raise PortMattersError
            else:
                onward, under, new = self._parts(step.arrival)
                execution.onward.append((onward, under[len(kept) :], 0 if shallow else new or -1))
            execution.arcs.append(step.arc)
            execution.shares.append(step.share)
            execution.spent.append(step.spent)
        if shallow:
            self._shallow[top, down] = execution
        return execution, kept

    def _walk(self, starts: Ints, failed: Failed) -> tuple[Walks, list[tuple[int, int]]]:
        weight, states = np.array(self._fabric.weight), len(self._keys)
        down = np.zeros(len(weight) // 2, dtype=bool)
        down[list(failed)] = True
        if len(self._places) < states + len(weight):
            self._places = np.zeros(2 * (states + len(weight)), dtype=np.int64)
            self._whole = tuple(np.empty((6, len(self._places)), dtype=np.int64))
            self._real = tuple(np.empty((2, len(self._places))))
        wanted, parts = np.empty(4 * len(weight) + 4096, dtype=np.int64), list[Walks]()
        unknown: set[tuple[int, int]] = set()
        while len(starts) or not parts:
            plain = self._work < _PLAIN_ENTRIES
            room = len(weight) + (_PLAIN_ENTRIES // 4 if plain else _ROOM)
            sizes = zip("qdqqqd", [len(starts)] * 4 + [room] * 2, strict=True)
            found = walking.Findings(*(np.empty(size, code) for code, size in sizes))
            graph = walking.Graph(
                *(a if plain else np.frombuffer(a, a.typecode) for a in self._graph)
            )
            walk = walking.walk if plain else walking.compiled_walk
            scratch = self._places, self._whole, self._real, wanted
            done, missing = walk(graph, starts, down, weight, MAX_HOPS, found, *scratch)
            unknown.update(
                zip(wanted[:missing:2].tolist(), wanted[1:missing:2].tolist(), strict=True)
            )
            ends = np.concatenate([[0], found.end[:done]])
            rows = found.shares[: ends[-1]].copy(), found.arcs[: ends[-1]].copy(), ends
            shares = sparse.csr_array(rows, (done, len(weight)))
            parts.append(
                Walks(found.flags[:done], found.length[:done], found.labels[:done], shares)
            )
            starts, self._work = starts[done:], self._work + int(ends[-1])
        return _joined(parts), sorted(unknown)


def _joined(parts: Sequence[Walks]) -> Walks:
    if len(parts) == 1:
        return parts[0]
    flags, length, labels, shares = zip(*parts, strict=True)
    joined = sparse.vstack(shares, format="csr")
    return Walks(np.concatenate(flags), np.concatenate(length), np.concatenate(labels), joined)
