"""Routing by link weights and segment lists. With no lists it is plain ECMP."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

from pydantic import Field
from scipy import sparse

from steadyroute.arrays import Sparse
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


class SegmentRouting(Routing):
    """``lists[source, target]`` holds segment lists that end at the target, with their shares.

    Node segments follow the network's weights. A commodity with no entry goes straight to its
    target. An explicit walk is a list of adjacency segments. ``via`` is as in ``Routing``, for
    commodities that have lists.
    """

    def __init__(
        self,
        network: Network,
        lists: Mapping[tuple[int, int], Choices] | None = None,
        via: Mapping[tuple[int, int], Sequence[int]] | None = None,
    ) -> None:
        super().__init__(network)
        self.lists = dict(lists or {})
        self.via = dict(via or {})

    def stacks(self, source: int, target: int) -> Choices:
        return self.lists.get((source, target)) or (((Node(target),), 1.0),)

    def labels_at(self, switch: int) -> list[Node] | None:
        return None if self.lists else [Node(target) for target in self.network.terminals.tolist()]

    def shares_of(self, commodities: Sequence[tuple[int, int]]) -> Sparse:
        network = self.network
        legs: dict[tuple[int, int], int] = {}
        rows, columns, shares = [], [], []  # columns are the arcs, then the shortest-path legs
        for row, (source, target) in enumerate(commodities):
            for segments, share in self.stacks(source, target):
                at = source
                for segment in segments:
                    if isinstance(segment, Adjacency):
                        columns.append(network.arc_between[at, segment.end])
                    else:
                        columns.append(network.arcs + legs.setdefault((at, segment.end), len(legs)))
                    rows.append(row)
                    shares.append(share)
                    at = segment.end
        shape = (len(commodities), network.arcs + len(legs))
        used = sparse.csr_array((shares, (rows, columns)), shape=shape)
        return used @ sparse.vstack([sparse.eye_array(network.arcs), network.paths.shares(legs)])

    def to_document(self) -> Json:
        names = self.network.switches

        def written(segment: Node | Adjacency) -> str | list[str]:
            if isinstance(segment, Adjacency):
                return [names[segment.tail], names[segment.head]]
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
        return {"form": "segments", "commodities": commodities}

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "SegmentRouting":
        lists, via = {}, {}
        for place, entry in enumerate(parse(_Segments, data).commodities):
            with located(f"commodities[{place}]"):
                if not math.isclose(sum(share for _, share in entry.lists), 1, abs_tol=1e-6):
                    raise InputError("the shares must add up to 1")
                pair = network.index(entry.source), network.index(entry.target)
                if entry.via:
                    via[pair] = [network.index(name) for name in entry.via]
                lists[pair] = [
                    (_read_list(network, entry, segments), share) for segments, share in entry.lists
                ]
        return cls(network, lists, via)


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
            network.arc(*segment)
            at = segment[1]
            segments.append(Adjacency(*map(network.index, segment)))
        else:
            raise InputError(f"a link segment starts at {segment[0]!r}, not at {at!r}")
    if not segments or at != commodity.target:
        raise InputError(f"a segment list does not end at the target {commodity.target!r}")
    return tuple(segments)
