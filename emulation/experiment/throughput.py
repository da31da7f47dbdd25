"""A run's throughput: TCP at the planned rate, and the most UDP that the fabric carries."""

from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.emulation.experiment.result import PairThroughput, RunResult
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.measure.counters import Counters
from steadyroute.emulation.measure.iperf import Transfer, Trial, iperf, udp_loss
from steadyroute.policies.model.evaluator import utilisation
from steadyroute.progress import log

IPERF_PAIRS = 32
MAX_LOSS = 0.01
_CLOSE = 0.9
"""A figure below this part of its prediction gets an explanation."""
_FULL = 0.93
_FIRST_STEP, _RESOLUTION, _MOST_TRIALS = 1.08, 1.045, 8


def largest_demands(matrix: Floats) -> list[tuple[int, int]]:
    largest = np.argsort(-matrix, axis=None, kind="stable")[:IPERF_PAIRS]
    return [divmod(int(pair), len(matrix)) for pair in largest if matrix.flat[pair] > 0]


class Throughput:
    """Offers the largest demands of a matrix, scaled until the plan's busiest link is full."""

    def __init__(self, fabric: Fabric, matrix: Floats, result: RunResult) -> None:
        self._fabric, self._result, network = fabric, result, fabric.plan.network
        assert fabric.link_mbps
        self._per_unit = fabric.link_mbps / network.capacity.min()
        pairs, names = largest_demands(matrix), network.switches
        volumes = np.array([matrix[pair] for pair in pairs])
        self._shares = fabric.plan.routing.shares_of(pairs)
        self._demands = volumes / self._fullest(volumes @ self._shares)
        self._pairs = [(names[source], names[target]) for source, target in pairs]
        result.predicted_throughput_mbps = float(self._demands.sum())

    def over_tcp(self, seconds: float) -> None:
        """Each stream is paced at its part of the prediction."""
        fabric, result, transfers = self._fabric, self._result, self._transfers(1)
        log.info("measuring throughput with iperf, on links of %g Mbit/s", fabric.link_mbps)
        with ThreadPoolExecutor(1) as pool:
            running, counters = pool.submit(iperf, fabric, transfers, seconds), Counters(fabric)
            last, fullest = counters.read(), 0.0
            while not running.done():
                sleep(0.4)
                earlier, last = last, counters.read()
                fullest = max(fullest, self._fullest(last.mbps_since(earlier)))
        rates = running.result()
        result.pairs = [
            PairThroughput(source=source, target=target, demand_mbps=demand, mbps=mbps)
            for (source, target), demand, mbps in zip(
                self._pairs, self._demands, rates, strict=True
            )
        ]
        result.throughput_mbps = sum(rates)
        self._explain("throughput_mbps", sum(rates), fullest)

    def at_most(self, seconds: float) -> None:
        """Search for the largest scale at which under 1% is lost."""
        log.info("searching for the most that the links carry, with iperf")
        low, high, scale, step, fullest = 0.0, np.inf, 1.0, _FIRST_STEP, 0.0
        for _ in range(_MOST_TRIALS):
            trial = udp_loss(self._fabric, self._transfers(scale), seconds)
            if trial.stuck and not self._carried(trial, scale):
                log.info("an iperf process hung, so that trial is repeated")
                trial = udp_loss(self._fabric, self._transfers(scale), seconds)
            if self._carried(trial, scale):
                low = scale
            else:
                high, fullest = scale, self._fullest(trial.arc_mbps)
            if high <= low * _RESOLUTION:
                break
            bracketed = low and high < np.inf
            scale = np.sqrt(low * high) if bracketed else low * step if low else high / step
            step **= 2
        self._result.max_throughput_mbps = found = float(low * self._demands.sum())
        self._explain("max_throughput_mbps", found, fullest)

    def _carried(self, trial: Trial, scale: float) -> bool:
        return trial.loss < MAX_LOSS and trial.sent_mbps > 0.95 * scale * self._demands.sum()

    def _transfers(self, scale: float) -> list[Transfer]:
        rates = (scale * self._demands).tolist()
        return [Transfer(*pair, mbps) for pair, mbps in zip(self._pairs, rates, strict=True)]

    def _fullest(self, arc_mbps: Floats) -> float:
        return float(utilisation(self._fabric.plan.network, arc_mbps).max() / self._per_unit)

    def _explain(self, figure: str, mbps: float, fullest: float) -> None:
        """Say why a figure is off, from how full the fullest link was where it stopped."""
        part = mbps / self._demands.sum()
        gap = f"{part:.0%} of the prediction"
        if part > 1 / _CLOSE:
            cause = "the busiest link carries a small part of all traffic, so 1% lost is much there"
            self._result.limits[figure] = f"{gap}: {cause}"
        elif part < _CLOSE and fullest >= _FULL:
            cause = "switches split whole streams, and iperf's few streams filled some links early"
            self._result.limits[figure] = f"{gap}: {cause}"
        elif part < _CLOSE:
            self._result.limit_by_cpu(figure, f"{gap}, with no link above {fullest:.0%}")
