"""The labels of weighted repairs. A repair is one label, and each switch on its way splits it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from steadyroute.policies.model.forms.splits import Table
from steadyroute.policies.model.labels import POP, Case, Forward, Label, Replace, Splitter
from steadyroute.topologies.network.model import Network

Repairs: TypeAlias = Mapping[tuple[int, int], Mapping[int | None, Table]]
"""For a dead arc and a target, the splits of each source. ``None`` stands for all the others."""


@dataclass(frozen=True)
class _Diverted(Label):
    """The packet has found ``arc`` down, and is on its way to ``target``."""

    arc: int
    target: int

    @property
    def end(self) -> int:
        return self.target

    def describe(self, network: Network) -> str:
        return f"spread({network.switches[self.target]}; {self._origin(network)})"

    def _origin(self, network: Network) -> str:
        return f"without {'>'.join(network.arc_label(self.arc))}"


@dataclass(frozen=True)
class Weighted(_Diverted):
    """Follow the splits of one repair.

    Select groups are salted by label, so they choose independently of the routing's.
    """

    source: int | None
    table: Table = field(compare=False, repr=False)

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        return POP if switch == self.target else (Case(Forward(self.table[switch])),)

    def _origin(self, network: Network) -> str:
        own = "" if self.source is None else f"from {network.switches[self.source]} "
        return own + super()._origin(network)


@dataclass(frozen=True)
class BySource(_Diverted):
    """Take the repair of the packet's source. It never leaves the repairing switch."""

    choices: tuple[Weighted, ...] = field(compare=False, repr=False)

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        return [Case(Replace((choice,)), choice.source) for choice in self.choices]


def label_for(arc: int, target: int, tables: Mapping[int | None, Table]) -> Label:
    choices = tuple(Weighted(arc, target, source, table) for source, table in tables.items())
    return choices[0] if len(choices) == 1 else BySource(arc, target, choices)
