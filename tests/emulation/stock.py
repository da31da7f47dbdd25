"""Stock ``mn`` and ``ryu-manager`` in a sandbox, driven as from a user's terminals."""

import json
import os
import re
import signal
import subprocess
import time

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
        self.mn = self.sandbox.spawn([*PRIVATE, *command], **pipes)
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
            assert time.monotonic() < until, (status["state"], status["problems"], self.log)
            time.sleep(0.1)
