import csv
import itertools
import math
from collections import Counter

import networkx
import pytest

from steadyroute.policies import PlanOptions, make_plan, save_plan
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.policies.model.labels import Adjacency, Node
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.planner import assemble_plan
from steadyroute.topologies import load_traffic

from support import network_of, planned


def exported(cli, plan, kind, *flags):
    save_plan(plan, "plan.json")
    outcome = cli("export", "plan.json", "--format", kind, *flags)
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(outcome.out.splitlines()))


def test_routers_that_follow_the_files_reach_the_planned_utilisation(cli):
    plan = planned("te-instance:1,4", "joint", "dataset")
    graph = networkx.DiGraph()
    for row in exported(cli, plan, "weights"):
        graph.add_edge(row["from"], row["to"], weight=int(row["weight"]))
    loads = Counter()

    def send(at, to, volume):
        if at != to:
            hops = {path[1] for path in networkx.all_shortest_paths(graph, at, to, "weight")}
            for hop in hops:
                loads[at, hop] += volume / len(hops)
                send(hop, to, volume / len(hops))

    for row in exported(cli, plan, "segments"):
        assert (row["source"], row["target"]) == ("0", "4")
        if row["kind"] == "adjacency":
            loads[row["from"], row["to"]] += 4 * float(row["share"])
        else:
            send(row["from"], row["to"], 4 * float(row["share"]))
    assert [loads[switch, "4"] for switch in "0123"] == pytest.approx([1] * 4)


def test_segment_kinds_names_and_the_choice_of_switches(cli):
    network = network_of(*itertools.combinations(["a", "=b", "c,d"], 2))
    lists = {(0, 2): [((Adjacency(0, 1), Node(2)), 1.0)], (1, 0): [((Node(2), Node(0)), 1.0)]}
    solution = Solution(SegmentRouting(network, lists), "heuristic")
    plan = assemble_plan(solution, load_traffic(network), PlanOptions())
    assert [list(row.values()) for row in exported(cli, plan, "segments", "--switch", "a")] == [
        ["a", "c,d", "1", "1.0", "1", "adjacency", "a", "'=b"],
        ["a", "c,d", "1", "1.0", "2", "node", "'=b", "c,d"],
    ]
    assert [row["from"] for row in exported(cli, plan, "weights", "--switch", "c,d")] == ["c,d"] * 2


@pytest.mark.parametrize(("weight", "written"), [(2.5, {"2", "5"}), (math.e, {"1.0", str(math.e)})])
def test_fractional_weights_become_whole_only_if_they_route_alike(cli, weight, written):
    plan = make_plan(network_of((0, 1, 1, 1), (1, 2, 1, weight)))
    assert {row["weight"] for row in exported(cli, plan, "weights")} == written


@pytest.mark.parametrize("kind", ["weights", "segments"])
def test_a_routing_that_routers_cannot_follow_is_refused(cli, kind):
    save_plan(planned("ring:6", "optimal"), "plan.json")
    assert "use --format shares" in cli("export", "plan.json", "--format", kind).refusal()
