"""Following labels through the network, for many packets at once.

A packet's state is its switch and its stack. The labels say which states follow, and with what
chance. That is a Markov chain without cycles, so sparse products move all packets on together.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadyroute.arrays import Ints, Sparse
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.labels import Adjacency, Forward, Label, Node, Replace, Stack
from steadyroute.policies.protection.balanced.failures import INTACT, Failure, arcs_of
from steadyroute.policies.protection.scheme import Repair
from steadyroute.progress import Progress

_NO_ARC = -1


class PacketState(NamedTuple):
    switch: int
    stack: Stack
    source: int | None = None
    """Left out where no label asks for it, so that more packets share a state."""
    leaving: int | None = None
    """The arc that the switch has chosen already."""


class LabelChain:
    """The states that follow from ``starts``, each of which is a mix of states.

    At a link in ``dead`` the stack is flushed, and ``repair`` says how the packet goes on.
    """

    def __init__(
        self,
        routing: Routing,
        starts: Sequence[Sequence[tuple[PacketState, float]]],
        dead: Failure = INTACT,
        repair: Callable[[int, Label, bool], Repair | None] = lambda *_: None,
    ) -> None:
        self._routing, self._dead, self._repair = routing, dead, repair
        self._steps: dict[tuple[int, Label], dict[int | None, Replace | Forward]] = {}
        self._numbers: dict[PacketState, int] = {}
        self._states: list[PacketState] = []
        first = [(row, self._number(s), x) for row, mix in enumerate(starts) for s, x in mix]
        moves, progress = [], Progress("following labels")
        for number, state in enumerate(self._states):  # the list grows as states are met
            progress.update(f"{number:,} packet states")
            moves += [(number, self._number(s), arc, x) for s, arc, x in self._following(state)]
        count = len(self._states)
        rows, states, shares = np.array(first).reshape(-1, 3).T
        places = (rows.astype(int), states.astype(int))
        self._starts = sparse.csr_array((shares, places), shape=(len(starts), count))
        table = np.array(moves).reshape(-1, 4).T
        (self._from, self._to, self._arc), self._share = table[:3].astype(int), table[3]
        sent = self._arc != _NO_ARC
        entries = (self._share[sent], (self._from[sent], self._arc[sent]))
        self._sent = sparse.csr_array(entries, shape=(count, routing.network.arcs))

    def shares(self, stops: Failure = INTACT, starts: Ints | None = None) -> Sparse:
        """``[start, arc]``: the share that is sent to each arc. It goes no further at ``stops``."""
        alive = ~np.isin(self._arc, arcs_of(stops))
        entries = (self._share[alive], (self._from[alive], self._to[alive]))
        onward = sparse.csr_array(entries, shape=(len(self._states),) * 2)
        passed = moving = self._starts if starts is None else self._starts[starts]
        while moving.nnz:
            moving = moving @ onward
            passed = passed + moving
        return passed @ self._sent

    def _number(self, state: PacketState) -> int:
        if state.source is not None and all(isinstance(x, Node | Adjacency) for x in state.stack):
            state = state if state.leaving is not None else state._replace(source=None)
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
        return number

    def _following(self, state: PacketState) -> Iterator[tuple[PacketState, int, float]]:
        """Each next state, the arc that leads there, and its chance."""
        switch, stack, source, leaving = state
        if not stack:
            return
        step = self._step(state) if leaving is None else Forward(((leaving, 1.0),))
        if isinstance(step, Replace):
            yield PacketState(switch, step.stack + stack[1:], source), _NO_ARC, 1.0
            return
        stack = (step.swap or stack[0], *stack[1:])
        for arc, share in step.split:
            if arc // 2 not in self._dead:
                yield PacketState(self._routing.network.ends[arc][1], stack, source), arc, share
            elif repair := self._repair(arc, stack[-1], True):
                yield PacketState(switch, repair.stack, source, repair.arc), _NO_ARC, share

    def _step(self, state: PacketState) -> Replace | Forward:
        place = state.switch, state.stack[0]
        if (steps := self._steps.get(place)) is None:
            cases = state.stack[0].cases(self._routing, state.switch)
            steps = self._steps[place] = {case.source: case.step for case in cases}
        return steps.get(state.source) or steps[None]
