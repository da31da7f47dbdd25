"""The load that the compiled rules put on each arc under one matrix."""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies.plan.plan import Plan


def installed_loads(plan: Plan, matrix: Floats) -> Floats:
    fabric = FabricModel(plan, compile_plan(plan))
    names = plan.network.switches
    loads = np.zeros(plan.network.arcs)
    for source, target in np.argwhere(matrix > 0):
        journey = fabric.journey(plan.wiring.host(names[source]), plan.wiring.host(names[target]))
        loads[journey.arcs] += matrix[source, target] * journey.shares
    return loads
