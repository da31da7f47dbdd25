"""From a ``--traffic`` argument to traffic."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from steadyroute.arguments import checked
from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.progress import log
from steadyroute.registry import Registry
from steadyroute.specs import number
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported
from steadyroute.topologies.network.loading import NetworkLike, load_network
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic

SPECS: Registry[Callable[[Network, str], Traffic]] = Registry(
    "traffic",
    "steadyroute.topologies.traffic",
    {
        "hose": "loading:hose",
        "dataset": "loading:dataset",
        "uniform": "patterns:uniform",
        "gravity": "patterns:gravity",
        "permutation": "patterns:permutation",
        "varying": "patterns:varying",
        "synthetic": "synthetic:synthetic",
        "skewed": "skewed:skewed",
        "any": "sets.routable:any_matrix",
        "box": "sets.budget:box",
        "budget": "sets.budget:budget",
        "polytope": "sets.polytope_file:polytope",
    },
)
_PLAUSIBLE = (1e-4, 1e4)


@runtime_checkable
class DataFrame(Protocol):
    """A table of pandas."""

    def itertuples(self) -> Any: ...


TrafficLike: TypeAlias = Annotated[
    Traffic
    | str
    | Path
    | Demands
    | np.ndarray[Any, Any]
    | DataFrame
    | Mapping[Any, Any]
    | list[Any],
    "traffic: a kind such as 'hose', a path, a matrix, or a dict from pairs to volumes",
]


@checked
def load_traffic(
    network: NetworkLike, spec: TrafficLike = "hose", *, demand_unit: str | None = None
) -> Traffic:
    """Make traffic from a kind with its parameters, a file, or what a program has at hand.

    Args:
        network: The network whose switches the traffic joins.
        spec: A kind such as ``hose:0.1`` or ``gravity``; a path; a matrix or a stack of them, with
            rows in the order of ``network.switches``; a dict from ``(source, target)`` to volume; a
            pandas table; or traffic, which is checked against the network.
        demand_unit: The unit of a file that states none, such as ``Mbps``. Demands are converted
            from it to the unit of the capacities.
    """
    network = load_network(network)
    if len(network.terminals) < 2 or not network.arcs:
        raise InputError(f"{network.name} needs a link and two switches with servers")
    if not isinstance(spec, str | Path):
        if demand_unit is not None:
            log.warning("the demand unit is ignored: it is for files")
        return _at_hand(network, spec)
    if demand_unit is not None:
        network = _expecting(network, demand_unit)
    name, _, argument = str(spec).partition(":")
    if isinstance(spec, str) and name.lower() in SPECS:
        if demand_unit is not None and not _reads_table(spec):
            log.warning("the demand unit is ignored: %s reads no matrix or table of bounds", spec)
        with located(f"--traffic {name}"):
            return SPECS[name.lower()](network, argument).made_for(network)
    if not os.path.lexists(spec):
        raise InputError(f"--traffic {spec}: no such file, and not one of {', '.join(SPECS)}")
    from steadyroute.topologies.formats import read_matrices

    series = read_matrices(Path(spec), network)
    with located(spec):
        return Matrices.checked(network, series).made_for(network)


def _at_hand(network: Network, given: object) -> Traffic:
    if isinstance(given, Traffic):
        given.require_fit(network)
        return given
    from steadyroute.topologies.traffic.in_memory import series_of

    return Matrices.checked(network, series_of(network, given)).made_for(network)


def hint_at_units(network: Network, spec: str, mlu: float | None) -> None:
    """Warn of a utilisation so far from 1 that a file's demands are likely in another unit."""
    if not (isinstance(network, Imported) and network.unit and mlu):
        return
    if not _PLAUSIBLE[0] <= mlu <= _PLAUSIBLE[1] and (_reads_table(spec) or spec == "dataset"):
        from steadyroute.topologies.formats.text.quantities import unit_name

        log.warning(
            "a utilisation of %.3g suggests a wrong unit: the capacities are in %s; state the "
            "demands' unit in their file, or with --demand-unit",
            *(mlu, unit_name(network.unit)),
        )


def _expecting(network: Network, unit: str) -> Network:
    """The unit travels with the network, so that it also reaches the file in ``box:FILE,2``."""
    from steadyroute.topologies.formats.text.quantities import demand_unit

    with located("--demand-unit"):
        return replace(Imported.of(network), demand_unit=demand_unit(unit))


def _reads_table(spec: str) -> bool:
    name, _, argument = spec.partition(":")
    if name.lower() not in SPECS:
        return True
    files = (argument.rsplit(",", parameters)[0] for parameters in range(3))
    return name.lower() in ("hose", "box", "budget") and any(map(os.path.lexists, files))


def hose(network: Network, argument: str) -> Hose:
    """``hose``, ``hose:BOUND`` or ``hose:FILE``."""
    if not argument:
        return Hose.of(network)
    try:
        float(argument)
    except ValueError:
        from steadyroute.topologies.formats import read_hose

        send, receive = read_hose(Path(argument), network)
        with located(argument):
            return Hose.checked(network, send, receive)
    return Hose.of(network, number(argument, "the bound"))


def dataset(network: Network, argument: str) -> Matrices:
    """The demands that came with the network."""
    if argument:
        raise InputError("dataset takes no parameter")
    if not network.dataset:
        raise InputError(f"{network.name} comes with no demands; give a file, or try gravity")
    return Matrices.checked(network, network.dataset)
