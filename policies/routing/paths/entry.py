"""``ksp``, ``edge-disjoint``, ``raecke`` and ``smore``. ``:K`` bounds the paths of a pair."""

from steadyroute.policies.routing.entry import Algorithm, Entry

_OPTIONS = ["max_delay_stretch"]

KSP = Entry(Algorithm("paths.policies:ksp", options=_OPTIONS), takes_count=True)
EDGE_DISJOINT = Entry(Algorithm("paths.policies:edge_disjoint", options=_OPTIONS), takes_count=True)
RAECKE = Entry(Algorithm("paths.policies:raecke", options=_OPTIONS), takes_count=True)
SMORE = Entry(
    Algorithm(
        "paths.policies:smore",
        objectives=["mlu", "ratio"],
        methods=["raecke", "shortest", "edge-disjoint", "optimal"],
        options=_OPTIONS,
    ),
    takes_count=True,
    learns_from="forecast",
)
