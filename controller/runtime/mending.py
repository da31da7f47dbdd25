"""Making room for labels, where the switches are on the controller's machine and it is root."""

from collections.abc import Iterator

from steadyroute.controller.discovery import machine
from steadyroute.controller.discovery.cabling import HOST_MTU, LABEL_BYTES
from steadyroute.controller.discovery.survey import Survey


def mend(survey: Survey) -> Iterator[str]:
    """Raise the MTU of links above the hosts', and load ``mpls_gso``. Says what it did."""
    local = {
        (dpid, number): port
        for dpid, bridge in survey.bridges.items()
        for number, port in bridge.ports.items()
        if machine.is_local(port)
    }
    try:
        mtus = {end: machine.mtu_of(port) for end, port in local.items()}
        wanted = max(HOST_MTU, *(mtus.get(host.end, 0) for host in survey.hosts), 0) + LABEL_BYTES
        small = [end for end in survey.peer if mtus.get(end, wanted) < wanted]
        for end in small:
            machine.set_mtu(local[end], wanted)
        if small:
            yield f"raised the MTU of the links between switches to {wanted}, for labels"
    except OSError:
        pass  # the probes find the links tight, and ``tight_advice`` tells the user
    if local and machine.lacks_mpls_gso() and machine.load_mpls_gso():
        yield "loaded the kernel module mpls_gso, which labelled TCP needs"


def tight_advice(survey: Survey) -> Iterator[str]:
    if survey.tight:
        yield (
            f"{len(survey.tight)} ports between switches have no room for labels, so packets over "
            f"{HOST_MTU - LABEL_BYTES} bytes need the controller, which fragments them and tells "
            "their senders; start it as root, or at Mininet's prompt run: "
            "py [i.ifconfig('mtu 1600') for s in net.switches for i in s.intfList() if i.link]"
        )
