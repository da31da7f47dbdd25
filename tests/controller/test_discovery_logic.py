"""Frames, probes and the fitting of plans, without a switch."""

import itertools
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.inet import ICMP, IP, UDP, defragment
from scapy.layers.l2 import ARP, Ether

from steadyroute import InputError
from steadyroute.controller import verify
from steadyroute.controller.compiler.pipeline import compile_backbone, endpoints
from steadyroute.controller.discovery import frames
from steadyroute.controller.discovery.cabling import Cabling
from steadyroute.controller.discovery.placement import Placement, place
from steadyroute.controller.discovery.survey import Bridge, Port, Station, Survey
from steadyroute.controller.verifier.fabric import FabricModel
from steadyroute.policies import make_plan
from steadyroute.policies.plan.wiring import Host, Wiring

from support import network_of, planned

A, B = Station(0x0A000001, 0x020000000001, (1, 1)), Station(0x0A000002, 0x020000000002, (2, 1))
ETHERNET = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")


def survey_of(links, hosts=(), down=(), names=None):
    """Links are pairs of dpids. Each link, host and ``down`` port gets the next number."""
    ports, peer = {}, {}

    def plug(dpid, live=True):
        own = ports.setdefault(dpid, {})
        own[len(own) + 1] = Port("", 0, live)
        return dpid, len(own)

    for dpid in hosts:
        plug(dpid)
    for near, far in ((plug(a), plug(b)) for a, b in links):
        peer |= {near: far, far: near}
    for dpid in down:
        plug(dpid, live=False)
    return Survey({d: Bridge((names or {}).get(d, f"s{d}"), own) for d, own in ports.items()}, peer)


@given(st.data())
def test_a_plan_fits_any_relabelling_of_its_multigraph(data):
    size = data.draw(st.integers(2, 7))
    ends = st.tuples(st.integers(0, size - 1), st.integers(0, size - 1))
    links = [(data.draw(st.integers(0, n - 1)), n) for n in range(1, size)]
    links += [(a, b) for a, b in data.draw(st.lists(ends, max_size=6)) if a != b]
    dpids = data.draw(
        st.lists(st.integers(1, 2**64 - 1), min_size=size, max_size=size, unique=True)
    )
    cables = data.draw(st.permutations([(dpids[a], dpids[b]) for a, b in links]))
    survey = survey_of(cables, dpids)
    placement = place(Placement.of(make_plan(network_of(*links), protect="ti-lfa")), survey)
    assert placement.peer == survey.peer
    assert place(placement, survey) is placement
    assert verify(placement.plan).ok


def test_names_go_before_dpids_and_servers_guide_an_isomorphism():
    plan, ring = Placement.of(make_plan(network_of("ab", "bc", "ca"))), [(1, 2), (2, 3), (3, 1)]
    named = place(plan, survey_of(ring, [1, 2, 3], names={1: "c", 2: "a", 3: "b"}))
    assert (named.by, named.dpids) == ("name", {"a": 2, "b": 3, "c": 1})
    assert place(plan, survey_of(ring, [1, 2, 3])).by == "dpid"
    square = survey_of([(11, 12), (12, 13), (13, 14), (14, 11)], hosts=[12, 14])
    leaves = place(Placement.of(planned("leafspine:2,2")), square)
    assert {leaves.dpids["0"], leaves.dpids["1"]} == {12, 14}


@pytest.mark.parametrize("first", [1, 101], ids=["dpid", "isomorphism"])
def test_a_link_that_is_down_from_the_start_is_a_failure(first):
    a, b, c, d = range(first, first + 4)
    survey = survey_of([(a, b), (b, c), (c, d)], [a, b, c, d], down=[a, d])
    assert len(place(Placement.of(planned("ring:4")), survey).down(survey)) == 1


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ([(1, 2), (2, 3), (3, 4), (2, 4)], "as has the fabric; the fabric lacks '0' – '3'; the f"),
        ([(7, 8), (8, 9)], "4 × 2 links, and the fabric's 2 × 1 links, 1 × 2 links"),
    ],
)
def test_another_graph_is_refused_with_the_difference(links, message):
    with pytest.raises(InputError, match=message):
        place(Placement.of(planned("ring:4")), survey_of(links, sorted({*sum(links, ())})))


@pytest.mark.parametrize("protect", ["none", "ti-lfa", "ti-mfa", "arborescence", "backup-paths:1"])
@pytest.mark.parametrize("routing", ["ecmp", "optimal", "two-segment"])
def test_hosts_on_a_switch_without_servers_are_served(routing, protect):
    plan = planned("leafspine:3,2", routing, protect=protect)
    hosts = [Host.numbered(n, name, 50) for n, name in enumerate(plan.network.switches, start=1)]
    wiring = Wiring(switches=plan.wiring.switches, links=plan.wiring.links, hosts=tuple(hosts))
    rules = compile_backbone(plan, guests=["3", "4"]).with_hosts(endpoints(wiring))
    fabric = FabricModel(replace(plan, wiring=wiring), rules)
    failures = [{link} for link in range(6) if protect != "none"]
    for failed, pair in itertools.product([(), *failures], itertools.permutations(hosts, 2)):
        assert fabric.journey(*pair, frozenset(failed)).loss is None


def test_a_probe_counts_once_for_a_while_and_only_unaltered():
    cabling = Cabling()
    (_, first), (_, second) = cabling.probes([(1, 1), (2, 1)], now=100)
    assert cabling.sender_of(first.replace(b":1:1:", b":2:1:"), 100) is None
    assert Cabling().sender_of(first, 100) is None
    assert [cabling.sender_of(first, 101), cabling.sender_of(first, 101)] == [(1, 1), None]
    assert cabling.sender_of(second, 200) is None
    assert not cabling.arrived((1, 1), (2, 1), 100, 101)
    assert cabling.peer == {}
    assert cabling.arrived((2, 1), (1, 1), 100, 101)


def test_frames_are_those_that_scapy_makes():
    addresses = IP(src="10.0.0.1", dst="10.0.0.2", id=0)
    assert frames.ping(A, B, b"odd") == bytes(ETHERNET / addresses / ICMP(code=0x53) / b"odd")
    reply = ETHERNET / ARP(op=2, hwsrc=ETHERNET.src, psrc="10.0.0.1", pdst="10.0.0.2")
    assert frames.addresses(bytes(reply)) == (A.ip, B.ip, A.mac, False)
    request = Ether(frames.arp_request())
    assert (request.op, request.psrc, request.hwsrc) == (1, "0.0.0.0", request.src)
    big = ETHERNET / IP(src="10.0.0.1", dst="10.0.0.2", flags="DF") / UDP() / (b"x" * 1472)
    pieces = [Ether(piece)[IP] for piece in frames.fragments(bytes(big), 1488)]
    assert [len(piece) for piece in pieces] == [1484, 36]
    assert bytes(defragment(pieces)[0].payload) == bytes(big[UDP])
    assert Ether(frames.too_big(bytes(big), A, 1488))[ICMP].nexthopmtu == 1488


@given(st.sampled_from([b"\x08\0", b"\x08\x06", b"\x88\xcc", b"\x88\x47"]), st.binary(max_size=60))
def test_no_frame_from_a_host_breaks_a_parser(kind, body):
    frame = bytes(12) + kind + body
    assert Cabling().sender_of(frame, 0) is None
    assert len(frames.labels_of(frame)) <= len(body) // 4
    if frames.addresses(frame) and kind == b"\x08\0":
        assert all(len(piece) <= 1502 for piece in frames.fragments(frame + bytes(1500), 1488))
