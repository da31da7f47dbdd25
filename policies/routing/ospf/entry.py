"""``ospf``: the integer link weights whose ECMP routing is best."""

from steadyroute.policies.routing.entry import Algorithm, Entry

OSPF = Entry(
    Algorithm(
        "ospf.matrices.policy:ospf",
        traffic=["matrices"],
        objectives=["mlu"],
        methods=["local-search", "milp"],
        options=["gap", "max_weight"],
    ),
    Algorithm(
        "ospf.matrices.policy:ospf",
        traffic=["matrices"],
        objectives=["mlu"],
        methods=["lwo-apx"],
        options=["max_weight"],
    ),
    Algorithm(
        "ospf.sets.policy:ospf",
        objectives=["mlu", "ratio"],
        methods=["local-search", "milp", "branch-and-price"],
        options=["gap", "max_weight"],
    ),
)
