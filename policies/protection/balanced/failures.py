"""The failures that a plan is made for: each link, and any groups of links and switches."""

from functools import cache
from typing import TypeAlias

import numpy as np

from steadyroute.arrays import Ints
from steadyroute.documents import located
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.topologies.network.model import Network

Failure: TypeAlias = frozenset[int]
"""Links that are down together."""

INTACT: Failure = frozenset()


class PlannedFailures:
    """``groups`` are the failures of several links, and ``all`` has the single links too."""

    def __init__(self, network: Network, options: PlanOptions) -> None:
        self.network = network
        with located("risk groups"):
            groups = [
                [link for ends in group for link in network.links_named(*ends)]
                for group in options.risk_groups
            ]
        if options.switch_failures:
            groups += [
                (np.flatnonzero(network.tails == switch) // 2).tolist()
                for switch in range(network.size)
            ]
        self.groups = [group for group in dict.fromkeys(map(frozenset, groups)) if len(group) > 1]
        self.all = [frozenset([link]) for link in range(len(network.links))] + self.groups
        self._parts = {group: network.components(group) for group in self.groups}

    def survivable(self, failed: Failure, switch: int, target: int) -> list[Failure]:
        """The groups that hold the links ``failed``, and leave a path between two switches."""
        return [
            group
            for group, part in self._parts.items()
            if failed <= group and part[switch] == part[target]
        ]

    def to_avoid(self, arc: int, targets: set[int]) -> dict[int, Failure]:
        """The links that a repair of ``arc`` stays off, for each target that it can reach.

        A switch sees only its own port go down. So it avoids every group that the link may have
        failed with, for as long as that leaves a path.
        """

        @cache
        def parts(failed: Failure) -> Ints:
            return self.network.components(failed)

        link, switch = frozenset([arc // 2]), self.network.ends[arc][0]
        found: dict[int, Failure] = {}
        for target in targets - {switch}:
            for more in (link, *self.survivable(link, switch, target)):
                wider = found.get(target, INTACT) | more
                if parts(wider)[switch] == parts(wider)[target]:
                    found[target] = wider
        return found


def arcs_of(failure: Failure) -> list[int]:
    return [2 * link + direction for link in sorted(failure) for direction in (0, 1)]
