"""Real packets split as planned, at the ingress and twice more in transit."""

import contextlib
import socket
import time

import pytest

from steadyroute.emulation import start_fabric
from steadyroute.emulation.measure.counters import Counters
from steadyroute.policies import PlanOptions
from steadyroute.policies.model.forms.splits import SplitRouting
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.planner import assemble_plan
from steadyroute.topologies import load_traffic

from support import network_of

pytestmark = pytest.mark.live
SPLITS = {
    "s": {"a": 0.8, "b": 0.2},
    "a": {"c": 0.7, "d": 0.3},
    "c": {"e": 0.35, "t": 0.65},
    "b": {"t": 1},
    "d": {"t": 1},
    "e": {"t": 1},
}
FLOWS = 3000


@pytest.fixture(scope="module")
def fabric():
    network = network_of(*[(a, b) for a, hops in SPLITS.items() for b in hops])
    index = network.index
    table = {
        index(a): tuple((network.arc(a, b), s) for b, s in hops.items())
        for a, hops in SPLITS.items()
    }
    routing = SplitRouting(network, {(index("s"), index("t")): table})
    plan = assemble_plan(Solution(routing, "heuristic"), load_traffic(network), PlanOptions())
    with start_fabric(plan) as started:
        started.execute("s", ["ping", "-c1", started.host("t").ip])
        yield started


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM], ids=["udp", "tcp"])
def test_each_split_is_within_five_points_of_the_plan(fabric, kind):
    network, counters = fabric.plan.network, Counters(fabric)
    before = counters.read()
    for port in range(10000, 10000 + FLOWS):  # one datagram, or one SYN, for each flow
        with fabric.sandbox.socket(socket.AF_INET, kind, node=fabric.node("s")) as opened:
            opened.bind((fabric.host("s").ip, port))
            opened.setblocking(False)
            with contextlib.suppress(BlockingIOError):
                opened.connect((fabric.host("t").ip, 9))
                opened.send(b"flow")
        time.sleep(0.0002)
    time.sleep(0.3)
    sent = counters.read().arcs - before.arcs
    for switch in "sac":
        volumes = {hop: sent[network.arc(switch, hop)] for hop in SPLITS[switch]}
        assert sum(volumes.values()) > FLOWS * 0.45 * 50 * 8e-6
        shares = {hop: volume / sum(volumes.values()) for hop, volume in volumes.items()}
        assert shares == pytest.approx(SPLITS[switch], abs=0.05)
