"""The cases of a sweep file: every network, under every traffic, with every routing."""

import fnmatch
import glob
import hashlib
import itertools
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from steadyroute.documents import Json
from steadyroute.emulation.scenarios.paths import network_in, traffic_in
from steadyroute.emulation.scenarios.sections import stated
from steadyroute.emulation.scenarios.yaml_file import YamlFile
from steadyroute.errors import InputError
from steadyroute.files import read_bytes
from steadyroute.policies.plan.options import ROUTING_OPTIONS
from steadyroute.policies.routing.entry import Algorithm
from steadyroute.policies.routing.lookup import code_named, find_routing
from steadyroute.progress import Progress, log
from steadyroute.reports.sweeps.schema import SWEEP_VERSION, Sweep
from steadyroute.topologies.network.catalogue import COLLECTIONS, catalogue_names
from steadyroute.topologies.network.document import network_to_document
from steadyroute.topologies.network.loading import load_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.loading import load_traffic
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.version import __version__
from steadyroute.workers.child import explain

MAX_CASES = 1_000_000


@dataclass(frozen=True)
class Inputs:
    """A network and its traffic.

    Files are read on the machine that has them, and travel as ``loaded``. All else is left to the
    worker. ``identity`` changes whenever the content does.
    """

    network: str
    traffic: str
    flags: Json
    identity: str = ""
    loaded: tuple[Network, Traffic] | None = None
    error: str | None = None

    def load(self) -> tuple[Network, Traffic]:
        if self.loaded:
            return self.loaded
        network = load_network(self.network, **self.flags)
        return network, load_traffic(network, self.traffic)


@dataclass(frozen=True)
class Study:
    """One plan to make. Each number of failures that it is verified under is one case."""

    inputs: Inputs
    routing: str
    options: Json
    max_sets: int | None
    shared: frozenset[str] = frozenset()
    """The options that the file gives to all routings. This one gets only those that it takes."""
    folder: Path = Path()
    code: str | None = None
    """A digest of the user's file in that folder, if the routing is their own."""

    def key(self, failures: int | None) -> str:
        """A name for all that a case's figures depend on."""
        inputs = self.inputs
        given = [inputs.network, inputs.traffic, inputs.identity or inputs.flags, self.routing]
        given += [self.code] if self.code else []
        return _digest(*given, self.options, self.max_sets, failures, __version__)


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def load_sweep(path: Path) -> tuple[Sweep, list[Study]]:
    file = YamlFile(path)
    sweep = file.parse(Sweep, "sweep", SWEEP_VERSION)
    routings = _routings(file, sweep)
    networks: dict[str, None] = {}
    for number, pattern in enumerate(sweep.networks):
        with file.at("networks", number):
            networks |= dict.fromkeys(_matches(path.parent, pattern))
    count = len(networks) * len(sweep.traffic) * len(routings) * max(len(sweep.failures), 1)
    if count > MAX_CASES:
        raise InputError(f"{path}: {count:,} cases are more than the limit of {MAX_CASES:,}")
    inputs: list[Inputs] = []
    progress = Progress("reading")
    for done, spec in enumerate(networks):
        progress.update(f"{done} of {len(networks)} networks")
        inputs += _inputs(sweep, path.parent, spec)
    if not inputs:
        raise InputError(f"{file.where('max_switches')}: every network is larger than this")
    pairs = itertools.product(inputs, routings.items())
    folder = path.parent.absolute()
    codes = {name: _code(folder, options["routing"]) for name, (options, _) in routings.items()}
    return sweep, [
        Study(i, name, options, sweep.max_sets, shared, folder, codes[name])
        for i, (name, (options, shared)) in pairs
    ]


def _code(folder: Path, routing: str) -> str | None:
    code = code_named(routing)
    return hashlib.sha256(read_bytes(folder / code[0])).hexdigest() if code else None


def _routings(file: YamlFile, sweep: Sweep) -> dict[str, tuple[Json, frozenset[str]]]:
    """Each routing's options and the shared ones among them, by its name in the table."""
    routings = {}
    for number, variant in enumerate(sweep.routings):
        name = variant.name or "+".join(filter(None, (variant.routing, variant.protection)))
        if name in routings:
            place = file.where("routings", number)
            raise InputError(f"{place}: there is a routing {name!r} already; give this one a name")
        chosen = {"routing": variant.routing, "protect": variant.protection or sweep.protection}
        common, own = stated(sweep.options), stated(variant.options)
        routings[name] = common | own | chosen, frozenset(common.keys() - own.keys())
    _check_shared(file, sweep)
    return routings


def _check_shared(file: YamlFile, sweep: Sweep) -> None:
    """Say if an option for all routings is one that none of them takes."""
    algorithms: list[Algorithm] = []
    for number, variant in enumerate(sweep.routings):
        with file.at("routings", number):
            algorithms += find_routing(variant.routing, file.path.parent).entry.algorithms
    for name, value in stated(sweep.options).items():
        place = file.where("options", name)
        if name == "method" and value and not any(value in a.methods for a in algorithms):
            raise InputError(f"{place}: none of the routings has the method {value!r}")
        if name in ROUTING_OPTIONS and not any(name in a.options for a in algorithms):
            log.warning("%s: none of the routings uses it, so it is ignored", place)


def _matches(folder: Path, pattern: str) -> list[str]:
    """The networks that ``zoo:*`` or ``nets/*.gml`` stands for."""
    if pattern.isdecimal() and not os.path.lexists(folder / pattern):
        raise InputError(
            f'{pattern} is no network; inside [ ], quote a name with a comma, as in "torus:4,4"'
        )
    if glob.escape(pattern) == pattern or os.path.lexists(folder / pattern):
        return [pattern]
    collection, colon, name = pattern.lower().partition(":")
    if colon and collection in COLLECTIONS:
        names = [n for n in catalogue_names(collection) if fnmatch.fnmatch(n.lower(), name)]
        found = [f"{collection}:{name}" for name in names]
    else:
        found = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        found = [name for name in found if (folder / name).is_file()]
    if not found:
        raise InputError(f"no network matches {pattern!r}")
    return found


def _inputs(sweep: Sweep, folder: Path, spec: str) -> Iterator[Inputs]:
    """One network with each traffic. What cannot be read becomes a failed case."""
    flags = sweep.network_flags(folder)
    reads_file = network_in(folder, spec) != spec or flags["servers"] != sweep.servers
    traffics = {name: traffic_in(folder, name) for name in sweep.traffic}
    from_file = {name for name in traffics if reads_file or traffics[name] != name}
    network, error = None, None
    if from_file or sweep.max_switches is not None:
        try:
            network = sweep.load(spec, folder)
        except Exception as failure:
            error = explain(failure)
    if network and sweep.max_switches is not None and network.size > sweep.max_switches:
        return
    for name in traffics:
        inputs = Inputs(spec, name, flags, error=error)
        if network and name in from_file:
            try:
                traffic = load_traffic(network, traffics[name], demand_unit=sweep.demand_unit)
            except Exception as failure:
                inputs = replace(inputs, error=explain(failure))
            else:
                identity = _digest(network_to_document(network), traffic.to_document(network))
                inputs = replace(inputs, identity=identity, loaded=(network, traffic))
        yield inputs
