"""A traffic set given by the user's own linear constraints."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats, Ints, Sparse
from steadyroute.documents import Json, parse
from steadyroute.errors import InputError
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.sets.constraints import Constraints, expand
from steadyroute.topologies.traffic.sets.polyhedron import PolyhedralTraffic, Polyhedron

_TOLERANCE = 1e-7


class _Polytope(Constraints):
    kind: Literal["polytope"]


@dataclass(frozen=True, eq=False, repr=False)
class Polytope(PolyhedralTraffic):
    """The matrices that satisfy ``written``. There are some, but they may grow without end."""

    written: Constraints
    expanded: Polyhedron
    endless_pair: tuple[str, str] | None
    """Two switches whose demand has no upper limit, if there are such."""

    @classmethod
    def checked(
        cls, network: Network, written: Constraints, places: Sequence[str] | None = None
    ) -> "Polytope":
        """Refuse a set that holds no traffic. ``places`` name the constraints in errors."""
        places = places or [f"constraints[{i}]" for i in range(len(written.constraints))]
        polyhedron, origin = expand(network, written, places)
        if conflict := sorted(set(origin[_conflicting_rows(polyhedron)].tolist())):
            named = ", ".join(places[i] for i in conflict[:8]) + (", ..." * (len(conflict) > 8))
            raise InputError(f"the traffic set is empty: no matrix satisfies {named}")
        direction = _largest(polyhedron, np.zeros_like(polyhedron.limits), at_most=1)
        if direction.sum() > 0.5:
            source, target = divmod(int(polyhedron.pairs[direction.argmax()]), network.size)
            return cls(written, polyhedron, (network.switches[source], network.switches[target]))
        if _largest(polyhedron, polyhedron.limits).sum() <= _TOLERANCE:
            raise InputError("the traffic set is empty: its constraints allow only zero demands")
        return cls(written, polyhedron, None)

    @property
    def polyhedron(self) -> Polyhedron:
        return self.expanded

    def pair_weights(self, network: Network) -> Floats:
        size = len(self.switches or network.switches)
        return np.isin(np.arange(size**2), self.expanded.pairs).reshape(size, size).astype(float)

    def require_bounded(self) -> None:
        if self.endless_pair:
            source, target = self.endless_pair
            raise InputError(
                f"the traffic set is unbounded: the demand from {source!r} to {target!r} can grow "
                "without end, so no routing has a finite MLU; give it a max, set others: zero if "
                "no constraint names it, or use --objective ratio"
            )

    @cached_property
    def _total(self) -> float:
        return float(_largest(self.expanded, self.expanded.limits).sum()) * self.expanded.unit

    def load_bounds(self, shares: Sparse) -> Floats:
        """Give the largest total volume to the pair with the largest share."""
        self.require_bounded()
        return np.asarray(self._total * shares.max(axis=0).toarray().ravel())

    def to_document(self, network: Network) -> Json:
        written = self.written.model_dump(
            mode="json", include={"constraints", "others"}, exclude_defaults=True
        )
        return {"kind": "polytope"} | written

    @classmethod
    def from_document(cls, network: Network, data: Json) -> "Polytope":
        return cls.checked(network, parse(_Polytope, data))


def _conflicting_rows(polyhedron: Polyhedron) -> Ints:
    """Rows that cannot hold together: those with a price when the total violation is least."""
    count = len(polyhedron.limits)
    rows = sparse.hstack([polyhedron.rows, -sparse.eye_array(count)], format="csr")
    elastic = Polyhedron.of_demands(np.arange(rows.shape[1]), rows, polyhedron.limits)
    program, variables = elastic.program("checking the traffic set")
    program.set_cost(variables[len(variables) - count :], 1)
    result = program.optimum()
    if result.objective <= _TOLERANCE:
        return np.empty(0, dtype=np.int64)
    return np.flatnonzero(np.abs(result.duals) > _TOLERANCE)


def _largest(polyhedron: Polyhedron, limits: Floats, at_most: float = np.inf) -> Floats:
    """The demands with the largest total under the polyhedron's rows and these limits."""
    changed = replace(polyhedron, limits=limits)
    program, variables = changed.program("checking the traffic set")
    program.set_cost(variables, -1)
    program.add_terms(program.add_rows(1, upper=at_most), variables, 1)
    return program.optimum().values
