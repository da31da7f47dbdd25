"""Linear constraints on demands as users write them, and the rows that they stand for."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy import sparse

from steadyroute.arrays import Ints, Sparse
from steadyroute.documents import Document, located
from steadyroute.errors import InputError
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.sets.polyhedron import Polyhedron


class Pairs(Document):
    """The pairs from ``source`` to ``target``. One that is left out means every terminal."""

    source: str | list[str] | None = None
    target: str | list[str] | None = None


class Term(Pairs):
    coefficient: float = 1.0


class Constraint(Pairs):
    """Limits on the sum of some pairs' demands, on ``each`` of them, or on a sum of ``terms``."""

    terms: list[Term] | None = None
    each: bool = False
    min: float | None = None
    max: float | None = None


class Constraints(Document):
    """``others`` says what the pairs that no constraint names may send."""

    constraints: list[Constraint]
    others: Literal["free", "zero"] = "free"


def expand(
    network: Network, written: Constraints, places: Sequence[str]
) -> tuple[Polyhedron, Ints]:
    """The polyhedron, and for each of its rows the number of the constraint that it comes from."""
    blocks = [sparse.csr_array((0, network.size**2))]
    limits: list[float] = []
    origin: list[int] = []
    for number, (constraint, place) in enumerate(zip(written.constraints, places, strict=True)):
        with located(place):
            sums = _sums(network, constraint)
        largest = np.abs(sums.data).max()
        for sign, limit in ((1, constraint.max), (-1, constraint.min)):
            if limit is not None:
                blocks.append(sums * (sign / largest))
                limits += [sign * limit / largest] * sums.shape[0]
                origin += [number] * sums.shape[0]
    rows = sparse.vstack(blocks, format="csr")
    pairs = np.unique(rows.indices) if written.others == "zero" else _pairs(network, Pairs())
    if not len(pairs):
        raise InputError("the traffic set is empty: no pair may send anything")
    polyhedron = Polyhedron.of_demands(pairs.astype(np.int64), rows[:, pairs], np.array(limits))
    return polyhedron, np.array(origin, dtype=np.int64)


def _sums(network: Network, constraint: Constraint) -> Sparse:
    """The sums that a constraint limits: one row of coefficients each, over all pairs."""
    if constraint.min is None and constraint.max is None:
        raise InputError("give min, max or both")
    if constraint.terms is None:
        terms = [Term(source=constraint.source, target=constraint.target)]
    elif constraint.each or constraint.source is not None or constraint.target is not None:
        raise InputError("terms cannot stand beside source, target or each")
    else:
        terms = constraint.terms
    if not terms:
        raise InputError("terms is empty")
    chosen = [_pairs(network, term) for term in terms]
    pairs = np.concatenate(chosen)
    coefficients = np.repeat([term.coefficient for term in terms], list(map(len, chosen)))
    rows = np.arange(len(pairs)) * constraint.each
    sums = sparse.csr_array((coefficients, (rows, pairs)), shape=(rows[-1] + 1, network.size**2))
    sums.eliminate_zeros()
    if not sums.nnz:
        raise InputError("every coefficient is zero")
    return sums


def _pairs(network: Network, written: Pairs) -> Ints:
    sources, targets = (_terminals(network, names) for names in (written.source, written.target))
    pairs = (sources[:, None] * network.size + targets)[sources[:, None] != targets]
    if not len(pairs):
        raise InputError("source and target name no two different switches")
    return np.asarray(pairs)


def _terminals(network: Network, names: str | list[str] | None) -> Ints:
    if names is None:
        return network.terminals
    listed = [names] if isinstance(names, str) else names
    for name in listed:
        if not network.servers[network.index(name)]:
            raise InputError(f"switch {name!r} has no servers, so it has no demands")
    return np.unique(np.array([network.index(name) for name in listed], dtype=np.int64))
