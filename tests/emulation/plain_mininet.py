"""Builds an exported wiring with nothing but Mininet, as a user would. A live test runs this."""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController

wiring_file, mode, *rest = sys.argv[1:]
wiring = json.loads(Path(wiring_file).read_text())
Mininet.inited = True  # leave the machine's limits alone
switch_class = partial(OVSSwitch, datapath="user", protocols="OpenFlow13")
net = Mininet(switch=switch_class, controller=None, autoStaticArp=mode == "ofctl")
node = {
    s["name"]: net.addSwitch(f"s{s['dpid']}", dpid=f"{s['dpid']:016x}") for s in wiring["switches"]
}
for link in wiring["links"]:
    net.addLink(node[link["a"]], node[link["b"]], link["a_port"], link["b_port"])
for host in wiring["hosts"]:
    added = net.addHost(host["name"], ip=f"{host['ip']}/{host['prefix']}", mac=host["mac"])
    net.addLink(added, node[host["switch"]], 0, host["port"])

if mode == "ryu":
    manager = subprocess.Popen(
        [*rest[:-1], "--ofp-listen-host=127.0.0.1", rest[-1]], stderr=subprocess.PIPE, text=True
    )
    net.addController(RemoteController("c0", ip="127.0.0.1", port=6653))
    net.start()
    installed = 0
    while installed < len(node):
        line = manager.stderr.readline()
        assert line, "ryu-manager stopped"
        installed += "flows installed" in line
else:
    net.start()
    for switch in node.values():
        for kind in ("groups", "flows"):
            load = ["ovs-ofctl", "-O", "OpenFlow13", f"add-{kind}", switch.name]
            subprocess.run([*load, f"{rest[0]}/{switch.name}.{kind}"], check=True)

losses = [net.pingAll(timeout=2)]
if mode == "ryu":
    manager.kill()
    manager.wait()
link = wiring["links"][0]
net.configLinkStatus(node[link["a"]].name, node[link["b"]].name, "down")
for host in net.hosts if mode == "ryu" else ():
    host.cmd("ip neighbour flush all")
time.sleep(0.5)
losses.append(net.pingAll(timeout=2))
print(json.dumps({"pings": len(net.hosts) * (len(net.hosts) - 1), "percent_lost": losses}))
