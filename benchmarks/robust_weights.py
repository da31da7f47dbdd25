"""Link weights over a traffic set: each method's result and bound, beside unit weights."""

from collections.abc import Iterator

from harness import QUICK, measure, print_table

CASES = [
    ("ring:6 --traffic budget:gravity,2,5 --objective ratio", "milp"),
    ("ring:6 --traffic budget:gravity,2,5 --objective ratio", "branch-and-price"),
    ("zoo:Abilene", "local-search"),
    ("zoo:Abilene --traffic any --shared-capacity", "branch-and-price"),
    ("zoo:Geant2012", "local-search"),
]


def rows() -> Iterator[list[object]]:
    for problem, method in [("ring:4", "local-search")] if QUICK else CASES:
        unit = measure("plan", *problem.split(), "--weights", "unit").result
        result, seconds, _ = measure(
            "plan", *problem.split(), "--routing", "ospf", "--method", method
        )
        figures = [unit[unit["objective"]], result[result["objective"]], result["lower_bound"]]
        yield [f"`{problem}`", method, *figures, result["status"], seconds]


if __name__ == "__main__":
    print_table(
        ["Problem", "Method", "Unit weights", "Found", "Bound", "Status", "Seconds"], rows()
    )
