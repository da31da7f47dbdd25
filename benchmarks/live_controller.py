"""The controller: how fast it installs, how it lasts, and large fabrics. Needs root.

Name ``install``, ``soak`` or ``large`` to run only that part.
"""

import random
import statistics
import sys
import time

from harness import QUICK, print_table

from steadyroute.emulation import start_fabric, unreachable_pairs
from steadyroute.emulation.measure.probes import ProbeStream, path_across
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network


def install() -> None:
    """Wipe every switch, and time the controller until all have confirmed their rules again."""
    network = load_network("ring:4" if QUICK else "zoo:Geant2012")
    with start_fabric(make_plan(network, protect="ti-mfa:2"), audit_seconds=3600) as fabric:
        controller = fabric.controller
        controller.kill()
        for name in network.switches:
            fabric.ofctl(name, "del-flows")
            fabric.ofctl(name, "del-groups")
        controller.start()
        controller.wait_until_installed()
        status = controller.status()
    rules, seconds = status["rule_changes"], status["change_seconds"]
    print_table(
        ["Network", "Rules", "Seconds", "Rules a second"],
        [[network.name, rules, seconds, round(rules / seconds)]],
    )


def soak() -> None:
    """Fail and repair random links, each under a probe stream that crosses it."""
    plan = make_plan(load_network("zoo:Abilene"), routing="optimal", protect="ti-mfa:2")
    generator, outages, memory = random.Random(0), [], []
    beyond = 0
    turns = 2 if QUICK else 200
    with start_fabric(plan, audit_seconds=2) as fabric:
        assert fabric.controller.process
        process = fabric.sandbox.program(fabric.controller.process)
        for _ in range(turns):
            link = generator.choice(plan.network.ways[::2])
            path = path_across(fabric, [link])
            assert path
            stream = ProbeStream(fabric, path)
            for change in (fabric.link_down, fabric.link_up):
                time.sleep(0.1)
                change(*plan.network.names.label(link))
            time.sleep(0.1)
            seen = stream.finish(2)
            outages.append(seen.outage_ms)
            beyond += seen.lost_packets - round((seen.loss_ms or 0) * 2)
            memory.append(process.memory_info().rss / 2**20)
        unreachable = len(unreachable_pairs(fabric))
    header = [
        "Failures",
        "Median outage ms",
        "Longest ms",
        "Other probes lost",
        "Unreachable after",
    ]
    row = [turns, statistics.median(outages), max(outages), beyond, unreachable]
    print_table(
        [*header, "MB after a tenth", "MB at the end"], [[*row, memory[turns // 10], memory[-1]]]
    )


def life_of(name: str) -> list[object]:
    """The seconds from planning until the rules are in, all pairs answer, and a failure is over."""
    start = time.monotonic()
    plan = make_plan(name, protect="ti-lfa")
    with start_fabric(plan) as fabric:
        installed = time.monotonic() - start
        assert not unreachable_pairs(fabric)
        checked = time.monotonic() - start
        link = plan.network.ways[0]
        path = path_across(fabric, [link])
        assert path
        stream = ProbeStream(fabric, path)
        time.sleep(1)
        fabric.link_down(*plan.network.names.label(link))
        time.sleep(2)
        seen = stream.finish(2)
        assert seen.recovered
    times = map(round, (installed, checked, time.monotonic() - start))
    return [f"`{name}`", plan.network.size, *times, round(seen.outage_ms)]


def large() -> None:
    header = ["Network", "Switches", "Installed at s", "Checked at s", "Gone at s", "Outage ms"]
    print_table(header, map(life_of, ["hypercube:2"] if QUICK else ["hypercube:6", "hypercube:8"]))


if __name__ == "__main__":
    parts = [install, soak, large]
    for part in [p for p in parts if p.__name__ in sys.argv] or parts:
        part()
