"""How a routing declares the traffic, objectives, methods and options that it takes."""

import pkgutil
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from steadyroute.errors import InputError
from steadyroute.policies.model.forms.paths import MAX_PATHS
from steadyroute.policies.model.solution import Solution
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.specs import whole_number
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

Solver: TypeAlias = Callable[[Network, Any, PlanOptions], Solution]
"""Takes the network, traffic of a kind that its ``Algorithm`` lists, and the options."""
Kind: TypeAlias = Literal["hose", "matrices", "set"]
Source: TypeAlias = Literal["forecast", "training", "hose"]

FAIR = ("max-min-sum", "proportional-fair", "alpha-fair")
_KINDS: dict[Kind, str] = {
    "hose": "hose traffic",
    "matrices": "a matrix as --traffic, such as a file, dataset or gravity",
    "set": "a set as --traffic, such as any or box",
}


@dataclass(frozen=True)
class Algorithm:
    """One way to make a routing, and what it takes.

    Attributes:
        solve: The function, or its ``module:name`` under ``policies.routing`` if importing it is
            slow.
        traffic: The kinds of traffic.
        objectives: Those that it optimises. ``None`` is for a fixed routing, which any objective
            only scores.
        methods: The values of ``--method``.
        options: The fields of ``PlanOptions`` in ``ROUTING_OPTIONS`` that it reads.
    """

    solve: Solver | str
    traffic: Collection[Kind] = tuple(_KINDS)
    objectives: Collection[str] | None = None
    methods: Collection[str] = ()
    options: Collection[str] = ()

    def __call__(self, network: Network, traffic: Traffic, options: PlanOptions) -> Solution:
        solve: Solver = (
            pkgutil.resolve_name(f"{__package__}.{self.solve}")
            if isinstance(self.solve, str)
            else self.solve
        )
        return solve(network, traffic, options)

    def serves(self, objective: str) -> bool:
        return self.objectives is None or objective.partition(":")[0] in self.objectives


class Entry:
    """A routing's algorithms, the preferred ones first.

    Args:
        advice: What else to try, for traffic that none of them takes.
        takes_count: Whether the name may end in ``:K``, the most paths for a pair.
        learns_from: What ``replay`` plans it from, unless the user says otherwise.
    """

    def __init__(
        self,
        *algorithms: Algorithm,
        advice: str = "",
        takes_count: bool = False,
        learns_from: Source = "training",
    ) -> None:
        self.algorithms = algorithms
        self.takes_count = takes_count
        self.learns_from = learns_from
        self._advice = f"; {advice}" if advice else ""

    def candidates(self, traffic: Traffic, options: PlanOptions) -> list[Algorithm]:
        """The algorithms for this traffic and objective. For the ratio, one for the MLU will do."""
        name, kind = options.routing, _kind_of(traffic)
        able = [algorithm for algorithm in self.algorithms if kind in algorithm.traffic]
        if not able:
            kinds = dict.fromkeys(_KINDS[k] for each in self.algorithms for k in each.traffic)
            raise InputError(f"{name} needs {' or '.join(kinds)}{self._advice}")
        found = [algorithm for algorithm in able if algorithm.serves(options.objective)]
        if not found and options.objective == "ratio":
            found = [algorithm for algorithm in able if algorithm.serves("mlu")]
        if not found:
            own = dict.fromkeys(goal for algorithm in able for goal in algorithm.objectives or ())
            raise InputError(
                f"{name} cannot optimise --objective {options.objective}; use "
                f"{' or '.join(own)} here, or for fairness --routing optimal with hose traffic"
            )
        return found

    def choose(self, traffic: Traffic, options: PlanOptions) -> Algorithm:
        """The first candidate that has the method, and if possible the delay bound."""
        candidates = self.candidates(traffic, options)
        found = [each for each in candidates if options.method in (None, *each.methods)]
        if not found:
            methods = dict.fromkeys(method for each in candidates for method in each.methods)
            choice = f"choose from {', '.join(methods)}" if methods else "leave --method out"
            raise InputError(f"{options.routing} has no method {options.method!r} here; {choice}")
        return min(found, key=lambda each: len(options.binding() - set(each.options)))


def _kind_of(traffic: Traffic) -> Kind:
    if isinstance(traffic, Hose):
        return "hose"
    return "matrices" if isinstance(traffic, Matrices) else "set"


def path_count(routing: str) -> int:
    """The K of ``ksp:K`` and its like."""
    name, colon, text = routing.partition(":")
    count = whole_number(text, f"the K of {name}:K", 1) if colon else 4
    if count > MAX_PATHS:
        raise InputError(f"the K of {name}:K may be {MAX_PATHS:,} at most")
    return count
