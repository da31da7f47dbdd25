"""From a file's names and numbers to demands, many cells at a time."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice, repeat

import numpy as np

from steadyroute.arrays import Floats, Ints
from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Entry
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.quantities import Numbers
from steadyroute.topologies.formats.traffic.units import settled_unit
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported

NO_DEMANDS = Demands.of([])
_DROPPED, _UNKNOWN = -1, -2
Resolved = tuple[Ints, Ints, Floats]
"""Sources, targets and volumes, with those that load no link still among them."""


class Collector:
    """Resolves the demands of one file against a network.

    Args:
        numbers: How the file writes numbers.
        stated: The bit/s of the unit that the file states.
        kind: The file's format, which may have a customary unit.
        place: What the numbers that come with cells count, for errors.
    """

    def __init__(
        self,
        network: Imported,
        numbers: Numbers | None = None,
        stated: float | None = None,
        kind: str = "",
        place: str = "line",
    ) -> None:
        self._network = network
        self._numbers = numbers or Numbers()
        self._numbers.unit = network.unit
        self._stated, self._kind, self._place = stated, kind, place
        known = dict.fromkeys(network.dropped, _DROPPED)
        known |= {name: number for number, name in enumerate(network.switches)}
        self._known = {host: known[at] for host, at in network.hosts.items()} | known

    @cached_property
    def _unit(self) -> float | None:
        """Settled on first use, since a file whose every cell has a unit needs no assumption."""
        return settled_unit(self._network, self._stated, self._kind)

    def switches(self, names: Sequence[str], lines: Sequence[int]) -> Ints:
        """The number of each switch, or of each host's switch."""
        found = np.fromiter(map(self._known.get, names, repeat(_UNKNOWN)), np.int64, len(names))
        for n in np.flatnonzero(found == _UNKNOWN)[:1]:
            with located(f"{self._place} {lines[n]}"):
                self._network.index(names[n])
        return found

    def volumes(self, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        """The cells as volumes in the capacities' unit."""
        values = self._numbers.all_plain(cells)
        if values is not None:
            return self.converted(values)
        values = np.empty(len(cells))
        try:
            for n, cell in enumerate(cells):
                own = cell[-1:].isalpha() and not (self._stated or self._network.demand_unit)
                unit = None if own or cell == "0" else self._unit
                values[n] = self._numbers.rate(cell, "the demand", allow_zero=True, unit=unit)
        except InputError as error:
            raise InputError(f"{self._place} {lines[n]}: {error}") from None
        return values

    def converted(self, values: Floats) -> Floats:
        """Plain numbers in the capacities' unit."""
        unit, wanted = self._unit, self._network.unit
        if not (unit and wanted) or unit == wanted:
            return values
        with np.errstate(over="ignore"):
            values = values * unit / wanted
        # The largest stands for all: it says that they are converted, and must still be finite.
        largest = float(values.max(initial=0)) * wanted / unit
        self._numbers.rate(f"{largest:e}", "the demand", allow_zero=True, unit=unit)
        return values

    def resolved(self, lines: Sequence[int], columns: Sequence[Sequence[str]]) -> Resolved:
        """Read the columns source, target and volume."""
        volumes = self.volumes(columns[2], lines)
        return self.switches(columns[0], lines), self.switches(columns[1], lines), volumes

    def listed(self, entries: Iterable[Entry]) -> Demands:
        """One matrix, from its demands one by one."""
        parts, rest = [], iter(entries)
        while some := list(islice(rest, 10_000)):
            lines, *columns = zip(*some, strict=True)
            parts.append(self.resolved(lines, columns))
        return self.demands(*map(np.concatenate, zip(*parts, strict=True))) if parts else NO_DEMANDS

    def matrix(self, rows: Ints, columns: Ints, volumes: Floats) -> Demands:
        """One matrix, from the switches of its rows and columns."""
        down, across = np.nonzero(volumes)
        return self.demands(rows[down], columns[across], volumes[down, across])

    def demands(self, sources: Ints, targets: Ints, volumes: Floats) -> Demands:
        """Keep the demands that load a link, and say what goes."""
        inside = (sources != _DROPPED) & (targets != _DROPPED)
        if not inside.all():
            assume("demands that start or end outside the largest component are dropped")
        kept = inside & (volumes > 0)
        if np.any(kept & (sources == targets)):
            assume("demands from a switch to itself load no link, and are dropped")
        kept &= sources != targets
        pairs = np.sort(sources[kept] * self._network.size + targets[kept])
        if np.any(pairs[1:] == pairs[:-1]):
            assume("a pair has several demands; they add up")
        return Demands(sources[kept], targets[kept], volumes[kept])
