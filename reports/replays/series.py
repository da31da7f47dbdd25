"""What happens at each matrix of a replay, and what a routing knows of it beforehand."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from steadyroute.arrays import Floats
from steadyroute.documents import Count, Document, NonNegative, located
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.segments import SegmentRouting
from steadyroute.specs import whole_number
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.hose import Hose
from steadyroute.topologies.traffic.matrices import Matrices

_TRAINING_SHARE = 0.1
_MOST_TRAINED_ON = 24
Place = Annotated[int, Field(ge=1)]


class ReplayOptions(Document):
    """The ``replay`` command's own flags."""

    predict: str | None = None
    noise: float = Field(default=0, ge=0, le=10)
    burst: NonNegative = 0
    interval: Place = 1
    train: Count | None = None
    fail: tuple[tuple[str, str, Place, Place], ...] = ()
    """Links by their ends, each with the first and the last matrix for which it is down."""
    failure_rate: float = Field(default=0, ge=0, le=1)


class Step(NamedTuple):
    """``forecast`` is there if routings may be planned again now, knowing of ``known_down``."""

    number: int
    truth: Floats
    down: tuple[int, ...]
    forecast: Floats | None
    known_down: tuple[int, ...]


class Series:
    """Attributes:
    trained: How many matrices at the start are there to learn from.
    first: The place of the first one that is judged.
    """

    def __init__(
        self, network: Network, traffic: Matrices, options: ReplayOptions, learners: bool, seed: int
    ) -> None:
        self._network, self._traffic, self._options = network, traffic, options
        count = len(traffic.series)
        self.predict = options.predict or ("last" if count > 1 else "exact")
        self._window = _window(self.predict)
        usual = max(1, round(_TRAINING_SHARE * count)) if learners and count > 1 else 0
        self.trained = usual if options.train is None else options.train
        self.first = max(self.trained, min(self._window, 1))
        if self.first >= count:
            raise InputError(
                f"none of the {count} matrices is left to judge: {self.first} go to training or to "
                "the first forecast; lower --train, or use --predict exact"
            )
        self.count = count - self.first
        self._noise, self._bursts, failures = np.random.default_rng(seed).spawn(3)
        self._down = self._failures(failures)

    def _failures(self, generator: np.random.Generator) -> list[tuple[int, ...]]:
        network, count = self._network, len(self._traffic.series)
        down: list[list[int]] = [[] for _ in range(count)]
        for a, b, first, last in self._options.fail:
            with located("--fail"):
                if not first <= min(last, count):
                    raise InputError(f"give matrices from 1 to {count}, the earlier one first")
                for links in down[first - 1 : last]:
                    links += network.links_named(a, b)
        for together in filter(None, dict.fromkeys(map(tuple, down))):
            if network.components(together).any():
                names = ", ".join(" – ".join(network.link_label(link)) for link in together)
                raise InputError(f"--fail: without {names} the network is disconnected")
        for links in down:
            if generator.random() < self._options.failure_rate:
                others = (
                    x for x in generator.permutation(len(network.links)).tolist() if x not in links
                )
                links += next(
                    ([x] for x in others if not network.components([*links, x]).any()), []
                )
        return [tuple(sorted(set(links))) for links in down]

    def _learnt(self) -> Matrices:
        """Without a training part, the whole series is known in hindsight."""
        return Matrices(self._traffic.size, self._traffic.series[: self.trained or None])

    def training(self) -> Matrices:
        """The training matrices. Of many, those that load some link most under ECMP."""
        learnt = self._learnt()
        if len(learnt.series) <= _MOST_TRAINED_ON:
            return learnt
        peaks = np.unique(SegmentRouting(self._network).series_loads(learnt.volumes).argmax(axis=0))
        return Matrices(learnt.size, tuple(learnt.series[place] for place in peaks))

    def hose(self) -> Hose:
        """The most that each switch sent, and received, in any training matrix."""
        series, size = self._learnt().series, self._network.size
        send = np.max([np.bincount(d.sources, d.volumes, size) for d in series], axis=0)
        receive = np.max([np.bincount(d.targets, d.volumes, size) for d in series], axis=0)
        return Hose.checked(self._network, send, receive)

    def steps(self) -> Iterator[Step]:
        options, size, series = self._options, self._network.size, self._traffic.series
        for place in range(self.first, len(series)):
            truth, forecast = series[place].matrix(size), None
            if not (place - self.first) % options.interval:
                seen = series[max(0, place - self._window) : place] or [series[place]]
                forecast = np.mean([demands.matrix(size) for demands in seen], axis=0)
                forecast *= self._noise.lognormal(
                    -(options.noise**2) / 2, options.noise, truth.shape
                )
            if options.burst:
                pair = self._network.commodities[
                    self._bursts.integers(len(self._network.commodities))
                ]
                truth[pair] += options.burst * truth.max()
            known = self._down[place - min(self._window, 1)]
            yield Step(place + 1, truth, self._down[place], forecast, known)


def _window(predict: str) -> int:
    """How many earlier matrices make the forecast. 0 stands for the truth itself."""
    name, colon, count = predict.partition(":")
    if name == "mean" and colon:
        return whole_number(count, "the N of --predict mean:N", 1)
    if predict not in ("exact", "last"):
        raise InputError(f"--predict must be exact, last or mean:N, not {predict!r}")
    return int(predict == "last")
