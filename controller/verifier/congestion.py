"""The worst utilisation after a failure, from the few pairs whose shares it changes."""

import numpy as np
from scipy import sparse

from steadyroute.arrays import Ints, Sparse
from steadyroute.policies.model.evaluator import worst_case
from steadyroute.policies.plan.plan import Plan

_FIRST_TRIED = 8


class Congestion:
    """``shares`` has a row for each commodity, in the intact network."""

    def __init__(self, plan: Plan, shares: Sparse) -> None:
        self._network, self._traffic = network, traffic = plan.network, plan.traffic
        self._pairs = np.array(network.commodities) @ [network.size, 1]
        self._rows = shares
        self._columns = self._by_pair(np.arange(len(self._pairs)), shares)
        self._bounds = traffic.load_bounds(self._columns)

    def intact(self) -> float:
        return worst_case(self._network, self._traffic, self._columns).mlu

    def after(self, commodities: Ints, shares: Sparse, floor: float) -> float:
        """With new ``shares`` for some commodities. A result up to ``floor`` is only a lower bound.

        A link's worst load grows by no more than the worst load of the shares that it gains.
        """
        network = self._network
        change = self._by_pair(commodities, shares - self._rows[commodities])
        gains = self._traffic.load_bounds(change.maximum(0))
        bounds = (self._bounds + gains) / network.resource_capacity
        order, mlu = np.argsort(-bounds, kind="stable"), 0.0
        for tried in (order[:_FIRST_TRIED], order[_FIRST_TRIED:]):
            tried = tried[bounds[tried] > max(mlu, floor) * (1 + 1e-12)]
            if len(tried):
                columns = self._columns[:, tried] + change[:, tried]
                columns.data[columns.data < 1e-14] = 0  # what rounding leaves of a share that went
                mlu = max(
                    mlu, worst_case(network, self._traffic, columns, tried, max(mlu, floor)).mlu
                )
        return mlu

    def _by_pair(self, commodities: Ints, rows: Sparse) -> Sparse:
        network, entries = self._network, self._network.by_resource(rows).tocsc()
        parts = entries.data, self._pairs[commodities][entries.indices], entries.indptr
        return sparse.csc_array(parts, (network.size**2, entries.shape[1]))
