"""``ospf``: the integer link weights whose ECMP routing is best."""

from dataclasses import replace

from steadyroute.policies.routing.entry import Algorithm, Entry

_MATRICES = Algorithm(
    "ospf.matrices.policy:ospf",
    traffic=["matrices"],
    objectives=["mlu"],
    methods=["local-search", "milp"],
    options=["gap", "max_weight"],
)
_SETS = Algorithm(
    "ospf.sets.policy:ospf",
    objectives=["mlu", "ratio"],
    methods=["local-search", "milp", "branch-and-price"],
    options=["gap", "max_weight"],
)

OSPF = Entry(_MATRICES, replace(_MATRICES, methods=["lwo-apx"], options=["max_weight"]), _SETS)
