"""Serving a trace with one algorithm, and adding up what that costs."""

import math
import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Literal

from pydantic import Field

from steadyroute.arguments import checked
from steadyroute.documents import Document, Json, parse
from steadyroute.errors import InfeasibleError, InputError
from steadyroute.policies.placement.clusters import Algorithm, Clusters, Request
from steadyroute.policies.placement.generators import GENERATORS, generate
from steadyroute.policies.placement.traces import open_trace, read_placement
from steadyroute.progress import Deadline, Progress
from steadyroute.registry import Registry
from steadyroute.specs import number

ALGORITHMS: Registry[type[Algorithm]] = Registry(
    "algorithm",
    "steadyroute.policies.placement",
    {
        "ppl": "learner:Learner",
        "alg3": "counting:Alg3",
        "rematch": "counting:Rematch",
        "static": "clusters:Algorithm",
        "offline": "offline:Offline",
    },
)
MAX_ENDPOINTS = 1_000_000
WINDOW = 1000


class _Options(Document):
    clusters: int = Field(ge=1)
    size: int = Field(ge=1)
    migration_cost: int = Field(ge=1, le=10**9)
    window: int = Field(ge=1, le=10**9)


@dataclass(frozen=True)
class PlacementResult:
    """A request between clusters costs 1, and each endpoint moved costs ``migration_cost``."""

    algorithm: str
    migration_cost: int
    requests: int
    remote_requests: int
    migrations: int
    static_cost: int
    """What the same requests cost if nothing moves."""
    status: Literal["complete", "time-limit"]
    initial: dict[str, int]
    """Each endpoint's cluster before the first request."""
    final: dict[str, int]
    recent: Counter[tuple[str, str]]
    """How often each pair occurs among the last requests."""

    def __repr__(self) -> str:
        return (
            f"<PlacementResult of {self.algorithm}: {self.requests:,} requests cost {self.cost:,}>"
        )

    @property
    def cost(self) -> int:
        return self.remote_requests + self.migration_cost * self.migrations

    def summary(self) -> Json:
        """The figures as the ``place`` command prints them."""
        keys = "algorithm requests cost migrations remote_requests static_cost status"
        return {key: getattr(self, key) for key in keys.split()}


@checked
def place(
    trace: str | Path,
    *,
    clusters: int,
    size: int,
    migration_cost: int,
    algorithm: str,
    initial: str | Path | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    window: int = WINDOW,
    on_request: Callable[[str, str], None] | None = None,
    on_move: Callable[[int, str, int, int], None] | None = None,
) -> PlacementResult:
    """Serve a trace of requests, while an online algorithm moves endpoints between clusters.

    Args:
        trace: A CSV file, or a generator such as ``groups:500``.
        clusters: How many clusters there are.
        size: How many endpoints each holds.
        migration_cost: The cost of moving one endpoint. A request between clusters costs 1.
        algorithm: Its name, as for ``--algorithm``.
        initial: A CSV file of each endpoint's first cluster.
        seed: For a generator's random choices.
        time_limit: Seconds, after which the figures are those of the requests served so far.
        window: How many of the last requests the result keeps.
        on_request: Is told the two endpoints of each request served.
        on_move: Is told each migration: the number of the request that caused it, the endpoint,
            and its old and new cluster.

    >>> result = place("groups:500", clusters=4, size=3, migration_cost=5, algorithm="ppl")
    >>> result.remote_requests, result.cost < result.static_cost
    (0, True)
    """
    given = {"clusters": clusters, "size": size, "migration_cost": migration_cost}
    parse(_Options, given | {"window": window})
    seconds = math.inf if time_limit is None else number(time_limit, "--time-limit")
    if clusters * size > MAX_ENDPOINTS:
        raise InputError(f"--clusters times --size may be {MAX_ENDPOINTS:,} at most")
    kind = ALGORITHMS[algorithm]
    if kind.size not in (None, size):
        raise InputError(f"{algorithm} needs --size {kind.size}, not {size}")
    state = Clusters(clusters, size)
    server = kind(state, migration_cost, Deadline(seconds))
    listed = None if initial is None else read_placement(Path(initial), state)
    with ExitStack() as stack:
        requests: Callable[[], Iterator[Request]]
        if generator := _generator_named(trace):
            if algorithm == "offline" and GENERATORS[generator].adaptive:
                raise InputError(
                    f"{generator} reacts to an online algorithm; play it against one with "
                    "--save-trace FILE, and give that file to offline"
                )
            names = listed or [str(endpoint) for endpoint in range(clusters * size)]
            requests, length = generate(str(trace), state, seed)
            whole = True
        else:
            reading = Deadline(seconds / 2)  # the other half is for serving what was read
            opened = stack.enter_context(open_trace(Path(trace), state, listed, reading))
            names, requests = opened.names, opened.requests
            length, whole = opened.length, opened.whole
        tally = _Tally(names, window, on_request)
        if on_move:
            state.on_move = lambda e, old, new: on_move(tally.requests + 1, names[e], old, new)
        foreseen = server.foresee(requests(), length)
        complete = tally.serve(server, islice(requests(), foreseen))
    return PlacementResult(
        algorithm,
        migration_cost,
        tally.requests,
        tally.remote,
        state.migrations,
        tally.static,
        "complete" if whole and complete and foreseen == length else "time-limit",
        {name: endpoint // size for endpoint, name in enumerate(names)},
        dict(zip(names, state.of, strict=True)),
        Counter((names[u], names[v]) for u, v in tally.recent),
    )


def _generator_named(trace: str | Path) -> str | None:
    """The generator that ``trace`` names, or ``None`` for a file."""
    name, colon, _ = str(trace).partition(":")
    if isinstance(trace, str) and name in GENERATORS and (colon or not os.path.lexists(trace)):
        return name
    if os.path.lexists(trace):
        return None
    raise InputError(
        f"{trace}: no such file; give a CSV file source,target, or NAME:REQUESTS for one of the "
        f"generators {', '.join(GENERATORS)}"
    )


class _Tally:
    def __init__(
        self, names: list[str], window: int, on_request: Callable[[str, str], None] | None
    ) -> None:
        self._names = names
        self._on_request = on_request
        self.requests = self.remote = self.static = 0
        self.recent: deque[Request] = deque(maxlen=window)

    def serve(self, server: Algorithm, requests: Iterable[Request]) -> bool:
        """Serve all requests, or as many as time allows. True in the first case."""
        names, size, progress = self._names, server.clusters.size, Progress("placing")
        with suppress(TimeoutError):
            for request in requests:
                u, v = request
                if self.requests % 1024 == 0:
                    progress.update(f"{self.requests:,} requests")
                    if server.deadline.passed:
                        return False
                try:
                    self.remote += server.serve(u, v)
                except InfeasibleError as error:
                    where = f"request {self.requests + 1:,} ({names[u]!r} to {names[v]!r})"
                    raise InfeasibleError(f"{where}: {error}") from None
                self.requests += 1
                self.static += u // size != v // size
                self.recent.append(request)
                if self._on_request:
                    self._on_request(names[u], names[v])
            return True
        return False
