"""Routing by link weights and segment lists. With no lists it is plain ECMP."""

import math
from array import array
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np
from pydantic import Field
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Document, Json, Positive, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.routing import Routing
from steadyroute.policies.model.labels import Adjacency, Node
from steadyroute.topologies.network.model import Network

SegmentList: TypeAlias = tuple[Node | Adjacency, ...]
Choices: TypeAlias = Sequence[tuple[SegmentList, float]]


class _Commodity(Document):
    source: str
    target: str
    lists: list[tuple[list[str | tuple[str, str]], Positive]]
    via: list[str] = Field(default_factory=list)


class _Segments(Document):
    form: Literal["segments"]
    commodities: list[_Commodity]
    required: bool = False


class SegmentRouting(Routing):
    """``lists[source, target]`` holds segment lists that end at the target, with their shares.

    Node segments follow the network's weights. A commodity with no entry goes straight to its
    target. An explicit walk is a list of adjacency segments. ``via`` is as in ``Routing``, for
    commodities that have lists. With ``via`` or ``required`` the routing keeps its waypoints.
    """

    def __init__(
        self,
        network: Network,
        lists: Mapping[tuple[int, int], Choices] | None = None,
        via: Mapping[tuple[int, int], Sequence[int]] | None = None,
        required: bool = False,
    ) -> None:
        super().__init__(network)
        self.lists = dict(lists or {})
        self.via = dict(via or {})
        self.keeps_waypoints = required or bool(via)

    def stacks(self, source: int, target: int) -> Choices:
        return self.lists.get((source, target)) or (((Node(target),), 1.0),)

    def labels_at(self, switch: int) -> list[Node] | None:
        return None if self.lists else [Node(target) for target in self.network.terminals.tolist()]

    def _steps(self, commodities: Sequence[tuple[int, int]]) -> tuple[Sparse, Sparse]:
        """Each commodity's shares on single arcs, and on the ECMP legs between pairs."""
        network = self.network
        size, arcs = network.size, network.arcs
        rows, columns, shares = array("q"), array("q"), array("d")  # the arcs, then the pairs
        for row, (source, target) in enumerate(commodities):
            for segments, share in self.stacks(source, target):
                at = source
                for segment in segments:
                    end = segment.end
                    columns.append(
                        segment.arc(network)
                        if type(segment) is Adjacency
                        else arcs + at * size + end
                    )
                    shares.append(share)
                    at = end
            rows.extend([row] * (len(columns) - len(rows)))
        shape = (len(commodities), network.arcs + network.size**2)
        used = sparse.csr_array((shares, (rows, columns)), shape=shape, dtype=float)
        return used[:, : network.arcs], used[:, network.arcs :]

    def shares_of(self, commodities: Sequence[tuple[int, int]]) -> Sparse:
        on_arcs, on_legs = self._steps(commodities)
        legs, places = np.unique(on_legs.indices, return_inverse=True)
        used = sparse.csr_array(
            (on_legs.data, places, on_legs.indptr), (len(commodities), len(legs))
        )
        ends = (divmod(leg, self.network.size) for leg in legs.tolist())
        return on_arcs + used @ self.network.paths.shares(ends)

    def series_loads(self, volumes: Sparse) -> Floats:
        """Move the traffic of pairs with lists onto their legs. The rest is plain ECMP."""
        listed = [source * self.network.size + target for source, target in self.lists]
        steered, direct = volumes[:, listed], volumes.tocsr(copy=True)
        direct.data[np.isin(direct.indices, listed)] = 0
        on_arcs, on_legs = self._steps(list(self.lists))
        by_ecmp = self.network.paths.loads(direct + steered @ on_legs)
        return np.asarray(by_ecmp + (steered @ on_arcs).toarray())

    def delays(self, sources: Ints, targets: Ints) -> Floats:
        network = self.network
        legs = network.paths.along(network.delay_ms)
        found = legs[:, sources, targets]
        by_leg, by_arc = legs.transpose(1, 2, 0).tolist() if self.lists else [], network.delay_ms
        for column, pair in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
            if pair in self.lists:
                mean = worst = 0.0
                for segments, share in self.lists[pair]:
                    starts = (pair[0], *(segment.end for segment in segments))
                    parts = [
                        [by_arc[s.arc(network)]] * 2
                        if isinstance(s, Adjacency)
                        else by_leg[at][s.end]
                        for at, s in zip(starts, segments, strict=False)
                    ]
                    mean += share * sum(part[0] for part in parts)
                    worst = max(worst, sum(part[1] for part in parts))
                found[:, column] = mean, worst
        return found

    def to_document(self) -> Json:
        names = self.network.switches

        def written(segment: Node | Adjacency) -> str | list[str]:
            if isinstance(segment, Adjacency):
                return list(self.network.arc_label(segment.arc(self.network)))
            return names[segment.end]

        commodities = [
            {
                "source": names[source],
                "target": names[target],
                "lists": [[list(map(written, segments)), share] for segments, share in choices],
            }
            | ({"via": [names[w] for w in via]} if (via := self.via.get((source, target))) else {})
            for (source, target), choices in sorted(self.lists.items())
        ]
        required = {"required": True} if self.keeps_waypoints else {}
        return {"form": "segments", "commodities": commodities} | required

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "SegmentRouting":
        document, lists, via = parse(_Segments, data), {}, {}
        for place, entry in enumerate(document.commodities):
            with located(f"commodities[{place}]"):
                if not math.isclose(sum(share for _, share in entry.lists), 1, abs_tol=1e-6):
                    raise InputError("the shares must add up to 1")
                pair = network.index(entry.source), network.index(entry.target)
                if entry.via:
                    via[pair] = [network.index(name) for name in entry.via]
                lists[pair] = [
                    (_read_list(network, entry, segments), share) for segments, share in entry.lists
                ]
        return cls(network, lists, via, document.required)


def pinned(network: Network, arcs: Sequence[int]) -> SegmentList:
    """The fewest segments that send a packet over exactly these arcs, in order.

    Each takes the longest stretch that is the only shortest path between its ends.
    """

    def untied(stretch: Sequence[int]) -> bool:
        end, onward = network.ends[stretch[-1]][1], network.paths.next_arcs
        return all(onward(network.ends[arc][0], end) == ((arc, 1.0),) for arc in stretch)

    segments: list[Node | Adjacency] = []
    at = 0
    while at < len(arcs):
        stop = at
        while stop < len(arcs) and untied(arcs[at : stop + 1]):
            stop += 1
        by_node = stop > at
        segments.append(
            Node(network.ends[arcs[stop - 1]][1]) if by_node else Adjacency.of(network, arcs[at])
        )
        at = max(stop, at + 1)
    return tuple(segments)


def _read_list(
    network: Network, commodity: _Commodity, written: Sequence[str | tuple[str, str]]
) -> SegmentList:
    segments: list[Node | Adjacency] = []
    at = commodity.source
    for segment in written:
        if isinstance(segment, str):
            at = segment
            segments.append(Node(network.index(at)))
        elif segment[0] == at:
            segments.append(Adjacency.of(network, network.arc(*segment)))
            at = network.switches[segments[-1].end]
        else:
            raise InputError(f"a link segment starts at {segment[0]!r}, not at {at!r}")
    if not segments or at != commodity.target:
        raise InputError(f"a segment list does not end at the target {commodity.target!r}")
    return tuple(segments)
