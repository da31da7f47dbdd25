"""Protection by one backup path for each link (Parham, section 3.3).

A packet goes round the failed link and carries on from its far end, so it keeps its waypoints and
needs no list of failures. A failed link on a backup path is bypassed in turn. That ends, for up to
F failures, if every cycle of links that lie on each other's backup paths is longer than F.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from steadyroute.policies.model.labels import MAX_STACK, POP, Case, Forward, Label, Splitter
from steadyroute.policies.protection.scheme import Protection, Repair
from steadyroute.topologies.network.model import Network

BackupPaths = Mapping[int, tuple[int, ...]]
"""For a link, the switches of a path from its first end to its second."""


@dataclass(frozen=True)
class Bypass(Label):
    """All that is left of nested backup paths, in one label.

    ``hops`` starts with the switch that the packet is going to. Each hop has the depth of the
    backup path that it belongs to.
    """

    hops: tuple[tuple[int, int], ...]

    @property
    def end(self) -> int:
        return self.hops[-1][0]

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        rest = self.hops[1:]
        return (Case(Forward(((rest[0][0], 1.0),), swap=Bypass(rest))),) if rest else POP

    def describe(self, network: Network) -> str:
        return f"bypass({'>'.join(network.switches[switch] for switch, _ in self.hops)})"


class LinkBypass(Protection):
    """Backups nest as deep as the number of failures. A packet that needs more is dropped."""

    route_room = MAX_STACK - 1

    def __init__(self, network: Network, failures: int, paths: BackupPaths) -> None:
        super().__init__(network, failures)
        self.paths = paths

    def repair(self, switch: int, neighbour: int, label: Label, bottom: bool) -> Repair | None:
        link, backward = divmod(self.network.arc_between[switch, neighbour], 2)
        depth = label.hops[0][1] + 1 if isinstance(label, Bypass) else 1
        if link not in self.paths or depth > self.failures:
            return None
        path = self.paths[link][::-1] if backward else self.paths[link]
        hops = tuple((hop, depth) for hop in path[1:])
        if isinstance(label, Bypass):
            return Repair(path[1], (Bypass(hops + label.hops[1:]),))
        return Repair(path[1], (Bypass(hops), label))

    def estimated_rules(self) -> float:
        """Each hop of each nesting of backup paths is a label."""
        uses = {link: links_of(self.network, path) for link, path in self.paths.items()}
        labels = dict.fromkeys(uses, 0.0)
        for _ in range(min(self.failures, 50)):
            labels = {link: sum(1 + labels.get(x, 0) for x in uses[link]) for link in uses}
        return super().estimated_rules() + 2.4 * sum(labels.values())


def links_of(network: Network, path: Sequence[int]) -> list[int]:
    return [network.arc_between[hop] // 2 for hop in pairwise(path)]
