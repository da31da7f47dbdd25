"""The orbits of commodities, and for each commodity an automorphism onto its representative."""

import numpy as np
from numpy.typing import ArrayLike

from steadyroute.arrays import Ints
from steadyroute.policies.model.symmetry.group import Symmetry


class CommodityOrbits:
    """``representatives[orbit]`` is a source and a target, and ``sizes[orbit]`` counts the members.

    ``orbit_of[source, target]`` is -1 for a pair that is no commodity. An automorphism is kept as
    two steps: the first takes the source home, and the second, which leaves it there, the target.
    That needs switches² numbers for each orbit of sources, and not switches³.
    """

    def __init__(self, symmetry: Symmetry) -> None:
        self.symmetry = symmetry
        network = symmetry.network
        terminals = network.terminals
        self._first_row, self._first = symmetry.whole.carriers(terminals)
        self.orbit_of = np.full((network.size, network.size), -1, dtype=np.int32)
        self._second_row = np.zeros_like(self.orbit_of)
        homes = symmetry.whole.switch_orbits[terminals]
        pairs: list[tuple[int, int]] = []
        steps, rows = [self._first[:1]], 0
        for source in np.unique(homes).tolist():
            group = symmetry.stabiliser(source)
            others = terminals[terminals != source]
            targets, number = np.unique(group.switch_orbits[others], return_inverse=True)
            orbit = np.full(network.size, -1)
            orbit[others] = len(pairs) + number
            row, carriers = group.carriers(terminals)
            members = terminals[homes == source]
            moved = self._first[self._first_row[members]]
            self.orbit_of[members] = orbit[moved]
            self._second_row[members] = np.where(row > 0, row + rows, 0)[moved]
            pairs += [(source, target) for target in targets.tolist()]
            steps.append(carriers[1:])
            rows += len(carriers) - 1
        self._second = np.concatenate(steps)
        self.representatives = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        self.sizes = np.bincount(self.orbit_of[self.orbit_of >= 0], minlength=len(pairs))

    def __len__(self) -> int:
        return len(self.representatives)

    def carried(self, sources: ArrayLike, targets: ArrayLike, switches: ArrayLike) -> Ints:
        """Where ``switches`` land when each commodity goes to its representative. All broadcast."""
        sources, targets, switches = map(np.asarray, (sources, targets, switches))
        halfway = self._first[self._first_row[sources], switches]
        return np.asarray(self._second[self._second_row[sources, targets], halfway])
