"""Protection by one backup path for each link (Parham, section 3.3).

A packet goes round the failed link and carries on from its far end, so it keeps its waypoints and
needs no list of failures. A failed link on a backup path is bypassed in turn. That ends, for up to
F failures, if every cycle of links that lie on each other's backup paths is longer than F.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from steadyroute.policies.model.labels import MAX_STACK, POP, Case, Forward, Label, Splitter
from steadyroute.policies.protection.scheme import SKIP_WAYPOINTS, Protection, Repair
from steadyroute.topologies.network.model import Network

Path = tuple[int, ...]
"""Arcs, each from where the one before ends."""
BackupPaths = Mapping[int, Path]
"""For a link, a path from its first end to its second."""


@dataclass(frozen=True)
class Bypass(Label):
    """All that is left of nested backup paths, in one label.

    The packet is on its way to ``toward``, on a backup path of ``depth``. The ``rest`` of its way
    to ``target`` is a list of arcs, each with the depth of the backup path that it belongs to.
    """

    toward: int
    depth: int
    rest: tuple[tuple[int, int], ...]
    target: int

    @classmethod
    def along(cls, network: Network, hops: tuple[tuple[int, int], ...]) -> "Bypass":
        """The label for the first of ``hops``."""
        (arc, depth), last = hops[0], hops[-1][0]
        return cls(network.ends[arc][1], depth, hops[1:], network.ends[last][1])

    @property
    def end(self) -> int:
        return self.target

    def cases(self, routing: Splitter, switch: int) -> Sequence[Case]:
        if not self.rest:
            return POP
        return (Case(Forward(((self.rest[0][0], 1.0),), Bypass.along(routing.network, self.rest))),)

    def describe(self, network: Network) -> str:
        later = (network.arc_label(arc)[1] for arc, _ in self.rest)
        return f"bypass({'>'.join([network.switches[self.toward], *later])})"


class LinkBypass(Protection):
    """Backups nest as deep as the number of failures. A packet that needs more is dropped."""

    route_room = MAX_STACK - 1

    def __init__(self, network: Network, failures: int, paths: BackupPaths) -> None:
        super().__init__(network, failures)
        self.paths = paths

    def repair(self, arc: int, label: Label, bottom: bool) -> Repair | None:
        link, backward = divmod(arc, 2)
        nested = label if isinstance(label, Bypass) else None
        depth = nested.depth + 1 if nested else 1
        if link not in self.paths or depth > self.failures:
            return None if bottom or nested else SKIP_WAYPOINTS
        path = reversed_path(self.paths[link]) if backward else self.paths[link]
        hops = tuple((hop, depth) for hop in path)
        if nested:
            return Repair(path[0], (Bypass.along(self.network, hops + nested.rest),))
        return Repair(path[0], (Bypass.along(self.network, hops), label))

    def estimated_rules(self) -> float:
        """Each hop of each nesting of backup paths is a label."""
        uses = {link: links_of(path) for link, path in self.paths.items()}
        labels = dict.fromkeys(uses, 0.0)
        for _ in range(min(self.failures, 50)):
            labels = {link: sum(1 + labels.get(x, 0) for x in uses[link]) for link in uses}
        return super().estimated_rules() + 2.4 * sum(labels.values())


def links_of(path: Path) -> list[int]:
    return [arc // 2 for arc in path]


def reversed_path(path: Path) -> Path:
    return tuple(arc ^ 1 for arc in reversed(path))
