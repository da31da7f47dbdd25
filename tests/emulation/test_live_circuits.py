import itertools
from dataclasses import dataclass, field

import pytest

from steadyroute.emulation import Event, Reconfigure, run, start_fabric, unreachable_pairs
from steadyroute.emulation.measure.capture import trace_pairs
from steadyroute.errors import InputError
from steadyroute.policies import reconfigure
from steadyroute.topologies import Demands, load_network
from steadyroute.topologies.traffic.matrices import Matrices

FIRST = [(0, 4, 2), (0, 5, 1)]
SECOND = [(0, 6, 2), (0, 5, 1)]


def plan_for(demands, network="ring:8", **options):
    ring = load_network(network)
    return reconfigure(ring, Matrices(ring.size, (Demands.of(demands),)), **options).plan()


def paths(fabric, *pairs):
    traces = trace_pairs(fabric, pairs, patience=2)
    assert all(trace.delivered for trace in traces)
    return ["".join(trace.switches) for trace in traces]


@pytest.mark.live
def test_traffic_takes_a_circuit_and_a_static_hop_unless_segregated_or_backwards():
    pairs = ("0", "4"), ("0", "5"), ("5", "0")
    with start_fabric(plan_for(FIRST)) as fabric:
        assert unreachable_pairs(fabric) == []
        assert paths(fabric, *pairs) == ["04", "045", "540"]
        fabric.apply(plan_for(FIRST, algorithm="segregated"))
        assert paths(fabric, *pairs) == ["04", "0765", "5670"]
        fabric.apply(plan_for([(0, 4, 1)], directed=True))
        assert paths(fabric, *pairs) == ["04", "045", "5670"]


@dataclass(frozen=True)
class Watch(Event):
    """Until a change has been reported: the path from 0 to 5, and the circuits that then are up."""

    seen: list = field(default_factory=list)

    def check(self, plan):
        pass

    def perform(self, stage):
        fabric = stage.fabric
        while not stage.result.updates:
            (path,) = paths(fabric, ("0", "5"))
            shown = {b: ["ip", "link", "show", fabric.interface("0", b)] for b in "46"}
            up = [b for b, command in shown.items() if "LOWER_UP" in fabric.sandbox.run(command)]
            self.seen.append((path, "".join(up)))
            stage.wait_until(stage.now() + 0.05)


@pytest.mark.live
def test_traffic_stays_on_the_static_links_while_the_circuits_change():
    watch = Watch(0)
    events = [watch, Reconfigure(1.5, plan_for(SECOND))]
    result = run(plan_for(FIRST), events=events, duration=2, iperf_seconds=0)
    assert result.unreachable_pairs == 0
    assert result.measured_mlu == pytest.approx(3, rel=0.1)
    assert [path for path, _ in itertools.groupby(p for p, _ in watch.seen)] == [
        "045",
        "0765",
        "065",
    ]
    assert (watch.seen[0], watch.seen[-1]) == (("045", "4"), ("065", "6"))
    (update,) = result.updates
    assert update.sent_packets > 2000
    assert update.lost_packets == 0
    assert (update.details["taken_down"], update.details["set_up"]) == ([("0", "4")], [("0", "6")])


def test_a_plan_for_other_static_links_is_refused():
    with pytest.raises(InputError, match="same static links, but only one joins '0' and '2'"):
        Reconfigure(1, plan_for(FIRST, "hypercube:3")).check(plan_for(FIRST))
