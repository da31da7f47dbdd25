"""Would several ``ovs-vswitchd`` processes serve a large fabric better than one? Needs root.

Each process gets a network namespace and a subcube of the switches. The rules are loaded with
``ovs-ofctl``, and only the two farthest hosts exist.
"""

import contextlib
import re
import subprocess
import time

from harness import QUICK, print_table

from steadyroute.emulation import ovs
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.policies import Plan, make_plan
from steadyroute.reports.exports import ovs as rule_files
from steadyroute.topologies import load_network


def build(plan: Plan, parts: list[Sandbox], hosts: list[Sandbox]) -> None:
    wiring = plan.wiring
    home = {
        s.name: parts[n * len(parts) // len(wiring.switches)] for n, s in enumerate(wiring.switches)
    }
    ports: dict[str, list[int]] = {switch.name: [] for switch in wiring.switches}

    def end(switch: str, port: int) -> str:
        ports[switch].append(port)
        name = ovs.interface_name(wiring.dpids[switch], port)
        return f"name {name} mtu 1600 netns {home[switch].pid}"

    pairs = [(end(c.a, c.a_port), end(c.b, c.b_port)) for c in wiring.links]
    ends = list(zip((wiring.hosts[0], wiring.hosts[-1]), hosts, strict=True))
    pairs += [
        (end(h.switch, h.port), f"name eth0 address {h.mac} netns {box.pid}") for h, box in ends
    ]
    cables = "".join(f"link add {a} type veth peer {b}\n" for a, b in pairs)
    subprocess.run(["unshare", "--net", "ip", "-batch", "-"], input=cables, text=True, check=True)
    for host, box in ends:
        box.run(["ip", "-batch", "-"], text=f"address add {host.ip}/8 dev eth0\nlink set eth0 up\n")
        box.run(["ethtool", "-K", "eth0", "tx", "off"])
    files = rule_files(plan, [])
    for part in parts:
        ovs.start_daemons(part)
        own = [switch for switch in wiring.switches if home[switch.name] is part]
        commands, names = [], []
        for switch in own:
            bridge = ovs.bridge_name(switch.dpid)
            commands += [
                ["add-br", bridge],
                ["set", "Bridge", bridge, "datapath_type=netdev", "fail_mode=secure"],
            ]
            for port in ports[switch.name]:
                names.append(name := ovs.interface_name(switch.dpid, port))
                commands += [
                    ["add-port", bridge, name],
                    ["set", "Interface", name, f"ofport_request={port}"],
                ]
        part.run(["ip", "-batch", "-"], text="".join(f"link set {name} up\n" for name in names))
        ovs.configure(part, commands)
        for bridge, kind in (
            (ovs.bridge_name(s.dpid), k) for s in own for k in ("groups", "flows")
        ):
            part.run(
                ["ovs-ofctl", "-O", "OpenFlow13", f"add-{kind}", bridge, "-"],
                text=files[f"{bridge}.{kind}"],
            )


def row(plan: Plan, processes: int) -> list[object]:
    with contextlib.ExitStack() as stack:
        start = time.monotonic()
        *parts, near, far = (stack.enter_context(Sandbox.start()) for _ in range(processes + 2))
        build(plan, parts, [near, far])
        built = time.monotonic() - start
        address = plan.wiring.hosts[-1].ip
        far.spawn(["iperf", "-s"], log="iperf.log")
        pings = near.run(["ping", "-c", 5 if QUICK else 60, "-i", 0.05, address])
        trips = sorted(map(float, re.findall(r"time=([\d.]+)", pings)))
        report = near.run(["iperf", "-c", address, "-t", 0.5 if QUICK else 3, "-y", "C"])
    return [processes, built, trips[len(trips) // 2], int(report.split(",")[8]) / 1e6]


if __name__ == "__main__":
    cube = make_plan(load_network("hypercube:2" if QUICK else "hypercube:6"))
    header = ["Processes", "Built in s", "Median round trip ms", "TCP Mbit/s"]
    print_table(header, (row(cube, count) for count in ([2] if QUICK else [1, 2, 4, 8])))
