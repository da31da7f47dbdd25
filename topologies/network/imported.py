"""A network that remembers what traffic files need to know about the file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path

from steadyroute.topologies.network.model import Network


@dataclass(frozen=True, eq=False, repr=False)
class Imported(Network):
    """``listed`` keeps the names of all switches in their first order, whatever is cut later."""

    listed: tuple[str, ...] = ()
    hosts: Mapping[str, str] = field(default_factory=dict)
    """The switch of each host that the file names."""
    unit: float | None = None
    """The bit/s that a capacity of 1 stands for, if the file says."""
    path: Path | None = None
    format: str = ""
    """The name of the file's format, if it marks one."""
    demand_unit: float | None = None
    """The bit/s that a demand of 1 stands for in a traffic file that does not say."""

    @classmethod
    def of(cls, network: Network) -> "Imported":
        if isinstance(network, Imported):
            return network
        parts = {part.name: getattr(network, part.name) for part in fields(Network)}
        return cls(**parts, listed=network.switches)

    @cached_property
    def dropped(self) -> frozenset[str]:
        """The switches outside the largest component, once only that is kept."""
        return frozenset(self.listed) - frozenset(self.switches)
