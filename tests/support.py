"""Helpers that tests share."""

import functools
import json
import sys
from pathlib import Path
from typing import NamedTuple

import networkx
import pytest
from hypothesis import strategies as st

from steadyroute.controller.settings import manager_command
from steadyroute.policies import PlanOptions, make_plan
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Adjacency, Node
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.planner import assemble_plan
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.network.builder import NetworkBuilder

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
CASES = ROOT / "tests" / "cases"
_PACKAGES = "topologies policies policies.chains policies.placement controller emulation reports"
PUBLIC = ["steadyroute", *(f"steadyroute.{name}" for name in _PACKAGES.split())]
STEADYROUTE = str(Path(sys.executable).with_name("steadyroute"))
MANAGER = [word for word in manager_command("", 0)[:-1] if not word.startswith("--")]
"""``ryu-manager``, or its stand-in where the tests run on os-ken."""


def shared_data(name):
    """A file of the public data sets kept beside the checkout. Skips the test if it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return path


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refusal(self):
        """The one line with which bad input was refused."""
        assert self.status == 2, self
        assert "Traceback" not in self.err
        (line,) = [line for line in self.err.splitlines() if line.startswith("steadyroute: ")]
        return line


@functools.cache
def planned(network, routing="ecmp", traffic="hose", **options):
    """A plan, made once for all tests."""
    return make_plan(load_network(network), traffic, routing=routing, **options)


def network_of(*links, name="test"):
    """A network from ``(a, b)``, ``(a, b, capacity)`` or ``(a, b, capacity, weight)`` links."""
    builder = NetworkBuilder(name)
    names = dict.fromkeys(end for link in links for end in link[:2])
    number = {end: builder.add_switch(str(end)) for end in names}
    for a, b, *values in links:
        builder.add_link(number[a], number[b], *values)
    return builder.build()


THREE_WAYS = network_of(
    ("m", "t"), ("r", "t"), ("l", "t", 1, 2), ("m", "r"), ("m", "l"), name="three ways"
)
"""Figure 3.1 of Parham's thesis. The weight breaks the tie at m toward r, as the text assumes."""


@st.composite
def networks(draw, min_size=3, max_size=7, max_capacity=3, max_weight=3):
    """Connected networks whose weights may differ by direction."""
    size = draw(st.integers(min_size, max_size))
    links = {(draw(st.integers(0, b - 1)), b) for b in range(1, size)}
    links |= {(a, b) for b in range(size) for a in range(b) if draw(st.integers(0, 2)) == 1}
    builder = NetworkBuilder("random")
    for switch in range(size):
        builder.add_switch(str(switch))
    for a, b in sorted(links):
        capacity = draw(st.integers(1, max_capacity))
        builder.add_arc(a, b, capacity, draw(st.integers(1, max_weight)))
        builder.add_arc(b, a, capacity, draw(st.integers(1, max_weight)))
    return builder.build()


@st.composite
def multigraphs(draw, min_size=3, max_size=6, powers=(6, 11)):
    """Networks as users have them: a ring with chords and twins, and stubs behind bridges.

    Capacities span the given powers of ten. They, the weights and the delays may differ by
    direction.
    """
    size = draw(st.integers(min_size, max_size))
    ring = draw(st.integers(2, size))
    links = [(a, (a + 1) % ring) for a in range(ring)]
    links += [(draw(st.integers(0, b - 1)), b) for b in range(ring, size)]
    links += draw(st.lists(st.sampled_from(links), max_size=2))
    chords = [(a, b) for b in range(ring) for a in range(b)]
    links += draw(st.lists(st.sampled_from(chords), max_size=2))
    capacities = st.integers(4 * powers[0], 4 * powers[1]).map(lambda power: 10 ** (power / 4))
    values = st.tuples(capacities, st.integers(1, 3), st.integers(1, 9))
    builder = NetworkBuilder("random")
    for switch in range(size):
        builder.add_switch(str(switch))
    for a, b in links:
        there = draw(values)
        builder.add_arc(a, b, *there)
        builder.add_arc(b, a, *draw(st.just(there) | values))
    return builder.build()


def multigraph(network):
    """A directed networkx graph whose edges have the arcs' numbers as keys."""
    graph = networkx.MultiDiGraph()
    for arc, (tail, head) in enumerate(network.ends):
        graph.add_edge(tail, head, arc, weight=network.weight[arc], delay=network.delay_ms[arc])
    return graph


@st.composite
def segment_plans(draw, protect):
    """Random mixes of long lists of node and link segments."""
    network = draw(networks(max_size=6) | multigraphs(powers=(0, 1)))
    lists = {}
    for source, target in draw(st.lists(st.sampled_from(network.commodities), max_size=4)):
        choices = []
        for share in draw(st.sampled_from([(1.0,), (0.25, 0.75), (0.5, 0.125, 0.375)])):
            at, segments = source, []
            for to in draw(st.lists(st.integers(0, network.size - 1), max_size=5)):
                arcs = network.arcs_between.get((at, to), ())
                arc = draw(st.sampled_from([None, *arcs]))
                segments.append(Node(to) if arc is None else Adjacency.of(network, arc))
                at = to
            choices.append(((*segments, Node(target)), share))
        if all(any(s.end != source for s in segments) for segments, _ in choices):
            lists[source, target] = choices
    solution = Solution(SegmentRouting(network, lists), "heuristic")
    return assemble_plan(solution, load_traffic(network), PlanOptions(protect=protect))
