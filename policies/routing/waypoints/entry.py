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
_SEARCH = replace(_GREEDY, methods=["local-search", "milp"], options=[*_GREEDY.options, "gap"])
_JOINT = replace(
    _SEARCH,
    solve="waypoints.policy:joint",
    methods=[*_SEARCH.methods, "joint-heur"],
    options=[*_SEARCH.options, "max_weight"],
)
_ADVICE = "for a set of matrices use --routing two-segment"

WAYPOINTS = Entry(_SEARCH, _GREEDY, advice=_ADVICE)
JOINT = Entry(_JOINT, advice=_ADVICE)
