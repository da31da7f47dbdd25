"""A plan's fabric as a Mininet topology. Stock Mininet can load this file by itself:

    sudo mn --custom mn_custom.py --topo steadyroute,plan.json --controller remote

Nodes are called ``s<dpid>`` and ``h<number>``. Mininet passes names to a shell, so it never sees
the names that users chose. Links are of Mininet's choosing, so ``--link tc,bw=5`` applies.
"""

import itertools
import json
import subprocess
from pathlib import Path
from typing import Any

from mininet.link import Link
from mininet.node import Host, OVSSwitch
from mininet.topo import Topo

LINK_MTU = 1600
"""Room for a host's 1,500 bytes and three labels."""
_INDEXES = itertools.count(10_000)
"""If a link's two ends had the same index, Linux would report its carrier up to a second late."""


class FabricHost(Host):  # type: ignore[misc]
    def config(self, **params: Any) -> Any:
        self.cmd("sysctl -qw net.ipv6.conf.all.disable_ipv6=1")
        # The userspace datapath does not finish offloaded checksums: ping would work, TCP not.
        self.cmd(f"ethtool -K {self.defaultIntf()} tx off tso off gso off")
        return super().config(**params)


class FabricSwitch(OVSSwitch):  # type: ignore[misc]
    """Makes room for labels on its links to other switches, whatever class those links have."""

    def start(self, controllers: Any) -> None:
        lines = "".join(
            f"link set {end} mtu {LINK_MTU}\n" for end in self.intfList() if _needs_room(end.link)
        )
        if lines and subprocess.run(["ip", "-batch", "-"], input=lines, text=True).returncode:
            raise SystemExit(f"steadyroute: cannot raise the MTU of the links of {self}")
        super().start(controllers)


def _needs_room(link: Any) -> bool:
    if link is None or isinstance(link, FabricLink):
        return False
    return all(isinstance(end.node, OVSSwitch) for end in (link.intf1, link.intf2))


class FabricLink(Link):  # type: ignore[misc]
    """A plain link that has its MTU from the start, which spares a large fabric many commands."""

    @classmethod
    def makeIntfPair(  # noqa: N802
        cls, name1: str, name2: str, addr1: str, addr2: str, node1: Any, node2: Any, **_: Any
    ) -> None:
        mtu = 1500 if node1.inNamespace or node2.inNamespace else LINK_MTU
        ends = [
            f"name {name} index {next(_INDEXES)} address {address} mtu {mtu}"
            for name, address in ((name1, addr1), (name2, addr2))
        ]
        if message := node1.cmd(
            f"ip link add {ends[0]} type veth peer {ends[1]} netns {node2.pid}"
        ):
            raise RuntimeError(f"cannot join {name1} and {name2}: {message}")


def topology(wiring: dict[str, Any], datapath: str) -> Any:
    """A Mininet topology with the wiring's dpids, ports and addresses."""
    topo = Topo()
    node = {}
    for switch in wiring["switches"]:
        node[switch["name"]] = topo.addSwitch(
            f"s{switch['dpid']}",
            cls=FabricSwitch,
            dpid=f"{switch['dpid']:016x}",
            protocols="OpenFlow13",
            datapath=datapath,
            batch=True,
        )
    for link in wiring["links"]:
        topo.addLink(node[link["a"]], node[link["b"]], link["a_port"], link["b_port"])
    for host in wiring["hosts"]:
        address = f"{host['ip']}/{host['prefix']}"
        topo.addHost(host["name"], cls=FabricHost, ip=address, mac=host["mac"])
        topo.addLink(host["name"], node[host["switch"]], 0, host["port"])
    return topo


def from_file(path: str, datapath: str = "user") -> Any:
    """The topology of a plan file or of an exported wiring."""
    try:
        document = json.loads(Path(str(path)).read_text())
        return topology(document.get("wiring", document), datapath)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        # On an ordinary exception, mn would clean up by killing processes across the machine.
        raise SystemExit(f"steadyroute: {path}: cannot read the wiring: {error!r}") from None


topos = {"steadyroute": from_file}
