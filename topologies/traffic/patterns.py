"""Generated matrices. Each is scaled until its busiest switch fills its servers' ports."""

from dataclasses import replace

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.specs import whole_number
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices

_MAX_VALUES = 50_000_000


def uniform(network: Network, argument: str) -> Matrices:
    """The same volume between every two terminals."""
    if argument:
        raise InputError("uniform takes no parameter")
    return fitted(network, np.ones((len(network.terminals),) * 2))


def gravity(network: Network, seed: str) -> Matrices:
    """Volumes in proportion to the product of two exponentially distributed masses."""
    send, receive = _generator(seed).exponential(size=(2, len(network.terminals)))
    servers = network.servers[network.terminals]
    return fitted(network, np.outer(send * servers, receive * servers))


def permutation(network: Network, seed: str) -> Matrices:
    """Each terminal sends to one other, and receives from one."""
    generator = _generator(seed)
    count = len(network.terminals)
    while True:
        targets = generator.permutation(count)
        if (targets != np.arange(count)).all():
            return fitted(network, np.eye(count)[targets])


def varying(network: Network, argument: str) -> Matrices:
    """``varying:N[,SEED]``: N matrices, in which each demand of a gravity matrix drifts.

    A demand's logarithm has a deviation of 0.5, and a correlation of 0.9 with that before.
    """
    text, _, seed = argument.partition(",")
    count = whole_number(text or "100", "N", 1)
    if count * network.size**2 > _MAX_VALUES:
        raise InputError(f"too large: N × switches² may be {_MAX_VALUES:,} at most")
    generator, base = _generator(seed).spawn(1)[0], gravity(network, seed).series[0]
    level, series = generator.normal(size=len(base)), []
    for _ in range(count):
        series.append(replace(base, volumes=base.volumes * np.exp(level / 2)))
        level = 0.9 * level + np.sqrt(1 - 0.9**2) * generator.normal(size=len(base))
    return Matrices(network.size, tuple(series))


def _generator(seed: str) -> np.random.Generator:
    return np.random.default_rng(whole_number(seed or "0", "SEED"))


def fitted(network: Network, between_terminals: Floats) -> Matrices:
    """Scale a terminals × terminals matrix until its busiest switch fills its servers' ports."""
    terminals = network.terminals
    np.fill_diagonal(between_terminals, 0)
    busiest = np.maximum(between_terminals.sum(axis=0), between_terminals.sum(axis=1))
    scale = (Hose.of(network).send[terminals][busiest > 0] / busiest[busiest > 0]).min()
    matrix = np.zeros((network.size, network.size))
    matrix[np.ix_(terminals, terminals)] = between_terminals * scale
    return Matrices(network.size, (Demands.from_matrix(matrix),))
