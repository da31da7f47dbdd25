"""Scoring a finished routing by a fairness objective.

A commodity's *throughput* is the factor on its demand. A set of throughputs fits if every matrix
of the hose, scaled by them, fits the links. The best set for the routing's own splits is found
here, for a baseline as for an optimum, and the evaluator then scales it to fit exactly.
"""

import math

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.policies.model.evaluator import evaluate, worst_case
from steadyroute.policies.model.objectives import snapped
from steadyroute.policies.model.solution import Figures, Solution
from steadyroute.policies.model.symmetry.commodities import CommodityOrbits
from steadyroute.policies.model.symmetry.compression import compressed
from steadyroute.policies.model.symmetry.critical import (
    SymmetricRouting,
    representative_shares,
    share_lookup,
)
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.routing.optimal.hose.flow_model import Model
from steadyroute.policies.routing.optimal.hose.goals import alpha_of, fair_point
from steadyroute.policies.routing.optimal.hose.hose_program import HoseProgram
from steadyroute.policies.routing.optimal.hose.link_loads import LinkLoads
from steadyroute.progress import Deadline, log
from steadyroute.solvers.conic import fair_mean
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.model import Traffic

MAX_LISTED = 2000
"""Past this many commodities, throughputs are listed by orbit."""
_TIME_SHARE = 0.5


def fair_figures(solution: Solution, traffic: Traffic, options: PlanOptions) -> Figures:
    """``mlu`` stays that of the unscaled traffic; ``throughput`` is the smallest commodity's."""
    alpha = alpha_of(options.objective)
    assert alpha is not None
    if not isinstance(traffic, Hose):
        raise InputError(
            f"--objective {options.objective} needs hose traffic; use --traffic hose or "
            "--objective mlu"
        )
    routing = compressed(solution.routing)
    network, shares_on = routing.network, share_lookup(routing)
    symmetry = routing.symmetry if isinstance(routing, SymmetricRouting) else Symmetry.none(network)
    orbits = CommodityOrbits(symmetry.keeping(traffic.send, traffic.receive))
    sources, targets = orbits.representatives.T
    active = (traffic.send[sources] > 0) & (traffic.receive[targets] > 0)
    rate_of = np.where(orbits.orbit_of >= 0, (np.cumsum(active) * active - 1)[orbits.orbit_of], -1)
    counts = orbits.sizes[active].astype(float)

    def terms(sources: Ints, targets: Ints, arc: int) -> tuple[Ints, Floats]:
        return rate_of[sources, targets], shares_on(sources, targets, arc)

    resources = orbits.symmetry.critical_resources()
    loads = LinkLoads.of(orbits.symmetry, traffic, resources, terms, len(counts))
    identity = sparse.eye_array(len(counts), format="csr")
    deadline = Deadline(options.time_limit and options.time_limit * _TIME_SHARE)
    point = fair_point(HoseProgram(Model(loads, identity, identity, counts), deadline), alpha)
    if point is None:
        log.warning("the time limit passed; every commodity gets the same throughput")
    rates = np.maximum(point.rates, 0) if point else np.ones(len(counts))
    resources, scaled = representative_shares(
        orbits.symmetry, traffic, lambda s, t, arc: shares_on(s, t, arc) * rates[rate_of[s, t]]
    )
    rates = rates / worst_case(network, traffic, scaled, resources).mlu
    worst = evaluate(routing, traffic)
    mlu = worst.mlu
    details = {
        "mean_throughput": float(np.average(rates, weights=counts)),
        "fair_throughput": fair_mean(rates, counts, alpha)
        if alpha < math.inf
        else float(rates.min()),
        "throughputs": _listed(orbits, rate_of, rates),
    }
    return Figures(
        mlu=mlu,
        throughput=float(rates.min()),
        lower_bound=snapped(solution.lower_bound, mlu),
        bottleneck=network.arc_label(worst.arc),
        status=solution.status if point else "time-limit",
        details=solution.details | details,
    )


def _listed(orbits: CommodityOrbits, rate_of: Ints, rates: Floats) -> list[Json]:
    """An entry for each commodity with traffic, or for each orbit, with its number of members."""
    names = orbits.symmetry.network.switches
    pairs, sizes = orbits.representatives, orbits.sizes
    if np.count_nonzero(rate_of >= 0) <= MAX_LISTED:
        pairs = np.argwhere(rate_of >= 0)
        sizes = np.ones(len(pairs), dtype=np.int64)
    return [
        {
            "source": names[source],
            "target": names[target],
            "commodities": size,
            "throughput": float(rates[rate_of[source, target]]),
        }
        for (source, target), size in zip(pairs.tolist(), sizes.tolist(), strict=True)
        if rate_of[source, target] >= 0
    ]
