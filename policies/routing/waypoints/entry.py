"""``waypoints`` and ``joint``: waypoints for each demand, alone or with link weights."""

from dataclasses import replace

from steadyroute.policies.routing.entry import Algorithm, Entry

_GREEDY = Algorithm(
    "waypoints.policy:waypoints",
    traffic=["matrices"],
    objectives=["mlu", "ratio"],
    methods=["greedy"],
    options=["midpoints", "max_waypoints", "max_delay_stretch"],
)
_EXACT = replace(_GREEDY, methods=["milp"], options=[*_GREEDY.options, "gap"])
_SEARCH = replace(_EXACT, methods=["local-search"], options=[*_EXACT.options, "max_steered"])
_JOINT_OTHERS = replace(
    _EXACT,
    solve="waypoints.policy:joint",
    methods=["milp", "joint-heur"],
    options=[*_EXACT.options, "max_weight"],
)
_JOINT = replace(
    _JOINT_OTHERS, methods=["local-search"], options=[*_JOINT_OTHERS.options, "max_steered"]
)
_ADVICE = "for a set of matrices use --routing two-segment"

WAYPOINTS = Entry(_SEARCH, _EXACT, _GREEDY, advice=_ADVICE)
JOINT = Entry(_JOINT, _JOINT_OTHERS, advice=_ADVICE)
