"""``two-segment`` and its two relaxations: each flow goes by way of one midpoint."""

from steadyroute.policies.routing.entry import Algorithm, Entry

_OPTIONS = ["gap", "midpoints", "max_stretch", "max_delay_stretch"]
_METHODS = ["adversarial", "lp"]
_ADVICE = "for other traffic use two-segment or optimal"

TWO_SEGMENT = Entry(
    Algorithm("two_segment.policies:for_hose", ["hose"], ["mlu"], _METHODS, _OPTIONS),
    Algorithm(
        "two_segment.policies:for_set",
        objectives=["mlu", "ratio"],
        methods=["lp"],
        options=_OPTIONS,
    ),
    learns_from="hose",
)
UNIFORM = Entry(
    Algorithm("two_segment.policies:uniform", ["hose"], ["mlu"], ["lp"], _OPTIONS),
    advice=_ADVICE,
    learns_from="hose",
)
NONUNIFORM = Entry(
    Algorithm("two_segment.policies:nonuniform", ["hose"], ["mlu"], _METHODS, _OPTIONS),
    advice=_ADVICE,
    learns_from="hose",
)
