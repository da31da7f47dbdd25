"""A placement in a fabric: each cluster is an edge switch, and each endpoint is a host."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from steadyroute.errors import InputError, unknown_name
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.policies.plan.wiring import Host, Wiring
from steadyroute.topologies.network.model import Network


def edge_switches(network: Network, clusters: int) -> list[str]:
    """The switch of each cluster: the first ones that have servers."""
    if len(network.terminals) < clusters:
        raise InputError(
            f"{network.name} has {len(network.terminals)} switches with servers, and {clusters} "
            "clusters need one each"
        )
    return [network.switches[switch] for switch in network.terminals[:clusters]]


def plan_hosts(network: Network, switches: Sequence[str]) -> Plan:
    """An ECMP plan whose only hosts are ``h1`` at the first of ``switches``, ``h2`` at the next."""
    servers = np.bincount([network.index(name) for name in switches], minlength=network.size)
    plan = make_plan(replace(network, servers=servers, dataset=()))
    bare = Wiring(switches=plan.wiring.switches, links=plan.wiring.links, hosts=())
    hosts = _plugged_in(bare, dict(enumerate(switches, 1)))
    return replace(plan, wiring=Wiring(switches=bare.switches, links=bare.links, hosts=hosts))


def with_hosts_moved(plan: Plan, moves: Mapping[str, str]) -> Plan:
    """The same plan with the named hosts at other switches. They keep their addresses."""
    old = plan.wiring
    hosts = {host.name: host for host in old.hosts}
    for name, switch in moves.items():
        if name not in hosts:
            raise InputError(unknown_name("host", name, hosts))
        plan.network.index(switch)
    moving = {hosts[name].number: to for name, to in moves.items() if to != hosts[name].switch}
    hosts |= {host.name: host for host in _plugged_in(old, moving)}
    wiring = Wiring(switches=old.switches, links=old.links, hosts=tuple(hosts.values()))
    wiring.check(plan.network)
    return replace(plan, wiring=wiring)


def _plugged_in(wiring: Wiring, switch_of: Mapping[int, str]) -> tuple[Host, ...]:
    """Give hosts ports that are free now, so that no old rule delivers to the wrong host."""
    used = {(way.tail, port) for way, port in wiring.port_of.items()}
    used |= {(host.switch, host.port) for host in wiring.hosts}
    hosts = []
    for number, switch in switch_of.items():
        port = next(port for port in count(1) if (switch, port) not in used)
        used.add((switch, port))
        hosts.append(Host.numbered(number, switch, port))
    return tuple(hosts)
