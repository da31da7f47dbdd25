"""Which interfaces are up. A link has its carrier while both of its ends are.

An end can be down for two reasons: its link failed, or its switch is stopped. Mending one must not
undo the other. So a file lists, for each stopped switch, the ends that are down for that reason
alone. It is a file because the prompt and a second terminal both change links.
"""

import contextlib
import json
from collections.abc import Collection, Iterable, Iterator

from steadyroute.emulation import ovs
from steadyroute.emulation.homes import Homes
from steadyroute.emulation.nodes import End
from steadyroute.emulation.sandbox import Sandbox, locked
from steadyroute.files import write_atomically


class Carriers:
    """Sets the switches' interfaces up and down. That leaves their ``tc`` settings as they are.

    A host's own interface is never set down, since the host would forget its routes.
    """

    def __init__(self, sandbox: Sandbox, homes: Homes) -> None:
        self._sandbox, self._homes = sandbox, homes
        self._file = sandbox.directory / "carriers" / "stopped.json"

    def cut(self, ends: Iterable[End]) -> None:
        """Set ends down until ``mend``, even if their switch is started meanwhile."""
        names = [end.interface for end in ends if not end.on_host]
        with self._editing() as stopped:
            self._set(names, "down")
            for bridge, waiting in stopped.items():
                stopped[bridge] = [name for name in waiting if name not in names]

    def mend(self, ends: Collection[End]) -> None:
        """Set ends up: at once, or when their switch is started."""
        with self._editing() as stopped:
            now: list[str] = []
            for name, node, on_host in ends:
                if not on_host:
                    stopped.get(ovs.bridge_of(name), now).append(name)
                else:
                    self._sandbox.batch("ip", [f"link set {name} up"], node=node)
            self._set(now, "up")

    def hold(self, bridge: str, interfaces: Iterable[str]) -> None:
        """Set a switch's interfaces down, and remember which of them were up."""
        with self._editing() as stopped:
            up = self.flagged(bridge, "UP").intersection(interfaces)
            self._set(up, "down")
            stopped[bridge] = sorted(up.union(stopped.get(bridge, ())))

    def release(self, bridge: str) -> None:
        """Set the interfaces up that only ``hold`` keeps down."""
        with self._editing() as stopped:
            self._set(stopped.pop(bridge, ()), "up")

    def stopped(self) -> dict[str, list[str]]:
        """The bridges that are held, each with the interfaces that ``release`` will set up."""
        return dict(json.loads(self._file.read_text())) if self._file.exists() else {}

    def stopped_among(self, ends: Iterable[End]) -> list[str]:
        return sorted(self.stopped().keys() & {ovs.bridge_of(end.interface) for end in ends})

    def flagged(self, bridge: str, flag: str) -> set[str]:
        """Interfaces beside a bridge with a flag of ``ip link``: ``UP``, or ``LOWER_UP``."""
        links = json.loads(self._homes.of(bridge).run(["ip", "-json", "link"]))
        return {link["ifname"] for link in links if flag in link["flags"]}

    def _set(self, interfaces: Iterable[str], state: str) -> None:
        self._homes.batch("ip", interfaces, lambda name: [f"link set {name} {state}"])

    @contextlib.contextmanager
    def _editing(self) -> Iterator[dict[str, list[str]]]:
        self._file.parent.mkdir(exist_ok=True)
        with locked(self._file.parent):
            stopped = self.stopped()
            yield stopped
            if stopped != self.stopped():
                write_atomically(self._file, json.dumps(stopped))
