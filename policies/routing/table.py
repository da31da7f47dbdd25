"""The table of routings. A line names the ``Entry`` in which a routing describes itself."""

from steadyroute.policies.routing.entry import Entry
from steadyroute.registry import Registry

ROUTINGS: Registry[Entry] = Registry(
    "routing",
    "steadyroute.policies.routing",
    {
        "ecmp": "baselines.ecmp:ECMP",
        "wcmp": "baselines.wcmp:WCMP",
        "vlb": "baselines.vlb:VLB",
        "shortest-union": "baselines.shortest_union:SHORTEST_UNION",
        "optimal": "optimal.entry:OPTIMAL",
        "two-segment": "two_segment.entry:TWO_SEGMENT",
        "two-segment-uniform": "two_segment.entry:UNIFORM",
        "two-segment-nonuniform": "two_segment.entry:NONUNIFORM",
        "ospf": "ospf.entry:OSPF",
        "waypoints": "waypoints.entry:WAYPOINTS",
        "joint": "waypoints.entry:JOINT",
        "ksp": "paths.entry:KSP",
        "edge-disjoint": "paths.entry:EDGE_DISJOINT",
        "raecke": "paths.entry:RAECKE",
        "smore": "paths.entry:SMORE",
    },
)
