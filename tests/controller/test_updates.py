"""The parts of an update that need no switch."""

import itertools
from dataclasses import replace

import pytest

from steadyroute import InputError
from steadyroute.controller import compile_plan, verify
from steadyroute.controller.discovery.placement import Placement
from steadyroute.controller.rules import Flow, Rules, SwitchRules
from steadyroute.controller.runtime.damping import Damping
from steadyroute.controller.runtime.installation import Edge, Installation, wanted_tables
from steadyroute.controller.runtime.memory import Memory, free_epoch
from steadyroute.controller.runtime.tables import Phase, Tables, differences
from steadyroute.policies import make_plan
from steadyroute.policies.plan.replanning import removable, replan, rewired, with_cables_for
from steadyroute.topologies.network.names import Way

from support import network_of, planned


def installed(plan, epoch):
    return Installation(Placement.of(plan), epoch)


def tables_of(installation):
    hosts, dpids = installation.placement.hosts, installation.placement.dpids
    ports = {dpid: tuple(h.end[1] for h in hosts if h.end[0] == dpid) for dpid in dpids.values()}
    edge = Edge(ports, tuple(hosts))
    wanted = {name: wanted_tables(installation, edge, dpid) for name, dpid in dpids.items()}
    return {name: Tables(tables.flows, dict(tables.groups)) for name, tables in wanted.items()}


def test_the_controller_wants_just_the_rules_that_the_verifier_executes():
    plan = planned("leafspine:3,2", "optimal", protect="ti-lfa")
    installation, compiled = installed(plan, 0), compile_plan(plan).switches
    assert tables_of(installation) == {
        n: Tables.of(s, installation.mark) for n, s in compiled.items()
    }


def as_rules(plan, held):
    def switch(name, tables):
        flows = tuple(Flow(*key, actions) for key, actions in tables.flows.items())
        return SwitchRules(plan.wiring.dpids[name], flows, tuple(tables.groups.values()))

    return Rules({name: switch(name, tables) for name, tables in held.items()}, {})


@pytest.mark.parametrize(
    ("first", "second"), list(itertools.permutations(["ti-lfa", "ti-mfa", "hypercube"], 2))
)
def test_after_each_switchs_each_step_no_packet_is_lost_even_if_a_link_fails(first, second):
    old = installed(planned("ring:4", "ecmp", protect=first), 0)
    new = installed(planned("ring:4", "optimal", protect=second), 1)
    held, wanted = tables_of(old), tables_of(new)
    for phase, name in itertools.product(Phase, held):
        held[name].update(differences(held[name], wanted[name], phase, new.epoch))
        assert verify(old.plan, 1, rules=as_rules(old.plan, held)).ok, (phase, name)
    assert held == wanted
    assert not differences(held["0"], wanted["0"], Phase.CLEAN, new.epoch)


def test_switching_an_ingress_before_all_switches_are_prepared_would_lose_packets():
    old, new = (installed(planned("ring:4", r), e) for e, r in enumerate(["ecmp", "optimal"]))
    held = tables_of(old)
    held["0"].update(differences(held["0"], tables_of(new)["0"], Phase.SWITCH, new.epoch))
    assert not verify(old.plan, rules=as_rules(old.plan, held)).ok


def test_a_restart_resumes_what_the_switches_hold(tmp_path):
    configured, applied = (
        installed(planned("ring:4"), 0),
        installed(planned("ring:4", "optimal"), 1),
    )
    old, new = configured.mark, applied.mark
    Memory(tmp_path, "settings").remember(applied, configured)

    def resumed(marks, settings="settings"):
        found = Memory(tmp_path, settings).recall(marks)
        return found and (found.placement.plan.options.routing, found.epoch)

    assert resumed([new, new]) == resumed([old, new]) == ("optimal", 1)
    assert resumed([old, old]) == ("ecmp", 0)
    assert resumed([]) is resumed([new], "other settings") is None
    assert (free_epoch([]), free_epoch([old]), free_epoch([new, old, new])) == (0, 1, 0)
    (tmp_path / "memory.json").write_text("{")
    assert resumed([new]) is None


def changes_of(is_down, seconds):
    damping, states = Damping(hold=1), [False]
    moments = [tick / 10 for tick in range(10 * seconds)]
    states += [bool(damping.observe({"x"} if is_down(now) else set(), now)) for now in moments]
    return [now for now, (a, b) in zip(moments, itertools.pairwise(states), strict=True) if a != b]


def test_damping_ignores_a_blip_and_follows_a_lasting_failure():
    assert changes_of(lambda now: 5 <= now < 5.5, 20) == []
    assert changes_of(lambda now: 5 <= now < 10, 20) == [6, 11]


@pytest.mark.parametrize("period", [0.6, 4])
def test_a_flapping_link_is_left_out_until_it_has_been_calm_for_long(period):
    changes = changes_of(lambda now: now < 60 and now % period < period / 2, 200)
    assert len(changes) in (2, 4, 6)
    assert changes[-2] < 15
    assert changes[-1] > 70


def test_replanning_keeps_the_ports_and_a_link_that_holds_the_network_together():
    plan = planned("ring:6", "optimal", protect="ti-lfa")
    assert removable(plan.network, [Way("0", "1"), Way("3", "4")]) == {Way("0", "1")}
    again = replan(plan, [("0", "1")])
    assert (again.wiring, again.figures.mlu) == (plan.wiring, pytest.approx(3))
    assert verify(again).ok


def test_plans_of_different_links_share_one_fabric():
    path, ring = make_plan(network_of("ab", "bc")), make_plan(network_of("ca", "cb", "ab"))
    with pytest.raises(InputError, match="needs a link between 'c' and 'a'"):
        rewired(ring, path.wiring)
    wiring = with_cables_for(path, [ring]).wiring
    moved = rewired(ring, wiring)
    assert (moved.wiring.hosts, moved.wiring.dpids) == (path.wiring.hosts, path.wiring.dpids)
    assert verify(moved).ok and verify(replace(path, wiring=wiring)).ok
