"""The figures of one routing under one true matrix."""

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Sparse
from steadyroute.documents import Json
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.solvers.linear import LinearProgram
from steadyroute.topologies.network.model import Network


def judge(network: Network, shares: Sparse, truth: Floats, failed: bool) -> Json:
    """``lost`` and ``dropped`` are fractions of all traffic, and the delay is its mean."""
    volumes = truth.ravel() / truth.sum()
    loads = truth.ravel() @ shares
    used = utilisation(network, loads)
    return {
        "mlu": float(used.max()),
        "lost": _turned_away(network, shares, truth.ravel(), used)
        if used.max() > 1 + 1e-9
        else 0.0,
        "dropped": round(float(volumes @ (1 - _arriving(network, shares))), 12) + 0.0
        if failed
        else 0.0,
        "delay_ms": float(loads @ network.delay_ms / truth.sum()) if network.has_delays else None,
    }


def churn(before: Sparse, after: Sparse, truth: Floats) -> float:
    """The fraction of all load that a change of routing moves to other links."""
    if before is after:
        return 0.0
    moved, both = (
        truth.ravel() @ each.sum(axis=1) for each in (abs(after - before), after + before)
    )
    return round(float(moved / both), 12)


def _arriving(network: Network, shares: Sparse) -> Floats:
    """By pair: the share that enters the target and does not leave it again."""
    entries = shares.tocoo()
    targets = entries.row % network.size
    sign = 1 * (network.heads[entries.col] == targets) - (network.tails[entries.col] == targets)
    return np.bincount(entries.row, entries.data * sign, network.size**2).astype(float)


def _turned_away(network: Network, shares: Sparse, volumes: Floats, used: Floats) -> float:
    """The least fraction that the senders must hold back for every link to fit."""
    over = np.unique(network.resource_of[used > 1])
    loads = sparse.diags_array(volumes) @ network.by_resource(shares)[:, over]
    pairs = np.flatnonzero(loads.sum(axis=1))
    program = LinearProgram("traffic lost")
    held = program.add_variables(len(pairs), cost=volumes[pairs] / volumes[pairs].sum(), upper=1)
    totals = loads.sum(axis=0)
    rows = program.add_rows(len(over), lower=1 - network.resource_capacity[over] / totals)
    program.add_matrix(rows, held, sparse.diags_array(1 / totals) @ loads[pairs].T)
    return float(program.optimum().objective * volumes[pairs].sum() / volumes.sum())
