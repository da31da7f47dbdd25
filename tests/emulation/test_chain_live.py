from itertools import pairwise

import pytest

from steadyroute.emulation import start_fabric
from steadyroute.emulation.measure.capture import trace
from steadyroute.policies.chains import find_walk, plan_walk
from steadyroute.topologies import load_network

pytestmark = pytest.mark.live

VIA = ["3", "5", "6", "1", "4"]


def captured(fabric):
    """The one path that several flows take, all of which must arrive."""
    probes = trace(fabric, "0", "7", flows=8, patience=2)
    assert all(probe.delivered for probe in probes)
    (path,) = {tuple(probe.switches) for probe in probes}
    return list(path)


@pytest.mark.parametrize("protect", ["hypercube", "backup-paths:2"])
def test_captures_show_the_waypoints_in_order_before_and_after_failures(protect):
    walk = find_walk(load_network("hypercube:3"), "0", "7", VIA)
    assert len(set(walk.hops)) < len(walk.hops)
    with start_fabric(plan_walk(walk, protect=protect)) as fabric:
        path = captured(fabric)
        assert path == walk.switches
        failed = set()
        for waypoint in VIA[:2]:  # the link on which the packet has just reached it
            place = path.index(waypoint)
            fabric.link_down(path[place - 1], waypoint)
            fabric.settle()
            failed.add(frozenset(path[place - 1 : place + 1]))
            path = captured(fabric)
            assert failed.isdisjoint(map(frozenset, pairwise(path)))
            ahead = iter(path)
            assert all(name in ahead for name in VIA), path
