"""Which switch each row of a matrix without names stands for. Every such order is said."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import numbered_lines, open_text
from steadyroute.topologies.network.imported import Imported

_NUMBERED = re.compile(r"(\D*)([0-9]{1,18})")
_SHOWN = 12


def numeric_order(names: Sequence[str]) -> list[str] | None:
    """Sort names that differ only in a number at their end. Other names have no such order.

    >>> numeric_order(["s10", "s2", "s1"]), numeric_order(["s1", "t2"])
    (['s1', 's2', 's10'], None)
    """
    found = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if len(found) < len(names) or len({match[1] for match in found}) > 1:
        return None
    return [match[0] for match in sorted(found, key=lambda match: int(match[2]))]


def assumed_order(names: Sequence[str], kind: str = "switches") -> list[str]:
    """Numbered names in numeric order, and others as the network lists them."""
    numeric = numeric_order(names)
    order = numeric or list(names)
    shown = order if len(order) <= _SHOWN else [*order[: _SHOWN - 2], "...", order[-1]]
    rule = "numeric order" if numeric else "the order of the network"
    assume(f"no names, so the {kind} are taken in {rule}: {', '.join(shown)}")
    return order


class RowOrder:
    """What the rows of the matrices in the file ``series`` may stand for, by their number."""

    def __init__(self, series: Path, network: Imported) -> None:
        self._network = network
        self._file = next((f for f in _hosts_files(series, network) if f.is_file()), None)
        self._dot_hosts = bool(network.hosts) and network.format == "DOT"
        terminals = [network.switches[switch] for switch in network.terminals]
        hosts, switches = ("hosts", list(network.hosts)), ("switches", list(network.listed))
        self._choices = [switches, ("switches with servers", terminals), hosts]

    @property
    def is_yates(self) -> bool:
        """YATES has a ``.hosts`` file, or hosts in a DOT network."""
        return self._file is not None or self._dot_hosts

    def sizes(self, by_line: bool = False) -> list[int]:
        """The numbers of rows that a matrix may have. YATES has a whole one on each line."""
        if by_line and self._file:
            return [len(self._listed_hosts(self._file))]
        return list(dict.fromkeys(len(names) for _, names in self._preferred(by_line) if names))

    def switches(self, size: int, by_line: bool = False) -> list[str]:
        """The switch of each row, for one of those ``sizes``."""
        if by_line and self._file:
            assume(f"hosts are in the order of {self._file}")
            return self._listed_hosts(self._file)
        kind, names = next(each for each in self._preferred(by_line) if len(each[1]) == size)
        order = assumed_order(names, kind)
        return [self._network.hosts[host] for host in order] if kind == "hosts" else order

    def _preferred(self, by_line: bool) -> list[tuple[str, list[str]]]:
        return self._choices[-1:] if by_line and self._dot_hosts else self._choices

    def _listed_hosts(self, file: Path) -> list[str]:
        network = self._network
        known = dict(network.hosts or _numbered_hosts(network)) | {n: n for n in network.listed}
        lines: dict[str, int] = {}
        with open_text(file) as text:
            for line, name in numbered_lines(text):
                if name not in known:
                    raise InputError(f"line {line}: {unknown_name('host', name, known)}")
                if lines.setdefault(name, line) != line:
                    raise InputError(f"line {line}: host {name!r} is on line {lines[name]} too")
            if not lines:
                raise InputError("it names no hosts")
        if not network.hosts and not lines.keys() <= set(network.listed):
            assume("the network names no hosts, so h1, h2, ... are its servers in their order")
        return [known[name] for name in lines]


def _numbered_hosts(network: Imported) -> dict[str, str]:
    servers = dict(zip(network.switches, network.servers.tolist(), strict=True))
    order = numeric_order(network.switches) or list(network.switches)
    switches = np.repeat(np.arange(len(order)), [servers[name] for name in order]).tolist()
    return {f"h{n}": order[switch] for n, switch in enumerate(switches, 1)}


def _hosts_files(series: Path, network: Imported) -> Iterator[Path]:
    """Beside the series or the network, or in a ``hosts`` folder as in YATES's own data."""
    files = [series, *filter(None, [network.path])]
    stems = dict.fromkeys(
        stem for file in files for stem in (file.stem, file.name.partition(".")[0])
    )
    for file in files:
        for folder in (file.parent, file.absolute().parent.parent / "hosts"):
            yield from (folder / f"{stem}.hosts" for stem in stems)
