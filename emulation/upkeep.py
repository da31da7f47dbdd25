"""Puts back what Open vSwitch forgets while a fabric runs.

- A port that is added again has lost its queue, its number and its BFD.
- A new ``ovs-vswitchd``, and a new port, have sockets with small buffers.
- Before 2.17.8, 3.1.3 and 3.2.1, a connection to a controller ignores ``inactivity_probe``, and
  ends after 10 s of silence, unless the database changes after it is made.
"""

import contextlib
import json
import secrets
import socket
import threading
from collections.abc import Iterable, Iterator

import psutil

from steadyroute.emulation import bridges, ovs
from steadyroute.emulation.buffers import widen_packet_sockets
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.nodes import switch_ports
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.errors import FabricError
from steadyroute.progress import Deadline, log

_PAUSE = 0.2
_WATCHED = {"Port": {"columns": ["qos"]}, "Controller": {"columns": ["is_connected"]}}


@contextlib.contextmanager
def keeping(fabric: Fabric) -> Iterator[list["Upkeep"]]:
    """Look after each of a fabric's switch processes, from a thread, during the block."""
    keepers = fabric.homes.each(lambda home: Upkeep(fabric, home))
    threads = [threading.Thread(target=keeper.watch, daemon=True) for keeper in keepers]
    for thread in threads:
        thread.start()
    try:
        yield keepers
    finally:
        for keeper in keepers:
            keeper.ended.set()
        patience = Deadline(5)  # one may be waiting for an ovs-vswitchd that is gone
        for thread in threads:
            thread.join(patience.remaining)


class Upkeep:
    """Follows the database and the switch's process. It changes nothing while they stay as is."""

    def __init__(self, fabric: Fabric, home: Sandbox) -> None:
        self.ended = threading.Event()
        self._fabric = fabric
        self._sandbox = home
        self._pid = ovs.switch_pid(home)
        self._ports = set(ovs.find(home, "Port", "_uuid"))
        self._confirmed: set[str] = set()
        self.widen_buffers()

    def watch(self) -> None:
        """Run until ``ended`` is set. If the database's server goes, wait for another."""
        while not self.ended.is_set():
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as database:
                database.connect(str(self._sandbox.directory / ovs.DATABASE_SOCKET))
                request = {"id": 0, "method": "monitor", "params": ["Open_vSwitch", 0, _WATCHED]}
                database.sendall(json.dumps(request).encode())
                database.settimeout(_PAUSE)
                self._follow(database)
            self.ended.wait(_PAUSE)

    def confirm_probes(self, *conditions: str) -> None:
        """Make ``inactivity_probe`` count for the rows of Controller that meet the conditions."""
        controllers = ovs.find(self._sandbox, "Controller", "_uuid", *conditions)
        if new := set(controllers) - self._confirmed:
            self._reconfigure()
            self._confirmed |= new

    def widen_buffers(self) -> None:
        """Enlarge the userspace switch's buffers. A first packet opens its sending socket."""
        fabric = self._fabric
        if fabric.datapath != "user" or not self._pid:
            return
        plugged = set(ovs.find(self._sandbox, "Port", "name"))
        ports = [port for name, port in switch_ports(fabric.plan.wiring).items() if name in plugged]
        for bridge, number, _ in sorted(ports, key=lambda port: bool(port.peer))[:1]:
            packet = ["controller", f"output:{number}", "00" * 60]
            self._sandbox.run(["ovs-ofctl", "-O", "OpenFlow13", "packet-out", bridge, *packet])
            widen_packet_sockets(self._pid)

    def _follow(self, database: socket.socket) -> None:
        changed = False
        while not self.ended.is_set():
            with contextlib.suppress(TimeoutError):
                if not database.recv(1 << 24):
                    return
                changed = True
            alive = self._pid and psutil.pid_exists(self._pid) and not changed
            pid = self._pid if alive else ovs.switch_pid(self._sandbox)  # asking wakes it
            if pid and (changed or pid != self._pid):
                changed = False
                try:
                    self._restore(pid)
                except (FabricError, OSError) as error:
                    if not self.ended.is_set():
                        log.warning("cannot restore the switches' settings: %s", error)

    def _restore(self, pid: int) -> None:
        restarted, self._pid = pid != self._pid, pid
        if restarted:
            self._confirmed.clear()
            stale = ovs.find(self._sandbox, "Controller", "_uuid")
            self._reconfigure(["set", "Controller", row, "is_connected=false"] for row in stale)
        known, self._ports = self._ports, set(ovs.find(self._sandbox, "Port", "_uuid"))
        self._restore_ports()
        if restarted or self._ports - known:
            self._await_switch()
            self.widen_buffers()
        if restarted:
            log.info("ovs-vswitchd was restarted; the links keep their shaping")
        self.confirm_probes("is_connected=true")

    def _restore_ports(self) -> None:
        """Every port of ours has a QoS row, so one without was added again by someone else."""
        bare = ovs.find(self._sandbox, "Port", "name", "qos=[]")
        planned = switch_ports(self._fabric.plan.wiring)
        ports = {name: planned[name] for name in bare if name in planned}
        if not ports:
            return
        numbered = ovs.find(self._sandbox, "Interface", "name", "ofport_request!=[]")
        ovs.configure(self._sandbox, bridges.port_settings(ports, self._fabric.bfd_ms, numbered))
        queues = self._sandbox.batch("tc", ["qdisc show"])
        self._fabric.limit_rates(n for n in ports if f"noqueue 0: dev {n} root" in queues)
        log.warning(
            "Open vSwitch reset %s; the fabric's settings are back, but no tc settings of your own",
            ", ".join(sorted(ports)),
        )

    def _await_switch(self) -> None:
        """Wait until ``ovs-vswitchd`` has acted on what the database holds."""
        (wanted,) = ovs.find(self._sandbox, "Open_vSwitch", "next_cfg")
        ovs.configure(self._sandbox, [["wait-until", "Open_vSwitch", ".", f"cur_cfg>={wanted}"]])

    def _reconfigure(self, commands: Iterable[list[str]] = ()) -> None:
        """Have ``ovs-vswitchd`` read all its settings again, and wait for that."""
        change = ["set", "Open_vSwitch", ".", f"external_ids:steadyroute={secrets.token_hex(4)}"]
        ovs.configure(self._sandbox, [change, *commands])
