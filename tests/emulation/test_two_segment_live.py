"""Two-segment routing on Sprint, with real packets."""

import pytest

from steadyroute.controller import compile_plan
from steadyroute.emulation import run, start_fabric
from steadyroute.emulation.measure.capture import trace_pairs

from support import planned

pytestmark = pytest.mark.live


@pytest.fixture(scope="module")
def plan():
    return planned("zoo:Sprint", "two-segment", protect="ti-mfa")


def test_the_measured_utilisation_is_the_predicted(plan):
    result = run(plan, duration=2, iperf_seconds=0)
    assert result.unreachable_pairs == 0
    assert result.predicted_mlu == pytest.approx(1.14762, rel=0.01)
    assert result.measured_mlu == pytest.approx(result.predicted_mlu, rel=0.1)


def test_packets_carry_two_labels_and_survive_two_failures(plan):
    network, meaning = plan.network, compile_plan(plan).labels
    pairs = [(network.switches[s], network.switches[t]) for s, t in network.commodities] * 2
    hub = max(network.switches, key=lambda name: (network.tails == network.index(name)).sum())
    with start_fabric(plan) as fabric:
        before = trace_pairs(fabric, pairs)
        fabric.controller.kill()
        crossed = [set(link) for seen in before for link in links_of(seen) if hub in link]
        failed = []
        for link in sorted(crossed, key=crossed.count, reverse=True):
            gone = [network.link(*ends) for ends in [*failed, link]]
            if len(failed) < 2 and link not in failed and not network.components(gone).any():
                fabric.link_down(*link)
                failed.append(link)
        fabric.settle()
        after = trace_pairs(fabric, pairs)
    stacked = [seen for seen in before if len(seen.hops[1].labels) == 2]
    assert len(stacked) > len(pairs) / 4
    for seen in stacked:
        stack = tuple(meaning[number] for number in seen.hops[1].labels)
        assert stack in dict(plan.routing.stacks(*map(network.index, seen[:2])))
        midpoint = seen.switches.index(network.switches[stack[0].end])
        depths = [len(hop.labels) for hop in seen.hops]
        assert depths == [0] + [2] * midpoint + [1] * (len(depths) - midpoint - 1)
    assert len(failed) == 2
    assert all(seen.delivered for seen in before + after)
    assert not any(set(link) in failed for seen in after for link in links_of(seen))


def links_of(seen):
    return zip(seen.switches, seen.switches[1:], strict=False)
