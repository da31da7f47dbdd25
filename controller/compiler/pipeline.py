"""Compiling a plan."""

from collections.abc import Iterable

from steadyroute.controller.compiler.diagnostics import diagnostic_flows
from steadyroute.controller.compiler.forwarding import Forwarding
from steadyroute.controller.compiler.hosts import host_flows
from steadyroute.controller.compiler.numbering import GroupNumbers, LabelNumbers
from steadyroute.controller.compiler.reachable import reachable_entries
from steadyroute.controller.rules import Rules, SwitchRules
from steadyroute.errors import InputError
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.protection.scheme import Protection
from steadyroute.progress import Progress


def compile_plan(plan: Plan, switches: Iterable[str] | None = None, *, epoch: int = 0) -> Rules:
    """Compile the rules of the named switches, or of all.

    ``epoch``, 0 or 1, selects one of two separate ranges of labels and group numbers.
    """
    network = plan.network
    least = len(network.terminals) * (len(plan.wiring.hosts) + network.size)
    if switches is None and least > Protection.MAX_RULES:
        raise InputError(
            f"{network.name} would take about {least:,} rules or more, and the limit for a whole "
            f"fabric is {Protection.MAX_RULES:,}; `export --format ovs --switch S` gives one switch"
        )
    wanted = set(range(network.size) if switches is None else map(network.index, switches))
    labels = LabelNumbers(network.size, epoch)
    progress = Progress("compiling")
    compiled: dict[str, SwitchRules] = {}
    for switch, entries in reachable_entries(plan, sorted(wanted)).items():
        name = network.switches[switch]
        groups = GroupNumbers(epoch)
        # Switches that are not wanted still take their turn, so that label numbers stay the same.
        flows = tuple(Forwarding(plan, switch, labels, groups).flows(entries))
        if switch in wanted:
            dpid = plan.wiring.dpids[name]
            flows = (*host_flows(plan.wiring, name), *diagnostic_flows(dpid), *flows)
            compiled[name] = SwitchRules(dpid, flows, groups.groups())
        progress.update(f"{len(compiled)} of {len(wanted)} switches")
    return Rules(compiled, labels.meanings())
