"""From a ``--traffic`` argument to traffic."""

import os
from collections.abc import Callable
from pathlib import Path

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.registry import Registry
from steadyroute.specs import number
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
        "synthetic": "synthetic:synthetic",
        "skewed": "skewed:skewed",
        "any": "sets.routable:any_matrix",
        "box": "sets.budget:box",
        "budget": "sets.budget:budget",
        "polytope": "sets.polytope_file:polytope",
    },
)


def load_traffic(network: Network, spec: str | Path = "hose") -> Traffic:
    """Make the traffic that ``spec`` names: a kind with its parameters, or a file of matrices."""
    if len(network.terminals) < 2 or not network.arcs:
        raise InputError(f"{network.name} needs a link and two switches with servers")
    name, _, argument = str(spec).partition(":")
    if isinstance(spec, str) and name.lower() in SPECS:
        with located(f"--traffic {name}"):
            return SPECS[name.lower()](network, argument).made_for(network)
    if not os.path.lexists(spec):
        raise InputError(f"--traffic {spec}: no such file, and not one of {', '.join(SPECS)}")
    from steadyroute.topologies.formats import read_matrices

    series = read_matrices(Path(spec), network)
    with located(spec):
        return Matrices.checked(network, series).made_for(network)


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
