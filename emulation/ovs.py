"""A private Open vSwitch inside a sandbox."""

import json
import re
import socket
import subprocess
from collections.abc import Iterable, Sequence

from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.waiting import wait_until
from steadyroute.errors import FabricError

_PORT = re.compile(r"port \d+: (\S+).*\n.*\n.*\n\s*collisions.*\n.*TX bytes:(\d+)")


def start_daemons(sandbox: Sandbox) -> subprocess.Popen[str]:
    """Start ``ovsdb-server`` and ``ovs-vswitchd``, and return the latter."""
    folder = sandbox.directory
    sandbox.run(["ovsdb-tool", "create", folder / "conf.db"])
    quiet = ["-vsyslog:off", "-vconsole:warn", "--pidfile"]
    database = folder / "db.sock"
    sandbox.spawn(
        ["ovsdb-server", folder / "conf.db", f"--remote=punix:{database}", *quiet], log="ovsdb.log"
    )
    wait_until(database.exists, "ovsdb-server", 20)
    sandbox.run(["ovs-vsctl", "--retry", "--no-wait", "init"])
    control = f"--unixctl={folder / 'vswitchd.ctl'}"
    return sandbox.spawn(["ovs-vswitchd", f"unix:{database}", control, *quiet], log="vswitchd.log")


def configure(sandbox: Sandbox, commands: Iterable[Sequence[str]]) -> None:
    """Run ``ovs-vsctl`` commands as one transaction."""
    sandbox.run(["ovs-vsctl", *(word for command in commands for word in ("--", *command))])


def control(sandbox: Sandbox, command: str, *arguments: str) -> str:
    """What ``ovs-appctl`` does, without the cost and delay of a process."""
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(30)
            connection.connect(str(sandbox.directory / "vswitchd.ctl"))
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


def use_flow_cache(sandbox: Sandbox, enabled: bool) -> None:
    """Turn the datapath's flow cache on or off.

    After a failure, Open vSwitch rechecks its cached flows one by one, and a flow stays broken
    until its turn. Under a load of thousands of flows, the outage would measure that queue. Without
    the cache each packet goes through the tables, which is slower but follows a change at once.
    """
    change = (
        ["remove", "other_config", "flow-limit"]
        if enabled
        else ["set", "other_config:flow-limit=0"]
    )
    configure(sandbox, [[change[0], "Open_vSwitch", ".", *change[1:]]])
    control(sandbox, "revalidator/wait")
    control(sandbox, "revalidator/purge")


def sent_bytes(sandbox: Sandbox) -> dict[str, int]:
    """Every switch port's transmit counter, by interface name, read at one moment."""
    return {name: int(n) for name, n in _PORT.findall(control(sandbox, "dpctl/show", "-s"))}


def bridge_name(dpid: int) -> str:
    return f"s{dpid}"


def interface_name(dpid: int, port: int) -> str:
    return f"s{dpid}-eth{port}"
