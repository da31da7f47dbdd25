"""``waypoints`` and ``joint``: waypoints for each demand, alone or with link weights."""

from functools import partial

from steadyroute.policies.routing.entry import Algorithm, Entry

_OPTIONS = ["midpoints", "max_waypoints", "max_delay_stretch"]
_ADVICE = "for a set of matrices use --routing two-segment"
_algorithm = partial(Algorithm, traffic=["matrices"], objectives=["mlu", "ratio"])

WAYPOINTS = Entry(
    _algorithm(
        "waypoints.policy:waypoints", methods=["local-search", "milp"], options=[*_OPTIONS, "gap"]
    ),
    _algorithm("waypoints.policy:waypoints", methods=["greedy"], options=_OPTIONS),
    advice=_ADVICE,
)
JOINT = Entry(
    _algorithm(
        "waypoints.policy:joint",
        methods=["local-search", "milp", "joint-heur"],
        options=[*_OPTIONS, "gap", "max_weight"],
    ),
    advice=_ADVICE,
)
