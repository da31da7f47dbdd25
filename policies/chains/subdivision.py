"""Parallel links for algorithms that know a link by its two switches."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from steadyroute.topologies.network.model import Network


class Subdivision:
    """``network`` has a switch in the middle of each link that is parallel to an earlier one."""

    def __init__(self, whole: Network) -> None:
        self._whole = self.network = whole
        ends = enumerate(whole.ends[::2])
        self._cut = [link for link, pair in ends if whole.arc_between[pair] // 2 != link]
        if not self._cut:
            return
        grown = replace(
            whole.without_links(self._cut),
            switches=(*whole.switches, *(" – ".join(whole.link_label(x)) for x in self._cut)),
            servers=np.pad(whole.servers, (0, len(self._cut))),
        )
        a, b = whole.links[self._cut].T
        middle = whole.size + np.arange(len(self._cut))
        capacity, weight = (
            np.tile(values.reshape(-1, 2)[self._cut], 2).ravel()
            for values in (whole.capacity, whole.weight / 2)
        )
        halves = np.column_stack([a, middle, middle, b]).reshape(-1, 2)
        self.network = grown.with_links(halves, capacity, weight)

    def arcs(self, hops: Sequence[int]) -> list[int]:
        """The whole network's arcs for a walk in this one."""
        whole, arcs = self._whole, []
        for (a, b), after in zip(pairwise(hops), [*hops[2:], -1], strict=False):
            if max(a, b) < whole.size:
                arcs.append(whole.arc_between[a, b])
            elif b >= whole.size and after != a:
                link = self._cut[b - whole.size]
                arcs.append(2 * link + int(whole.links[link, 0] != a))
        return arcs
