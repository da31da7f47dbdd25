"""``two-segment`` and its two relaxations: each flow goes by way of one midpoint."""

from steadyroute.policies.routing.entry import Algorithm, Entry

_OPTIONS = ["gap", "midpoints", "max_stretch"]
_ADVICE = "for other traffic use two-segment or optimal"

TWO_SEGMENT = Entry(
    Algorithm(
        "two_segment.policies:two_segment",
        objectives=["mlu", "ratio"],
        methods=["adversarial", "lp"],
        options=_OPTIONS,
    )
)
UNIFORM = Entry(
    Algorithm("two_segment.policies:uniform", ["hose"], ["mlu"], ["lp"], _OPTIONS), advice=_ADVICE
)
NONUNIFORM = Entry(
    Algorithm(
        "two_segment.policies:nonuniform", ["hose"], ["mlu"], ["adversarial", "lp"], _OPTIONS
    ),
    advice=_ADVICE,
)
