"""Round-trip times, from UDP packets that the far host sends back."""

import contextlib
import selectors
import time

import numpy as np

from steadyroute.documents import Document
from steadyroute.emulation.fabric import Fabric

_FLOWS, _ROUNDS = 64, 3
_PAUSE = 0.003


class RoundTrip(Document):
    """The mean over a pair's flows. ``measured_ms`` is ``None`` if nothing came back."""

    source: str
    target: str
    planned_ms: float
    measured_ms: float | None


def round_trip(fabric: Fabric, source: str, target: str) -> RoundTrip:
    """Many flows take the paths in their planned shares. Of each, the quickest try counts."""
    network = fabric.plan.network
    ends = np.array([network.index(source), network.index(target)])
    planned = float(fabric.plan.routing.delays(ends, ends[::-1])[0].sum())
    quickest: dict[int, float] = {}
    with contextlib.ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        far = stack.enter_context(fabric.udp_socket(target))
        flows = [stack.enter_context(fabric.udp_socket(source)) for _ in range(_FLOWS)]
        for opened in (far, *flows):
            selector.register(opened, selectors.EVENT_READ, opened)

        def listen(seconds: float) -> None:
            end = time.monotonic() + seconds
            while (left := end - time.monotonic()) > 0:
                for key, _ in selector.select(left):
                    data, address = key.data.recvfrom(64)
                    if key.data is far:
                        far.sendto(data, address)
                    else:
                        took = time.monotonic() - float(data)
                        quickest[key.fd] = min(took, quickest.get(key.fd, took))

        for flow in flows * _ROUNDS:
            flow.sendto(repr(time.monotonic()).encode(), far.getsockname())
            listen(max(_PAUSE, min(quickest.values(), default=0) / 4))
        listen(2 * planned / 1000 + 0.1)
    measured = round(1000 * float(np.mean([*quickest.values()])), 2) if quickest else None
    return RoundTrip(source=source, target=target, planned_ms=planned, measured_ms=measured)
