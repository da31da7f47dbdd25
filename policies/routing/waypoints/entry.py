"""``waypoints`` and ``joint``: waypoints for each demand, alone or with link weights."""

from steadyroute.policies.routing.entry import Algorithm, Entry

_OPTIONS = ["gap", "midpoints", "max_waypoints"]
_ADVICE = "for a set of matrices use --routing two-segment"

WAYPOINTS = Entry(
    Algorithm(
        "ospf.matrices.policy:waypoints",
        traffic=["matrices"],
        objectives=["mlu", "ratio"],
        methods=["local-search", "milp", "greedy"],
        options=_OPTIONS,
    ),
    advice=_ADVICE,
)
JOINT = Entry(
    Algorithm(
        "ospf.matrices.policy:joint",
        traffic=["matrices"],
        objectives=["mlu", "ratio"],
        methods=["local-search", "milp", "joint-heur"],
        options=[*_OPTIONS, "max_weight"],
    ),
    advice=_ADVICE,
)
