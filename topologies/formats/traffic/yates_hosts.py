"""The order of hosts in a YATES matrix, which a ``.hosts`` file gives."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import numbered_lines, open_text
from steadyroute.topologies.network.imported import Imported


def host_switches(series: Path, network: Imported, count: int) -> list[str]:
    """The switch of each row of the matrices in ``series``, which seem to have ``count`` rows."""
    hosts = dict(network.hosts) or _numbered_hosts(network)
    file = next((file for file in _candidates(series, network) if file.is_file()), None)
    if file is None and network.hosts:
        assume("no .hosts file beside it, so hosts are in the order of the network file")
        return list(hosts.values())
    if file is None:
        assume("no .hosts file beside it, so rows and columns are in the order of the switches")
        terminals = [network.switches[switch] for switch in network.terminals]
        return terminals if count == len(terminals) != len(network.listed) else list(network.listed)
    known = hosts | {name: name for name in network.listed}
    lines: dict[str, int] = {}
    with open_text(file) as text:
        for line, name in numbered_lines(text):
            if name not in known:
                raise InputError(f"line {line}: {unknown_name('host', name, known)}")
            if lines.setdefault(name, line) != line:
                raise InputError(f"line {line}: host {name!r} is on line {lines[name]} too")
    assume(f"hosts are in the order of {file}")
    if not network.hosts and not lines.keys() <= set(network.listed):
        assume("the network names no hosts, so h1, h2, ... are its servers in their order")
    return [known[name] for name in lines]


def _numbered_hosts(network: Imported) -> dict[str, str]:
    switches = np.repeat(np.arange(network.size), network.servers).tolist()
    return {f"h{n}": network.switches[switch] for n, switch in enumerate(switches, 1)}


def _candidates(series: Path, network: Imported) -> Iterator[Path]:
    """Beside the series or the network, or in a ``hosts`` folder as in YATES's own data."""
    files = [series, *filter(None, [network.path])]
    stems = dict.fromkeys(
        stem for file in files for stem in (file.stem, file.name.partition(".")[0])
    )
    for file in files:
        for folder in (file.parent, file.absolute().parent.parent / "hosts"):
            yield from (folder / f"{stem}.hosts" for stem in stems)
