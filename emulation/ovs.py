"""A private Open vSwitch inside a sandbox."""

import json
import socket
import struct
import subprocess
from collections.abc import Iterable, Sequence

from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import FabricError

DATABASE_SOCKET = "db.sock"
Commands = Iterable[Sequence[str]]


def start_daemons(sandbox: Sandbox) -> subprocess.Popen[str]:
    """Start ``ovsdb-server`` and ``ovs-vswitchd``, and return the latter."""
    folder = sandbox.directory
    sandbox.run(["ovsdb-tool", "create", folder / "conf.db"])
    quiet = ["-vsyslog:off", "-vconsole:warn", "--pidfile"]
    database = folder / DATABASE_SOCKET
    sandbox.spawn(
        ["ovsdb-server", folder / "conf.db", f"--remote=punix:{database}", *quiet], log="ovsdb.log"
    )
    wait_until(database.exists, "ovsdb-server", 20)
    sandbox.run(["ovs-vsctl", "--retry", "--no-wait", "init"])
    first = ["nice", "-n", "-10"]  # forwarding goes before the controller and the senders
    return sandbox.spawn([*first, "ovs-vswitchd", f"unix:{database}", *quiet], log="vswitchd.log")


def configure(sandbox: Sandbox, commands: Commands) -> None:
    """Run ``ovs-vsctl`` commands as one transaction."""
    sandbox.run(["ovs-vsctl", *(word for command in commands for word in ("--", *command))])


def find(sandbox: Sandbox, table: str, column: str, *conditions: str) -> list[str]:
    """One column of the database's rows that meet the conditions of ``ovs-vsctl find``."""
    listing = ["ovs-vsctl", "--bare", f"--columns={column}", "find", table, *conditions]
    return sandbox.run(listing).split()


def switch_pid(sandbox: Sandbox) -> int | None:
    """The process id of ``ovs-vswitchd`` as the caller sees it, or ``None`` while there is none."""
    try:
        with _control_socket(sandbox) as connection:
            peer = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    except OSError:
        return None
    return int(struct.unpack("3i", peer)[0])


def require_running(sandbox: Sandbox) -> None:
    """Raise if there is no ``ovs-vswitchd``, for which ``configure`` would wait for minutes."""
    control(sandbox, "version")


def _control_socket(sandbox: Sandbox) -> socket.socket:
    """Connect to ``ovs-vswitchd``, whoever started it. One that was killed leaves a dead socket."""
    for path in sandbox.directory.glob("*vswitchd*.ctl"):
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(30)
        if not connection.connect_ex(str(path)):
            return connection
        connection.close()
    raise ConnectionError("it is not running")


def control(sandbox: Sandbox, command: str, *arguments: str) -> str:
    """What ``ovs-appctl`` does, without the cost and delay of a process."""
    try:
        with _control_socket(sandbox) as connection:
            connection.sendall(
                json.dumps({"id": 0, "method": command, "params": arguments}).encode()
            )
            received = b""
            while data := connection.recv(1 << 20):
                received += data
                try:
                    answer = json.loads(received)
                except ValueError:
                    continue
                if answer.get("error"):
                    raise FabricError(f"ovs-vswitchd refused {command}: {answer['error'].strip()}")
                return str(answer["result"])
    except OSError as error:
        raise FabricError(f"ovs-vswitchd does not answer: {error}") from error
    raise FabricError(f"ovs-vswitchd stopped: {sandbox.last_logged('vswitchd.log')}")


def counted_bytes(sandbox: Sandbox) -> dict[str, tuple[int, int]]:
    """What each interface has received and sent. The kernel tells, so no switch is held up."""
    lines = (sandbox.proc() / "net/dev").read_text().splitlines()[2:]
    rows = (line.replace(":", " ").split() for line in lines)
    return {row[0]: (int(row[1]), int(row[9])) for row in rows}


def bridge_name(dpid: int) -> str:
    return f"s{dpid}"


def interface_name(dpid: int, port: int) -> str:
    return f"s{dpid}-eth{port}"


def bridge_of(interface: str) -> str:
    return interface.partition("-")[0]
