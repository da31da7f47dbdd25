"""Generated matrices. Each is scaled until its busiest switch fills its servers' ports."""

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.specs import whole_number
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices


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
