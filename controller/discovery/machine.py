"""What OpenFlow does not tell about a Mininet on this machine, and what can be mended there."""

import array
import contextlib
import fcntl
import os
import re
import socket
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from steadyroute.controller.discovery.survey import Port
from steadyroute.namespaces import socket_in

_GET_MTU, _SET_MTU, _GET_ADDRESS, _ETHTOOL, _GET_TX_CHECKSUM = 0x8921, 0x8922, 0x8927, 0x8946, 0x16
_SBIN = "/usr/sbin:/sbin:/usr/bin:/bin"
_SEND_BUFFER = 2**24
_OFFLOADS_OFF = "py [h.cmd('ethtool -K', h.defaultIntf(), 'tx off') for h in net.hosts]"


class MininetHost(NamedTuple):
    name: str
    process: Path
    addresses: frozenset[str]


def is_local(port: Port) -> bool:
    """Whether a switch's port is an interface in this process's network namespace."""
    with contextlib.suppress(OSError):
        return int.from_bytes(_ask(port.name, _GET_ADDRESS)[2:8], "big") == port.mac
    return False


def mtu_of(port: Port) -> int:
    return int(struct.unpack_from("i", _ask(port.name, _GET_MTU))[0])


def set_mtu(port: Port, mtu: int) -> None:
    _ask(port.name, _SET_MTU, struct.pack("i", mtu))


def lacks_mpls_gso() -> bool:
    """Whether the kernel datapath runs without the module that cuts labelled TCP into packets."""
    if not _has_interface("ovs-system") or Path("/sys/module/mpls_gso").exists():
        return False
    with contextlib.suppress(OSError):
        built_in = Path("/lib/modules", os.uname().release, "modules.builtin").read_text()
        return "/mpls_gso.ko" not in built_in
    return True


def load_mpls_gso() -> bool:
    return _output("modprobe", "mpls_gso") is not None


def mininet_hosts() -> list[MininetHost]:
    """Mininet's shells name their node, and a host's has addresses of its own."""
    ours, found = _addresses(Path("/proc/self")), []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            words = (process / "cmdline").read_text(errors="replace").split("\0")[:-1]
            if words and words[-1].startswith("mininet:") and (own := _addresses(process) - ours):
                found.append(MininetHost(words[-1].removeprefix("mininet:"), process, own))
    return sorted(found)


def advice() -> Iterator[str]:
    """The settings of a running Mininet that lose packets, each with the command that mends it."""
    if lacks_mpls_gso():
        yield "TCP hangs, since labelled packets cannot be segmented; run: sudo modprobe mpls_gso"
    if not _has_interface("ovs-netdev"):
        return
    mend = f"at Mininet's prompt, run: {_OFFLOADS_OFF}"
    try:
        if names := [host.name for host in mininet_hosts() if _offloads(host)]:
            some = ", ".join(names[:3]) + ", ..." * (len(names) > 3)
            yield (
                f"TCP and UDP from {some} are lost, since the userspace datapath does not finish "
                f"offloaded checksums; {mend}"
            )
    except PermissionError:
        yield (
            "on the userspace datapath, TCP and UDP are lost while hosts offload checksums, which "
            f"only root can check; {mend}"
        )
    queues = _output("tc", "qdisc", "show") or ""
    if re.search(r"^qdisc (htb|hfsc|netem) .* dev \S+-eth", queues, re.MULTILINE):
        with contextlib.suppress(OSError):
            if int(Path("/proc/sys/net/core/wmem_default").read_text()) >= _SEND_BUFFER:
                return
        yield (
            "one full link can cause loss on all others, since the userspace datapath has one send "
            f"buffer; run `sudo sysctl net.core.wmem_default={_SEND_BUFFER}`, and then "
            "restart Open vSwitch"
        )


def _offloads(host: MininetHost) -> bool:
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # the host has ended
        devices = re.findall(r"^\s*(\S+):", (host.process / "net/dev").read_text(), re.MULTILINE)
        with socket_in(host.process / "ns/net", socket.AF_INET, socket.SOCK_DGRAM) as inside:
            for name in (device for device in devices if "-eth" in device):
                value = array.array("I", [_GET_TX_CHECKSUM, 0])
                request = struct.pack("16sP16x", name.encode(), value.buffer_info()[0])
                with contextlib.suppress(OSError):
                    fcntl.ioctl(inside.fileno(), _ETHTOOL, request)
                if value[1]:
                    return True
    return False


def _addresses(process: Path) -> frozenset[str]:
    with contextlib.suppress(OSError):
        routes = (process / "net/fib_trie").read_text()
        found = re.findall(r"-- (\S+)\n\s+/32 host LOCAL", routes)
        return frozenset(address for address in found if not address.startswith("127."))
    return frozenset()


def _has_interface(name: str) -> bool:
    with contextlib.suppress(OSError):
        return bool(socket.if_nametoindex(name))
    return False


def _ask(interface: str, request: int, value: bytes = b"") -> bytes:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        packed = struct.pack("16s24s", interface.encode(), value)
        return fcntl.ioctl(handle.fileno(), request, packed)[16:]


def _output(*command: str) -> str | None:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        return subprocess.check_output(
            command, stderr=subprocess.DEVNULL, env={"PATH": _SBIN}, text=True, timeout=30
        )
    return None
