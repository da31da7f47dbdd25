"""Compiling a plan."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from steadyroute.arguments import checked
from steadyroute.controller.compiler.choices import PathChoice
from steadyroute.controller.compiler.diagnostics import diagnostic_flows
from steadyroute.controller.compiler.forwarding import Forwarding
from steadyroute.controller.compiler.hosts import Endpoint, host_flows
from steadyroute.controller.compiler.numbering import GroupNumbers, LabelNumbers
from steadyroute.controller.compiler.reachable import reachable_entries
from steadyroute.controller.rules import Actions, Rules, SwitchRules
from steadyroute.errors import InputError
from steadyroute.policies.plan.file import PlanLike, load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.wiring import Wiring
from steadyroute.policies.protection.scheme import Protection
from steadyroute.progress import Deadline, Progress


@dataclass(frozen=True)
class Backbone:
    """A plan's rules between switches. They hold whichever hosts there are.

    Attributes:
        rules: The labels and groups.
        ingress: For two switches with hosts, the actions that send a packet from one to the other.
        choices: For each pair with several explicit paths, the group that holds their weights.
    """

    rules: Rules
    ingress: Mapping[str, Mapping[str, Actions]]
    choices: Mapping[tuple[int, int], PathChoice]

    def with_hosts(self, hosts: Mapping[str, Sequence[Endpoint]]) -> Rules:
        """All rules, given the hosts of each switch."""
        whole = {}
        for name, switch in self.rules.switches.items():
            local = hosts.get(name, ())
            remote = {h: way for far, way in self.ingress[name].items() for h in hosts.get(far, ())}
            edge = host_flows(switch.dpid, [host.port for host in local], local, remote)
            flows = (*edge, *diagnostic_flows(switch.dpid), *switch.flows)
            whole[name] = replace(switch, flows=flows)
        return Rules(whole, self.rules.labels)


@checked
def compile_plan(
    plan: PlanLike,
    switches: Iterable[str] | None = None,
    *,
    epoch: int = 0,
    deadline: Deadline | None = None,
) -> Rules:
    """Turn a plan into each switch's flows and groups, as plain data.

    Args:
        plan: A plan, or the path of one.
        switches: The names of the switches to compile; all by default.
        epoch: 0 or 1, which selects one of two separate ranges of labels and group numbers.
        deadline: When to give up, with an error.
    """
    plan = load_plan(plan)
    return compile_backbone(plan, switches, epoch, deadline=deadline).with_hosts(
        endpoints(plan.wiring)
    )


def endpoints(wiring: Wiring) -> dict[str, list[Endpoint]]:
    return {
        name: [Endpoint(host.ip_number, host.mac_number, host.port) for host in hosts]
        for name, hosts in wiring.hosts_at.items()
    }


def compile_backbone(
    plan: Plan,
    switches: Iterable[str] | None = None,
    epoch: int = 0,
    guests: Iterable[str] = (),
    deadline: Deadline | None = None,
) -> Backbone:
    """``guests`` are switches that have hosts although the plan gives them no servers."""
    network = plan.network
    edges = sorted({*network.terminals.tolist(), *map(network.index, guests)})
    least = len(edges) * (len(plan.wiring.hosts) + network.size)
    if switches is None and least > Protection.MAX_RULES:
        raise InputError(
            f"{network.name} would take about {least:,} rules or more, and the limit for a whole "
            f"fabric is {Protection.MAX_RULES:,}; `export --format ovs --switch S` gives one switch"
        )
    wanted = set(range(network.size) if switches is None else map(network.index, switches))
    labels = LabelNumbers(network.size, epoch)
    progress = Progress("compiling", deadline=deadline)
    compiled: dict[str, SwitchRules] = {}
    ingress = {}
    choices: dict[tuple[int, int], PathChoice] = {}
    for switch, entries in reachable_entries(plan, sorted(wanted), edges, progress).items():
        name = network.switches[switch]
        groups = GroupNumbers(epoch)
        # Switches that are not wanted still take their turn, so that label numbers stay the same.
        forwarding = Forwarding(plan, switch, labels, groups)
        entering, flows = forwarding.ingress(edges), tuple(forwarding.flows(entries))
        if switch in wanted:
            ingress[name] = entering
            choices |= forwarding.choices
            compiled[name] = SwitchRules(plan.wiring.dpids[name], flows, groups.groups())
        progress.update(f"{len(compiled)} of {len(wanted)} switches")
    return Backbone(Rules(compiled, labels.meanings()), ingress, choices)
