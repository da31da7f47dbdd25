"""Stock ``mn`` and ``ryu-manager`` in a sandbox, driven as from a user's terminals."""

import json
import os
import re
import signal
import socket
import struct
import subprocess
import threading
import time

import numpy as np

from steadyroute.controller.channel import STATE_VARIABLE, ControllerClient
from steadyroute.emulation import ovs
from steadyroute.emulation.waiting import wait_until

from support import MANAGER, STEADYROUTE

PROMPT = "mininet> "
# mn raises limits of the machine, and after an error it deletes files in /tmp. It gets its own.
_MOUNTS = [f"mount --bind -o ro /proc/sys/{part} /proc/sys/{part}" for part in ("fs", "kernel")]
PRIVATE = ["unshare", "--mount", "sh", "-c"]
PRIVATE += [" && ".join(["mount -t tmpfs none /tmp", *_MOUNTS, 'exec "$@"']), "-"]


class Terminals:
    def __init__(self, sandbox, datapath="user", patience=60):
        self.sandbox, self.datapath, self.patience = sandbox, datapath, patience
        self.variables = {STATE_VARIABLE: str(sandbox.directory / "controller")}
        self.client = ControllerClient(sandbox.directory / "controller")
        ovs.start_daemons(sandbox)

    def start_controller(self, manager=MANAGER, **settings):
        variables = {f"STEADYROUTE_{name.upper()}": str(value) for name, value in settings.items()}
        self.controller = self.sandbox.spawn(
            [*manager, "--ofp-listen-host=127.0.0.1", "steadyroute.controller.app"],
            environment=self.variables | variables,
            log="controller.log",
        )
        wait_until(self.client.is_listening, "the controller", self.patience)

    def kill_controller(self):
        self.sandbox.signal(self.controller, signal.SIGKILL)
        self.controller.wait()

    @property
    def log(self):
        return (self.sandbox.directory / "controller.log").read_text()

    def start_mn(self, *flags):
        switch = ["--switch", "ovs,datapath=user"] if self.datapath == "user" else []
        command = ["mn", "--controller", "remote", "--nolistenport", *switch, *flags]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.mn = self.sandbox.spawn([*PRIVATE, *command], environment={"HOME": "/tmp"}, **pipes)
        self._answer()

    def stop_mn(self):
        self.mn.communicate("exit\n", timeout=self.patience)

    def type(self, line):
        print(line, file=self.mn.stdin, flush=True)
        return self._answer()

    def on(self, host, command):
        return self.type(f"py net[{host!r}].cmd({command!r})")

    def _answer(self):
        text = ""
        while not text.endswith(PROMPT):
            read = os.read(self.mn.stdout.fileno(), 65536)
            assert read, text
            text += read.decode()
        return text.removesuffix(PROMPT)

    def pingall(self, timeout=""):
        """The pings lost, and those sent."""
        found = re.search(r"\((\d+)/(\d+) received", self.type(f"pingall {timeout}"))
        return int(found[2]) - int(found[1]), int(found[2])

    def socket(self, host, kind, protocol=0, family=socket.AF_INET):
        pid = int(self.type(f"py net[{host!r}].pid"))
        return self.sandbox.socket(family, kind, protocol, node=pid)

    def tcp_carries(self, source, target, size=300_000):
        """Whether so many bytes arrive intact. Hosts are entries of the status."""
        data = os.urandom(size)
        with (
            self.socket(target["name"], socket.SOCK_STREAM) as server,
            self.socket(source["name"], socket.SOCK_STREAM) as client,
        ):
            server.bind((target["ip"], 0))
            server.listen()
            client.settimeout(self.patience / 3)
            client.connect(server.getsockname())
            threading.Thread(target=client.sendall, args=[data], daemon=True).start()
            with server.accept()[0] as accepted, accepted.makefile("rb") as stream:
                accepted.settimeout(self.patience / 3)
                return stream.read(size) == data

    def split_error(self, plan, source, target, flows=4000):
        """The largest gap on any link between the planned and the counted share of a pair."""
        status, network = self.status(), plan.network
        start, end = (
            next(h for h in status["hosts"] if h["switch"] == s) for s in (source, target)
        )
        with (
            self.socket(start["name"], socket.SOCK_RAW, socket.IPPROTO_UDP) as sender,
            self.socket(end["name"], socket.SOCK_DGRAM) as receiver,
        ):
            receiver.bind((end["ip"], 9))
            receiver.settimeout(self.patience)
            before = ovs.counted_bytes(self.sandbox)
            for first in range(0, flows, 25):
                for port in range(10000 + first, 10025 + first):
                    sender.sendto(struct.pack("!4H1200x", port, 9, 1208, 0), (end["ip"], 0))
                for _ in range(25):
                    receiver.recv(1)
            after = ovs.counted_bytes(self.sandbox)
        names = {switch["bridge"]: switch["name"] for switch in status["switches"]}
        counted = np.zeros(network.arcs)
        for link in re.findall(r"(\S+)<->(\S+)", self.type("links")):
            for near, far in (link, link[::-1]):
                ends = [names.get(interface.rpartition("-")[0]) for interface in (near, far)]
                if all(ends):
                    counted[network.arc(*ends)] = (after[near][1] - before[near][1]) / 1248 / flows
        planned = plan.routing.shares_of([(network.index(source), network.index(target))])
        assert ((planned.data > 0.1) & (planned.data < 0.9)).any(), "this pair does not split"
        return abs(counted - planned.toarray()).max()

    def steadyroute(self, *arguments):
        words = [STEADYROUTE, *arguments, "--json"]
        process = self.sandbox.spawn(words, environment=self.variables, stdout=subprocess.PIPE)
        return json.loads(process.communicate(timeout=self.patience)[0])

    def status(self, state="ready", **counts):
        """The first status with this state, and with so many ``switches``, ``hosts`` and so on."""
        until = time.monotonic() + self.patience
        while True:
            status = self.client.status()
            if status["state"] == state and all(len(status[k]) == n for k, n in counts.items()):
                assert "Traceback" not in self.log, self.log
                return status
            assert time.monotonic() < until, f"{status['state']} {status['problems']}\n{self.log}"
            time.sleep(0.1)
