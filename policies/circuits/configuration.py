"""The circuits chosen so far, with the ports and distances that they leave."""

from collections.abc import Iterable

import numpy as np

from steadyroute.policies.circuits.hybrid import Circuit, Hybrid


class Configuration:
    """Circuits are only ever added, so each one updates the distances in place."""

    def __init__(self, hybrid: Hybrid, circuits: Iterable[Circuit] = ()) -> None:
        self.hybrid = hybrid
        self.circuits: list[Circuit] = []
        self.distance = hybrid.distance.copy()
        self.can_send = hybrid.ports.copy()
        """Whether a further circuit can start at each port. Likewise ``can_receive``."""
        self.can_receive = hybrid.ports.copy()
        self.add(circuits)

    @property
    def objective(self) -> float:
        return self.hybrid.objective(self.distance)

    def add(self, circuits: Iterable[Circuit]) -> None:
        for circuit in circuits:
            self.circuits.append(circuit)
            for tail, head in self.hybrid.arcs(circuit):
                self.can_send[circuit.switch, tail] = False
                self.can_receive[circuit.switch, head] = False
                self._shorten(tail, head, self.hybrid.weights[circuit.switch])

    def objective_with(self, circuits: Iterable[Circuit]) -> float:
        """The objective if some more circuits were added."""
        trial = Configuration(self.hybrid)
        trial.distance[:] = self.distance
        trial.add(circuits)
        return trial.objective

    def _shorten(self, tail: int, head: int, weight: float) -> None:
        """A pair gains only if its source gets nearer to the head and the tail to its target."""
        distance = self.distance
        to_head, from_tail = distance[:, tail] + weight, distance[head] + weight
        sources = np.flatnonzero(to_head < distance[:, head])
        targets = np.flatnonzero(from_tail < distance[tail])
        block = np.ix_(sources, targets)
        through = to_head[sources, None] + distance[head, targets]
        distance[block] = np.minimum(distance[block], through)
