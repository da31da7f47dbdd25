"""Carrying the repairs of one link over to the links that a symmetry of the network makes alike."""

import numpy as np

from steadyroute.arrays import Ints
from steadyroute.policies.model.forms.splits import Table
from steadyroute.policies.model.symmetry.group import Symmetry
from steadyroute.policies.protection.balanced.labels import Repairs
from steadyroute.topologies.network.model import Network


class Mirror:
    """The routing and the traffic need not share the symmetry, so an image must be evaluated."""

    def __init__(self, network: Network) -> None:
        self._network, self._symmetry = network, Symmetry(network)
        self._everyone = np.arange(network.size)
        self._row, self._rows = self._symmetry.whole.carriers(self._everyone)
        self._orbits = self._symmetry.whole.arc_orbits.reshape(-1, 2)

    def orbit(self, link: int) -> int:
        return int(self._orbits[link].min())

    def image(self, repairs: Repairs, of: int, onto: int) -> Repairs:
        """The repairs of the link ``of``, as they look at another link of its orbit."""
        network = self._network
        moved = np.argsort(self._homeward(onto))[self._homeward(of)]
        ends = moved[network.tails], moved[network.heads]
        arcs = self._symmetry.image(np.arange(network.arcs), *ends).tolist()
        switches = moved.tolist()

        def mapped(table: Table) -> Table:
            return {
                switches[switch]: tuple(sorted((arcs[arc], share) for arc, share in split))
                for switch, split in sorted(table.items())
            }

        return {
            (arcs[arc], switches[target]): {
                None if source is None else switches[source]: mapped(table)
                for source, table in tables.items()
            }
            for (arc, target), tables in repairs.items()
            if arc // 2 == of
        }

    def _homeward(self, link: int) -> Ints:
        """An automorphism that takes a link to one that is the same for its whole orbit."""
        tail, head = self._network.ends[2 * link + int(self._orbits[link].argmin())]
        first = self._rows[self._row[tail]]
        row, rows = self._symmetry.stabiliser(int(first[tail])).carriers(self._everyone)
        return np.asarray(rows[row[first[head]]][first], dtype=np.int64)
