"""Builds a wiring in Mininet, reports the hosts' process ids, and gives the prompt on request."""

import json
import shlex
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TextIO

from mininet.cli import CLI
from mininet.log import error, output, setLogLevel
from mininet.net import Mininet
from mininet.util import errRun

from steadyroute.emulation.mn_custom import FabricLink, FabricSwitch, topology

DYNAMIC_ARP_HOSTS = 22
"""Linux keeps about 512 learned neighbours across all namespaces; static ones do not count."""


class SwitchAtHome(FabricSwitch):
    """A switch in the network namespace and the Open vSwitch that its parameter ``home`` names."""

    def _popen(self, command: list[str], **options: Any) -> Any:
        node, folder = self.params["home"]
        enter = ["nsenter", f"--net=/proc/{node}/ns/net", "env", f"OVS_RUNDIR={folder}"]
        return super()._popen([*enter, *command], **options)

    @classmethod
    def batchStartup(cls, switches: list[Any]) -> list[Any]:  # noqa: N802
        def start(folder: str) -> None:
            def run(line: str, shell: bool) -> None:
                errRun(f"OVS_RUNDIR={shlex.quote(folder)} {line}", shell=shell)

            FabricSwitch.batchStartup([s for s in switches if s.params["home"][1] == folder], run)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(start, {switch.params["home"][1] for switch in switches}))
        return switches


class Prompt(CLI):  # type: ignore[misc]
    """Mininet's prompt. Commands that need the plan or the controller go to the fabric's owner."""

    def __init__(self, net: Any, nodes: dict[str, str], owner: TextIO) -> None:
        self.planned_nodes = nodes
        self._owner = owner
        super().__init__(net)

    def precmd(self, line: str) -> str:
        """Mininet cuts a line at any ``#``, which would turn the link ``B#2`` into all of them."""
        whole = self.parseline(line)[0] in ("link", "switch", "trace", "sh")
        return line if whole else str(super().precmd(line))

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
        """Fail or repair a link. Usage: link A B up|down|silent, or link up|down|silent A B"""
        self._ask_owner("link", line)

    def do_switch(self, line: str) -> None:
        """Stop a switch, or start it again. Usage: switch NAME stop|start"""
        self._ask_owner("switch", line)

    def do_status(self, line: str) -> None:
        """Show the controller's switches, links and failures. Usage: status [--watch] [--json]"""
        self._ask_owner("status", line)

    def do_trace(self, line: str) -> None:
        """Send a probe, and print each hop with its labels. Usage: trace A B [--json]"""
        self._ask_owner("trace", line)

    def _ask_owner(self, command: str, line: str) -> None:
        """Wait for the answer even through Ctrl-C, or it would be taken for the next one's."""
        before = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.stdout.flush()
            print(json.dumps([command, line]), file=self._owner, flush=True)
            self._owner.readline()
        finally:
            signal.signal(signal.SIGINT, before)


def main(channel: socket.socket) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # a handler, since children inherit SIG_IGN
    stream = channel.makefile("rw", buffering=1)
    order = json.loads(stream.readline())
    wiring = order["wiring"]
    Mininet.inited = True  # its own start-up raises limits of the whole machine
    setLogLevel("warning")
    topo = topology(wiring, order["datapath"])
    for bridge, home in order["homes"].items():
        topo.nodeInfo(bridge).update(cls=SwitchAtHome, home=home)
    net = Mininet(topo, link=FabricLink, controller=None)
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
        nodes = {switch["name"]: f"s{switch['dpid']}" for switch in wiring["switches"]}
        Prompt(net, nodes, stream)


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])))
