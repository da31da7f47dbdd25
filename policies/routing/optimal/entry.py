"""``optimal``: the best of all routings, and among equally good ones the shortest."""

from steadyroute.policies.routing.entry import FAIR, Algorithm, Entry

_FOR_SETS = "optimal.polyhedral.optimal:optimal_for_set"
_GOALS = ["mlu", "ratio"]

OPTIMAL = Entry(
    Algorithm(
        "optimal.hose.optimal:optimal_for_hose",
        traffic=["hose"],
        objectives=["mlu", *FAIR],
        methods=["lp", "cutting-plane", "unreduced"],
        options=["gap"],
    ),
    Algorithm(_FOR_SETS, ["matrices"], _GOALS, ["lp"]),
    Algorithm(_FOR_SETS, ["hose", "set"], _GOALS, ["lp"], ["gap"]),
    Algorithm(
        _FOR_SETS,
        objectives=_GOALS,
        methods=["cutting-plane"],
        options=["gap", "max_delay_stretch"],
    ),
    learns_from="forecast",
)
