"""Builds a wiring in Mininet, reports the hosts' process ids, and gives the prompt on request."""

import contextlib
import json
import resource
import shlex
import signal
import socket
import sys
from typing import Any

from mininet.cli import CLI
from mininet.log import error, output, setLogLevel
from mininet.net import Mininet

from steadyroute.emulation.mn_custom import topology

DYNAMIC_ARP_HOSTS = 22
"""Linux keeps about 512 learned neighbours across all namespaces; static ones do not count."""


class Prompt(CLI):  # type: ignore[misc]
    """Mininet's prompt, where ``link`` also takes the plan's names."""

    def __init__(self, net: Any, nodes: dict[str, str]) -> None:
        self.planned_nodes = nodes
        super().__init__(net)

    def waitForNode(self, node: Any) -> None:  # noqa: N802
        """Mininet passes input on to a host's running command, which would eat a script's lines."""
        if self.isatty():
            super().waitForNode(node)
        while node.waiting:
            output(node.monitor())

    def do_names(self, _line: str) -> None:
        """List the plan's name for each switch, and the switch's hosts."""
        for name, node in self.planned_nodes.items():
            hosts = [h.name for h in self.mn.hosts if h.connectionsTo(self.mn[node])]
            output(f"{node}\t{' '.join(hosts) or '-'}\t{name!r}\n")

    def do_iperf(self, line: str) -> None:
        """Measure TCP throughput for 5 s. Usage: iperf [HOST HOST]"""
        # Mininet's own command waits for output that current iperf no longer gives.
        hosts = {host.name: host for host in self.mn.hosts}
        names = line.split() or [self.mn.hosts[0].name, self.mn.hosts[-1].name]
        if len(names) != 2 or not set(names) <= hosts.keys():
            error("usage: iperf HOST HOST; `names` lists the hosts\n")
            return
        client, server = (hosts[name] for name in names)
        with server.popen(["iperf", "-s", "-p", "5099"]) as serving:
            try:
                serving.stdout.readline()
                output(client.cmd(f"timeout 20 iperf -c {server.IP()} -p 5099 -t 5"))
            finally:
                serving.kill()

    def do_link(self, line: str) -> None:
        """Take a link down or bring it up. Usage: link A B up|down, or link up|down A B"""
        try:
            words = shlex.split(line)
        except ValueError:
            words = []
        if len(words) != 3:
            error("usage: link A B up|down\n")
            return
        *ends, status = words if words[2] in ("up", "down") else words[1:] + words[:1]
        nodes = [self.planned_nodes.get(end, end) for end in ends]
        if status in ("up", "down"):
            self.mn.configLinkStatus(*nodes, status)
        else:
            error("usage: link A B up|down\n")


def main(channel: socket.socket) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # a handler, since children inherit SIG_IGN
    stream = channel.makefile("rw", buffering=1)
    order = json.loads(stream.readline())
    wiring = order["wiring"]
    with contextlib.suppress(ValueError):
        most = min(resource.getrlimit(resource.RLIMIT_NOFILE)[1], 65536)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    Mininet.inited = True  # its own start-up raises limits of the whole machine
    setLogLevel("warning")
    net = Mininet(topology(wiring, order["datapath"]), controller=None)
    if len(net.hosts) > DYNAMIC_ARP_HOSTS:
        for host in net.hosts:
            entries = "".join(
                f"neighbour add {other['ip']} lladdr {other['mac']} dev {host.defaultIntf()}\n"
                for other in wiring["hosts"]
            )
            host.popen(["ip", "-batch", "-"], stdin=-1).communicate(entries.encode())
    net.start()
    print(json.dumps({host.name: host.pid for host in net.hosts}), file=stream, flush=True)
    if stream.readline():
        setLogLevel("output")
        signal.signal(signal.SIGINT, signal.default_int_handler)
        Prompt(net, {switch["name"]: f"s{switch['dpid']}" for switch in wiring["switches"]})


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])))
