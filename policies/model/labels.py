"""Labels by meaning: what each switch does with a packet that has one on top.

Routings and protection schemes describe forwarding in these terms, and one compiler turns any of
it into OpenFlow. A stack is a tuple with its top label first.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias

from steadyroute.topologies.network.model import Network
from steadyroute.topologies.network.names import Way

MAX_STACK = 3
"""Open vSwitch silently drops a packet that would get a fourth label."""

Stack: TypeAlias = tuple["Label", ...]
Split: TypeAlias = tuple[tuple[int, float], ...]
"""Arcs out of one switch, each with its share. The shares add up to 1."""


class Splitter(Protocol):
    """What labels need to know of a routing."""

    network: Network

    def splits_at(self, switch: int, target: int) -> Mapping[Split, Sequence[int]]: ...


@dataclass(frozen=True)
class Replace:
    """Put ``stack`` in place of the top label and look again. An empty stack is a pop."""

    stack: Stack = ()


@dataclass(frozen=True)
class Forward:
    """Send the packet over one of the arcs, with ``swap`` as its top label if one is given."""

    split: Split
    swap: "Label | None" = None


@dataclass(frozen=True)
class Case:
    """A step, for all packets or only for those of one source or that came by one arc."""

    step: Replace | Forward
    source: int | None = None
    came_by: int | None = None


POP = (Case(Replace()),)


class Label(ABC):
    """An instruction that takes a packet to the switch ``end``. Subclasses are frozen."""

    @property
    @abstractmethod
    def end(self) -> int: ...

    @abstractmethod
    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        """What ``switch`` does. A case with a condition wins over the one without."""

    @abstractmethod
    def describe(self, network: Network) -> str:
        """The label in a user's terms."""

    @property
    def segments(self) -> Stack:
        """The plain labels that this one stands for."""
        return (self,)


@dataclass(frozen=True)
class Node(Label):
    """A node segment: follow all shortest paths to ``target``, splitting equally at each hop."""

    target: int

    @property
    def end(self) -> int:
        return self.target

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        if switch == self.target:
            return POP
        return (Case(Forward(routing.network.paths.next_arcs(switch, self.target))),)

    def describe(self, network: Network) -> str:
        return f"node({network.switches[self.target]})"


@dataclass(frozen=True)
class Adjacency(Label):
    """An adjacency segment: at ``tail``, take the link to ``head`` whatever its weight."""

    tail: int
    head: int
    number: int = 1
    """Which of parallel links."""

    @classmethod
    def of(cls, network: Network, arc: int) -> "Adjacency":
        return cls(*network.ends[arc], int(network.link_numbers[arc // 2]))

    def arc(self, network: Network) -> int:
        names = network.switches
        return network.arc_of[Way(names[self.tail], names[self.head], self.number)]

    @property
    def end(self) -> int:
        return self.head

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        return (Case(Forward(((self.arc(routing.network), 1.0),), swap=Node(self.head))),)

    def describe(self, network: Network) -> str:
        return f"link({'>'.join(network.arc_label(self.arc(network)))})"


@dataclass(frozen=True)
class Routed(Label):
    """Follow the routing's own splits to ``target``. Sources that split alike share a case."""

    target: int

    @property
    def end(self) -> int:
        return self.target

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        if switch == self.target:
            return POP
        sources_by_split = routing.splits_at(switch, self.target)
        ranked = sorted(sources_by_split, key=lambda split: -len(sources_by_split[split]))
        return [Case(Forward(split)) for split in ranked[:1]] + [
            Case(Forward(split), source)
            for split in ranked[1:]
            for source in sources_by_split[split]
        ]

    def describe(self, network: Network) -> str:
        return f"route({network.switches[self.target]})"


@dataclass(frozen=True)
class _Compound(Label):
    """One label that stands for a list of others."""

    rest: Stack

    @property
    def end(self) -> int:
        return self.rest[-1].end

    @property
    def segments(self) -> Stack:
        return tuple(segment for label in self.rest for segment in label.segments)

    def describe(self, network: Network) -> str:
        return f"binding({' '.join(label.describe(network) for label in self.rest)})"


@dataclass(frozen=True)
class Binding(_Compound):
    """The tail of a long list, unpacked into ``room`` labels by the switch where it surfaces."""

    room: int

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        return (Case(Replace(fit(self.rest, self.room))),)


@dataclass(frozen=True)
class Folded(_Compound):
    """A list that never takes more than one label, at the price of an entry on each hop."""

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        first, later = self.rest[0], self.rest[1:]
        cases = []
        for case in first.cases(routing, switch):
            step = case.step
            if isinstance(step, Replace):
                step = Replace(fit(step.stack + later, 1))
            elif step.swap is not None:
                step = Forward(step.split, fit((step.swap, *later), 1)[0])
            cases.append(replace(case, step=step))
        return cases


def fit(stack: Stack, room: int) -> Stack:
    """Make ``stack`` take at most ``room`` labels, now and until its end.

    >>> [type(label).__name__ for label in fit(tuple(map(Node, range(5))), 3)]
    ['Node', 'Node', 'Binding']
    """
    if len(stack) <= room:
        return stack
    if room == 1:
        return (Folded(stack),)
    return (*stack[: room - 1], Binding(stack[room - 1 :], room))
