"""Each circuit algorithm's objective and time, on seeded skewed traffic over fat-trees.

The setting is that of Fenz et al.: the servers are the endpoints, and circuits are directed.
"""

from collections.abc import Iterator, Sequence

from harness import QUICK, Measured, measure, print_table

from steadyroute.policies.circuits.choice import ALGORITHMS

PAPER = "1.5 to 2"
"""How many times better Fenz et al. find non-segregated routing than segregated."""
HEURISTICS = [name for name in ALGORITHMS if name != "ilp"]
FAST = [name for name in HEURISTICS if name not in ("gain-update", "greedy-links")]


def solve(network: str, traffic: str, algorithm: str, *flags: str) -> Measured:
    return measure("reconfigure", network, "--traffic", traffic, "--algorithm", algorithm, *flags)


def compare(title: str, network: str, traffic: str, algorithms: Sequence[str], *flags: str) -> None:
    print(f"{title}: {network} --traffic {traffic} {' '.join(flags)}\n")
    runs = {name: solve(network, traffic, name, *flags) for name in algorithms}
    objectives = {name: run.result["objective"] for name, run in runs.items()}
    print_table(
        ["algorithm", "objective", "times better than segregated", "status", "seconds"],
        (
            [name, value, objectives["segregated"] / value, run.result["status"], run.seconds]
            for (name, run), value in zip(runs.items(), objectives.values(), strict=True)
        ),
    )


def by_skew() -> Iterator[list[object]]:
    for exponent in (0.5, 1, 1.5):
        traffic = f"skewed:0,1024,{exponent}"
        row: list[object] = [exponent]
        for flags in (["--per-server", "--directed"], ["--per-server"]):
            segregated, mixed = (
                solve("fattree:8", traffic, name, *flags).result["objective"]
                for name in ("segregated", "demand-first++")
            )
            row.append(segregated / mixed)
        yield [*row, PAPER]


def speed() -> Iterator[list[object]]:
    for algorithm, network, traffic, flags, target in (
        ("demand-first++", "fattree:16", "skewed:0,50000", "--per-server", 10),
        ("demand-first++", "fattree:64,32", "skewed:0,50000", "--directed", 10),
        ("greedy-links", "fattree:8", "gravity", "--per-server --directed", 30),
        ("greedy-links", "fattree:16", "gravity", "", 30),
    ):
        run = solve(network, traffic, algorithm, *flags.split())
        yield [algorithm, f"{network} {flags}", traffic, run.seconds, target, round(run.megabytes)]


def main() -> None:
    servers = ["--per-server", "--directed"]
    if QUICK:
        compare("16 endpoints", "fattree:4", "skewed", ["demand-first++", "segregated"], *servers)
        return
    compare("8 endpoints", "fattree:4", "skewed", list(ALGORITHMS), "--directed")
    compare("128 endpoints", "fattree:8", "skewed", HEURISTICS, *servers)
    compare("1,024 endpoints", "fattree:16", "skewed:0,50000", FAST, *servers)
    print("How many times better demand-first++ is than segregated, on 128 endpoints\n")
    print_table(["Zipf exponent", "directed", "two-way", "Fenz et al."], by_skew())
    print_table(["algorithm", "network", "traffic", "seconds", "target", "MB"], speed())


if __name__ == "__main__":
    main()
