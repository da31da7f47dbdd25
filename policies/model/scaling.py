"""Matrices measured by their optimal utilisation, and scaled to a chosen one."""

from collections.abc import Sequence
from dataclasses import replace

from steadyroute.errors import InputError
from steadyroute.progress import Progress
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.least_mlu import least_mlu
from steadyroute.topologies.traffic.matrices import Matrices
from steadyroute.topologies.traffic.model import Traffic
from steadyroute.topologies.traffic.sets.budget import Budget


def optimal_mlus(network: Network, series: Sequence[Demands]) -> list[float]:
    """For each matrix, the least maximum utilisation with which any routing carries it."""
    progress = Progress("optimal utilisation")
    mlus: list[float] = []
    for demands in series:
        progress.update(f"{len(mlus)} of {len(series)} matrices")
        mlus.append(least_mlu(network, demands).value)
    return mlus


def scaled(demands: Demands, factor: float) -> Demands:
    return replace(demands, volumes=demands.volumes * factor)


def at_load(network: Network, traffic: Traffic, load: float) -> Traffic:
    """Scale a matrix, also the one inside a box or budget, until its optimal MLU is ``load``.

    A series keeps its proportions, and its heaviest member gets that load.
    """
    if isinstance(traffic, Budget):
        (mlu,) = optimal_mlus(network, [traffic.nominal])
        return replace(traffic, nominal=scaled(traffic.nominal, load / mlu))
    if not isinstance(traffic, Matrices):
        raise InputError("--load scales a matrix; give a matrix, box or budget as --traffic")
    mlu = max(optimal_mlus(network, [demands for demands in traffic.series if len(demands)]))
    return replace(traffic, series=tuple(scaled(d, load / mlu) for d in traffic.series))
