"""One traffic matrix, as a list of demands."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from steadyroute.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Demands:
    """Parallel arrays of source switch, target switch and volume. A pair may repeat."""

    sources: Ints
    targets: Ints
    volumes: Floats

    @classmethod
    def of(cls, entries: Iterable[tuple[int, int, float]]) -> "Demands":
        """Collect ``(source, target, volume)`` entries, less those that load no link."""
        kept = np.array([e for e in entries if e[0] != e[1] and e[2] > 0], dtype=float)
        sources, targets, volumes = kept.reshape(-1, 3).T
        return cls(sources.astype(np.int64), targets.astype(np.int64), volumes.copy())

    @classmethod
    def from_matrix(cls, matrix: Floats) -> "Demands":
        sources, targets = np.nonzero((matrix > 0) & ~np.eye(len(matrix), dtype=bool))
        return cls(sources, targets, matrix[sources, targets])

    def matrix(self, size: int) -> Floats:
        """The ``size`` × ``size`` matrix, with repeated pairs added up."""
        matrix = np.zeros((size, size))
        np.add.at(matrix, (self.sources, self.targets), self.volumes)
        return matrix

    def __repr__(self) -> str:
        return f"<Demands: {len(self):,}, of {self.volumes.sum():.6g} in all>"

    def __len__(self) -> int:
        return len(self.volumes)

    def __iter__(self) -> Iterator[tuple[int, int, float]]:
        return zip(self.sources.tolist(), self.targets.tolist(), self.volumes.tolist(), strict=True)
