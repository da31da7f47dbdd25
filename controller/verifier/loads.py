"""The load that the compiled rules put on each arc under one matrix."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.controller.verifier.sweep import verify
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.protection.scheme import Unprotected
from steadyroute.topologies.network.names import Way


class InstalledLoads:
    """Compiles a plan once, to execute it under many matrices and failures."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._fabric = FabricModel(plan, compile_plan(plan))

    def shares(self, pairs: Ints, down: Iterable[Way] = ()) -> Sparse:
        """``[pair, arc]``, for some pairs. ``down`` may name links that the plan does not use."""
        network, host = self._plan.network, self._plan.wiring.host
        failed = frozenset(network.arc_of[way] // 2 for way in down if way in network.arc_of)
        shares = sparse.lil_array((network.size**2, network.arcs))
        for pair in pairs.tolist():
            source, target = (host(network.switches[end]) for end in divmod(pair, network.size))
            journey = self._fabric.journey(source, target, failed)
            shares[pair, journey.arcs] = journey.shares
        return shares.tocsr()

    def under(self, matrix: Floats, down: Iterable[Way] = ()) -> Floats:
        """Each arc's load."""
        return np.asarray(matrix.ravel() @ self.shares(np.flatnonzero(matrix), down))


def installed_mlu(plan: Plan) -> float:
    """The worst utilisation that the rules give in the intact network, as ``verify`` finds it.

    Repairs change nothing there, and take long to compile, so they are left out.
    """
    bare = replace(plan, protection=Unprotected(plan.network, failures=0))
    return verify(bare, 0).installed_mlu
