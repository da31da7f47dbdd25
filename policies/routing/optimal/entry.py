"""``optimal``: the best of all routings, and among equally good ones the shortest."""

from steadyroute.policies.routing.entry import FAIR, Algorithm, Entry

OPTIMAL = Entry(
    Algorithm(
        "optimal.hose.optimal:optimal_for_hose",
        traffic=["hose"],
        objectives=["mlu", *FAIR],
        methods=["lp", "cutting-plane", "unreduced"],
    ),
    Algorithm(
        "optimal.matrices:optimal_for_matrices",
        traffic=["matrices"],
        objectives=["mlu"],
        methods=["lp"],
    ),
    Algorithm(
        "optimal.polyhedral.optimal:optimal_for_set",
        objectives=["mlu", "ratio"],
        methods=["lp", "cutting-plane"],
        options=["gap"],
    ),
)
