"""``optimal`` beside a baseline on real packets, each under its own worst matrix. Needs root."""

from collections.abc import Iterator, Sequence

from harness import QUICK, print_table

from steadyroute.emulation import run
from steadyroute.policies import make_plan
from steadyroute.topologies import load_network

RUNS = [
    ("dring:6,2,10", "shortest-union"),
    ("dring:6,2,10", "optimal"),
    ("fattree:4,3", "wcmp"),
    ("fattree:4,3", "optimal"),
]


def rows() -> Iterator[Sequence[object]]:
    for network, routing in [("ring:3", "vlb")] if QUICK else RUNS:
        plan = make_plan(load_network(network), routing=routing)
        result = run(
            plan,
            duration=1 if QUICK else 10,
            iperf_seconds=0 if QUICK else 4,
            link_mbps=20 if QUICK else 5,
        )
        mlus = (result.predicted_mlu, result.installed_mlu, result.measured_mlu)
        carried = (result.predicted_throughput_mbps, result.throughput_mbps)
        yield network, routing, *mlus, *carried


if __name__ == "__main__":
    header = ["Network", "Routing", "Planned MLU", "Installed", "Measured"]
    print_table([*header, "Planned Mbit/s", "Measured Mbit/s"], rows())
