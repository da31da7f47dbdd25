"""Choosing circuits for a network and its traffic."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from steadyroute.arguments import checked
from steadyroute.documents import Json, parse
from steadyroute.errors import InputError
from steadyroute.policies.circuits.choice import ALGORITHMS, Choice
from steadyroute.policies.circuits.configuration import Configuration
from steadyroute.policies.circuits.hybrid import Hybrid
from steadyroute.policies.circuits.options import CircuitOptions
from steadyroute.policies.circuits.plans import circuit_plan
from steadyroute.policies.model.objectives import snapped
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.plan import Plan
from steadyroute.progress import Deadline
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.loading import NetworkLike, load_network
from steadyroute.topologies.traffic.loading import TrafficLike, load_traffic
from steadyroute.topologies.traffic.matrices import Matrices


@dataclass(frozen=True, eq=False)
class Reconfiguration:
    """The circuits that an algorithm chose, and what they achieve."""

    algorithm: str
    traffic: Matrices
    hybrid: Hybrid
    choice: Choice

    def __repr__(self) -> str:
        return f"<Reconfiguration by {self.algorithm}: {len(self.circuits)} circuits>"

    @cached_property
    def objective(self) -> float:
        """The sum over all demands of volume times the length of the route."""
        if self.choice.segregated:
            return self.hybrid.objective(self.hybrid.segregated_distance(self.choice.circuits))
        return Configuration(self.hybrid, self.choice.circuits).objective

    @property
    def static_objective(self) -> float:
        """The same without circuits."""
        return self.hybrid.objective(self.hybrid.distance)

    @property
    def matchings(self) -> list[list[tuple[str, str]]]:
        """Each circuit switch's circuits, by the names of their ends."""
        hybrid = self.hybrid
        names = [hybrid.static.switches[site] for site in hybrid.sites]
        matchings: list[list[tuple[str, str]]] = [[] for _ in hybrid.weights]
        for (tail, head), switch in sorted(
            (min(hybrid.arcs(circuit)), circuit.switch) for circuit in self.choice.circuits
        ):
            matchings[switch].append((names[tail], names[head]))
        return matchings

    @property
    def circuits(self) -> list[tuple[str, str]]:
        return [circuit for matching in self.matchings for circuit in matching]

    def summary(self) -> Json:
        """The figures as the ``reconfigure`` command prints them."""
        return {
            "network": self.hybrid.static.name,
            "algorithm": self.algorithm,
            "directed": self.hybrid.directed,
            "objective": self.objective,
            "static_objective": self.static_objective,
            "lower_bound": snapped(self.choice.lower_bound, self.objective),
            "status": self.choice.status,
            "circuits": self.circuits,
            "matchings": self.matchings,
        }

    def plan(self, **options: Any) -> Plan:
        """A plan in which the circuits are links. It takes ``protect`` and other plan options."""
        chosen = parse(PlanOptions, options | {"routing": self.algorithm})
        return circuit_plan(self.hybrid, self.choice, self.traffic, chosen)


@checked
def reconfigure(network: NetworkLike, traffic: TrafficLike, **options: Any) -> Reconfiguration:
    """Choose the circuits that shorten the routes of a matrix, or of the mean of a series.

    Args:
        network: The static links, as anything that ``load_network`` takes.
        traffic: Matrices, as anything that ``load_traffic`` takes.
        options: The fields of ``CircuitOptions``.

    >>> from steadyroute.topologies import load_network
    >>> result = reconfigure(load_network("ring:4"), "uniform", algorithm="ilp")
    >>> result.circuits
    [('0', '2'), ('1', '3')]
    """
    network = load_network(network)
    chosen = parse(CircuitOptions, options)
    choose = ALGORITHMS[chosen.algorithm]
    deadline = Deadline(chosen.time_limit)
    traffic = load_traffic(network, traffic)
    if not isinstance(traffic, Matrices):
        raise InputError(
            "circuits are chosen for known demands; give --traffic a matrix: a file, dataset, "
            "skewed, gravity, ..."
        )
    hybrid = Hybrid.of(network, _mean(traffic), chosen)
    return Reconfiguration(chosen.algorithm, traffic, hybrid, choose(hybrid, deadline))


def _mean(traffic: Matrices) -> Demands:
    totals = traffic.volumes.tocoo()
    sources, targets = np.divmod(totals.col.astype(np.int64), traffic.size)
    return Demands(sources, targets, totals.data / len(traffic.series))
