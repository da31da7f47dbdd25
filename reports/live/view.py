"""What the live page shows and does, as plain data."""

import functools
import threading
from collections.abc import Callable

import numpy as np

from steadyroute.controller.channel import ControllerClient
from steadyroute.documents import Json
from steadyroute.errors import FabricError, InputError, PrerequisiteError
from steadyroute.reports.network_drawing import layout
from steadyroute.topologies.network.model import Network

_EVENTS = 30
SetLink = Callable[[str, str, str], str]
"""Takes ``up`` or ``down`` and a link's two names, and says what became of the link."""


class LiveView:
    """``network`` gives the switches their places. Only with ``set_link`` can links be failed."""

    def __init__(
        self,
        controller: Callable[[], ControllerClient],
        network: Network | None = None,
        set_link: SetLink | None = None,
    ) -> None:
        self._controller, self._network, self._set_link = controller, network, set_link
        self._places = functools.lru_cache(1)(self._placed)
        self._changing = threading.Lock()

    def state(self) -> Json:
        try:
            status = self._controller().status()
        except (FabricError, PrerequisiteError):
            raise FabricError("no controller answers; the switches keep their rules") from None
        names = tuple(switch["name"] for switch in status["switches"])
        links = [link for link in status["links"] if {link["a"], link["b"]} <= set(names)]
        places = self._places(names, tuple((link["a"], link["b"]) for link in links))
        plan, sending = status["plan"], {host["switch"] for host in status["hosts"]}
        return {
            "title": plan and f"{plan['network']}: {plan['routing']}, {plan['protection']}",
            "state": status["state"],
            "problems": status["problems"] + status["advice"],
            "can_fail": self._set_link is not None,
            "switches": [
                {"name": name, "at": at, "ready": switch["installed"], "hosts": name in sending}
                for name, at, switch in zip(names, places, status["switches"], strict=True)
            ],
            "links": links,
            "events": [[e["time"][11:19], e["message"]] for e in status["events"][-_EVENTS:]],
        }

    def trace(self, asked: Json) -> Json:
        return self._controller().trace(str(asked["source"]), str(asked["target"]))

    def link(self, asked: Json) -> Json:
        if self._set_link is None:
            raise InputError("only in `lab` can the page fail a link")
        with self._changing:
            ends = str(asked["a"]), f"{asked['b']}#{int(asked['number'])}"
            return {"done": self._set_link("up" if asked["up"] else "down", *ends)}

    def _placed(
        self, names: tuple[str, ...], links: tuple[tuple[str, str], ...]
    ) -> list[list[float]]:
        """Places within the unit square, with y growing downward."""
        if len(names) < 2:
            return [[0.5, 0.5] for _ in names]
        network = self._network
        if network is None or set(network.switches) != set(names):
            ends = np.array([[names.index(end) for end in link] for link in links], dtype=np.int64)
            ones, servers = np.ones(2 * len(links)), np.ones(len(names), dtype=np.int64)
            network = Network("", names, ends.reshape(-1, 2), ones, ones, servers)
        places = layout(network)[[network.index(name) for name in names]] * (1, -1)
        places -= places.min(axis=0)
        return list((places / (places.max() or 1)).round(4).tolist())
