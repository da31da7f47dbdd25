"""Private network, mount and PID namespaces that end with their owner, even on ``kill -9``."""

import contextlib
import fcntl
import os
import resource
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from steadyroute.controller.channel import STATE_ROOT
from steadyroute.emulation.prerequisites import search_path
from steadyroute.emulation.workers import worker_command
from steadyroute.errors import FabricError
from steadyroute.namespaces import socket_in


class Sandbox:
    """Runs programs and opens sockets inside the namespaces of process ``pid``.

    ``node`` arguments name a further network namespace inside, by a process id as seen inside.
    The attribute ``node`` is their default.
    ``directory`` holds Open vSwitch's sockets and database, so the machine's own is never reached.
    """

    def __init__(self, directory: Path, pid: int, node: int = 1) -> None:
        self.directory = directory
        self.pid = pid
        self.node = node
        self._processes: list[subprocess.Popen[str]] = []
        folders = ("OVS_RUNDIR", "OVS_DBDIR", "OVS_LOGDIR", "OVS_SYSCONFDIR")
        self._environment = {"PATH": search_path()} | dict.fromkeys(folders, str(directory))

    def beside(self, node: int) -> "Sandbox":
        """The same sandbox, with another default network namespace and a folder for that."""
        if node == self.node:
            return self
        other = Sandbox(self.directory / f"node-{node}", self.pid, node)
        other._processes = self._processes
        return other

    def add_network(self) -> "Sandbox":
        """Make a further network namespace inside, and look at the sandbox from there."""
        script = "ip link set lo up; echo 1 >$0; echo $$; exec sleep infinity"
        holder = self.spawn(
            [
                "unshare",
                "--net",
                "sh",
                "-c",
                script,
                "/proc/sys/net/ipv6/conf/default/disable_ipv6",
            ],
            stdout=subprocess.PIPE,
            log="networks.log",
        )
        assert holder.stdout
        if not (node := holder.stdout.readline().strip()):
            raise FabricError(f"cannot make a namespace: {self.last_logged('networks.log')}")
        other = self.beside(int(node))
        other.directory.mkdir()
        return other

    @classmethod
    @contextlib.contextmanager
    def start(cls) -> Iterator["Sandbox"]:
        """Make a sandbox. Leaving the block ends every process and interface in it."""
        _allow_many_files()
        with _state_directory() as directory:
            unshare = ["unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc"]
            holder = subprocess.Popen(
                [*unshare, "--kill-child", *worker_command("init", directory)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | {"PATH": search_path()},
                text=True,
                start_new_session=True,
            )
            sandbox = None
            try:
                assert holder.stdout
                if (line := holder.stdout.readline().strip()) != "ready":
                    raise FabricError(f"cannot make namespaces for the fabric: {line}")
                sandbox = cls(directory, psutil.Process(holder.pid).children()[0].pid)
                yield sandbox
            finally:
                holder.communicate()
                for process in sandbox._processes if sandbox else ():
                    with contextlib.suppress(BrokenPipeError), process:
                        pass

    def spawn(
        self,
        command: Sequence[object],
        *,
        node: int | None = None,
        own_network: bool = True,
        log: str | None = None,
        environment: Mapping[str, str] | None = None,
        **options: Any,
    ) -> subprocess.Popen[str]:
        """Start a program. Without ``own_network`` it stays in the caller's network namespace.

        Its output goes to the file ``log`` in the directory, or where ``options`` for Popen say.
        """
        # nsenter waits for the program. It has to outlive a Ctrl-C that the program handles.
        enter = [
            "env",
            "--ignore-signal=INT",
            "nsenter",
            f"--target={self.pid}",
            "--mount",
            "--pid",
        ]
        enter += ["--wd", *([f"--net={self._namespace(node)}"] if own_network else []), "--"]
        defaults: dict[str, Any] = {"stdin": subprocess.DEVNULL, "start_new_session": True}
        with contextlib.ExitStack() as stack:
            if log is not None:
                file = stack.enter_context((self.directory / log).open("ab"))
                defaults |= {"stdout": file, "stderr": file}
            process: subprocess.Popen[str] = subprocess.Popen(
                [*enter, "env", "--default-signal=INT", "--", *map(str, command)],
                env={**os.environ, **self._environment, **(environment or {})},
                text=True,
                **defaults | options,
            )
        self._processes.append(process)
        return process

    def run(
        self,
        command: Sequence[object],
        *,
        node: int | None = None,
        text: str = "",
        timeout: float = 120,
    ) -> str:
        """Run a program to its end with ``text`` as its input, and return its output."""
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = self.spawn(command, node=node, **pipes)  # type: ignore[arg-type]
        try:
            output, errors = process.communicate(text, timeout)
        except subprocess.TimeoutExpired:
            self.signal(process, 9)
            raise FabricError(f"{command[0]} did not finish in {timeout:g} s") from None
        self._processes.remove(process)
        if process.returncode:
            raise FabricError(f"{command[0]} failed: {last_line(errors or output)}")
        return output

    def batch(self, program: str, lines: Iterable[str], *, node: int | None = None) -> str:
        """Give ``ip`` or ``tc`` many commands in one process, and return its output."""
        text = "".join(f"{line}\n" for line in lines)
        return self.run([program, "-batch", "-"], node=node, text=text) if text else ""

    def program(self, process: subprocess.Popen[str]) -> psutil.Process:
        """The program that ``spawn`` started; ``process`` itself is only its nsenter."""
        return psutil.Process(process.pid).children()[0]

    def signal(self, process: subprocess.Popen[str], number: int) -> None:
        """Signal a program that ``spawn`` started, if it still runs."""
        if process.poll() is None:
            with contextlib.suppress(psutil.Error, IndexError):
                self.program(process).send_signal(number)

    def socket(
        self, family: int, kind: int, protocol: int = 0, *, node: int | None = None
    ) -> socket.socket:
        """Open a socket inside. It stays in that namespace whichever thread uses it."""
        try:
            return socket_in(self._namespace(node), family, kind, protocol)
        except OSError as error:
            raise FabricError(f"cannot open a socket in the fabric: {error.strerror}") from error

    def last_logged(self, log: str) -> str:
        return last_line((self.directory / log).read_text(errors="replace"))

    def identity(self) -> int:
        """A number that tells this sandbox from whatever later gets the same process id."""
        return self._namespace(1).stat().st_ino

    def has_identity(self, identity: int) -> bool:
        """Whether this is the sandbox that had ``identity``, and it still runs."""
        try:
            return self.identity() == identity
        except OSError:
            return False

    def proc(self, node: int | None = None) -> Path:
        """A node's folder in the sandbox's /proc, as the caller sees it."""
        return Path(f"/proc/{self.pid}/root/proc/{node or self.node}")

    def _namespace(self, node: int | None) -> Path:
        return self.proc(node) / "ns/net"


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2] or "no message"


@contextlib.contextmanager
def _state_directory() -> Iterator[Path]:
    """A private folder, locked while its owner lives. Folders that nobody locks are removed."""
    STATE_ROOT.mkdir(mode=0o700, exist_ok=True)
    with contextlib.ExitStack() as held:
        with locked(STATE_ROOT, fcntl.LOCK_EX):
            for old in STATE_ROOT.glob("fabric-*"):
                with contextlib.suppress(OSError), locked(old, fcntl.LOCK_EX | fcntl.LOCK_NB):
                    shutil.rmtree(old)
            directory = Path(tempfile.mkdtemp(prefix="fabric-", dir=STATE_ROOT))
            held.enter_context(locked(directory, fcntl.LOCK_EX))
        held.callback(shutil.rmtree, directory, ignore_errors=True)
        yield directory


@contextlib.contextmanager
def locked(directory: Path, mode: int = fcntl.LOCK_EX) -> Iterator[None]:
    """Hold a lock on a folder, against other threads and processes."""
    descriptor = os.open(directory, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, mode)
        yield
    finally:
        os.close(descriptor)


def _allow_many_files() -> None:
    """A large fabric needs thousands of sockets, here and in the programs inside."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65536)), hard))
